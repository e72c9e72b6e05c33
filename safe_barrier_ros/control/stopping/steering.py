"""What follows from the set of models for each group of axes: its stop, and how to steer it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.stopping.forecast import Forecast
from safe_barrier_ros.control.stopping.kinds import Kind, Loop
from safe_barrier_ros.control.stopping.stop import Brakes
from safe_barrier_ros.learning.response import QUICK, TINY


@dataclass(frozen=True)
class Steering:
    """One group of axes, at one state.

    Attributes:
        trim: The setpoint that cancels the drift.
        jerk: The least of the set.
        knee: The error beyond which the slowest model gives no more acceleration.
        lag: The longest time from a state until the answer to it acts.
        pad: How far the gusts lately seen carry the vehicle before the trim meets them.
        room: How far the input limits let a command differ from the trim, in every direction.
    """

    loop: Loop
    trim: complex
    jerk: float
    knee: float
    pad: float
    lag: float = 0.0
    room: float = math.inf

    def feedback(self, velocity: complex, most: float | None = None) -> float:
        """Return the stop's gain: κ, or less if the brakes could not be let go in time.

        It is also less where a limit on one axis would turn the command away from the velocity.
        """
        most, speed = self.loop.feedback if most is None else most, abs(velocity) + TINY
        return min(most, math.sqrt(self.jerk / speed), self.room / speed)

    @property
    def release(self) -> float:
        """The rate at which the stop command falls to the trim, on a vehicle of gain 1."""
        return self.jerk / 2 if self.loop.feedback else math.inf

    def lever(self, velocity: complex) -> float:
        """Return the change of the setpoint for each m/s of the reference velocity."""
        return self.feedback(velocity) or 1.0

    def stop(self, velocity: complex) -> complex:
        """Return the stop command."""
        return self.trim - self.feedback(velocity) * velocity


def steerings(
    forecast: Forecast, kind: Kind, limits: Limits, sampling_lag: float
) -> list[Steering]:
    """Return the steering of the level axes and of the vertical."""
    found = []
    values, sizes = forecast.trim_values(), limits.either_way()
    for ranges, trim, value, size in zip(
        forecast.ranges, forecast.trims, values, sizes, strict=True
    ):
        lag = ranges.delay.high + sampling_lag
        loop = kind.loop(ranges, sampling_lag)
        knee = ranges.acceleration.low / ranges.gain.low
        pad = trim.stray / (loop.feedback or 1.0) * (lag + QUICK)
        room = max(size - abs(value), size / 2, TINY)
        found.append(Steering(loop, value, ranges.jerk.low, knee, pad, lag, room))
    return found


def brakes(
    forecast: Forecast, groups: list[Steering], kind: Kind, limits: Limits, mismatch: float
) -> Brakes:
    """Return what each model's stop relies on.

    That is its limit on acceleration, or what the input limits give, less the mismatch and less the
    drift: the one that was found, or the model's own tailwind if that is more. The drift is taken
    to use up half of it at most: any more is the autopilot's integrator, which acts before the
    limit and not against it.
    """
    models, rows = forecast.models, []
    for group, ranges, limit in zip(groups, forecast.ranges, limits.either_way(), strict=True):
        drift = abs(group.trim) * ranges.gain.high
        rows.append((kind.strongest(limit), drift, group.loop.feedback or 1.0))
    strongest, drifts, levers = np.array(rows).T[:, :, None].repeat(models.gain.shape[1], 2)
    most = np.minimum(models.acceleration, models.gain * strongest) * (1 - mismatch) + TINY
    wind = models.gain * np.array([[-trim.mean] for trim in forecast.trims])
    wind *= np.minimum(most / (2 * np.abs(wind) + TINY), 1.0)
    lag = np.array([[group.lag] for group in groups])
    left = np.maximum(most - np.maximum(drifts, forecast.tailwinds()), most / 2)
    release = np.square(models.gain) * [[group.release] for group in groups]
    return Brakes(left, models.gain * levers, forecast.stop_jerk, wind, lag, release)
