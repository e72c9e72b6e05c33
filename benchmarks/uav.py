"""The shipped presets on RotorPy: breaches, behaviour at a wall, and what learning is worth."""

from __future__ import annotations

import numpy as np

from benchmarks.parallel import each
from benchmarks.uav_flights import RUNS, Case, Ours, dash, reckless_run, tuned_offline
from benchmarks.walls import at_the_wall

_VEHICLES = 12


def run() -> None:
    """Print the figures."""
    for kind, count in RUNS.items():
        cases = [Case.random(seed, kind) for seed in range(count)]
        least = np.array(each(_clearance, [(case,) for case in cases]))
        print(f"{kind}: {(least < 0).sum()} breaches in {count}, least {least.min():.3f} m")
        calm = [(case.calm(),) for case in cases[:_VEHICLES]]
        walls = np.array([[*vars(wall).values()] for wall in each(at_the_wall, calm)])
        (offset, ripple, _, _), (_, _, sliding, leaving) = walls.max(axis=0), walls.min(axis=0)
        print(
            f"  at a wall, worst of {_VEHICLES}: offset {offset:.3f} m, ripple {ripple:.3f} m, "
            f"sliding {sliding:.1%}, leaving a corner {leaving:.1%}"
        )
        learned, tuned, off = np.transpose(each(dashes, calm))
        for name, times in (("learning", learned), ("estimator off", off)):
            print(
                f"  dash, {name}: median {np.median(times):.2f} s, ratio to the tuned filter "
                f"{np.median(times / tuned):.2f} (median), {max(times / tuned):.2f} (worst)",
                flush=True,
            )


def dashes(case: Case) -> tuple[float, float, float]:
    """Return the times of a dash with learning, tuned offline, and with the estimator off."""
    tuned = tuned_offline(case)
    filters = Ours(case), Ours(case, False, **tuned), Ours(case, False)
    learned, known, off = (dash(case, safety)[0] for safety in filters)
    return learned, known, off


def _clearance(case: Case) -> float:
    return reckless_run(case, Ours(case))[0]
