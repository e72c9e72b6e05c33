"""Plants with unknown terms, to test the estimator's bounds against their truth."""

from __future__ import annotations

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.paper.samples import Sample
from safe_barrier_ros.learning.prior import Prior


class RandomPlant:
    """A plant whose terms are sinusoids of the state, with the tightest prior that is true."""

    def __init__(self, random: np.random.Generator, n: int, m: int, noise: float) -> None:
        shape = n, 1 + m
        self._random, self._noise = random, noise
        depends = random.random((*shape, 2 * n)) < 0.5
        self._waves = random.normal(size=(*shape, 2 * n)) * depends
        self._offset, self._size = random.uniform(-5, 5, shape), random.uniform(0, 1, shape)
        lipschitz = self._size * np.linalg.norm(self._waves, axis=2)
        self.prior = Prior(
            n,
            m,
            f_lipschitz=lipschitz[:, 0],
            g_lipschitz=lipschitz[:, 1:],
            f_depends=depends[:, 0],
            g_depends=depends[:, 1:],
            noise=noise,
        )

    def terms(self, state: Array) -> Array:
        """Return the true ``[f | g]``."""
        return self._offset + self._size * np.sin(self._waves @ state)

    def sample(self, state: Array, command: Array) -> Sample:
        """Measure, with noise that is often at its very bound."""
        noise = self._noise * self._random.uniform(-2, 2, self.prior.n).clip(-1, 1)
        return Sample(state, self.terms(state) @ np.append(1.0, command) + noise, command)
