"""The ensemble: a large fixed sample of the prior's models, of which the filter simulates a few."""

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
"""The models share so many delays, so that the kernel looks each delayed setpoint up once."""


def cell(count: int) -> float:
    """Return half the spacing of so many evenly spread models, as a share of a parameter's range.

    They spread over the four parameters that a flight can identify: the delay, the gain, and the
    limits on acceleration and jerk.
    """
    return 0.5 / math.sqrt(math.sqrt(count))


CELL = cell(SIZE)

# model.* gives the ranges for the preset's own kind of setpoint. These are for the other kinds.
LOOP_GAIN, THRUST_GAIN = Range(0.5, 8.0), Range(0.5, 1.5)
POSITION_GAIN, APPROACH = Range(0.5, 2.5), Range(0.25, 64.0)

LIMIT_RATIO = Range(0.25, 4.0)
"""The limit on thrust over that of the velocity loop. PX4 limits only their sum, which is a small
ratio. ArduCopter adds a feed-forward after its loop's limit, which is a large one."""

_LOG_OFFSET = 0.01
"""Added before a logarithm is taken, since a delay or a drag may be zero."""

_ROUNDING = 1e-6

_TEST_STOPS = [(0.5, 0.0), (3.0, 0.0), (12.0, 0.0), (3.0, 0.4), (12.0, 1.0)]
_TEST_STOPS += [(0.0, seconds) for seconds in (0.05, 0.12, 0.25, 0.5, 1.0, 2.0)]
_TEST_COMMAND = 8.0
"""Models are ranked by their stops from each speed, after this command for so many seconds."""

_Indices = NDArray[np.intp]


class Selection(NamedTuple):
    """The models that the filter relies on.

    Attributes:
        ranges: They contain every remaining model.
        flown: For the horizontal plane and the vertical, a table of the `kernel.models.BATCH`
            models that the filter simulates. The first is the centre of the remaining ones.
        members: How many remain in each. A stored estimate may lack these and the tables.
    """

    ranges: ModelSet
    flown: tuple[Reals, ...]
    members: tuple[int, ...]


class Ensemble:
    """The models of one group of axes, spread evenly over the prior and in order of their delay.

    If the starting ranges are narrower than the prior, a quarter of the models are spread over
    those. The methods take the indices of the models that remain.

    Attributes:
        table: The models, as `kernel.models.Models` takes them.
        in_start: Which of them lie within the starting ranges.
    """

    def __init__(self, prior: Ranges, start: Ranges, closes_loop: bool) -> None:
        self._prior, self._closes_loop = prior, closes_loop
        shares, in_start = _even_points(), 0 if start == prior else SIZE // 4
        numbers = np.hstack(
            [self._numbers(start, shares[:, :in_start]), self._numbers(prior, shares[:, in_start:])]
        )
        self._members = numbers[:, np.argsort(numbers[0], kind="stable")]
        self.table = self._table(self._members)
        self._log_members = np.log(self._members + _LOG_OFFSET).astype(np.float32)
        low, high = np.array(start).T[:, :, None]
        ranged = self._members[: len(start)]
        self.in_start = ((ranged >= low * (1 - 1e-9)) & (ranged <= high * (1 + 1e-9))).all(axis=0)
        by_velocity, by_acceleration, by_position = _rankings(self.table)
        self._rankings = np.column_stack([*by_velocity, *by_acceleration, *by_position])
        own_kind = by_velocity if closes_loop else by_acceleration
        self._fast_stop = own_kind[_TEST_STOPS.index((12.0, 0.0))]
        self._lowest = self.table.min(axis=1, keepdims=True) * 0.999 - _ROUNDING
        self._highest = self.table.max(axis=1, keepdims=True) * 1.001 + _ROUNDING

    def select(self, remaining: _Indices, best: int | None, peak: float = math.inf) -> Reals:
        """Return a table of `BATCH` models that represent the remaining ones.

        It has their centre, the one that fits best, the worst one by each ranking, and an even
        spread of the rest. The worst ones get the least drag, since drag can hide a tailwind.

        Args:
            best: The model that fits best. If none is known yet, `_first_to_saturate` is flown.
            peak: The greatest acceleration that the vehicle has shown. The model with the longest
                stop from high speed is made to brake no harder than that.
        """
        chosen = {*remaining[self._rankings[remaining].argmax(axis=0)].tolist()}
        chosen.add(self._first_to_saturate(remaining) if best is None else best)
        spread = remaining[np.linspace(0, len(remaining) - 1, BATCH - 1 - len(chosen)).astype(int)]
        indices = sorted([*chosen, *spread.tolist()])
        members = self.table[:, indices]
        is_worst = [index in chosen and index != best for index in indices]
        members[Parameter.DRAG, is_worst] = self.table[Parameter.DRAG].take(remaining).min()
        longest = indices.index(remaining[self._fast_stop.take(remaining).argmax()])
        limit = Parameter.LOOP_LIMIT if self._closes_loop else Parameter.THRUST_LIMIT
        members[limit, longest] = min(members[limit, longest], peak)
        centre = np.exp(self._log_members.take(remaining, axis=1).mean(axis=1)) - _LOG_OFFSET
        return np.hstack([self._table(centre.clip(0)[:, None]), members])

    def weakest_braking(self, remaining: _Indices) -> float:
        """Return the lowest limit on acceleration among the remaining models."""
        return float(self._members[Ranges._fields.index("acceleration")].take(remaining).min())

    def ranges(self, remaining: _Indices, peak: float = math.inf) -> Ranges:
        """Return the ranges of the remaining models, widened by a `CELL` and down to `peak`."""
        numbers = self._members[: len(self._prior)].take(remaining, axis=1)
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
        """Say whether each parameter of some models lies within the ensemble's range of it."""
        return bool(((table >= self._lowest) & (table <= self._highest)).all())

    def _first_to_saturate(self, remaining: _Indices) -> int:
        """Return the model that reaches its limit on acceleration at the smallest command.

        It is saturated whenever the vehicle is, so it attributes weak braking to a tailwind. A
        model with a low gain would attribute it to the command, and miss the wind.
        """
        _, gain, limit, *_ = self._members.take(remaining, axis=1)
        return int(remaining[(gain / limit).argmax()])

    def _numbers(self, ranges: Ranges, shares: Array) -> Array:
        """Return the five parameters of `Ranges` and the four others, at shares of their ranges."""
        delay, gain, acceleration, jerk, drag, *others = shares
        other_gain = THRUST_GAIN if self._closes_loop else LOOP_GAIN
        spans = [ranges.gain, ranges.acceleration, ranges.jerk]
        spans += other_gain, LIMIT_RATIO, POSITION_GAIN, APPROACH
        pairs = zip(spans, (gain, acceleration, jerk, *others), strict=True)
        geometric = [low * (high / low) ** share for (low, high), share in pairs]
        delay = np.round(delay * (_DELAYS - 1)) / (_DELAYS - 1)
        delay = ranges.delay.low + delay * (ranges.delay.high - ranges.delay.low)
        # An autopilot's own feedback hides most of the drag, so small values are the likelier.
        drag = ranges.drag.low + drag**2 * (ranges.drag.high - ranges.drag.low)
        return np.array([delay, *geometric[:3], drag, *geometric[3:]])

    def _table(self, numbers: Reals) -> Reals:
        """Convert the result of `_numbers` to the kernel's parameters."""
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
    starts = {each: np.flatnonzero(each.in_start) for each in ensembles(assumption)}
    flown = tuple(each.select(indices, None) for each, indices in starts.items())
    return Selection(assumption.start, flown, tuple(map(len, starts.values())))


