"""Pilots ram each other, while the radio is late, lossy and for a time dead."""

from __future__ import annotations

import numpy as np

from benchmarks.parallel import each
from trials.swarm import ram

SEEDS = range(10_000, 11_000)


def run() -> None:
    """Print the contacts, the breaches, and how many fly back to their starts afterwards."""
    gaps, clearances, seconds = np.transpose(each(ram, [(seed,) for seed in SEEDS]))
    print(
        f"contact in {(gaps < 0).sum()} of {len(gaps)}, least gap {gaps.min():.2f} m "
        f"(seed {SEEDS[gaps.argmin()]}); {(clearances < 0).sum()} breaches, "
        f"least clearance {clearances.min():.2f} m; the way back takes "
        f"{np.median(seconds):.1f} s at the median, and {seconds.max():.1f} s at most"
    )
    print("seeds that do not get back:", np.array(SEEDS)[np.isinf(seconds)].tolist())
