"""The ranges of the models over a whole flight, and the stopping distances that they give."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import reduce

from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.flat import Box
from safe_barrier_ros.learning.model_set import ModelSet, Range, Ranges
from safe_barrier_ros.settings.assumption import as_parameters
from safe_barrier_ros.settings.laws import build_law
from safe_barrier_ros.settings.values import Settings

_ANY_FENCE = Fence([Box((0,), (1,))])
"""A law needs one, and the length of a stop does not depend on it."""


class RangeHistory:
    """Combines the ranges that the estimator held during a flight.

    The last ones describe only the end of the flight, and the vehicle may have changed before that.
    But a range also moves a little as single models come and go. So the flight is split into
    periods in which the ranges agree, and each period keeps their intersection.
    """

    def __init__(self, start: ModelSet) -> None:
        self._last, self._periods = start, [[ranges] for ranges in start]

    def add(self, models: ModelSet) -> None:
        """Take the next ranges."""
        self._last = models
        for periods, ranges in zip(self._periods, models, strict=True):
            pairs = list(zip(periods[-1], ranges, strict=True))
            if all(_agree(*pair) for pair in pairs):
                common = (Range(max(a.low, b.low), min(a.high, b.high)) for a, b in pairs)
                periods[-1] = Ranges(*common)
            else:
                periods.append(ranges)

    def hull(self) -> ModelSet:
        """Return the narrowest ranges that hold the last ones, and those of every period."""
        groups = zip(self._periods, self._last, strict=True)
        return ModelSet(*(reduce(Ranges.hull, periods, last) for periods, last in groups))


def _agree(one: Range, other: Range) -> bool:
    """Say whether either range holds the middle of the other."""
    return any(a.low <= (b.low + b.high) / 2 <= a.high for a, b in ((one, other), (other, one)))


@dataclass(frozen=True)
class Stop:
    """The longest stop of one group of axes from its top speed. Lengths are in metres.

    Attributes:
        before, after: Its length with the prior ranges, and with the calibrated ones.
        costliest: The parameter of the model whose uncertainty adds the most to that.
        at_best: The length if that parameter turned out to have its most favourable value.
    """

    axes: str
    speed: float
    before: float
    after: float
    costliest: str
    at_best: float


def top_speeds(settings: Settings, closes_loop: bool) -> tuple[float, float]:
    """Return the top horizontal and vertical speed that the limits allow. A missing axis has 0."""
    limits = settings.limits
    x, y, z = (*(max(-a, b) for a, b in zip(limits.lower, limits.upper, strict=True)), 0, 0)[:3]
    horizontal, vertical = (
        min(most, limits.speed) if closes_loop or not most else limits.speed
        for most in (math.hypot(x, y), z)
    )
    return horizontal, vertical


def stops(
    settings: Settings, prior: ModelSet, learned: ModelSet, speeds: tuple[float, float]
) -> list[Stop]:
    """Return the stop of each group of axes that the vehicle has."""

    def length(models: ModelSet, velocity: tuple[float, ...]) -> float:
        starting = settings.updated(as_parameters("model.start", models))
        return build_law(starting, _ANY_FENCE).stopping_distance(velocity)

    found = []
    for axes, ranges, speed in zip(ModelSet._fields, learned, speeds, strict=True):
        if not speed:
            continue
        velocity = (speed, 0.0, 0.0) if axes == "level" else (0.0, 0.0, speed)
        at_best = {}
        for name, end in _best_values(ranges).items():
            improved = ranges._replace(**{name: Range(end, end)})
            at_best[name] = length(learned._replace(**{axes: improved}), velocity)
        costliest = min(at_best, key=at_best.__getitem__)
        before, after = length(prior, velocity), length(learned, velocity)
        found.append(Stop(axes, speed, before, after, costliest, at_best[costliest]))
    return found


def outside_prior(learned: ModelSet, prior: ModelSet) -> list[str]:
    """Name the parameters of the prior of which the flight has left only the slowest value."""
    return [
        f"model.{axes}.{name}"
        for axes, left, allowed in zip(ModelSet._fields, learned, prior, strict=True)
        for name, end in _best_values(left).items()
        if end in getattr(allowed, name) and end != _best_values(allowed)[name]
    ]


def _best_values(ranges: Ranges) -> dict[str, float]:
    return {
        "acceleration": ranges.acceleration.high,
        "gain": ranges.gain.high,
        "delay": ranges.delay.low,
        "jerk": ranges.jerk.high,
    }
