"""The first hostile flights again, each time with one part of the design taken away."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from typing import Any
from unittest.mock import patch

import numpy as np
from safe_barrier_ros.control.stopping.walls import Allowed, Walls

from benchmarks.hostile import SEEDS, summary
from benchmarks.parallel import each
from safe_barrier_ros.control.barrier import BarrierTerm
from safe_barrier_ros.learning import elimination
from safe_barrier_ros.learning.model_set import ModelSet, Range, Ranges
from trials import hostile

FLIGHTS = 100


class _BestFit(elimination.Grid):
    """Keeps only the model with the least squared miss."""

    _squares: Any = 0.0

    def _judge(self, span: float, misses: Any, *_: Any) -> None:
        self._squares = self._squares + span * np.square(misses)
        drag, *node = np.unravel_index(self._squares.argmin(), misses.shape)
        values = [nodes[i] for nodes, i in zip(self._nodes, node, strict=True)]
        values.append(self._drag_edges[drag : drag + 2].mean())
        self.ranges = Ranges(*(Range(float(value), float(value)) for value in values))


class _OneModel(elimination.Elimination):
    def __init__(self, *arguments: Any) -> None:
        with patch.object(elimination, "Grid", _BestFit):
            super().__init__(*arguments)

    def _publish(self, time: float) -> None:
        self._models = ModelSet(*(grid.ranges for grid in self._grids))


def _anything(walls: Walls, *arguments: Any, allowed: Any = Walls.allowed) -> Allowed:
    found = allowed(walls, *arguments)
    return found._replace(half_space=(found.half_space[0], np.inf), excess=-np.inf, push=np.inf)


def _without(part: str) -> AbstractContextManager[Any]:
    if part == "the set":
        return patch("safe_barrier_ros.runtime.learner.Elimination", _OneModel)
    if part == "the barrier":
        return patch.object(Walls, "allowed", _anything)
    if part == "the reciprocal term":
        return patch.object(BarrierTerm, "step", lambda _, predicted, __: max(predicted, 0.0))
    return nullcontext()


def fly(seed: int, part: str) -> hostile.Result:
    """Fly one seed without a part."""
    with _without(part):
        return hostile.fly(seed, learn=part != "learning")


def run() -> None:
    """Print a line for each part."""
    for part in ("nothing", "learning", "the set", "the barrier", "the reciprocal term"):
        results = each(fly, [(seed, part) for seed in SEEDS[:FLIGHTS]])
        print(f"without {part}: {summary(results)}", flush=True)
