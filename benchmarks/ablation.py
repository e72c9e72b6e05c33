"""The first hostile flights again, each time with one part of the design taken away."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from typing import Any
from unittest.mock import patch

from benchmarks.hostile import SEEDS, summary
from benchmarks.parallel import each
from trials import hostile

FLIGHTS = 54

_ROLLOUT = "safe_barrier_ros.control.rollout"


def _without(part: str) -> AbstractContextManager[Any]:
    if part == "the set":
        return patch(f"{_ROLLOUT}.fleet._weakened", lambda table, *_: table[:, [0] * len(table.T)])
    if part == "the weakening":
        return patch(f"{_ROLLOUT}.fleet._weakened", lambda table, *_: table)
    if part == "the gusts":
        return patch(f"{_ROLLOUT}.observer._SIGMAS", 0)
    if part == "the barrier":
        return patch(f"{_ROLLOUT}.choice.Barrier.choose", lambda it, _: (it._steering.asked, ""))
    return nullcontext()


def fly(seed: int, part: str) -> hostile.Result:
    """Fly one seed without a part."""
    with _without(part):
        return hostile.fly(seed, learn=part != "learning")


def run() -> None:
    """Print a line for each part."""
    for part in ("nothing", "learning", "the set", "the weakening", "the gusts", "the barrier"):
        results = each(fly, [(seed, part) for seed in SEEDS[:FLIGHTS]])
        print(f"without {part}: {summary(results)}", flush=True)
