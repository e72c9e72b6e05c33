"""Estimate how long an input takes to show in the acceleration.

For each candidate delay, a running least-squares fit explains the acceleration by
``[1, velocity, delayed input]``. The candidate that leaves the least variance wins. The result
includes the lag of whatever inner loop stands between the input and the acceleration.
"""

from __future__ import annotations

import numpy as np

from safe_barrier_ros.arrays import Array

_CANDIDATES = 26
_MEMORY = 600
_IMPROVEMENT = 0.85
"""A candidate must leave this share of the present delay's residual, so the choice is steady."""


class DelaySearch:
    """Picks one of `candidates`, which run from 0 to `longest` seconds.

    Attributes:
        delay: The choice so far, or None while the data cannot tell.
    """

    def __init__(self, n: int, m: int, longest: float) -> None:
        self.candidates = np.linspace(0.0, longest, _CANDIDATES)
        self.delay: float | None = None
        self._n, self._choice, self._count = n, 0, 0
        self._moments = np.zeros((_CANDIDATES, 1 + 2 * n + m, 1 + 2 * n + m))

    def update(self, velocity: Array, acceleration: Array, inputs: Array) -> None:
        """Take one measurement, with the input (candidates, m) that each delay pairs it with."""
        n = self._n
        rows = np.ones(self._moments.shape[:2])
        rows[:, 1 : 1 + n], rows[:, 1 + n : -n], rows[:, -n:] = velocity, inputs, acceleration
        self._moments *= 1 - 1 / _MEMORY
        self._moments += rows[:, :, None] * rows[:, None]
        self._count += 1
        if self._count >= 2 * rows.shape[1] and self._count % 5 == 0:
            self._choose()

    def _choose(self) -> None:
        n, moments = self._n, self._moments
        centred = moments[:, 1:, 1:] - moments[:, 1:, :1] * moments[:, :1, 1:] / moments[0, 0, 0]
        gram, cross = centred[:, :-n, :-n], centred[:, :-n, -n:]
        ridge = 1e-9 * moments[:, 1:-n, 1:-n] * np.eye(gram.shape[1]) + 1e-9 * np.eye(gram.shape[1])
        total = np.trace(centred[0, -n:, -n:])
        residual = total - (cross * np.linalg.solve(gram + ridge, cross)).sum(axis=(1, 2))
        best = int(residual.argmin())
        # The input must explain most of the motion, and the wrong delays must do clearly worse.
        if not residual[best] < 0.5 * min(total, residual.max()):
            return
        if self.delay is None or residual[best] < _IMPROVEMENT * residual[self._choice]:
            self._choice, self.delay = best, float(self.candidates[best])
