"""A large fixed sample of the prior's models, and the few of it that the filter flies."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from safe_barrier_ros.arrays import Array, Reals
from safe_barrier_ros.kernel.models import BATCH, Parameter
from safe_barrier_ros.learning.model_set import Assumption, ModelSet, Range, Ranges

SIZE = 8192
_DELAYS = 16


def cell(count: int) -> float:
    """Return the share of a range between a vehicle and the nearest of so many models.

    A flight tells four numbers apart: the delay, the gain, and the limits on acceleration and jerk.
    """
    return 0.5 / math.sqrt(math.sqrt(count))


CELL = cell(SIZE)

# The parameters give the ranges for the preset's own kind of setpoint. These are for the others.
LOOP_GAIN, THRUST_GAIN = Range(0.5, 8.0), Range(0.5, 1.5)
POSITION_GAIN, APPROACH = Range(0.5, 2.5), Range(0.25, 64.0)

LIMIT_RATIO = Range(0.25, 4.0)
"""The limit on thrust over that of the velocity loop. PX4 limits only their sum, which is a small
ratio. ArduCopter adds a feed-forward after its loop's limit, which is a large one."""

_SMALLEST = 0.01
"""Added before a logarithm is taken, since a delay or a drag may be zero."""

_ROUNDING = 1e-6

_HAZARDS = *((speed, 0.0) for speed in (0.5, 3.0, 12.0)), (3.0, 0.4), (12.0, 1.0)
_HAZARDS += tuple((0.0, seconds) for seconds in (0.05, 0.12, 0.25, 0.5, 1.0, 2.0))
_PUSH = 8.0
"""Stops are ranked from these speeds, after a command of this size for so many seconds."""

_FASTEST = _HAZARDS.index((12.0, 0.0))

_Indices = NDArray[np.intp]


class Selection(NamedTuple):
    """The models that the filter relies on.

    Attributes:
        ranges: Around every model that is left.
        flown: For each group of axes, a table of `kernel.models.BATCH` models that stand for
            those. The first is the centre of the set.
        members: For each group of axes, how many are left. A stored estimate may have neither these
            nor the tables.
    """

    ranges: ModelSet
    flown: tuple[Reals, ...]
    members: tuple[int, ...]


class Ensemble:
    """The members for one group of axes, spread evenly over the prior and in order of their delay.

    If the start is narrower than the prior, a quarter of them are spread over the start.

    Attributes:
        table: The members, as `kernel.models.Models` takes them.
        in_start: Which of them lie within the start.
    """

    def __init__(self, prior: Ranges, start: Ranges, closes_loop: bool) -> None:
        self._prior, self._closes_loop = prior, closes_loop
        shares, in_start = _even_points(), 0 if start == prior else SIZE // 4
        numbers = np.hstack(
            [self._numbers(start, shares[:, :in_start]), self._numbers(prior, shares[:, in_start:])]
        )
        self._members = numbers[:, np.argsort(numbers[0], kind="stable")]
        self.table = self._table(self._members)
        self._log_members = np.log(self._members + _SMALLEST).astype(np.float32)
        low, high = np.array(start).T[:, :, None]
        ranged = self._members[: len(start)]
        self.in_start = ((ranged >= low * (1 - 1e-9)) & (ranged <= high * (1 + 1e-9))).all(axis=0)
        self._rankings = np.ascontiguousarray(_rankings(self.table).T)
        self._long_stops = self._rankings[:, _FASTEST + (not closes_loop) * (len(_HAZARDS) + 2)]
        self._lowest = self.table.min(axis=1, keepdims=True) * 0.999 - _ROUNDING
        self._highest = self.table.max(axis=1, keepdims=True) * 1.001 + _ROUNDING

    def select(self, left: _Indices, best: int, peak: float = math.inf) -> Reals:
        """Return a table that stands for some members.

        It has their centre, the one that fits best, the extreme one by each ranking, and an even
        spread of the rest. The extremes have the least drag, since drag can hide a tailwind.

        Args:
            peak: The greatest acceleration that the vehicle has shown. The model with the longest
                stop from speed brakes no harder, whatever the members do.
        """
        chosen = {best, *left[self._rankings[left].argmax(axis=0)].tolist()}
        spread = left[np.linspace(0, len(left) - 1, BATCH - 1 - len(chosen)).astype(int)]
        indices = sorted([*chosen, *spread.tolist()])
        members = self.table[:, indices]
        is_hazard = [index in chosen and index != best for index in indices]
        members[Parameter.DRAG, is_hazard] = self.table[Parameter.DRAG].take(left).min()
        longest = indices.index(left[self._long_stops.take(left).argmax()])
        limit = Parameter.LOOP_LIMIT if self._closes_loop else Parameter.THRUST_LIMIT
        members[limit, longest] = min(members[limit, longest], peak)
        centre = np.exp(self._log_members.take(left, axis=1).mean(axis=1)) - _SMALLEST
        return np.hstack([self._table(centre.clip(0)[:, None]), members])

    def least_brakes(self, left: _Indices) -> float:
        """Return the least limit on acceleration among some members."""
        return float(self._members[Ranges._fields.index("acceleration")].take(left).min())

    def ranges(self, left: _Indices, peak: float = math.inf) -> Ranges:
        """Return the ranges around some members and their cells, within the prior.

        Args:
            peak: As in `select`.
        """
        numbers = self._members[: len(self._prior)].take(left, axis=1)
        ends = zip(numbers.min(axis=1).tolist(), numbers.max(axis=1).tolist(), strict=True)
        found = []
        for name, (low, high), prior in zip(Ranges._fields, ends, self._prior, strict=True):
            if name in ("delay", "drag"):
                step = CELL * (prior.high - prior.low)
                low, high = low - step, high + step
            else:
                low = min(low, peak) if name == "acceleration" else low
                low, high = low * cell_factor(prior), high / cell_factor(prior)
            found.append(Range(max(low, prior.low), min(high, prior.high)))
        return Ranges(*found)

    def contains(self, table: Reals) -> bool:
        """Say whether each number of some models lies among those of the members."""
        return bool(((table >= self._lowest) & (table <= self._highest)).all())

    def _numbers(self, ranges: Ranges, shares: Array) -> Array:
        """Return the five numbers of `Ranges` and the four others, at shares of their ranges."""
        delay, gain, acceleration, jerk, drag, *others = shares
        other_gain = THRUST_GAIN if self._closes_loop else LOOP_GAIN
        spans = (*ranges[1:4], other_gain, LIMIT_RATIO, POSITION_GAIN, APPROACH)
        pairs = zip(spans, (gain, acceleration, jerk, *others), strict=True)
        geometric = [low * (high / low) ** share for (low, high), share in pairs]
        delay = np.round(delay * (_DELAYS - 1)) / (_DELAYS - 1)
        delay = ranges.delay.low + delay * (ranges.delay.high - ranges.delay.low)
        # An autopilot's own feedback hides most of the drag, so small values are the likelier.
        drag = ranges.drag.low + drag**2 * (ranges.drag.high - ranges.drag.low)
        return np.array([delay, *geometric[:3], drag, *geometric[3:]])

    def _table(self, numbers: Reals) -> Reals:
        delay, gain, limit, jerk, drag, other_gain, ratio, position_gain, approach = numbers
        if self._closes_loop:
            loop = gain, limit * np.maximum(1 / ratio, 1)
            thrust = other_gain, limit * np.maximum(ratio, 1)
        else:
            loop = other_gain, np.maximum(limit / ratio, self._prior.acceleration.low)
            thrust = gain, limit
        return np.array([delay, *loop, *thrust, jerk, drag, position_gain, approach], np.float32)


