"""Two kinds of autopilot, which turn setpoints into a demand for acceleration.

Each controls one group of axes. The level pair is the complex number ``x + iy``, and the vertical
is a real one, so the same lines serve both.
"""

from __future__ import annotations

import math
from dataclasses import dataclass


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


class Tracker:
    """Tracks a setpoint at once, as PX4 does. Acceleration setpoints bypass its loop."""

    def __init__(self, loop: Loop) -> None:
        self.loop, self._integral = loop, 0j

    def approach(self, way: complex) -> complex:
        """Return the velocity at which to fly to a waypoint that is this far away."""
        return self.loop.position_gain * way

    def follow_velocity(
        self, setpoint: complex, velocity: complex, acceleration: complex, step: float
    ) -> complex:
        """Return the demand. What the limit cuts off also unwinds the integrator."""
        loop, error = self.loop, setpoint - velocity
        wanted = loop.gain * error + self._integral - loop.damping * acceleration
        demand = limited(wanted, loop.most)
        self._integral += step * loop.integral * (error - 2 * (wanted - demand) / loop.gain)
        return demand

    def follow_acceleration(
        self, setpoint: complex, velocity: complex, acceleration: complex, step: float
    ) -> complex:
        """Return the demand."""
        return limited(setpoint, self.loop.most)


class Shaper:
    """Makes a smooth trajectory of the setpoints and tracks that, as ArduCopter does.

    The trajectory runs ahead of a vehicle that cannot keep up, so such a vehicle brakes late.
    """

    def __init__(self, loop: Loop, shaping: Shaping) -> None:
        self.loop, self.shaping = loop, shaping
        self._lead = self._velocity = self._acceleration = self._integral = 0j

    def approach(self, way: complex) -> complex:
        """Return the velocity from which the trajectory can just brake for a waypoint.

        It is linear near the waypoint, at half the gain on the velocity, and a square root beyond.
        """
        most, left = self.shaping.acceleration, way - self._lead
        gain = self.shaping.jerk / (2 * most)
        if abs(left) <= most / gain**2:
            return gain * left
        return left / abs(left) * math.sqrt(2 * most * abs(left) - (most / gain) ** 2)

    def follow_velocity(
        self, setpoint: complex, velocity: complex, acceleration: complex, step: float
    ) -> complex:
        """Return the demand. The acceleration fades as the trajectory nears the setpoint."""
        most, jerk = self.shaping.acceleration, self.shaping.jerk
        wanted = limited((setpoint - self._velocity) * (jerk / most), most)
        return self._track(wanted, velocity, acceleration, step)

    def follow_acceleration(
        self, setpoint: complex, velocity: complex, acceleration: complex, step: float
    ) -> complex:
        """Return the demand."""
        wanted = limited(setpoint, self.shaping.any_acceleration)
        return self._track(wanted, velocity, acceleration, step)

    def _track(
        self, wanted: complex, velocity: complex, acceleration: complex, step: float
    ) -> complex:
        loop, shaping = self.loop, self.shaping
        self._acceleration += limited(wanted - self._acceleration, step * shaping.jerk)
        behind = self._velocity - velocity
        error = behind + shaping.position_gain * self._lead
        feedback = loop.gain * error + loop.damping * (self._acceleration - acceleration)
        demand = self._acceleration + feedback + self._integral
        # At the limit, nothing grows further in the direction that cannot be followed.
        blocked = demand if abs(demand) > loop.most else 0j
        if not (_outwards(self._acceleration, blocked) and _outwards(behind, blocked)):
            self._velocity += step * self._acceleration
        if not _outwards(behind, blocked):
            self._lead += step * behind
        if not _outwards(error, blocked):
            self._integral += step * loop.integral * error
        return limited(demand, loop.most)
