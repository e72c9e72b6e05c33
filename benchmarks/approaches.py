"""Single approaches to a wall, on many vehicles."""

from __future__ import annotations

import math

import numpy as np

from benchmarks.parallel import each
from trials.approaches import failing, opposed, weakened, wound_up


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
    least = np.array(each(opposed, [(seed,) for seed in range(10_000, 10_300)]))
    print(
        f"opposed: {(least < 0).sum()} breaches in {len(least)}, "
        f"least clearance {least.min():.2f} m"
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
