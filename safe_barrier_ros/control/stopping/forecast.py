"""Where the commands already sent will take each extreme model of the set.

The extremes are the corners of the ranges of delay, gain, acceleration and jerk. The worst jerk can
lie inside its range, quick enough to build up a push and slow to take it back, so the strongest
corner is flown with several. One more model is the middle of the set, on which feedback acts. All
have the drift that was found. Then come the extremes again with no drift, as a wind that helps may
drop. Arrays are (2, models): a row for the level pair of axes, and one for the vertical.
"""

from __future__ import annotations

import math
from collections import deque
from copy import copy
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array, Planar, Reals, Vector
from safe_barrier_ros.control.stopping.stop import Motion
from safe_barrier_ros.control.stopping.trim import Trim
from safe_barrier_ros.learning.command_log import CommandLog, Steps
from safe_barrier_ros.learning.model_set import Assumption, ModelSet, Ranges
from safe_barrier_ros.learning.response import LONGEST_STEP, TINY, Models, grouped

_INNER_JERKS = 6
_EXTREMES = 16 + _INNER_JERKS
_STRONGEST = [14, *range(16, _EXTREMES), 15]
"""The columns with the greatest delay, gain and acceleration, by rising jerk."""

_DRIFTS = np.array([1.0] * (_EXTREMES + 1) + [0.0] * _EXTREMES)

MIDDLE, DRIFTING = _EXTREMES, slice(_EXTREMES + 1)
"""The column of the middle model, and the columns of all that have the drift."""

LONGEST_SPAN = 5.0
"""Seconds of flight beyond which no forecast means anything, and no model remembers."""


class _Measured(NamedTuple):
    """A velocity, and the drift as it was known just before. The rest is there to go back to."""

    time: float
    velocity: Planar
    trim: Planar
    trims: list[Trim]
    ranges: ModelSet


