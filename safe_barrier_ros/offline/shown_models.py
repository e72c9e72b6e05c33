"""The set of models that a whole flight has shown, its stops, and what is left to show."""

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


class ShownModels:
    """Takes each set that the estimator held during a flight.

    The last one tells only what the vehicle did last. If the flight contradicted an earlier one,
    the vehicle has been both. But the edges of a set also move as single models come and go. So the
    flight is split into periods in which the sets agree, and each keeps what they have in common.
    """

    def __init__(self, start: ModelSet) -> None:
        self._last, self._periods = start, [[ranges] for ranges in start]

    def add(self, models: ModelSet) -> None:
        """Take the next set."""
        self._last = models
        for periods, ranges in zip(self._periods, models, strict=True):
            pairs = list(zip(periods[-1], ranges, strict=True))
            if all(_agree(*pair) for pair in pairs):
                common = (Range(max(a.low, b.low), min(a.high, b.high)) for a, b in pairs)
                periods[-1] = Ranges(*common)
            else:
                periods.append(ranges)

    def hull(self) -> ModelSet:
        """Return the least set around the last one, and around what each period has shown."""
        groups = zip(self._periods, self._last, strict=True)
        return ModelSet(*(reduce(Ranges.hull, periods, last) for periods, last in groups))


def _agree(one: Range, other: Range) -> bool:
    """Say whether either range holds the middle of the other."""
    return any(a.low <= (b.low + b.high) / 2 <= a.high for a, b in ((one, other), (other, one)))


@dataclass(frozen=True)
class Stop:
    """The worst stop of one group of axes from its top speed. Lengths are in metres.

    Attributes:
        before, after: Its length on the prior, and on the set that was shown.
        doubt: The number of the model whose range costs the most of that.
        at_best: The length if that number turned out to be at the quick end of its range.
    """

    axes: str
    speed: float
    before: float
    after: float
    doubt: str
    at_best: float


def top_speeds(settings: Settings, closes_loop: bool) -> tuple[float, float]:
    """Return the greatest level and vertical speed that the limits allow. A missing axis has 0."""
    limits = settings.limits
    x, y, z = (*(max(-a, b) for a, b in zip(limits.lower, limits.upper, strict=True)), 0, 0)[:3]
    level, vertical = (
        min(most, limits.speed) if closes_loop or not most else limits.speed
        for most in (math.hypot(x, y), z)
    )
    return level, vertical


def stops(
    settings: Settings, prior: ModelSet, shown: ModelSet, speeds: tuple[float, float]
) -> list[Stop]:
    """Return the stop of each group of axes that the vehicle has."""

    def length(models: ModelSet, velocity: tuple[float, ...]) -> float:
        starting = settings.updated(as_parameters("model.start", models))
        return build_law(starting, _ANY_FENCE).stopping_distance(velocity)

    found = []
    for axes, ranges, speed in zip(ModelSet._fields, shown, speeds, strict=True):
        if not speed:
            continue
        velocity = (speed, 0.0, 0.0) if axes == "level" else (0.0, 0.0, speed)
        at_best = {}
        for number, end in _quick_ends(ranges).items():
            quicker = ranges._replace(**{number: Range(end, end)})
            at_best[number] = length(shown._replace(**{axes: quicker}), velocity)
        doubt = min(at_best, key=at_best.__getitem__)
        before, after = length(prior, velocity), length(shown, velocity)
        found.append(Stop(axes, speed, before, after, doubt, at_best[doubt]))
    return found


def outside_prior(shown: ModelSet, prior: ModelSet) -> list[str]:
    """Name the parameters of the prior of which the flight has left only the slowest value."""
    return [
        f"model.{axes}.{number}"
        for axes, left, allowed in zip(ModelSet._fields, shown, prior, strict=True)
        for number, end in _quick_ends(left).items()
        if end in getattr(allowed, number) and end != _quick_ends(allowed)[number]
    ]


def _quick_ends(ranges: Ranges) -> dict[str, float]:
    return {
        "acceleration": ranges.acceleration.high,
        "gain": ranges.gain.high,
        "delay": ranges.delay.low,
        "jerk": ranges.jerk.high,
    }
