"""Carry bounds from the sampled states to any state (the paper's Lemma 1).

If a term lies in ``[lower_j, upper_j]`` at the state ``x_j`` and has Lipschitz bound L, then at x
it lies above the largest lower cone and below the smallest upper cone::

    max_j (lower_j - L |x - x_j|)  <=  term(x)  <=  min_j (upper_j + L |x - x_j|)
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.prior import Prior

ROUNDING = 1e-12
"""Relative widening that covers floating-point error in the few operations behind a bound."""


def magnitude(lower: Array, upper: Array) -> Array:
    """Return the absolute value of intervals, which is the larger one of their ends."""
    return np.maximum(np.abs(lower), np.abs(upper))


@dataclass(frozen=True)
class Envelope:
    """Intervals on the terms ``[f | g]`` at N states (the paper's set E).

    Attributes:
        states: (N, 2n).
        lower, upper: (N, n, 1 + m).
    """

    prior: Prior
    states: Array
    lower: Array
    upper: Array

    @classmethod
    def empty(cls, prior: Prior) -> Envelope:
        """Return the envelope that knows only the prior."""
        nothing = np.empty((0, *prior.lower.shape))
        return cls(prior, np.empty((0, 2 * prior.n)), nothing, nothing)

    def bounds(self, state: ArrayLike) -> tuple[Array, Array]:
        """Return the lower and upper bounds, each (n, 1 + m), at a state (2n,)."""
        return self.bounds_within(self.prior.variation(self.states - np.asarray(state, float)))

    def bounds_within(self, variation: Array) -> tuple[Array, Array]:
        """Return the bounds where the terms differ from the samples' by at most `variation`."""
        widening = variation + ROUNDING * (variation + np.abs(self.lower) + np.abs(self.upper))
        return (
            np.maximum((self.lower - widening).max(axis=0, initial=-np.inf), self.prior.lower),
            np.minimum((self.upper + widening).min(axis=0, initial=np.inf), self.prior.upper),
        )

    def blend(self, state: ArrayLike, theta: float = 0.5) -> Array:
        """Return the paper's θ-estimate (Lemma 3): ``θ lower + (1 - θ) upper``."""
        if not 0 <= theta <= 1:
            raise ValueError(f"theta must be from 0 to 1, not {theta}")
        lower, upper = self.bounds(state)
        return theta * lower + (1 - theta) * upper
