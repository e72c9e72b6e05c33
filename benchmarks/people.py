"""A patrol through people who take no notice, and past one who tries to get in the way."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from benchmarks.parallel import each
from trials.people import Patrol, patrol, pursuit

SEEDS = range(10_000, 10_500)


def summary(flights: Sequence[Patrol], alone: Sequence[Patrol]) -> str:
    """Return the figures of some patrols, given the same with nobody there."""
    gaps, clearances, closing, progress = np.transpose(flights)
    return (
        f"flies into someone in {sum(flight.flew_into for flight in flights)} of {len(flights)} "
        f"(greatest speed towards a person at a contact {closing.max():.2f} m/s), "
        f"any contact in {(gaps < 0).mean():.1%}, median gap {np.median(gaps):.2f} m, "
        f"keeps {progress.sum() / sum(flight.progress for flight in alone):.1%} of its progress, "
        f"least clearance {clearances.min():.2f} m"
    )


def run() -> None:
    """Print the figures among three walkers, and with a pursuer."""
    alone = each(patrol, [(seed, 0) for seed in SEEDS])
    print(f"three walkers: {summary(each(patrol, [(seed,) for seed in SEEDS]), alone)}", flush=True)
    print(f"a pursuer: {summary(each(pursuit, [(seed,) for seed in SEEDS[:100]]), alone[:100])}")
