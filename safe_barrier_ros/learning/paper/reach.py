"""How far the state and ĝ's error can move in one sample period (Theorem 3 and Lemma 5).

The paper writes n for the whole state's dimension here. This module uses 2n and includes the
kinematic rows ``x1' = x2``, whose Lipschitz bound is 1.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.paper.envelope import Envelope, magnitude


class Reach:
    """Bounds on what can follow a state (2n,) while the input stays between two bounds (m,).

    Attributes:
        period_limit: The bounds exist for periods below this, ``1 / (sqrt(2n) β)``.
    """

    def __init__(
        self, envelope: Envelope, state: ArrayLike, input_lower: ArrayLike, input_upper: ArrayLike
    ) -> None:
        prior = envelope.prior
        self._state = np.asarray(state, dtype=float)
        ends = np.array([np.append(1.0, input_lower), np.append(1.0, input_upper)])
        if self._state.shape != (2 * prior.n,) or ends.shape != (2, 1 + prior.m):
            raise ValueError(f"the state needs {2 * prior.n} values and each input bound {prior.m}")
        if not (ends[0] <= ends[1]).all():
            raise ValueError("input_lower must not exceed input_upper")
        lower, upper = envelope.bounds(self._state)
        products = np.array([terms * end for terms in (lower, upper) for end in ends])
        velocity = self._state[prior.n :]
        self._rate_lower = np.append(velocity, products.min(axis=0).sum(axis=1))
        self._rate_upper = np.append(velocity, products.max(axis=0).sum(axis=1))
        self._speed = magnitude(self._rate_lower, self._rate_upper)
        self._row_lipschitz = np.append(
            np.ones(prior.n), prior.lipschitz @ np.abs(ends).max(axis=0)
        )
        self._g_width, self._g_lipschitz = (upper - lower)[:, 1:], prior.lipschitz[:, 1:]
        self._root = math.sqrt(2 * prior.n)
        self.period_limit = 1 / (self._root * float(np.linalg.norm(self._row_lipschitz)))

    def next_state(self, period: float) -> tuple[Array, Array]:
        """Return lower and upper bounds on the state after `period` seconds (Theorem 3)."""
        remainder = self._second_derivative(period) * period**2 / 2
        return (
            self._state + self._rate_lower * period - remainder,
            self._state + self._rate_upper * period + remainder,
        )

    def g_error(self, period: float) -> Array:
        """Bound ``|ĝ - g|``, (n, m), at the state reached after `period` seconds (Lemma 5)."""
        curve = np.linalg.norm(self._second_derivative(period))
        travel = np.linalg.norm(self._speed) * period + curve * period**2 / 2
        return self._g_width + 2 * self._g_lipschitz * travel

    def longest_period(self, error: float) -> float | None:
        """Return the longest period for which `g_error` stays within `error`.

        None means that no period does, because the present intervals are already that wide.
        """
        short, long = 0.0, self.period_limit
        for _ in range(50):
            middle = (short + long) / 2
            short, long = (middle, long) if self.g_error(middle).max() <= error else (short, middle)
        return short or None

    def _second_derivative(self, period: float) -> Array:
        """Bound ``|x''|`` over the period (the paper's K), from the rough enclosure S."""
        if not 0 <= period < self.period_limit:
            raise ValueError(f"the period must be from 0 to below {self.period_limit:.4g} s")
        radius = period * self._speed.max() / (1 - period / self.period_limit)
        speed = self._speed + self._row_lipschitz * self._root * radius
        return self._row_lipschitz * speed.sum()
