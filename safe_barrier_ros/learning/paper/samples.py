"""Measurements of the dynamics, and what each one says about the terms ``[f | g]``."""

from __future__ import annotations

from dataclasses import dataclass, replace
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
    """N samples, each the constraint ``|acceleration - terms @ regressor| <= slack`` on the terms.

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
        state = _checked(sample, "state", 2 * n)
        acceleration = _checked(sample, "acceleration", n)
        regressor, errors, spread = np.zeros((3, 1 + m))
        regressor[0], regressor[1:] = 1.0, _checked(sample, "input", m)
        errors[1:] = _checked(sample, "input_error", m, is_bound=True)
        spread[1:] = _checked(sample, "input_spread", m, is_bound=True)
        variation = prior.variation(_checked(sample, "state_error", 2 * n, is_bound=True)[None])
        noise = prior.noise + _checked(sample, "acceleration_error", n, is_bound=True)
        noise = noise + variation @ (np.abs(regressor) + errors + spread)
        return cls(state[None], acceleration[None], regressor[None], errors[None], noise)

    @classmethod
    def side_information(cls, prior: Prior, with_imbalance: bool) -> Samples:
        """Express the prior's side information as samples. `moved_to` gives them a state.

        The range of f at rest is a sample with no input. The bound on the imbalance of two entries
        of g is one with the regressor ``[0, 1, -1]``, no acceleration, and that bound as its error.
        """
        n, k = prior.lower.shape
        units, rows = np.eye(k), []
        if prior.f_at_rest is not None:
            low, high = prior.f_at_rest
            rows.append(((low + high) / 2, units[0], np.zeros(k), (high - low) / 2))
        for imbalance in np.unique(prior.g_imbalance[(prior.g_imbalance < 1) & with_imbalance]):
            # A huge noise makes the sample say nothing in the rows that have a looser bound.
            noise = np.where(prior.g_imbalance <= imbalance, 0.0, LARGEST_VALUE)
            for one, other in combinations(units[1:], 2):
                rows.append((np.zeros(n), one - other, imbalance * (one + other), noise))
        if not rows:
            return cls.empty(prior)
        return cls(np.zeros((len(rows), 2 * n)), *map(np.array, zip(*rows, strict=True)))

    def moved_to(self, state: Array) -> Samples:
        """Place side information at a state. The sample of f at rest takes only the position."""
        states = np.tile(state, (len(self), 1))
        states[self.regressors[:, 0] != 0, len(state) // 2 :] = 0.0
        return replace(self, states=states)

    def __len__(self) -> int:
        return len(self.states)

    def __add__(self, other: Samples) -> Samples:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Samples(*map(np.concatenate, pairs))

    def __getitem__(self, which: slice | np.ndarray) -> Samples:
        return Samples(*(column[which] for column in vars(self).values()))

    def slack(self, magnitude: Array) -> Array:
        """Return each sample's error bound, (N, n), given a bound on the terms' magnitude."""
        return self.noise + (magnitude @ self.regressor_errors[:, :, None])[..., 0]

    def extra_slack(self, variation: Array) -> Array:
        """Return what adds to the slack, (N, n), at a state where the terms differ this much."""
        return (variation @ np.abs(self.regressors)[:, :, None])[..., 0]


def _checked(sample: Sample, name: str, size: int, is_bound: bool = False) -> Array:
    """Return a field of a sample as an array. One number can stand for all of an error bound's."""
    array = np.array(getattr(sample, name), dtype=float)
    if is_bound:
        array = np.abs(array if array.ndim else array.repeat(size))
    if array.shape != (size,):
        raise ValueError(f"{name} must have shape ({size},), not {array.shape}")
    if not all(abs(number) <= LARGEST_VALUE for number in array.tolist()):
        raise ValueError(f"{name} must be finite and at most {LARGEST_VALUE:g} in size")
    return array