@lru_cache(maxsize=8)
def ensembles(assumption: Assumption) -> tuple[Ensemble, Ensemble]:
    """Return the horizontal ensemble and the vertical one."""
    groups = zip(assumption.models, assumption.start, strict=True)
    horizontal, vertical = (Ensemble(*ranges, assumption.closes_loop) for ranges in groups)
    return horizontal, vertical


@lru_cache(maxsize=8)
def start_selection(assumption: Assumption) -> Selection:
    """Return what the filter relies on before it has any estimate."""
    starts = [(each, np.flatnonzero(each.in_start)) for each in ensembles(assumption)]
    horizontal, vertical = (each.select(left, left.item(0)) for each, left in starts)
    return Selection(
        assumption.start, (horizontal, vertical), (len(starts[0][1]), len(starts[1][1]))
    )


def cell_factor(prior: Range) -> float:
    """Return the factor by which a gain or a limit may be below that of the nearest member."""
    return (prior.low / prior.high) ** CELL


def _even_points() -> Array:
    """Return (9, SIZE) points of the unit cube, by the additive sequence of square roots of primes.

    Some lie on its faces, and the first on the corners of the four numbers that matter most.
    """
    steps = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23])[:, None]
    points = (steps * np.arange(1, SIZE + 1) % 1 * (1 + CELL) - CELL / 2).clip(0, 1)
    corners = np.arange(16) >> np.arange(4)[:, None] & 1
    points[:4, :16] = points[:4, -16:] = corners
    return points


def _rankings(table: Reals) -> Reals:
    """Return (rankings, members) scores, each of which is greatest for a model that is a hazard.

    Most are rough lengths of a stop, from some speed and after some push, under velocities and
    under accelerations. They only pick the models: the kernel flies the stops themselves.
    """
    delay, jerk = table[Parameter.DELAY], table[Parameter.JERK]
    loop_gain, thrust_gain = table[Parameter.LOOP_GAIN], table[Parameter.THRUST_GAIN]
    thrust = table[Parameter.THRUST_LIMIT]
    loop = np.minimum(table[Parameter.LOOP_LIMIT], thrust)
    scores = []
    for gain, brakes in ((loop_gain, loop), (thrust_gain, thrust)):
        for speed, seconds in _HAZARDS:
            push = np.minimum(np.minimum(brakes, _PUSH * gain), jerk * seconds)
            peak = speed + push * (seconds - push / (2 * jerk)) + push**2 / (2 * jerk)
            reversal = (push + np.minimum(brakes, gain * peak) / 2) / jerk
            braking = np.maximum(peak / (2 * brakes) + brakes / (2 * peak * gain**2), 1 / gain)
            braking = np.where(peak * gain < brakes, 1 / gain, braking)
            scores.append(speed * delay + peak * (reversal + braking + delay * (seconds > 0)))
        scores += [
            delay + np.minimum(brakes, _PUSH * gain) / jerk,
            -(delay + 1 / gain + 3 / brakes + 3 / jerk),
        ]
    position_gain = table[Parameter.POSITION_GAIN]
    scores += [position_gain * loop_gain, -position_gain * table[Parameter.APPROACH]]
    return np.array(scores, np.float32)
