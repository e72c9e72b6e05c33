"""The default law for an autopilot that follows velocity or acceleration setpoints.

Each axis is ``v' = f + g u`` for accelerations, and ``v' = f + g (u - v)`` for velocities. Only
ĝ's diagonal is used, so that an error in it can never turn a push at a wall into a drift along it.
"""

from __future__ import annotations

import math
from dataclasses import replace
from operator import add, sub

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.control.braking import BrakingCurve, usable_braking
from safe_barrier_ros.control.caution import Axis, assess
from safe_barrier_ros.control.drift import Drift
from safe_barrier_ros.control.law import SPEED_LIMIT, Correction, Tuning
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.projecting import ProjectingLaw
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.learning.prior import Prior

_TRUST_TIME = 3.0
"""Trust takes at least this many seconds to grow, so that a wrong first guess of the delay shows
while the filter is still cautious. It is lost at once, also when commands are ignored."""


class AccelerationLaw(ProjectingLaw):
    """For acceleration setpoints."""

    def __init__(self, fence: Fence, prior: Prior, limits: Limits, tuning: Tuning) -> None:
        super().__init__(fence, prior, limits, tuning)
        f_range = prior.lower[:, 0].tolist(), prior.upper[:, 0].tolist()
        self._drift = Drift(self._response, f_range, tuning.disturbance_time)
        self._velocity: Vector = [0.0] * prior.n
        self._best_f = np.zeros(prior.n)
        self._axes: list[Axis] = []
        self._time = self._assessed = 0.0
        self.adopt(self.estimate)

    def adopt(self, estimate: Estimate) -> None:
        """See `Law.adopt`."""
        super().adopt(estimate)
        tuning, size = self.tuning, range(self.prior.n)
        growth = min(max(self._time - self._assessed, 0.0), 0.5) / _TRUST_TIME
        ceilings = [axis.trust + growth for axis in self._axes]
        if not ceilings or self._drift.ignoring:
            ceilings = [0.0] * self.prior.n
        assessed = assess(estimate, tuning, ceilings)
        self._axes = axes = [self._within_limits(i, axis) for i, axis in enumerate(assessed)]
        self._assessed = self._time
        delay, inner = tuning.delay, tuning.feedback_lag
        if estimate.delay is not None:
            delay, inner = estimate.delay, estimate.feedback_lag
        self._response.delay, self._lead = delay, delay * max(axis.trust for axis in axes)
        gains = [self._effective(axis.gain, max(delay - inner, 0.0)) for axis in axes]
        self._drift.gains, self._gains = gains, padded(gains)
        self._drift.drags = [axis.drag for axis in axes]
        self._widest = BrakingCurve(
            min(min(axis.braking) for axis in axes),
            max(axis.lag for axis in axes),
            max(axis.horizon for axis in axes),
            tuning.return_speed,
            tuning.term,
        )
        self._stiffness = self._widest.horizon / min(axis.lag for axis in axes)
        self._best_g = np.diag(estimate.at().g_hat.diagonal())
        self._use(self._drift.f, [[gains[i] * (i == j) for j in size] for i in size])

    def observe(self, time: float, position: Vector, velocity: Vector) -> None:
        """See `Law.observe`."""
        drift, self._velocity, self._time = self._drift, velocity, time
        drift.observe(time, velocity)
        self._f, self._best_f = padded(drift.f), np.array(drift.f)
        self._unreliable = padded(drift.steady)
        pending = zip(self._axes, drift.pending, strict=True)
        self._pending = padded([axis.trust * change for axis, change in pending])

    def blind(self, velocity: Vector) -> Vector:
        """Undo also what the commands on their way were still to add."""
        self._best_f = np.array(self._drift.lasting)
        return super().blind([*map(add, velocity, self._drift.pending)])

    def _within_limits(self, i: int, axis: Axis) -> Axis:
        """The limits may turn with the heading, so both level axes get the weaker one's."""
        ends = list(zip(self.limits.lower, self.limits.upper, strict=True))
        if i < 2:
            ends = [
                end for low, high in ends[:2] if low < high for end in ((low, high), (-high, -low))
            ]
        else:
            ends = [ends[i]]
        against_minus = min((self._push(high, -low) for low, high in ends), default=0.0)
        against_plus = min((self._push(-low, high) for low, high in ends), default=0.0)
        minus, plus = axis.braking
        braking = (
            usable_braking(minus, axis.gain * against_minus),
            usable_braking(plus, axis.gain * against_plus),
        )
        return replace(axis, braking=braking)

    def _push(self, against: float, along: float) -> float:
        """Return the mean input during a stop, given the limits against the motion and along it."""
        return against + self._feeds_back * along / 2

    def _effective(self, gain: float, transport: float) -> float:
        return gain

    def _curve(self, normal: Point) -> BrakingCurve:
        lag = horizon = softness = 0.0
        for component, axis in zip(normal, self._axes, strict=False):
            share = component * component
            lag, horizon = lag + share * axis.lag, horizon + share * axis.horizon
            softness += share / axis.braking[1 if component > 0 else 0]
        if not softness:
            return self._widest
        tuning = self.tuning
        return BrakingCurve(1 / softness, lag, horizon, tuning.return_speed, tuning.term)

    def _staying(self, coasting: float) -> float:
        return coasting


class VelocityLaw(AccelerationLaw):
    """For velocity setpoints. The speed limit applies to the command itself."""

    _feeds_back = True

    def __init__(self, fence: Fence, prior: Prior, limits: Limits, tuning: Tuning) -> None:
        super().__init__(fence, prior, limits, tuning)
        self._barrier_speed = math.inf

    def filter(self, position: Vector, velocity: Vector, command: Vector) -> Correction:
        """See `Law.filter`."""
        correction = super().filter(position, velocity, command)
        if correction.cause and math.hypot(*correction.command) > self.limits.speed:
            return correction._replace(command=self._slowed(correction.command))
        return correction

    def commanded(self, time: float, command: Vector) -> None:
        """See `Law.commanded`."""
        self._sent = command
        self._response.commanded(time, [*map(sub, command, self._velocity)])

    def hold(self, position: Vector, velocity: Vector, anchor: Vector) -> Vector:
        """Stop. The autopilot's own loop holds the vehicle there."""
        return [0.0] * len(velocity)

    def blind(self, velocity: Vector) -> Vector:
        """Stop."""
        return [0.0] * len(velocity)

    def _velocity_after(self, velocity: Array, command: Vector, step: float) -> Array:
        gains = np.array(self._drift.gains)
        settled = command + self._best_f / gains
        return settled + (velocity - settled) * np.exp(-step * gains)

    def _limited(self, command: Vector) -> tuple[Vector, str]:
        command, cause = super()._limited(command)
        if math.hypot(*command) > self.limits.speed:
            return self._slowed(command), SPEED_LIMIT
        return command, cause

    def _slowed(self, command: Vector) -> Vector:
        scale = (1 - 1e-12) * self.limits.speed / math.hypot(*command)
        return [scale * value for value in command]

    def _effective(self, gain: float, transport: float) -> float:
        """While a setpoint travels the velocity moves on, which weakens the loop's answer."""
        return gain / (1 + gain * transport)

    def _coasting(self, velocity: Point) -> Point:
        (fx, fy, fz), (gx, gy, gz) = self._f, self._gains
        return fx - gx * velocity[0], fy - gy * velocity[1], fz - gz * velocity[2]
