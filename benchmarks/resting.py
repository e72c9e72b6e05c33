"""Vehicles that are pushed at a wall, squarely and at 45°."""

from __future__ import annotations

from itertools import product

import numpy as np

from benchmarks.parallel import each
from trials.approaches import PUSHES, resting, sliding


def run(seeds: range = range(10_000, 10_024)) -> None:
    """Print the figures of each kind of command, with and without the estimator."""
    for kind, learn in product(PUSHES, (True, False)):
        rests = each(resting, [(seed, kind, learn) for seed in seeds])
        offsets, ripples, speeds, clearances = np.transpose(rests)
        offsets = np.abs(offsets)
        print(
            f"{kind}, {'with' if learn else 'without'} the estimator: at 10 s, "
            f"{(offsets <= 0.15).sum()} of {len(seeds)} within 0.15 m of the margin, median "
            f"{np.median(offsets):.2f} m, worst {offsets.max():.2f} m; then moves over "
            f"{np.median(ripples):.2f} m (worst {ripples.max():.2f}) at up to "
            f"{np.median(speeds):.2f} m/s (worst {speeds.max():.2f}); "
            f"least clearance {clearances.min():.2f} m"
        )
    for kind in ("velocity", "acceleration"):
        kept = each(sliding, [(seed, kind) for seed in seeds])
        print(f"{kind}, at 45°: keeps {min(kept):.0%} of its speed along the wall (worst)")
