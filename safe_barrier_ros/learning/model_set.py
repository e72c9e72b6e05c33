"""A set of models of a vehicle behind an autopilot, as a range for each parameter.

The horizontal plane and the vertical each have a model. kernel/model.h has its equations.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

_WORST_END = 0.1


class Range(NamedTuple):
    """The least and the greatest value that a parameter may have."""

    low: float
    high: float


class Ranges(NamedTuple):
    """The models of one group of axes: the horizontal plane, or the vertical.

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
        """Return the smallest ranges that contain both these and the others."""
        pairs = zip(self, other, strict=True)
        return Ranges(*(Range(min(a.low, b.low), max(a.high, b.high)) for a, b in pairs))

    def at_worst_end(self, prior: Ranges) -> list[str]:
        """Name the parameters of which only the slowest tenth of the prior's range remains."""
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
    """The ranges of the horizontal (`level`) models and of the vertical ones."""

    level: Ranges
    vertical: Ranges

    def hull(self, other: ModelSet) -> ModelSet:
        """Return the smallest set that contains both this and the other."""
        return ModelSet(self.level.hull(other.level), self.vertical.hull(other.vertical))

    def contains(self, other: ModelSet) -> bool:
        """Say whether every model of the other set is in this one."""
        return self.hull(other) == self


@dataclass(frozen=True)
class Allowance:
    """Bounds on the disturbances, and on the error of a model.

    Attributes:
        drift: The largest acceleration that the commands do not explain, such as wind's, in m/s².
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
        models: The prior: the widest set of models. No flight takes the set beyond it.
        start: The part of the prior that is relied on until the flight contradicts it.
        closes_loop: Whether the ranges of gain and acceleration are those of the autopilot's
            velocity loop. If not, they are those of its response to acceleration setpoints.
        learns: Whether a learned set may replace `start`.
    """

    models: ModelSet
    start: ModelSet
    allowance: Allowance
    closes_loop: bool
    learns: bool = True
