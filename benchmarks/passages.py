"""Free waypoints near walls and free lines through a gate, against the time with no filter."""

from __future__ import annotations

from itertools import product

import numpy as np

from benchmarks.parallel import each
from trials.passages import GATES, SITES, through_gate, tour


def run(seeds: range = range(10_000, 10_036)) -> None:
    """Print the figures. A tour that breaks the margin with no filter is counted apart."""
    for site in SITES:
        tours = each(tour, [(seed, site) for seed in seeds])
        for name, free in (("free", True), ("not free", False)):
            if some := [one for one in tours if one.free == free]:
                ratios, clearances, _ = np.transpose(some)
                print(
                    f"waypoints in the {site}, {len(some)} {name}: time ratio "
                    f"{np.median(ratios):.2f} (median), {ratios.max():.2f} (worst), "
                    f"least clearance {clearances.min():.2f} m"
                )
    for posts, kind in product(GATES, ("position", "velocity", "trajectory")):
        passages = each(through_gate, [(seed, posts, kind) for seed in seeds])
        ratios, swerves, clearances = np.transpose(passages)
        print(
            f"gate between {posts}, {kind}: time ratio {np.median(ratios):.2f} (median), "
            f"{ratios.max():.2f} (worst), largest swerve {swerves.max():.2f} m, "
            f"least clearance {clearances.min():.2f} m"
        )