def cell_factor(prior: Range) -> float:
    """Return the factor by which a gain or a limit may be below that of the nearest model."""
    return (prior.low / prior.high) ** CELL


def _even_points() -> Array:
    """Return (9, SIZE) points of the unit cube, by the additive sequence of square roots of primes.

    Some lie on its faces, and the first on the corners of the four parameters of `cell`.
    """
    steps = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23])[:, None]
    points = (steps * np.arange(1, SIZE + 1) % 1 * (1 + CELL) - CELL / 2).clip(0, 1)
    corners = np.arange(16) >> np.arange(4)[:, None] & 1
    points[:4, :16] = points[:4, -16:] = corners
    return points


def _rankings(table: Reals) -> tuple[list[Reals], list[Reals], list[Reals]]:
    """Return scores of the models under velocity, acceleration and position setpoints.

    Each score is greatest for a model that is extreme in one way. They are rough, since they only
    pick the models whose stops the kernel simulates.
    """
    delay, loop_gain, loop_limit, thrust_gain, thrust_limit, jerk = table[: Parameter.DRAG]
    position_gain, approach = table[Parameter.POSITION_GAIN], table[Parameter.APPROACH]

    def scores(gain: Reals, brakes: Reals) -> list[Reals]:
        stops, strongest = [], np.minimum(brakes, _TEST_COMMAND * gain)
        for speed, seconds in _TEST_STOPS:
            push = np.minimum(strongest, jerk * seconds)
            peak = speed + push * (seconds - push / (2 * jerk)) + push**2 / (2 * jerk)
            reversal = (push + np.minimum(brakes, gain * peak) / 2) / jerk
            braking = np.maximum(peak / (2 * brakes) + brakes / (2 * peak * gain**2), 1 / gain)
            braking = np.where(peak * gain < brakes, 1 / gain, braking)
            stops.append(speed * delay + peak * (reversal + braking + delay * (seconds > 0)))
        reaction_time = delay + strongest / jerk
        briskness = -(delay + 1 / gain + 3 / brakes + 3 / jerk)
        return [*stops, reaction_time, briskness]

    return (
        scores(loop_gain, np.minimum(loop_limit, thrust_limit)),
        scores(thrust_gain, thrust_limit),
        [position_gain * loop_gain, -position_gain * approach],
    )