class Forecast:
    """Follows one vehicle.

    Attributes:
        commands: The setpoints sent.
        ranges, models: The set, and the models of it that are flown.
        stop_jerk: The limit on jerk that each model's stop relies on.
        trims: For the level pair and the vertical.
    """

    def __init__(self, assumption: Assumption) -> None:
        self._closes_loop, self.commands = assumption.closes_loop, CommandLog()
        self._steps = self.commands.means if self._closes_loop else self.commands.one_by_one
        self.trims = [Trim(assumption.allowance.drift) for _ in assumption.start]
        self._gust, self._is_blind = assumption.allowance.gust, False
        self._last: _Measured | None = None
        self._past: deque[_Measured] = deque(maxlen=round(LONGEST_SPAN / LONGEST_STEP))
        self._acceleration: Planar = np.zeros((2, len(_DRIFTS)), complex)
        self._trim = self._origin = self._acceleration
        self.adopt(assumption.start)

    def adopt(self, ranges: ModelSet) -> None:
        """Use this set from now on, or if blind from the next measurement."""
        self._adopted = ranges
        if not self._is_blind:
            self._use(ranges)

    def _use(self, ranges: ModelSet) -> None:
        """Fly a set's models through the recent past."""
        self.ranges = ranges
        self.models = Models(*np.array([*map(_extremes, ranges)]).transpose(2, 0, 1).copy())
        self.stop_jerk = self.models.jerk if self._closes_loop else _next_lower(self.models.jerk)
        self._drag = np.array([[group.drag.low] for group in ranges]) + self._origin
        self._longest_delay = max(group.delay.high for group in ranges)
        self._fly_through_past()

    def rewind(self, time: float) -> None:
        """Go back to the last measurement kept from up to this time, and to the drift of then."""
        if self._last and self._last.time > time:
            while len(self._past) > 1 and self._past[-1].time > time:
                self._past.pop()
            self._last = self._past[-1]
            self.trims = [*map(copy, self._last.trims)]
            self._spread_trims()
            self._fly_through_past()

    def go_blind(self) -> None:
        """Until the next measurement, keep the last one's set, and only the drift that is certain.

        A fault sends the estimator back to its prior, whose middle is a poor model to stop on.
        """
        self._is_blind = True
        if self._last and self._last.ranges != self.ranges:
            self._use(self._last.ranges)
        self._spread_trims()

    def trim_values(self) -> list[complex]:
        """Return the setpoints that cancel the drift that is relied on."""
        if not self._is_blind:
            return [trim.value for trim in self.trims]
        pairs = zip(self.trims, self.models.gain[:, MIDDLE].tolist(), strict=True)
        return [trim.certain(self._gust / gain) for trim, gain in pairs]

    def tailwinds(self) -> Reals:
        """Return the wind from behind, in m/s², that each extreme needs to explain the flight."""
        winds = self._origin.copy()
        for row, trim in zip(winds, self.trims, strict=True):
            row[:MIDDLE] = row[MIDDLE + 1 :] = trim.winds
        velocity = self._last.velocity if self._last else self._origin
        return (winds * (velocity.conjugate() / (np.abs(velocity) + TINY))).real

    def _spread_trims(self) -> None:
        self._trim = np.array(self.trim_values())[:, None] * _DRIFTS

    def _fly_through_past(self) -> None:
        self._acceleration = self._origin
        for before, after in pairwise([*self._past, self._last] if self._last else []):
            if after is not before:
                self._follow(before, after)

    def observe(self, time: float, velocity: Vector) -> None:
        """Bring the models up to a measured velocity, and put what they miss down to drift."""
        if (before := self._last) and time - before.time < 1e-4:
            return
        if self._is_blind:
            self._is_blind = False
            self._spread_trims()
            if self._adopted != self.ranges:
                self._use(self._adopted)
        kept = not self._past or time - self._past[-1].time > 0.9 * LONGEST_STEP
        trims = [*map(copy, self.trims)] if kept else []
        column = np.array(grouped(velocity))[:, None]
        self._last = now = _Measured(time, column, self._trim, trims, self.ranges)
        if kept:
            self._past.append(now)
        if before is None:
            return
        span, missed, gains, demand = self._follow(before, now)
        for i, (trim, ranges) in enumerate(zip(self.trims, self.ranges, strict=True)):
            drags = np.array([[drag * now.velocity.item(i)] for drag in ranges.drag])
            miss, felt = missed[i, :MIDDLE] + drags, gains[i, :MIDDLE]
            effort = demand.item(i, MIDDLE)
            if not self._is_at_limit(i, effort, gains.item(i, MIDDLE)):
                unexplained = miss / felt
            else:
                # At its limit a vehicle does the same along its effort with any trim. Across it,
                # the wind acts in full while the trim is weakened with the rest of the command.
                wind, heading = miss - felt * trim.value, effort / abs(effort)
                unexplained = trim.value + wind / self.models.gain[i, :MIDDLE]
                unexplained = 1j * heading * (unexplained / heading).imag
            trim.update(span, unexplained, ranges.gain.low)
            trim.put_down_to_wind(span, missed[i, MIDDLE + 1 :] + drags[0])
        self._spread_trims()

    def _is_at_limit(self, group: int, effort: complex, felt_gain: float) -> bool:
        """Say whether every model gives its all, and would with no trim too.

        A wrong trim can put the models at their limit by itself, and must not shelter there.

        Args:
            effort, felt_gain: The middle model's.
        """
        ranges, error = self.ranges[group], effort / felt_gain
        most = (1 - 1e-6) * ranges.acceleration.high
        if min(abs(effort), abs(error) * ranges.gain.low) < most:
            return False
        untrimmed = (error + self.trims[group].value) * abs(effort) / effort
        return untrimmed.real * ranges.gain.low >= most

    def _follow(self, before: _Measured, after: _Measured) -> tuple[float, Planar, Reals, Planar]:
        """Advance the models' accelerations from one measurement to the next.

        Returns:
            The time between them, the acceleration missed, and the last gain felt and demand made.
        """
        span = min(after.time - before.time, LONGEST_SPAN)
        change = after.velocity - before.velocity
        count, models = math.ceil((span - 1e-7) / LONGEST_STEP), self.models
        self._acceleration = self._with_drift(after.trim - before.trim)
        setpoints, seconds = self._steps((after.time - span * _countdown(count)) - models.delay)
        errors = setpoints - after.trim
        if self._closes_loop:
            errors -= after.velocity - change * (_countdown(count)[1:] + 0.5 / count)
        gains = models.felt_gain(errors, self._closes_loop)
        demands = errors * gains
        ends, means = models.ramps(self._acceleration, demands, seconds)
        self._acceleration = ends[-1]
        return span, (change - (means * seconds).sum(axis=0)) / span, gains[-1], demands[-1]

    def until_effect(self, now: float) -> tuple[Motion, list[Planar]]:
        """Return the motion by the time that a command sent now takes effect, and the way there."""
        last = self._last or _Measured(now, self._origin, self._trim, [], self.ranges)
        age = min(max(now - last.time, 1e-4), LONGEST_SPAN)
        spans = self.models.delay + age
        count = math.ceil((self._longest_delay + age) / LONGEST_STEP)
        acceleration = self._with_drift(self._trim - last.trim)
        start = Motion(self._origin, last.velocity + self._origin, acceleration)
        setpoints, seconds = self._steps(now - spans * _countdown(count))
        fly = self._fly_in_turn if self._closes_loop else self._fly_at_once
        return fly(start, Steps(setpoints - self._trim, seconds))

    def advanced(self, motion: Motion, setpoint: Planar, step: float) -> Motion:
        """Return the motion after a setpoint has acted for `step` seconds."""
        steps = Steps((setpoint - self._trim)[None], np.full((1, 1, 1), step))
        return self._fly_in_turn(motion, steps)[0]

    def _with_drift(self, change: Planar) -> Planar:
        """Return the models' acceleration once the trim has changed by this much.

        Under accelerations the drift is the wind, which no limit on jerk holds back. A model at
        that limit would never take the change up, and the trim would run away.
        """
        if self._closes_loop:
            return self._acceleration
        return self._acceleration - self.models.gain * change

    def _fly_in_turn(self, motion: Motion, steps: Steps) -> tuple[Motion, list[Planar]]:
        """Return the motion after some steps, and the position before each."""
        (position, velocity, acceleration), models, way = motion, self.models, []
        # At this size numpy is quickest on operands of one type, so these are made complex once.
        wholes = steps.seconds + 0j
        for setpoint, step, whole, half in zip(*steps, wholes, wholes / 2, strict=True):
            way.append(position)
            demand = models.demand(setpoint, velocity + acceleration * half, self._closes_loop)
            acceleration, mean = models.ramp(acceleration, demand, step)
            before, velocity = velocity, velocity + (mean - self._drag * velocity) * whole
            position = position + (before + velocity) * half
        return Motion(position, velocity, acceleration), way

    def _fly_at_once(self, motion: Motion, steps: Steps) -> tuple[Motion, list[Planar]]:
        """Return `_fly_in_turn` in less time, for demands that do not wait for the velocity."""
        (setpoints, seconds), velocities = steps, [motion.velocity]
        demands = self.models.demand(setpoints, motion.velocity, closes_loop=False)
        ends, means = self.models.ramps(motion.acceleration, demands, seconds)
        for kept, gained in zip(1 - self._drag * seconds, means * seconds, strict=True):
            velocities.append(kept * velocities[-1] + gained)
        each = np.array(velocities)
        *way, end = motion.position + ((each[:-1] + each[1:]) * (seconds / 2)).cumsum(axis=0)
        return Motion(end, velocities[-1], ends[-1]), [motion.position, *way]


