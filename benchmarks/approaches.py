"""Single approaches to a wall, on many vehicles."""

from __future__ import annotations

import math

import numpy as np

from benchmarks.parallel import each
from trials.approaches import failing, hurried, resting, weakened, wound_up

_VEHICLES = 24


def seeds(count: int, *rest: object) -> list[tuple[object, ...]]:
    """Return the arguments of so many flights."""
    return [(seed, *rest) for seed in range(count)]


def run() -> None:
    """Print the figures."""
    least, last = np.transpose(each(wound_up, seeds(100)))
    print(
        f"wound up: {(least < 0).sum()} breaches in {len(least)}, least clearance "
        f"{least.min():.2f} m, ends at most {last.max():.2f} m from the wall"
    )
    least = np.array(each(weakened, seeds(48)))
    print(
        f"weakened: {(least >= 0).sum()} of {len(least)} hold, least clearance {least.min():.2f} m"
    )
    warnings = np.array(each(failing, seeds(48)))
    breached = warnings[warnings < math.inf]
    print(
        f"failing: {len(breached)} of {len(warnings)} breach, {(breached > 0).sum()} announced "
        f"first, by {breached.min():.2f} s at least and {np.median(breached):.2f} s at the median"
    )
    speeds = (3.0, 5.0, 12.0)
    ratios = np.reshape(each(hurried, [s for v in speeds for s in seeds(_VEHICLES, v)]), (3, -1))
    for name, row in (*zip(speeds, ratios, strict=True), ("all", ratios)):
        print(f"dash at {name} m/s: median {np.median(row):.2f}, worst {row.max():.2f}")
    for kind in ("velocity", "acceleration"):
        offsets, sliding = np.transpose(each(resting, seeds(_VEHICLES, kind)))
        print(
            f"at rest, {kind}: offset {np.median(offsets):.2f} m (median), {offsets.max():.2f} m "
            f"(worst), {(offsets > 0.15).sum()} of {len(offsets)} beyond 0.15 m; "
            f"sliding {sliding.min():.0%} (worst)"
        )
