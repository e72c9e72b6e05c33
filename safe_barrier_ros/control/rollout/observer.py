"""Follow the flight on the models that are flown, to find the drift and the gusts."""

from __future__ import annotations

import math
from operator import sub

import numpy as np

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import DriftRule
from safe_barrier_ros.control.rollout.batch import ModelBatch
from safe_barrier_ros.control.rollout.belief import Belief, GroupBelief
from safe_barrier_ros.control.rollout.velocity import VelocityFilter
from safe_barrier_ros.control.rollout.windup import Windup
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.kernel.models import Parameter
from safe_barrier_ros.kernel.series import COMMAND_WIDTH, SAMPLE_WIDTH, Series
from safe_barrier_ros.learning.continuity import Fix
from safe_barrier_ros.learning.ensemble.members import Selection, start_selection
from safe_barrier_ros.learning.model_set import Assumption
from safe_barrier_ros.learning.tracking import (
    COAST,
    DRIFT_TIME,
    GUST_MEMORY,
    NOISE_TIME,
    ChatterDetector,
    bandwidth,
    gust_residual,
    observer_settings,
)
from safe_barrier_ros.setpoint import Setpoint

LONGEST_FORECAST = 5.0
"""Seconds of flight beyond which no forecast means anything."""

_SIGMAS = 4
"""The tube allows for gusts of this many times their root mean square."""

_STEP = 0.05
"""Seconds over which velocity setpoints are taken as their mean."""

_FIRST_PERIOD, _OUTAGE = 0.05, 0.5
"""Seconds between commands until that is measured, and beyond which a gap is a fault."""

_ORIGIN: Point = (0.0, 0.0, 0.0)
_TRIM_COLUMNS = slice(9, 11), slice(11, 12)
"""Those of a sample, for each group of axes."""


class _Group:
    """The models of one group of axes, and what has been measured of its gusts."""

    def __init__(self, vertical: bool, selection: Selection, assumption: Assumption) -> None:
        self.vertical, self._assumption = vertical, assumption
        self.axis, self.tracks_drift = 2 * vertical, True
        self.drag = 0.0
        self.use(selection)
        self.forget()

    def use(self, selection: Selection) -> None:
        vertical, assumption = self.vertical, self._assumption
        table, members = selection.flown[vertical], selection.members[vertical]
        prior, mismatch = assumption.models[vertical], assumption.allowance.mismatch
        self.batch = ModelBatch(table, members, vertical, prior, mismatch)

    def forget(self) -> None:
        """Drop the drift and the gusts, and find them anew."""
        self.batch.models.restart()
        self.started_at, self.drift, self._measured_for = math.inf, (0.0, 0.0), NOISE_TIME
        self.windup = Windup()
        self.mean_square_residual: float = gust_residual(self._assumption.allowance.gust) ** 2

    @property
    def gust_speed(self) -> float:
        """The speed at which gusts and a wound-up integrator may carry the vehicle off its stop."""
        return _SIGMAS * math.sqrt(self.mean_square_residual) + self.windup.speed

    def wind_up(self, step: float, sent: Setpoint, fix: Fix) -> None:
        """Follow the autopilot's integrator through a step under a setpoint."""
        axes, error = slice(2, 3) if self.vertical else slice(0, 2), [0.0]
        if sent.has_several_parts and sent.tracks_velocity(self.axis):
            error = list(map(sub, sent.wanted(fix.position), fix.velocity))[axes]
        self.windup.advance(step, error, sent.acceleration[axes], self.batch.gain(True))

    def measure(self, step: float, tracks_velocity: bool, velocity: Point) -> None:
        """Bring the drift up to date, and the gusts, which are what the best model misses."""
        speed = abs(velocity[2]) if self.vertical else math.hypot(velocity[0], velocity[1])
        (x, y), gain = self.drift, self.batch.gain(tracks_velocity)
        summary = self.batch.models.summary(tracks_velocity, speed, (-x / gain, -y / gain))
        self.drift = -gain * summary.trim_x, -gain * summary.trim_y
        self.drag, miss = summary.drag, summary.least_miss
        self._measured_for = min(self._measured_for + step, GUST_MEMORY)
        self.mean_square_residual += (miss * miss - self.mean_square_residual) * min(
            step / self._measured_for, 1.0
        )


