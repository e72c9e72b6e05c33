"""The time of a dash at a wall, over that of the quickest stop by a zero command."""

from __future__ import annotations

import numpy as np

from benchmarks.parallel import each
from trials.approaches import hurried

SPEEDS = (3.0, 5.0, 12.0)


def run(seeds: range = range(10_000, 10_024)) -> None:
    """Print the figures of the first dash, and of one after learning."""
    for name, learned in (("first dash", False), ("after learning", True)):
        dashes = each(hurried, [(seed, speed, learned) for speed in SPEEDS for seed in seeds])
        ratios, clearances = np.transpose(dashes)
        print(
            f"{name}: median {np.median(ratios):.2f}, worst {ratios.max():.2f}, "
            f"least clearance {clearances.min():.2f} m"
        )
        for speed, row in zip(SPEEDS, ratios.reshape(len(SPEEDS), -1), strict=True):
            print(
                f"  at {speed:g} m/s: median {np.median(row):.2f}, "
                f"worst {row.max():.2f} (seed {seeds[row.argmax()]})"
            )
