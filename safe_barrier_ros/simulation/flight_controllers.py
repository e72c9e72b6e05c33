"""Two kinds of autopilot, which turn setpoints into a demand for acceleration.

Each controls one group of axes. The level pair is the complex number ``x + iy``, and the vertical
is a real one, so the same lines serve both.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple


def limited(value: complex, most: float) -> complex:
    """Return the value, shortened to a length of at most `most`."""
    size = abs(value)
    return value if size <= most else value * (most / size)


def _outwards(change: complex, along: complex) -> bool:
    return (change * along.conjugate()).real > 0


@dataclass(frozen=True)
class Loop:
    """A velocity loop.

    Attributes:
        gain, integral, damping: On the velocity's error, its integral, and the acceleration.
        most: The largest demand in m/s², which the tilt or the thrust allows.
        position_gain: The speed that is asked for each metre to a waypoint.
    """

    gain: float
    integral: float
    damping: float
    most: float
    position_gain: float = 0.95


@dataclass(frozen=True)
class Shaping:
    """Limits on the trajectory that is made of the setpoints.

    Attributes:
        acceleration: In m/s². Level acceleration setpoints are limited by `any_acceleration`.
        position_gain: With which the vehicle is drawn back to the trajectory, in 1/s.
    """

    acceleration: float
    jerk: float
    any_acceleration: float = math.inf
    position_gain: float = 1.0


class Target(NamedTuple):
    """The parts of a setpoint for one group of axes, with None for each that is unset."""

    position: complex | None = None
    velocity: complex | None = None
    acceleration: complex | None = None

    def after(self, time: float) -> Target:
        """Return where the feed-forwards have carried the target after so many seconds."""
        position, velocity, acceleration = self
        if velocity is None:
            return self
        change = time * (acceleration or 0.0)
        if position is not None:
            position += time * (velocity + change / 2)
        return Target(position, velocity + change, acceleration)


AT_REST = Target(velocity=0.0)


@dataclass(frozen=True)
class LevelSpeedLimit:
    """A limit on the length of a level velocity."""

    most: float

    def cut(self, velocity: complex) -> complex:
        """Return the velocity within the limit."""
        excess = abs(velocity) / self.most
        return velocity / excess if excess > 1.0 else velocity

    def cut_sum(self, first: complex, second: complex) -> complex:
        """Return `first` within the limit, plus as much of `second` as there is room for."""
        if abs(first + second) <= self.most:
            return first + second
        if abs(first) >= self.most:
            return self.cut(first)
        direction = second / abs(second)
        along = (first * direction.conjugate()).real
        return first + direction * (math.sqrt(along**2 + self.most**2 - abs(first) ** 2) - along)


@dataclass(frozen=True)
class VerticalSpeedLimit:
    """Limits on the climb and on the descent."""

    up: float
    down: float

    def cut(self, velocity: complex) -> complex:
        """Return the velocity within the limits."""
        return min(max(velocity.real, -self.down), self.up)

    def cut_sum(self, first: complex, second: complex) -> complex:
        """Return the sum within the limits."""
        return self.cut(first + second)


SpeedLimit = LevelSpeedLimit | VerticalSpeedLimit


class Tracker:
    """Tracks a setpoint at once, as PX4 does. An acceleration alone bypasses its loop.

    Args:
        top, cruise: The speed limits without a position in the target, and with one.
    """

    def __init__(self, loop: Loop, top: SpeedLimit, cruise: SpeedLimit) -> None:
        self.loop, self._top, self._cruise, self.target = loop, top, cruise, AT_REST
        self.relax()

    def relax(self) -> None:
        """Empty the integrator."""
        self._integral: complex = 0.0

    def wanted_velocity(self, position: complex) -> complex | None:
        """Return the position term plus the feed-forward, capped together, if there is either."""
        goal, feed_forward, _ = self.target
        if goal is None:
            return None if feed_forward is None else self._top.cut(feed_forward)
        approach = self.loop.position_gain * (goal - position)
        if feed_forward is None:
            return self._cruise.cut(approach)
        return self._cruise.cut_sum(approach, feed_forward)

    def demand(
        self, position: complex, velocity: complex, acceleration: complex, step: float
    ) -> complex:
        """Return the demand. What the limit cuts off also unwinds the integrator."""
        loop, feed_forward = self.loop, self.target.acceleration or 0.0
        if (setpoint := self.wanted_velocity(position)) is None:
            return limited(feed_forward, loop.most)
        error = setpoint - velocity
        wanted = loop.gain * error + self._integral - loop.damping * acceleration + feed_forward
        demand = limited(wanted, loop.most)
        self._integral += step * loop.integral * (error - 2 * (wanted - demand) / loop.gain)
        return demand


class Shaper:
    """Makes a smooth reference trajectory of the setpoints and tracks that, as ArduCopter does.

    The reference runs ahead of a vehicle that cannot keep up, so such a vehicle brakes late.

    Args:
        top, cruise: The limits on a velocity in the target, and on the position term.
    """

    def __init__(self, loop: Loop, shaping: Shaping, top: SpeedLimit, cruise: SpeedLimit) -> None:
        self.loop, self.shaping, self._top, self._cruise = loop, shaping, top, cruise
        self.target = AT_REST
        self.relax()

    def relax(self) -> None:
        """Put the reference at rest on the vehicle, and empty the integrator."""
        self._demand: complex = 0.0
        self.restart(0.0)

    def restart(self, velocity: complex) -> None:
        """Start the reference from the vehicle's state. The integrator takes over the demand."""
        self._lead: complex = 0.0
        self._acceleration: complex = 0.0
        self._velocity, self._integral = velocity, self._demand

    def wanted_velocity(self, position: complex) -> complex | None:
        """Return the capped position term plus the feed-forward, if there is either.

        The position term is the speed from which the reference can just brake for the target: at
        the acceleration limit for a position alone, and at half of it with a feed-forward. It is
        linear near the target, at half the gain on the velocity, and a square root beyond.
        """
        goal, feed_forward, _ = self.target
        if goal is None:
            return None if feed_forward is None else self._top.cut(feed_forward)
        most, left = self.shaping.acceleration, goal - position - self._lead
        gain, distance = self.shaping.jerk / (2 * most), abs(left)
        braking = most if feed_forward is None else most / 2
        if distance <= braking / gain**2:
            approach = gain * left
        else:
            approach = left / distance * math.sqrt(2 * braking * distance - (braking / gain) ** 2)
        approach = self._cruise.cut(approach)
        return approach if feed_forward is None else approach + self._top.cut(feed_forward)

    def demand(
        self, position: complex, velocity: complex, acceleration: complex, step: float
    ) -> complex:
        """Return the demand. The target moves on by its feed-forwards until it is replaced."""
        loop, shaping, target = self.loop, self.shaping, self.target
        wanted: complex = 0.0
        if (setpoint := self.wanted_velocity(position)) is not None:
            most = shaping.acceleration
            wanted = limited((setpoint - self._velocity) * (shaping.jerk / most), most)
        if target.acceleration:
            wanted += limited(target.acceleration, shaping.any_acceleration)
        if target.acceleration or (target.velocity and target.position is not None):
            self.target = target.after(step)
        self._acceleration += limited(wanted - self._acceleration, step * shaping.jerk)
        behind = self._velocity - velocity
        error = behind + shaping.position_gain * self._lead
        feedback = loop.gain * error + loop.damping * (self._acceleration - acceleration)
        demand = self._acceleration + feedback + self._integral
        # At the limit, nothing grows further in the direction that cannot be followed.
        blocked = abs(demand) > loop.most
        if not (blocked and _outwards(behind, demand)):
            self._lead += step * behind
            self._velocity += step * self._acceleration
        elif not _outwards(self._acceleration, demand):
            self._velocity += step * self._acceleration
        if not (blocked and _outwards(error, demand)):
            self._integral += step * loop.integral * error
        self._demand = limited(demand, loop.most) if blocked else demand
        return self._demand
