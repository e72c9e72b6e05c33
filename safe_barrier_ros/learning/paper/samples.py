"""Measurements of the dynamics, and what each one says about the terms ``[f | g]``."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.prior import Prior

LARGEST_VALUE = 1e9
"""No physical signal is this large, and its square is still far from overflow."""


@dataclass(frozen=True)
class Sample:
    """One measurement ``(x, x2', u)``.

    Attributes:
        state: (2n,) position, then velocity.
        acceleration: (n,).
        input: (m,) the input that caused the acceleration.
        state_error: (2n,) bound on how far the true state was from `state`.
        input_error: (m,) likewise for the input, as when its timing is uncertain.
        input_spread: (m,) for a mean over a window: how far the input strayed from its own mean,
            on average. It matters where g varies too, as a mean of products is not their product.
        acceleration_error: (n,) bound on the acceleration's error beyond the prior's noise.
    """

    state: ArrayLike
    acceleration: ArrayLike
    input: ArrayLike
    state_error: ArrayLike = 0.0
    input_error: ArrayLike = 0.0
    input_spread: ArrayLike = 0.0
    acceleration_error: ArrayLike = 0.0


@dataclass(frozen=True)
class Samples:
    """N samples, each the slab ``|acceleration - terms @ regressor| <= slack``.

    Attributes:
        states: (N, 2n).
        accelerations: (N, n).
        regressors: (N, 1 + m), each ``[1, u]``.
        regressor_errors: (N, 1 + m).
        noise: (N, n) the sensor's noise bound, plus the effect of the state's error.
    """

    states: Array
    accelerations: Array
    regressors: Array
    regressor_errors: Array
    noise: Array

    @classmethod
    def empty(cls, prior: Prior) -> Samples:
        """Return no samples."""
        n, k = prior.lower.shape
        return cls(*(np.empty((0, width)) for width in (2 * n, n, k, k, n)))

    @classmethod
    def of(cls, prior: Prior, sample: Sample) -> Samples:
        """Check one sample against the prior's sizes, and return it as a set of one."""
        state, acceleration, command, moved, error, spread, noise = _checked(prior, sample)
        regressor, errors, spreads = np.zeros((3, 1, 1 + prior.m))
        regressor[0, 0], regressor[0, 1:] = 1.0, command
        errors[0, 1:], spreads[0, 1:] = error, spread
        size = (np.abs(regressor) + errors + spreads)[0]
        noise = prior.noise + noise + prior.variation(moved[None]) @ size
        return cls(state[None], acceleration[None], regressor, errors, noise)

    @classmethod
    def implied(cls, prior: Prior, alike: bool) -> Samples:
        """Return the prior's side information as samples. Their states are left at zero.

        The range of f at rest is a sample with no input. That two entries of a row are alike is
        one with the regressor ``[0, 1, -1]``, no acceleration, and the imbalance as its error.
        Those are left out unless `alike`.
        """
        n, k = prior.lower.shape
        units, slabs = np.eye(k), []
        if prior.f_at_rest is not None:
            low, high = prior.f_at_rest
            slabs.append(((low + high) / 2, units[0], np.zeros(k), (high - low) / 2))
        for imbalance in np.unique(prior.g_imbalance[prior.g_imbalance < 1]) if alike else ():
            silent = np.where(prior.g_imbalance <= imbalance, 0.0, LARGEST_VALUE)
            for one, other in combinations(units[1:], 2):
                slabs.append((np.zeros(n), one - other, imbalance * (one + other), silent))
        if not slabs:
            return cls.empty(prior)
        return cls(np.zeros((len(slabs), 2 * n)), *map(np.array, zip(*slabs, strict=True)))

    def beside(self, state: Array) -> Samples:
        """Move implied samples to a state. The one of f at rest takes only its position."""
        states = np.tile(state, (len(self), 1))
        states[self.regressors[:, 0] != 0, len(state) // 2 :] = 0.0
        return replace(self, states=states)

    def __len__(self) -> int:
        return len(self.states)

    def __add__(self, other: Samples) -> Samples:
        return Samples(
            *(np.concatenate([getattr(self, name), getattr(other, name)]) for name in _FIELDS)
        )

    def __getitem__(self, which: slice | np.ndarray) -> Samples:
        return Samples(*(getattr(self, name)[which] for name in _FIELDS))

    def slack(self, magnitude: Array) -> Array:
        """Return each slab's half-width, (N, n), given a bound on the terms' magnitude."""
        return self.noise + (magnitude @ self.regressor_errors[:, :, None])[..., 0]

    def carried(self, variation: Array) -> Array:
        """Return how much wider, (N, n), each slab is where the terms have moved this far."""
        return (variation @ np.abs(self.regressors)[:, :, None])[..., 0]


_FIELDS = [field.name for field in fields(Samples)]
_FIRST_ERROR = [field.name for field in fields(Sample)].index("state_error")


def _checked(prior: Prior, sample: Sample) -> list[Array]:
    """Return a sample's fields as arrays. One number can stand for all of an error's."""
    n, m, arrays = prior.n, prior.m, []
    sizes = 2 * n, n, m, 2 * n, m, m, n
    for i, ((name, value), size) in enumerate(zip(vars(sample).items(), sizes, strict=True)):
        array = np.array(value, dtype=float)
        if i >= _FIRST_ERROR:
            array = np.abs(array if array.ndim else array.repeat(size))
        if array.shape != (size,):
            raise ValueError(f"{name} must have shape ({size},), not {array.shape}")
        if not all(abs(number) <= LARGEST_VALUE for number in array.tolist()):
            raise ValueError(f"{name} must be finite and at most {LARGEST_VALUE:g} in size")
        arrays.append(array)
    return arrays
