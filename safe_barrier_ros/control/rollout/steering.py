"""Read a setpoint of any mask as one vector that the barrier can change, and write it back.

On each axis that vector is the velocity asked for, or the acceleration where only that is set.
Either way it stands for a reference velocity r, and r = 0 is the stop::

    velocity:      u = trim + κ (r - v) + r
    acceleration:  u = trim + κ (r - v)
"""

from __future__ import annotations

import math
from math import isnan

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import STOPPED_SPEED
from safe_barrier_ros.control.limits import Restraint
from safe_barrier_ros.control.projection import Constraint, dot
from safe_barrier_ros.control.rollout.belief import Belief, GroupBelief, Tube
from safe_barrier_ros.control.rollout.bounds import SetpointLimits
from safe_barrier_ros.kernel import library
from safe_barrier_ros.kernel.models import Parameter
from safe_barrier_ros.setpoint import Setpoint

MOST_REVERSE = 1.0
"""The most, in m/s, that the stop asks for against the motion."""

_CAUTION_WHILE_LEARNING = 0.15
"""The share of the slowest model's stopping time that the barrier allows for before it speeds up.

It applies only while an estimator runs, because speeding up is what rules the slow models out. The
check allows for every model's whole stop regardless.
"""


class GroupSteering:
    """How one group of axes is steered and stopped under one mask.

    Args:
        values: The group's position, velocity and acceleration on one axis of the setpoint.
        velocity: The vehicle's, in the group's own two coordinates.
        most: The size of command that the limits allow in every direction.

    Attributes:
        trim, stop: The command that cancels the drift, and the stop command.
        lever: The change of the command for each m/s of the reference velocity.
        gain, horizon, stopping_time: See `batch.Gains`.
    """

    def __init__(
        self, belief: GroupBelief, values: Vector, velocity: Vector, period: float, most: float
    ) -> None:
        self.batch, self._forecast, (x, y), self.drag, gust_speed, checked = belief
        batch, self.most = self.batch, most
        has_position, has_velocity = not isnan(values[0]), not isnan(values[1])
        self.tracks_velocity = tracks_velocity = has_position or has_velocity
        self.gain, feedback, self.horizon, self.stopping_time, settling = batch.gains(
            tracks_velocity, period
        )
        self.position_gain = batch.central[Parameter.POSITION_GAIN]
        share = min(1 / self.gain, most / (math.hypot(x, y) + 1e-9))
        self.trim = x, y = -share * x, -share * y
        speed, release = math.hypot(*velocity) + 1e-9, batch.release
        if checked:
            feedback = max(feedback, checked.gains(tracks_velocity, period).feedback)
            release = max(release, checked.release)
        if tracks_velocity:
            most = min(MOST_REVERSE, most)
            braking = min(feedback, most / speed)
        else:
            # The brakes must be let go in time, and no limit on one axis may turn the command.
            braking = min(feedback, math.sqrt(release / speed), most / speed)
        self.lever = tracks_velocity + braking
        self.stop = x - braking * velocity[0], y - braking * velocity[1]
        as_position = self.position_gain if has_position and not has_velocity else 0.0
        self._stop = library.Stop(x, y, feedback, release, most, as_position, settling, gust_speed)
        self._tubes: dict[object, library.Tube] = {}

    def braking(self) -> float:
        """Return the least deceleration of any model's stop, in m/s²."""
        weak = self.batch.weakened.table
        if self.tracks_velocity:
            limit = weak[Parameter.LOOP_LIMIT]
        else:
            limit = weak[Parameter.THRUST_GAIN] * self.most
        return float(min(limit.min(), weak[Parameter.THRUST_LIMIT].min()))

    def tube(self, setpoint: Setpoint, hold: float, key: object) -> library.Tube:
        """Return the tube of a setpoint that is held, and then followed by the stop.

        Args:
            key: Equal for two calls that give the same tube.
        """
        if (tube := self._tubes.get(key)) is None:
            batch = self.batch
            tube = batch.models.roll_out(self._forecast, setpoint, hold, batch.weakened, self._stop)
            self._tubes[key] = tube
        return tube


