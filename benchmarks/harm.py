"""Whether the filter makes a flight worse than it would be with no filter."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from benchmarks.parallel import each
from safe_barrier_ros.setpoint import KINDS
from trials.harm import EVENTS, Outcome, fly

SEEDS = range(10_080, 12_096)
"""Lower seeds, and those from 100,000, were looked at while the supervisor was designed."""

MOST_MOVED = 0.5


def summary(outcomes: Sequence[Outcome]) -> str:
    """Return the figures of some pairs of flights, in one line."""
    moved = np.array([outcome.moved for outcome in outcomes])
    return (
        f"of {len(outcomes)}, {sum(o.clearance < 0 for o in outcomes)} breach, "
        f"{sum(o.lifted for o in outcomes)} leave the ground, "
        f"{sum(o.grounded for o in outcomes)} are kept on it, "
        f"{(moved >= MOST_MOVED).sum()} are moved by {MOST_MOVED} m or more "
        f"(median {np.median(moved):.2f} m, most {moved.max():.2f} m), "
        f"alarms {np.mean([o.alarms for o in outcomes]):.1%} of the time"
    )


def run(seeds: Sequence[int] = SEEDS) -> None:
    """Print the figures of the flights that are safe with no filter: all, and by event and kind."""
    flown = each(fly, [(seed,) for seed in seeds])
    safe = [outcome for outcome in flown if outcome.unfiltered_clearance >= 0]
    print(f"all: {summary(safe)}")
    for event in EVENTS:
        print(f"  {event.__name__}: {summary([o for o in safe if o.event == event.__name__])}")
    for kind in KINDS:
        print(f"  {kind}: {summary([o for o in safe if o.kind == kind])}")
    for name, reported in (("with reports", True), ("without", False)):
        print(f"  {name}: {summary([o for o in safe if o.reported == reported])}")
