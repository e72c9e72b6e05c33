"""Two to eight vehicles swap places across a circle, behind this filter and behind ORCA."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from benchmarks import orca
from benchmarks.parallel import each
from trials.swarm import Outcome, lone_time, swap

FLIGHTS = [(seed, 2 + seed % 7) for seed in range(10_000, 10_200)]
_TUNING = 14
"""How many of the flights rank ORCA's settings by their speed."""


def summary(outcomes: Sequence[Outcome], lone: Sequence[float]) -> str:
    """Return the figures of some swaps, given the time that each takes alone."""
    gaps, clearances, seconds = np.transpose(outcomes)
    ratios = seconds / lone
    return (
        f"contact in {(gaps < 0).sum()} of {len(gaps)}, least gap {gaps.min():.2f} m, "
        f"median gap {np.median(gaps):.2f} m, least clearance {clearances.min():.2f} m, "
        f"{np.isinf(seconds).sum()} do not arrive, median {np.median(seconds):.1f} s, "
        f"time over a lone flight's: median {np.median(ratios):.2f}, worst {ratios.max():.2f}"
    )


def quickest_orca(ranked: Sequence[orca.Tuning], gap: float) -> tuple[orca.Tuning, list[Outcome]]:
    """Return the first settings with which every flight keeps a gap, and those flights."""
    hardest_first = sorted(FLIGHTS, key=lambda flight: -flight[1])
    for tuning in ranked:
        outcomes = {}
        for flight in hardest_first:
            outcomes[flight] = orca.swap(*flight, tuning)
            if outcomes[flight].gap < gap:
                hardest_first.insert(0, hardest_first.pop(hardest_first.index(flight)))
                break
        else:
            return tuning, [outcomes[flight] for flight in FLIGHTS]
    raise RuntimeError(f"none of ORCA's settings keeps {gap:.2f} m")


def run() -> None:
    """Print this filter's figures, and ORCA's with no extra margin and with as much as it needs."""
    ours, lone = each(swap, FLIGHTS), np.array(each(lone_time, FLIGHTS))
    print(f"this filter: {summary(ours, lone)}")
    counts = np.array([count for _, count in FLIGHTS])
    for count in np.unique(counts):
        print(f"  {count}: {summary(np.array(ours)[counts == count], lone[counts == count])}")

    choices = np.arange(0, 1.3, 0.15).round(2).tolist(), (1.0, 2.0, 4.0), (False, True)
    tunings = [orca.Tuning(*values) for values in product(*choices)]
    tried = each(orca.swap, [(*f, tuning) for tuning in tunings for f in FLIGHTS[:_TUNING]])
    seconds = np.median(np.reshape([flight.seconds for flight in tried], (-1, _TUNING)), axis=1)
    ranked = [tunings[i] for i in seconds.argsort() if seconds[i] < math.inf]
    least = min(flight.gap for flight in ours)
    for aim, gap in (("at its quickest", -math.inf), ("with no contact", 0), ("as safe", least)):
        tuning, outcomes = quickest_orca(ranked, gap)
        print(f"ORCA {aim}, {tuning}: {summary(outcomes, lone)}", flush=True)