class Steering:
    """One step's steering, in the mask of one setpoint.

    Attributes:
        asked: The vector of that setpoint, within the limits. A feed-forward counts as the
            velocity that would call for as much acceleration.
        limits: On the vector.
        trim, stop: As in `GroupSteering`, for all three axes.
    """

    def __init__(
        self, belief: Belief, nominal: Setpoint, bounds: SetpointLimits, restraint: Restraint | None
    ) -> None:
        self.belief, self.nominal, self._top_speed = belief, nominal, bounds.speed
        (vx, vy, vz), period, limits = belief.velocity, belief.period, bounds.of_steering(nominal)
        across, upward = limits.symmetric_bounds
        horizontal = GroupSteering(belief.horizontal, nominal[0::3], (vx, vy), period, across)
        vertical = GroupSteering(belief.vertical, nominal[2::3], (vz, 0.0), period, upward)
        self.horizontal, self.vertical = horizontal, vertical
        if belief.has_estimator:
            horizontal.stopping_time *= _CAUTION_WHILE_LEARNING
            vertical.stopping_time *= _CAUTION_WHILE_LEARNING
        self.trim = limits.actuated_part((*horizontal.trim, vertical.trim[0]))
        self.stop = limits.actuated_part((*horizontal.stop, vertical.stop[0]))
        wanted = self.vector(nominal)
        self.asked = limits.scale_to_fit(wanted)
        self._is_limited = self.asked is not wanted
        self.limits = limits.narrowed(self.asked, restraint) if restraint else limits
        self._position_limits = bounds.position
        self._stop_tube: Tube | None = None

    def push(self, setpoint: Setpoint, direction: Vector) -> float:
        """Return by how much a setpoint's vector exceeds the stop's and zero, along a direction."""
        return dot(direction, self.vector(setpoint)) - max(dot(direction, self.stop), 0.0)

    def speed_limits(self) -> list[Constraint]:
        """Limit the reference velocity along the motion, on the axes that take accelerations."""
        horizontal, vertical, velocity = self.horizontal, self.vertical, self.belief.velocity
        if horizontal.tracks_velocity and vertical.tracks_velocity:
            return []
        speed, groups = math.hypot(*velocity), (horizontal, horizontal, vertical)
        open_loop = [0.0 if g.tracks_velocity else v for g, v in zip(groups, velocity, strict=True)]
        if not (size := math.hypot(*open_loop)):
            return []
        heading = [v / size for v in open_loop]
        lever = min(group.lever for group in (horizontal, vertical) if not group.tracks_velocity)
        cruising = [
            trim + g.drag * v for trim, g, v in zip(self.trim, groups, velocity, strict=True)
        ]
        return [(heading, dot(heading, cruising) + lever * (self._top_speed - speed))]

    def is_too_fast(self) -> bool:
        """Say whether the nominal would take the vehicle beyond the top speed.

        A distant position asks for any speed, so it passes only while the vehicle is slow enough.
        """
        if self._is_limited and math.hypot(*self.belief.velocity) > self._top_speed:
            return True
        return any(dot(heading, self.asked) > limit for heading, limit in self.speed_limits())

    def search_radius(self) -> float:
        """Return how far beyond the stop's tube a wall can be, and still object to the nominal."""
        horizontal, vertical = self.horizontal, self.vertical
        (x, y, z), (stop_x, stop_y, stop_z) = self.asked, self.stop
        return math.hypot(
            (horizontal.horizon + horizontal.stopping_time)
            / horizontal.lever
            * math.hypot(x - stop_x, y - stop_y),
            (vertical.horizon + vertical.stopping_time) / vertical.lever * (z - stop_z),
        ) + max(horizontal.horizon, vertical.horizon) * math.hypot(*self.belief.velocity)

    def setpoint(self, vector: Vector, rewrite: bool = False) -> Setpoint:
        """Return the setpoint for a vector, with the mask of the nominal one.

        A group of axes whose part of the vector is as asked keeps the nominal's values, unless
        `rewrite` is set. Any other is steered by one part alone, and the rest ask for nothing.
        """
        values, (x, y, z), asked = list(self.nominal), vector, self.asked
        if rewrite or x != asked[0] or y != asked[1]:
            self._write(values, 0, x, self.horizontal)
            self._write(values, 1, y, self.horizontal)
        if rewrite or z != asked[2]:
            self._write(values, 2, z, self.vertical)
        return Setpoint._make(values)

    def tube(self, setpoint: Setpoint, hold: float) -> Tube:
        """Return the tube of a setpoint that is held for so many seconds, and then the stop."""
        x, y, z, vx, vy, vz, ax, ay, az = setpoint
        return Tube(
            self.horizontal.tube(setpoint, hold, (x, y, vx, vy, ax, ay, hold)),
            self.vertical.tube(setpoint, hold, (z, vz, az, hold)),
        )

    @property
    def tolerance(self) -> float:
        """Metres by which a tube may exceed the stop's, and still count as no worse."""
        belief = self.belief
        return belief.period * (
            STOPPED_SPEED + max(belief.horizontal.gust_speed, belief.vertical.gust_speed)
        )

    def stop_setpoint(self) -> Setpoint:
        """Return the stop, within the limits."""
        return self.setpoint(self.limits.scale_to_fit(self.stop), rewrite=True)

    @property
    def stop_tube(self) -> Tube:
        """The tube of the stop, begun now."""
        if self._stop_tube is None:
            self._stop_tube = self.tube(self.stop_setpoint(), self.belief.period)
        return self._stop_tube

    def vector(self, setpoint: Setpoint) -> list[float]:
        """Return the vector of a setpoint, before any limit."""
        vector = []
        for axis, group in enumerate((self.horizontal, self.horizontal, self.vertical)):
            goal, velocity, acceleration = setpoint[axis::3]
            value = acceleration if not isnan(acceleration) else 0.0
            if group.tracks_velocity:
                value = value / group.gain + (velocity if not isnan(velocity) else 0.0)
                if not isnan(goal):
                    value += group.position_gain * (goal - self.belief.present[axis])
            vector.append(value)
        return vector

    def _write(self, values: list[float], axis: int, value: float, group: GroupSteering) -> None:
        goal, velocity, acceleration = values[axis::3]
        if not group.tracks_velocity:
            values[6 + axis] = value
            return
        if not isnan(velocity):
            values[3 + axis], value = value, 0.0
        if not isnan(goal):
            # The limits must not turn a stop into a flight, so they never exclude the vehicle.
            here, limits = self.belief.present[axis], self._position_limits
            low, high = min(limits.lower[axis], here), max(limits.upper[axis], here)
            values[axis] = min(max(here + value / group.position_gain, low), high)
        if not isnan(acceleration):
            values[6 + axis] = 0.0
