"""The shipped presets on RotorPy: breaches, behaviour at a wall, and what learning is worth."""

from __future__ import annotations

import numpy as np

from benchmarks.parallel import each
from trials.reckless import Case
from trials.uav_flights import RUNS, Ours, dash, reckless_run
from trials.walls import at_the_wall

_VEHICLES = 12


def run() -> None:
    """Print the figures."""
    for kind, count in RUNS.items():
        cases = [Case.random(seed, kind) for seed in range(count)]
        least, correction = np.transpose(each(_reckless, [(case,) for case in cases]))
        print(
            f"{kind}: {(least < 0).sum()} breaches in {count}, least {least.min():.3f} m, "
            f"mean correction {correction.mean():.2f}"
        )
        calm = [(case.calm(),) for case in cases[:_VEHICLES]]
        walls = np.array([[*vars(wall).values()] for wall in each(at_the_wall, calm)])
        (offset, ripple, _, _), (_, _, sliding, leaving) = walls.max(axis=0), walls.min(axis=0)
        print(
            f"  at a wall, worst of {_VEHICLES}: offset {offset:.3f} m, ripple {ripple:.3f} m, "
            f"sliding {sliding:.1%}, leaving a corner {leaving:.1%}"
        )
        learned, off = np.median(each(_dashes, calm), axis=0)
        print(f"  dash, median: {learned:.1f} s, and {off:.1f} s with no estimator", flush=True)


def _dashes(case: Case) -> tuple[float, float]:
    return dash(case, Ours(case))[0], dash(case, Ours(case, False), warm_up=0.0)[0]


def _reckless(case: Case) -> tuple[float, float]:
    return reckless_run(case, Ours(case))
