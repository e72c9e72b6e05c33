"""Models of PX4's and ArduCopter's controllers, which turn a setpoint into an acceleration demand.

A vehicle has one controller for the horizontal plane and one for the vertical.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

GroupVector: TypeAlias = complex
"""A vector on one group of axes: ``complex(x, y)`` horizontally, and the float z vertically.

The built-in type serves only as a fast 2-D vector, whose length is `abs`.
"""


def dot(a: GroupVector, b: GroupVector) -> float:
    """Return the inner product."""
    return (a * b.conjugate()).real


def limited(vector: GroupVector, most: float) -> GroupVector:
    """Return the vector, shortened to a length of at most `most`."""
    length = abs(vector)
    return vector if length <= most else vector * (most / length)


@dataclass(frozen=True)
class Loop:
    """The PID loop on the velocity.

    Attributes:
        gain, integral, damping: The gains on the error, its integral, and the acceleration.
        max_acceleration: The largest demand that the tilt or the thrust allows, in m/s².
        position_gain: The speed that is asked for each metre to a waypoint, in 1/s.
    """

    gain: float
    integral: float
    damping: float
    max_acceleration: float
    position_gain: float = 0.95


@dataclass(frozen=True)
class Shaping:
    """The limits of ArduCopter's reference trajectory.

    Attributes:
        acceleration: In m/s². Acceleration setpoints are limited by `max_feed_forward` instead.
        position_gain: The gain that draws the vehicle back to the trajectory, in 1/s.
    """

    acceleration: float
    jerk: float
    max_feed_forward: float = math.inf
    position_gain: float = 1.0


class Target(NamedTuple):
    """The parts of a setpoint for one group of axes, with None for each that is unset."""

    position: GroupVector | None = None
    velocity: GroupVector | None = None
    acceleration: GroupVector | None = None

    def after(self, time: float) -> Target:
        """Return the target after it has moved at its own velocity for so many seconds."""
        position, velocity, acceleration = self
        if velocity is None:
            return self
        change = time * (acceleration or 0.0)
        if position is not None:
            position += time * (velocity + change / 2)
        return Target(position, velocity + change, acceleration)


AT_REST = Target(velocity=0.0)


@dataclass(frozen=True)
class HorizontalSpeedLimit:
    """A limit on the length of a horizontal velocity."""

    most: float

    def clip(self, velocity: GroupVector) -> GroupVector:
        """Return the velocity within the limit."""
        excess = abs(velocity) / self.most
        return velocity / excess if excess > 1.0 else velocity

    def clip_sum(self, first: GroupVector, second: GroupVector) -> GroupVector:
        """Return `first` within the limit, plus as much of `second` as there is room for."""
        if abs(first + second) <= self.most:
            return first + second
        if abs(first) >= self.most:
            return self.clip(first)
        direction = second / abs(second)
        along = dot(first, direction)
        return first + direction * (math.sqrt(along**2 + self.most**2 - abs(first) ** 2) - along)


@dataclass(frozen=True)
class VerticalSpeedLimit:
    """Limits on the climb and on the descent."""

    up: float
    down: float

    def clip(self, velocity: GroupVector) -> GroupVector:
        """Return the velocity within the limits."""
        return min(max(velocity.real, -self.down), self.up)

    def clip_sum(self, first: GroupVector, second: GroupVector) -> GroupVector:
        """Return the sum within the limits."""
        return self.clip(first + second)


SpeedLimit = HorizontalSpeedLimit | VerticalSpeedLimit


@dataclass
class Px4Controller:
    """Tracks a setpoint with no smoothing. An acceleration alone bypasses the velocity loop.

    Attributes:
        top, cruise: The speed limits without a position in the target, and with one.
    """

    loop: Loop
    top: SpeedLimit
    cruise: SpeedLimit
    target: Target = AT_REST
    integral: GroupVector = 0.0

    def wanted_velocity(self, position: GroupVector) -> GroupVector | None:
        """Return the position term plus the feed-forward, limited together, if there is either."""
        goal, feed_forward, _ = self.target
        if goal is None:
            return None if feed_forward is None else self.top.clip(feed_forward)
        approach = self.loop.position_gain * (goal - position)
        if feed_forward is None:
            return self.cruise.clip(approach)
        return self.cruise.clip_sum(approach, feed_forward)

    def demand(
        self, position: GroupVector, velocity: GroupVector, acceleration: GroupVector, step: float
    ) -> GroupVector:
        """Return the acceleration demand. The integrator has back-calculation anti-windup."""
        loop, feed_forward = self.loop, self.target.acceleration or 0.0
        if (setpoint := self.wanted_velocity(position)) is None:
            return limited(feed_forward, loop.max_acceleration)
        error = setpoint - velocity
        wanted = loop.gain * error + self.integral - loop.damping * acceleration + feed_forward
        demand = limited(wanted, loop.max_acceleration)
        self.integral += step * loop.integral * (error - 2 * (wanted - demand) / loop.gain)
        return demand


@dataclass
class ArduCopterController:
    """Makes a smooth reference trajectory of the setpoints, and tracks that.

    The reference runs ahead of a vehicle that cannot keep up, so such a vehicle brakes late.

    Attributes:
        top, cruise: The limits on a velocity in the target, and on the position term.
        lead: The reference's position less the vehicle's.
    """

    loop: Loop
    shaping: Shaping
    top: SpeedLimit
    cruise: SpeedLimit
    target: Target = AT_REST
    lead: GroupVector = 0.0
    reference_velocity: GroupVector = 0.0
    reference_acceleration: GroupVector = 0.0
    integral: GroupVector = 0.0
    last_demand: GroupVector = 0.0

    def restart(self, velocity: GroupVector) -> None:
        """Start the reference from the vehicle's state. The integrator takes over the demand."""
        self.lead = self.reference_acceleration = 0.0
        self.reference_velocity, self.integral = velocity, self.last_demand

    def wanted_velocity(self, position: GroupVector) -> GroupVector | None:
        """Return the limited position term plus the feed-forward, if there is either.

        The position term is the speed from which the reference can just brake for the target: at
        the acceleration limit for a position alone, and at half of it with a feed-forward. It is
        linear near the target, at half the gain on the velocity, and a square root beyond.
        """
        goal, feed_forward, _ = self.target
        if goal is None:
            return None if feed_forward is None else self.top.clip(feed_forward)
        most, error = self.shaping.acceleration, goal - position - self.lead
        gain, distance = self.shaping.jerk / (2 * most), abs(error)
        braking = most if feed_forward is None else most / 2
        if distance <= braking / gain**2:
            approach = gain * error
        else:
            approach = error / distance * math.sqrt(2 * braking * distance - (braking / gain) ** 2)
        approach = self.cruise.clip(approach)
        return approach if feed_forward is None else approach + self.top.clip(feed_forward)

    def demand(
        self, position: GroupVector, velocity: GroupVector, acceleration: GroupVector, step: float
    ) -> GroupVector:
        """Return the acceleration demand. The target moves on by itself until it is replaced."""
        loop, shaping, target = self.loop, self.shaping, self.target
        wanted: GroupVector = 0.0
        if (setpoint := self.wanted_velocity(position)) is not None:
            most = shaping.acceleration
            wanted = limited((setpoint - self.reference_velocity) * (shaping.jerk / most), most)
        if target.acceleration:
            wanted += limited(target.acceleration, shaping.max_feed_forward)
        if target.acceleration or (target.velocity and target.position is not None):
            self.target = target.after(step)
        change = limited(wanted - self.reference_acceleration, step * shaping.jerk)
        self.reference_acceleration = feed_forward = self.reference_acceleration + change

        velocity_error = self.reference_velocity - velocity
        error = velocity_error + shaping.position_gain * self.lead
        feedback = loop.gain * error + loop.damping * (feed_forward - acceleration)
        demand = feed_forward + feedback + self.integral

        # Anti-windup: at the limit, nothing grows further in the direction of the demand.
        is_saturated = abs(demand) > loop.max_acceleration
        if not (is_saturated and dot(velocity_error, demand) > 0):
            self.lead += step * velocity_error
            self.reference_velocity += step * feed_forward
        elif dot(feed_forward, demand) <= 0:
            self.reference_velocity += step * feed_forward
        if not (is_saturated and dot(error, demand) > 0):
            self.integral += step * loop.integral * error
        self.last_demand = limited(demand, loop.max_acceleration) if is_saturated else demand
        return self.last_demand
