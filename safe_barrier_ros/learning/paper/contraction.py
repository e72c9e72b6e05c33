"""The paper's way to learn: one sample at a time (Lemma 2), to a fixed point (Algorithm 1)."""

from collections.abc import Iterable

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.paper.envelope import ROUNDING, Envelope, magnitude
from safe_barrier_ros.learning.paper.samples import Sample, Samples
from safe_barrier_ros.learning.prior import Prior


class ContradictionError(ValueError):
    """No dynamics within the prior explain the samples. `rows` lists the rows at fault."""

    def __init__(self, rows: Iterable[int]) -> None:
        self.rows = [int(row) for row in rows]
        super().__init__(f"the samples contradict the prior or each other in rows {self.rows}")


def contract(
    lower: Array, upper: Array, regressor: Array, acceleration: Array, slack: Array | float = 0.0
) -> tuple[Array, Array]:
    """Return the smallest intervals on ``[f | g]`` that agree with one sample (Lemma 2).

    Each product ``term * regressor`` must equal the acceleration minus all the other products. The
    paper's forward and backward recursion evaluates the same set. Leading axes are batches.

    Args:
        lower, upper: (..., n, 1 + m) what was known before.
        regressor: (..., 1 + m), which is ``[1, u]``.
        acceleration, slack: (..., n) the measurement and its error bound.

    Returns:
        Lower and upper bounds. Where the sample contradicts the intervals, lower exceeds upper.
    """
    weight = regressor[..., None, :]
    least = np.minimum(lower * weight, upper * weight)
    most = np.maximum(lower * weight, upper * weight)
    size = np.abs(acceleration) + slack + (np.abs(least) + np.abs(most)).sum(axis=-1)
    slack = slack + ROUNDING * size
    low = (acceleration - slack - most.sum(axis=-1))[..., None] + most
    high = (acceleration + slack - least.sum(axis=-1))[..., None] + least
    informative = np.abs(weight) > 1e-200
    divisor = np.where(informative, weight, 1.0)
    low, high = np.where(weight > 0, low, high) / divisor, np.where(weight > 0, high, low) / divisor
    return (
        np.where(informative, np.maximum(lower, low), lower),
        np.where(informative, np.minimum(upper, high), upper),
    )


def contract_signed(lower: Array, upper: Array, sample: Samples) -> tuple[Array, Array]:
    """Contract intervals (n, 1 + m) by one sample whose regressor w is off by up to e.

    `Samples.slack` multiplies e by a term's largest size, which on a wide prior hides the whole
    sample. Where a term z has a known sign s, its own size is s z, and both sides are linear::

        z (w + s e) >= a - noise,     z (w - s e) <= a + noise
    """
    regressor, errors = sample.regressors[0], sample.regressor_errors[0]
    sign = (lower >= 0) - 1.0 * (upper <= 0)
    size = magnitude(lower, upper)
    noise, measured = sample.noise[0] + (size * (sign == 0)) @ errors, sample.accelerations[0]
    # Each inequality becomes a two-sided one whose other side is too far away to matter.
    far = size @ (np.abs(regressor) + errors) + np.abs(measured) + noise
    sides = np.array([1.0, -1.0])[:, None, None]
    centres = measured[:, None] + sides * (far - noise)[:, None]
    low, high = contract(
        lower[:, None], upper[:, None], regressor + sides * sign * errors, centres, far[:, None]
    )
    return low[:, :, 0].max(axis=0), high[:, :, 0].min(axis=0)


def fixed_point(
    envelope: Envelope, samples: Samples, tolerance: float = 1e-6, max_sweeps: int = 1000
) -> Envelope:
    """Alternate Lemma 1 and Lemma 2 over all samples until no interval moves by `tolerance`.

    Both steps are monotone, so the limit does not depend on the order of the samples, and a sweep
    treats them all at once. Every sweep's result is sound.

    Raises:
        ContradictionError: If an interval becomes empty.
    """
    prior, states = envelope.prior, envelope.states
    count = len(states)
    offsets = (states[:, None] - states).reshape(count * count, 2 * prior.n)
    widening = prior.variation(offsets).reshape(count, count, *prior.lower.shape)
    widening += ROUNDING * (widening + np.abs(envelope.lower) + np.abs(envelope.upper))
    lower, upper = envelope.lower, envelope.upper
    for _ in range(max_sweeps if count else 0):
        low = np.maximum(lower, (lower - widening).max(axis=1))
        high = np.minimum(upper, (upper + widening).min(axis=1))
        empty = low > high
        slack = samples.slack(magnitude(low, high))
        low, high = contract(low, high, samples.regressors, samples.accelerations, slack)
        empty |= low > high
        if empty.any():
            raise ContradictionError(np.flatnonzero(empty.any(axis=(0, 2))))
        moved = max((low - lower).max(), (upper - high).max())
        lower, upper = low, high
        if moved <= tolerance:
            break
    return Envelope(prior, states, lower, upper)


def approximate(prior: Prior, trajectory: Iterable[Sample]) -> Envelope:
    """Run Algorithm 1 on a whole trajectory. Time and memory are quadratic in its length.

    Raises:
        ContradictionError: If the data and the prior cannot both be right.
    """
    samples = sum((Samples.of(prior, sample) for sample in trajectory), Samples.empty(prior))
    lower, upper = (np.tile(end, (len(samples), 1, 1)) for end in (prior.lower, prior.upper))
    return fixed_point(Envelope(prior, samples.states, lower, upper), samples)
