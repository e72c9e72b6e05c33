"""Every fault of the state and of the hand-over, on both simulated autopilots."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np

from benchmarks.parallel import each
from safe_barrier_ros.simulation.airframes import AUTOPILOTS
from trials.faults import FAULTS, Outcome

SEEDS = range(10_000, 10_050)
"""Lower seeds were looked at while the checks were designed."""


def summary(outcomes: Sequence[Outcome]) -> str:
    """Return the figures of some flights, in one line."""
    clearances, right, figures = np.array(outcomes, float).T
    return (
        f"{(clearances < 0).sum()} breaches and {(right == 0).sum()} wrong in {len(right)}, "
        f"least clearance {clearances.min():.2f} m, "
        f"figure: median {np.median(figures):.2f}, most {figures.max():.2f}"
    )


def run() -> None:
    """Print a line for each fault and kind of command."""
    for fault, kinds in FAULTS.items():
        for kind in kinds:
            outcomes = each(fault, product(SEEDS, AUTOPILOTS, [kind]))
            print(f"{fault.__name__}, {kind}: {summary(outcomes)}", flush=True)
