"""Stop the vehicle when there is no state. This has no proof.

| The axis is steered by | It is sent |
|---|---|
| A position | The last position that was measured, if that can be trusted |
| A velocity | Zero, after a `Retreat` |
| An acceleration | What stops the central model in open loop, with a `Retreat` |
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from math import isnan

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import SETPOINT_HOLD_TIME, STOPPED_SPEED
from safe_barrier_ros.control.rollout.decide import Rules, steering_for
from safe_barrier_ros.control.rollout.observer import LONGEST_FORECAST, Observer
from safe_barrier_ros.control.rollout.retreat import Retreat
from safe_barrier_ros.control.rollout.steering import GroupSteering, Steering
from safe_barrier_ros.control.rollout.walls import walls_around
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.kernel.models import Parameter
from safe_barrier_ros.learning.tracking import NOISE_TIME
from safe_barrier_ros.setpoint import UNSET, Setpoint

_FEEDBACK = 5.0
"""In 1/s. The loop is closed on a forecast, where nothing lags but the period of the commands."""


class BlindStop:
    """Takes over from the last state that an observer has.

    Args:
        gust: The error of the drift, in m/s².

    Attributes:
        is_active: Whether it has been asked for a setpoint since the last state.
    """

    def __init__(self, observer: Observer, gust: float) -> None:
        self._observer, self._retreat, self.is_active = observer, Retreat(gust), False
        self._first_seen, self._proving_time, self._is_overridden = math.inf, 0.0, False

    def observe(self, time: float, velocity: Point, setpoint: Setpoint) -> None:
        """Take a measured velocity, and the setpoint in force."""
        self._retreat.observe(time, velocity, setpoint)
        self._first_seen = min(self._first_seen, time)
        self.is_active = self._is_overridden = False

    def discard_states(self) -> None:
        """Note that states were false. If they were from the start, none of them can be trusted."""
        self._proving_time, self.is_active = NOISE_TIME, False

    def note_override(self) -> None:
        """Note that somebody else flies, so that the last position says nothing of where it is."""
        self._is_overridden = True

    def setpoint(self, time: float, mask: Setpoint, rules: Rules) -> Setpoint | None:
        """Return the setpoint to send now, or None if the mask needs a position that is unknown."""
        steering, vector = self._steering(time, mask, rules), []
        for group, axis, retreat, error in self._axes(time, steering):
            speed = math.hypot(*error) + 1e-9
            jerk = group.batch.central[Parameter.JERK]
            feedback = min(_FEEDBACK, math.sqrt(jerk / speed), group.most / speed)
            braking = group.trim[axis] - feedback * error[axis]
            vector.append(retreat if group.tracks_velocity else braking)
        return self._in_mask(vector, steering, rules)

    def last_setpoint(self, time: float, mask: Setpoint, rules: Rules) -> Setpoint | None:
        """Return a setpoint that the vehicle may hold for `SETPOINT_HOLD_TIME` seconds.

        An acceleration spreads the stop and any retreat over that time. The retreat also has to
        overcome the drag, at half of its final speed.
        """
        steering, vector = self._steering(time, mask, rules), []
        for group, axis, retreat, error in self._axes(time, steering):
            drag = group.batch.central[Parameter.DRAG] * retreat / 2
            braking = group.trim[axis] + (drag - error[axis] / SETPOINT_HOLD_TIME) / group.gain
            vector.append(0.0 if group.tracks_velocity else braking)
        return self._in_mask(vector, steering, rules)

    def has_backed_off(self, time: float, mask: Setpoint, rules: Rules) -> bool:
        """Say whether the central model is moving away from a wall, as the retreat asks."""
        if not (self.is_active and any(self._retreat.velocity(time))):
            return False
        errors = (
            error[axis] for _, axis, _, error in self._axes(time, self._steering(time, mask, rules))
        )
        return math.hypot(*errors) < STOPPED_SPEED

    def _steering(self, time: float, mask: Setpoint, rules: Rules) -> Steering:
        """Return the steering on the forecast. The first call also plans the retreat."""
        if self.is_active:
            return steering_for(self._observer.belief(time), mask, rules)
        self.is_active = True
        self._observer.keep_certain_drift()
        steering = steering_for(belief := self._observer.belief(time), mask, rules)
        tube = steering.stop_tube
        left_over = _left_over(steering)
        walls = walls_around(tube, belief, rules.policy, self._retreat.furthest(left_over))
        central = [wall._replace(reach=tube.central_reach(wall.normal)) for wall in walls]
        end, speed = tube.central_end(belief.position), rules.tuning.return_speed
        self._retreat.plan(time, mask, central, speed, rules.world, end, left_over)
        return steering

    def _axes(
        self, time: float, steering: Steering
    ) -> Iterator[tuple[GroupSteering, int, float, Vector]]:
        """Yield each axis's group, its index there, its retreat, and the group's velocity error."""
        x, y, z = steering.limits.actuated_part(self._retreat.velocity(time))
        fix, belief = self._observer.fix, steering.belief
        has_stopped = fix is None or time - fix.time > LONGEST_FORECAST
        for group, known, axes, retreat in (
            (steering.horizontal, belief.horizontal, (0, 1), (x, y)),
            (steering.vertical, belief.vertical, (0,), (z, 0.0)),
        ):
            pairs = zip(known.forecast.velocity, retreat, strict=True)
            error = [0.0 if has_stopped else velocities[0] - wanted for velocities, wanted in pairs]
            yield from ((group, axis, retreat[axis], error) for axis in axes)

    def _in_mask(self, vector: Vector, steering: Steering, rules: Rules) -> Setpoint | None:
        setpoint = steering.setpoint(steering.limits.scale_to_fit(vector), rewrite=True)
        if not any(setpoint.mask[:3]):
            return setpoint
        position, values = self._trusted_position(rules) or UNSET, list(setpoint)
        for axis, is_set in enumerate(setpoint.mask[:3]):
            if is_set:
                values[axis] = position[axis]
                values[3 + axis] *= 0.0
                if isnan(values[axis]) and isnan(values[3 + axis]):
                    return None
        return Setpoint._make(values)

    def _trusted_position(self, rules: Rules) -> Vector | None:
        fix, policy = self._observer.fix, rules.policy
        if not policy.trusts_position:
            return self._observer.sent.position
        if fix is None or self._is_overridden or fix.time < self._first_seen + self._proving_time:
            return None
        is_inside = policy.margins.fence.clearance(fix.position) >= 0
        return fix.position if policy.on_ground or is_inside else None


def _left_over(steering: Steering) -> Point:
    """Return the velocity that the weakest model keeps, if it gets what stops the central one."""
    found: list[float] = []
    for group in (steering.belief.horizontal, steering.belief.vertical):
        batch, gain = group.batch, Parameter.THRUST_GAIN
        share = 1 - float(batch.weakened.table[gain].min()) / batch.central[gain]
        found += [share * velocities[0] for velocities in group.forecast.velocity]
    return padded(found)
