"""Reciprocal barriers β, the switching function σ, and their implicit time step.

The paper adds ``λ = κ σ(h) |β'(h)|`` to the rate of a barrier h. Held for a whole control period,
that term is too stiff: one step jumps across h = 0. `BarrierTerm.step` evaluates it at the end of
a horizon T instead::

    h⁺ = h + T (h'_nominal + κ σ(h⁺) |β'(h⁺)|)

The right side falls as h⁺ grows, so there is one root. It is positive even when h is not, equals
the nominal prediction where σ = 0, and gives the paper's λ as T → 0.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Reciprocal:
    """A barrier β that grows without bound as h falls to 0, and its first two derivatives."""

    value: Callable[[float], float]
    slope: Callable[[float], float]
    curvature: Callable[[float], float]


INVERSE = Reciprocal(lambda h: 1 / h, lambda h: -1 / (h * h), lambda h: 2 / (h * h * h))
LOGARITHMIC = Reciprocal(
    lambda h: math.log1p(1 / h),
    lambda h: -1 / (h * (1 + h)),
    lambda h: (1 + 2 * h) / (h * (1 + h)) ** 2,
)
BARRIERS = {"inverse": INVERSE, "logarithmic": LOGARITHMIC}


def switching(h: float, band: float, power: float = 1.0) -> float:
    """Return σ: 1 up to h = 0, then ``φ = (1 - h / μ)^power``, and 0 from h = `band` (μ) on."""
    return min(1.0, max(0.0, 1 - h / band)) ** power


@dataclass(frozen=True)
class BarrierTerm:
    """The rate ``λ(h) = κ σ(h) |β'(h)|`` that pushes a barrier h away from 0.

    Attributes:
        gain: The paper's κ.
        band: The paper's μ. The term is zero above it.
        power: The exponent of φ, which the paper leaves free. Above 1, the term sets in smoothly.
    """

    gain: float
    band: float
    barrier: Reciprocal = INVERSE
    power: float = 1.0

    def __post_init__(self) -> None:
        if not (0 < self.gain < math.inf and 0 < self.band < math.inf):
            raise ValueError(f"gain and band must be positive, not {self.gain} and {self.band}")
        if not 1 <= self.power < math.inf:
            raise ValueError(f"power must be at least 1, not {self.power}")

    def rate(self, h: float) -> float:
        """Return the paper's λ, which is defined for h > 0 only."""
        return -self.gain * switching(h, self.band, self.power) * self.barrier.slope(h)

    def step(self, predicted: float, horizon: float) -> float:
        """Return h⁺ > 0, given the value ``h + T h'_nominal`` that h would reach unaided."""
        band, power = self.band, self.power
        if predicted >= band:
            return predicted
        weight = horizon * self.gain
        slope, curvature = self.barrier.slope, self.barrier.curvature
        # The residual is concave and increasing, so Newton's method climbs to the root from any
        # point on its left. The start is on its left, or one damped step brings it there.
        h = max(predicted, min(band / 2, math.sqrt(weight / (band - predicted)) / 2), 1e-100)
        for _ in range(60):
            rest, push = max(1 - h / band, 0.0), -weight * slope(h)
            share, fall = rest**power, power * rest ** (power - 1) / band
            residual = h - predicted - share * push
            change = residual / (1 + fall * push + share * weight * curvature(h))
            h = max(h - change, h / 8)
            if abs(change) <= 1e-6 * h:
                break
        return h
