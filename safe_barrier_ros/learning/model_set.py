"""A set of models of a vehicle behind an autopilot, as a range for each of their numbers.

The horizontal plane and the vertical each have a model. kernel/model.h has its equations.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

_WORST_END = 0.1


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

    def hull(self, other: Ranges) -> Ranges:
        """Return the least ranges that hold both these and the others."""
        pairs = zip(self, other, strict=True)
        return Ranges(*(Range(min(a.low, b.low), max(a.high, b.high)) for a, b in pairs))

    def at_worst_end(self, prior: Ranges) -> list[str]:
        """Name the numbers of which only the slowest tenth of the prior's range is left."""
        names = []
        for name in ("delay", "gain", "acceleration", "jerk"):
            (low, high), (least, most) = getattr(self, name), getattr(prior, name)
            if name == "delay":
                is_worst = low > most - _WORST_END * (most - least)
            else:
                is_worst = high < least * (most / least) ** _WORST_END
            names += [name] * is_worst
        return names


class ModelSet(NamedTuple):
    """Every model that has not been ruled out."""

    level: Ranges
    vertical: Ranges

    def hull(self, other: ModelSet) -> ModelSet:
        """Return the least set that holds both this and the other."""
        return ModelSet(self.level.hull(other.level), self.vertical.hull(other.vertical))

    def contains(self, other: ModelSet) -> bool:
        """Say whether every model of the other set is in this one."""
        return self.hull(other) == self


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
        closes_loop: Whether the ranges of gain and acceleration are those of the autopilot's
            velocity loop. If not, they are those of its answer to accelerations.
        learns: Whether a learned set may replace `start`.
    """

    models: ModelSet
    start: ModelSet
    allowance: Allowance
    closes_loop: bool
    learns: bool = True
