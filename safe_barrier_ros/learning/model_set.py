"""A set of models of a vehicle behind an autopilot, as a range for each of their numbers.

The level pair of axes and the vertical each have a model. With u the setpoint::

    error  = u(t - delay) - v       for velocity setpoints, and u(t - delay) for accelerations
    demand = gain * error,          shortened to at most `acceleration`
    a      moves straight towards the demand, at no more than `jerk`
    v'     = a - drag * v + drift

An autopilot that closes a velocity loop also demands no more than it can take back in time, which
is ``sqrt(2 jerk |error|)``.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


class Range(NamedTuple):
    """The least and the greatest value that a number may have."""

    low: float
    high: float


class Ranges(NamedTuple):
    """The models of one group of axes.

    Attributes:
        delay: From a command to its effect on the reported state, in s.
        gain: The paper's g: in 1/s for velocity setpoints, and near 1 for accelerations.
        acceleration, jerk, drag: In m/s², m/s³ and 1/s.
    """

    delay: Range
    gain: Range
    acceleration: Range
    jerk: Range
    drag: Range

    def is_slower_than(self, other: Ranges) -> bool:
        """Say whether these ranges reach further than the others towards a slow vehicle."""
        return (
            self.delay.high > other.delay.high
            or self.gain.low < other.gain.low
            or self.acceleration.low < other.acceleration.low
            or self.jerk.low < other.jerk.low
        )

    def around(self, other: Ranges) -> Ranges:
        """Return the least ranges that hold both these and the others."""
        pairs = zip(self, other, strict=True)
        return Ranges(*(Range(min(a.low, b.low), max(a.high, b.high)) for a, b in pairs))


class ModelSet(NamedTuple):
    """Every model that has not been ruled out."""

    level: Ranges
    vertical: Ranges

    def around(self, other: ModelSet) -> ModelSet:
        """Return the least set that holds both this and the other."""
        return ModelSet(self.level.around(other.level), self.vertical.around(other.vertical))

    def holds(self, other: ModelSet) -> bool:
        """Say whether every model of the other set is in this one."""
        return self.around(other) == self


@dataclass(frozen=True)
class Allowance:
    """How far a real vehicle may be from its model.

    Attributes:
        drift: The largest drift, in m/s².
        gust: The most by which the drift, noise included, strays from its recent mean, in m/s².
        mismatch: The share of an acceleration by which the model may be wrong.
    """

    drift: float
    gust: float
    mismatch: float


@dataclass(frozen=True)
class Assumption:
    """All that is assumed of a vehicle that follows setpoints.

    Attributes:
        models: The prior. No flight takes the set beyond it.
        start: The part of the prior that is relied on until the flight contradicts it.
        closes_loop: Whether the setpoints are velocities, so that the autopilot feeds v back.
        learns: Whether a learned set may replace `start`.
    """

    models: ModelSet
    start: ModelSet
    allowance: Allowance
    closes_loop: bool
    learns: bool = True

    def relied_on(self, learned: ModelSet | None) -> ModelSet:
        """Return the set to fly on, given the one that an estimate carries."""
        return learned if learned and self.learns and self.models.holds(learned) else self.start
