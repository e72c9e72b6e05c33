"""Position setpoints on both simulated autopilots."""

from __future__ import annotations

import numpy as np

from benchmarks.parallel import each
from trials.waypoints import attack, free_waypoint

SEEDS = range(10_000, 10_500)
"""Lower seeds were looked at while the law was designed."""


def run() -> None:
    """Print the figures of the attacks, and of free waypoints."""
    clearances, sent, lost = np.array(each(attack, [(seed,) for seed in SEEDS])).T
    print(
        f"{(clearances < 0).sum()} breaches in {len(SEEDS)}, least clearance "
        f"{clearances.min():.2f} m, of a waypoint sent {sent.min():.2f} m, "
        f"false losses in {lost.mean():.1%}"
    )
    for width in (10, 30):
        left, passed = np.array(each(free_waypoint, [(seed, width) for seed in SEEDS[:20]])).T
        print(
            f"free waypoints within ±{width} m: reached within {left.max():.2f} m, never changed "
            f"in {(passed == 1).sum()} of {len(passed)}, least share passed {passed.min():.0%}"
        )