class Observer:
    """Takes the states that were measured and the setpoints that were sent, and gives a `Belief`.

    Attributes:
        fix: The last state, as it was measured.
        selection: The models that are flown.
        sent: The setpoint in force.
        has_estimator: See `Belief`.
        period: The longest recent gap between setpoints.
    """

    def __init__(self, assumption: Assumption) -> None:
        self.selection, self._tracking = start_selection(assumption), observer_settings(assumption)
        self._groups = [_Group(vertical, self.selection, assumption) for vertical in (False, True)]
        strongest = max(ranges.acceleration.high for ranges in assumption.models)
        self._velocity = VelocityFilter(strongest + assumption.allowance.drift)
        self._samples, self._commands = Series(SAMPLE_WIDTH, 2048), Series(COMMAND_WIDTH, 8192)
        self._gusts = Series(3, 2048)
        self.fix: Fix | None = None
        self._gust, self._chatter = assumption.allowance.gust, ChatterDetector(assumption)
        self.sent: Setpoint = COAST
        self.has_estimator = self._starts_anew = False
        self._sent_at, self.period = math.inf, _FIRST_PERIOD

    @property
    def batches(self) -> list[ModelBatch]:
        """The horizontal models and the vertical ones."""
        return [group.batch for group in self._groups]

    def commanded(self, time: float, setpoint: Setpoint) -> None:
        """Take the setpoint that is in force from now on."""
        gap, self._sent_at = min(time - self._sent_at, _OUTAGE), time
        if gap > 0:
            self.period = max(gap, self.period * math.exp(-gap / DRIFT_TIME))
        self.sent = setpoint
        self._chatter.commanded(time, setpoint)
        self._commands.add(time, *setpoint)

    def observe(self, time: float, position: Vector, velocity: Vector) -> bool:
        """Take a state. Return False if its position has jumped."""
        last = None if self._starts_anew else self.fix
        self.fix, self._starts_anew = Fix(time, padded(position), padded(velocity)), False
        step = time - last.time if last else math.inf
        if last and step <= 0:
            self.fix = last
            return True
        velocity_filter = self._velocity
        velocity_filter.observe(last, self.fix)
        groups, samples = self._groups, self._samples
        if step > LONGEST_FORECAST:
            samples.times.clear()
            for group in groups:
                group.forget()
        rates = []
        for group in groups:
            group.started_at = min(group.started_at, time)
            rates.append(
                bandwidth(time - group.started_at)
                if group.tracks_drift and velocity_filter.is_possible
                else 0.0
            )
        samples.add(time, *self.fix.position, *velocity_filter.value, *rates, *self._trim())
        if len(samples) > 1:
            for group in groups:
                self._track(group, len(samples) - 2)
                group.wind_up(step, self.sent, self.fix)
                group.measure(step, self.sent.tracks_velocity(group.axis), velocity_filter.value)
        self._gusts.add(time, groups[0].mean_square_residual, groups[1].mean_square_residual)
        return not velocity_filter.jumped

    def adopt(self, selection: Selection) -> None:
        """Fly other models, which catch up on the last seconds of the flight."""
        before, self.selection = self.selection, selection
        for group, old, new in zip(self._groups, before.flown, selection.flown, strict=True):
            if new is not old and new.tobytes() != old.tobytes():
                group.use(selection)
                self._catch_up(group)

    def follow_drift(self, horizontal: DriftRule, vertical: DriftRule) -> None:
        """Say what the next states tell of the drift."""
        for group, rule in zip(self._groups, (horizontal, vertical), strict=True):
            group.tracks_drift = rule is DriftRule.TRACK
            if rule is DriftRule.FORGET:
                group.forget()

    def keep_certain_drift(self) -> None:
        """Replace the drift by its recent mean, less its straying and less what may be a gust."""
        if not (samples := self._samples):
            return
        for group in self._groups:
            first = samples.index(max(samples.times[-1] - DRIFT_TIME, group.started_at))
            trims = samples.rows()[first:, _TRIM_COLUMNS[group.vertical]]
            drifts = -group.batch.gain(self.sent.tracks_velocity(group.axis)) * trims
            mean = drifts.mean(axis=0)
            doubt = np.linalg.norm(drifts - mean, axis=1).max() + self._gust
            certain = mean * max(1 - doubt / (np.linalg.norm(mean) + 1e-9), 0.0)
            x, y, _ = padded(certain.tolist())
            group.drift = x, y
            group.batch.models.set_drift(group.drift)

    def in_steady_flight(self, mask: Setpoint, velocity: Point) -> tuple[Belief, Setpoint]:
        """Return the belief of a vehicle that keeps a velocity in calm air, and its setpoint."""
        values = list(Setpoint.from_parts(velocity=velocity))
        for axis in range(3):
            if not mask.tracks_velocity(axis):
                values[3 + axis], values[6 + axis] = math.nan, 0.0
        samples, commands = Series(SAMPLE_WIDTH, 1), Series(COMMAND_WIDTH, 1)
        samples.add(0.0, *_ORIGIN, *velocity, 0.0, 0.0, *_ORIGIN)
        horizontal, vertical = (
            GroupBelief(batch, batch.at_rest.forecast(samples, commands, 0.0), (0.0, 0.0), 0.0, 0.0)
            for batch in self.batches
        )
        belief = Belief(_ORIGIN, velocity, _ORIGIN, horizontal, vertical, self.period, None)
        return belief, Setpoint._make(values)

    def rewind(self, time: float) -> None:
        """Discard the states after this time, with what they showed of the drift and the gusts.

        If that would discard them all, the oldest is kept until the next state replaces it.
        """
        if self._samples:
            self._starts_anew |= self._samples.times[0] > time
            self._samples.drop_after(time)
            measured, *values = self._samples.rows()[-1].tolist()
            self._velocity.restart(padded(values[3:6]))
            self.fix = Fix(measured, padded(values[:3]), self._velocity.value)
            self._gusts.drop_after(time)
            for group, square in zip(self._groups, self._gusts.rows()[-1, 1:], strict=True):
                group.mean_square_residual = float(square)
                self._catch_up(group)

    def belief(self, time: float, turning: float = 0.0) -> Belief:
        """Return what is known when a command of this time is answered.

        Args:
            turning: The rate at which the command's frame turns, in rad/s.
        """
        samples, fix = self._samples, self.fix or Fix(time, _ORIGIN, _ORIGIN)
        if not samples:
            samples = Series(SAMPLE_WIDTH, 1)
            samples.add(time, *[0.0] * (SAMPLE_WIDTH - 1))
        age = min(max(time - fix.time, 0.0), LONGEST_FORECAST)
        (x, y, z), (vx, vy, vz) = fix.position, self._velocity.value
        present = x + age * vx, y + age * vy, z + age * vz
        found = []
        for group in self._groups:
            models, gust_speed = group.batch.models, group.gust_speed
            if turning and not group.vertical:
                error = min(abs(turning) * group.batch.greatest[Parameter.DELAY] / 2, 1.0)
                gust_speed += error * math.hypot(*self.sent.wanted(present)[:2])
            forecast = models.forecast(samples, self._commands, fix.time + age, self._step(group))
            found.append(GroupBelief(group.batch, forecast, group.drift, group.drag, gust_speed))
        last = None if self.sent is COAST else self.sent
        return Belief(
            (x, y, z),
            (vx, vy, vz),
            present,
            found[0],
            found[1],
            self.period,
            last,
            self.has_estimator,
        )

    def _step(self, group: _Group) -> float:
        """Return the longest time over which the commands may be taken as their mean.

        A vehicle at its limit on jerk does not answer accelerations as it does their mean, and has
        no loop that would take the difference back.
        """
        tracks_velocity = self.sent.tracks_velocity(group.axis)
        usual = _STEP if tracks_velocity else min(max(self.period, _STEP / 2) / 3, _STEP)
        return self._chatter.step(usual)

    def _track(self, group: _Group, first: int) -> None:
        models, step = group.batch.models, self._step(group)
        models.track(self._samples, first, self._commands, self._tracking, step)

    def _trim(self) -> Point:
        """Return the command that cancels the drift."""
        found: list[float] = []
        for group in self._groups:
            gain = group.batch.gain(self.sent.tracks_velocity(group.axis))
            x, y = group.drift
            found += -x / gain, -y / gain
        return padded(found)

    def _catch_up(self, group: _Group) -> None:
        """Run a group's observers over the last seconds, from the trim that there was before."""
        samples, models = self._samples, group.batch.models
        if not samples or group.started_at > samples.times[-1]:
            models.restart()
            return
        first = samples.index(max(samples.times[-1] - 2 * DRIFT_TIME, group.started_at))
        tracks_velocity = self.sent.tracks_velocity(group.axis)
        gain = Parameter.LOOP_GAIN if tracks_velocity else Parameter.THRUST_GAIN
        models.restart(samples.rows()[first, _TRIM_COLUMNS[group.vertical]].tolist(), gain)
        self._track(group, first)
        group.measure(0.0, tracks_velocity, self._velocity.value)
