"""The default law under attack, with the shipped presets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from benchmarks.parallel import each
from trials.hostile import Result, fly

SEEDS = range(10_000, 12_000)
"""Lower seeds, and those from 100,000, were looked at while the law was designed."""


def summary(results: Iterable[Result]) -> str:
    """Return the figures of some flights, in one line."""
    flights = list(results)
    breaches = [result for result in flights if result.clearance < 0]
    false = sum(result.lost and result.clearance >= 0 for result in flights)
    return (
        f"{len(breaches)} breaches in {len(flights)} "
        f"({sum(result.unannounced for result in breaches)} unannounced), "
        f"least clearance {min(result.clearance for result in flights):.2f} m, "
        f"false losses in {false / len(flights):.1%}, "
        f"mean speed {np.mean([result.speed for result in flights]):.2f} m/s"
    )


def report(flown: Callable[[int], Result], traits: Iterable[str]) -> None:
    """Fly all seeds. Print their figures, and those for each value of these traits."""
    results = each(flown, [(seed,) for seed in SEEDS])
    print(f"all: {summary(results)}")
    for trait in traits:
        for value in Counter(getattr(result.flight, trait) for result in results):
            print(f"  {value}: {summary(r for r in results if getattr(r.flight, trait) == value)}")
    print("breaching seeds:", [result.flight.seed for result in results if result.clearance < 0])


def run() -> None:
    """Print the figures of all flights, and of each kind, family and warm-up."""
    report(fly, ("kind", "family", "warm_up"))
