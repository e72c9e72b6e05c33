"""Estimate how long an input takes to show in the acceleration.

For each candidate delay, a running least-squares fit explains the acceleration by
``[1, velocity, delayed input]``. The candidate that leaves the least variance wins. The result
includes the lag of whatever inner loop stands between the input and the acceleration.

An autopilot's velocity loop also acts on an old velocity, since its own feedback passes through
that inner loop. For such a vehicle a candidate is a pair: the delay, and the part of it that lags
the velocity too. Without this, the loop's gain would be overestimated up to twofold.
"""

import numpy as np

from safe_barrier_ros.arrays import Array

_STEPS = 25
_MEMORY_SAMPLES = 600
_MIN_SIGNAL_TO_NOISE = 3.0
_HYSTERESIS = 0.85
"""A candidate replaces the present one if it leaves less than this share of its residual."""


class DelaySearch:
    """Picks one of the candidates, whose delays run from 0 to `longest` seconds.

    Args:
        feedback: Whether the velocity lags too.
        noise: Bound on the error of an acceleration.

    Attributes:
        delays, lags: Each candidate's age of the input and of the velocity.
        choice: The index of the best so far, or None while the data cannot tell.
    """

    def __init__(self, n: int, m: int, longest: float, feedback: bool, noise: float = 0.0) -> None:
        pairs = [(d, lag) for d in range(_STEPS + 1) for lag in range(0, d * feedback + 1, 2)]
        self.delays, self.lags = np.transpose(pairs) * longest / _STEPS
        self.choice: int | None = None
        self._n, self._noise, self._count = n, noise, 0
        # For each candidate, the Gram matrix of the rows [1, velocity, input, acceleration].
        self._moments = np.zeros((len(pairs), 1 + 2 * n + m, 1 + 2 * n + m))

    def forget(self) -> None:
        """Drop the choice and the data behind it."""
        self.choice, self._count = None, 0
        self._moments[:] = 0.0

    def update(self, velocities: Array, acceleration: Array, inputs: Array) -> None:
        """Take a measurement, with the velocity and the input that each candidate pairs with it."""
        n = self._n
        rows = np.ones(self._moments.shape[:2])
        rows[:, 1 : 1 + n], rows[:, 1 + n : -n], rows[:, -n:] = velocities, inputs, acceleration
        self._moments *= 1 - 1 / _MEMORY_SAMPLES
        self._moments += rows[:, :, None] * rows[:, None]
        self._count += 1
        if self._count >= 2 * rows.shape[1] and self._count % 5 == 0:
            self._choose()

    def _choose(self) -> None:
        residual, without_input = self._residuals(-self._n), self._residuals(1 + self._n).min()
        best = int(residual.argmin())
        # The input must explain most of what the velocity cannot, and more than noise could. That
        # rules out a vehicle that ignores it. And the wrong delays must do clearly worse.
        decisive = residual[best] < 0.5 * min(without_input, residual.max())
        if not decisive or without_input - residual[best] < _MIN_SIGNAL_TO_NOISE * self._noise**2:
            return
        if self.choice is None or residual[best] < _HYSTERESIS * residual[self.choice]:
            self.choice = best

    def _residuals(self, columns: int) -> Array:
        """Return the sum of squares that each candidate leaves, using the first columns only."""
        n, moments = self._n, self._moments
        gram, cross = moments[:, :columns, :columns], moments[:, :columns, -n:]
        ridge = 1e-9 * (gram + 1) * np.eye(gram.shape[1])
        explained = (cross * np.linalg.solve(gram + ridge, cross)).sum(axis=(1, 2))
        return np.trace(moments[0, -n:, -n:]) - explained