def _extremes(ranges: Ranges) -> list[tuple[float, float, float, float]]:
    """The middle model does not saturate, as an autopilot's limit is seldom the weakest left."""
    delay, gain, acceleration, jerk, _ = ranges
    middle = (
        sum(delay) / 2,
        math.sqrt(math.prod(gain)),
        acceleration.high,
        math.sqrt(math.prod(jerk)),
    )
    corners = [*product(delay, gain, acceleration, jerk)]
    inner = np.geomspace(*jerk, _INNER_JERKS + 2)[1:-1].tolist()
    corners += product([delay.high], [gain.high], [acceleration.high], inner)
    return [*corners, middle, *corners]


def _next_lower(jerks: Reals) -> Reals:
    """Give each of the strongest models the jerk of the one below it, so that it covers both.

    Under accelerations nothing holds a push to what can be taken back in time. A vehicle between
    two jerks may then have built up as much as the quicker, and need nearly as long as the slower.
    """
    lower = jerks.copy()
    lower[:, _STRONGEST[1:]] = jerks[:, _STRONGEST[:-1]]
    return lower


@cache
def _countdown(count: int) -> Array:
    """Return ``count + 1`` even steps from 1 to 0, along a first axis."""
    return np.linspace(1, 0, count + 1)[:, None, None]
