"""Measurements of the dynamics, and what each one says about the terms ``[f | g]``."""

from __future__ import annotations

from dataclasses import dataclass, fields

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
    """

    state: ArrayLike
    acceleration: ArrayLike
    input: ArrayLike
    state_error: ArrayLike = 0.0
    input_error: ArrayLike = 0.0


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
        n, m = prior.n, prior.m
        regressor = np.append(1.0, _checked("input", sample.input, m))
        error = np.append(0.0, np.abs(_checked("input_error", sample.input_error, m, True)))
        moved = prior.variation(_checked("state_error", sample.state_error, 2 * n, True)[None])
        return cls(
            _checked("state", sample.state, 2 * n)[None],
            _checked("acceleration", sample.acceleration, n)[None],
            regressor[None],
            error[None],
            prior.noise + moved @ (np.abs(regressor) + error),
        )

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
        return self.noise + (magnitude * self.regressor_errors[:, None]).sum(axis=2)

    def carried(self, variation: Array) -> Array:
        """Return how much wider, (N, n), each slab is where the terms have moved this far."""
        return (variation * np.abs(self.regressors)[:, None]).sum(axis=2)


_FIELDS = [field.name for field in fields(Samples)]


def _checked(name: str, value: ArrayLike, size: int, scalar_allowed: bool = False) -> Array:
    array = np.array(value, dtype=float)
    if scalar_allowed and array.ndim == 0:
        array = np.full(size, array)
    if array.shape != (size,):
        raise ValueError(f"{name} must have shape ({size},), not {array.shape}")
    if not np.abs(array).max() <= LARGEST_VALUE:
        raise ValueError(f"{name} must be finite and at most {LARGEST_VALUE:g} in size")
    return array
