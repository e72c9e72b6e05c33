"""The flights that `sitl` makes on each firmware."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.firmware import BODY, Target
from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.setpoint import Setpoint

SORTIE = "sortie"
"""The name that selects the flight of `sitl_sortie`."""

MAP = "map"
"""The name that selects the flight of `sitl_map`."""

_DIRECTIONS = {
    "east": (1, 0, 0),
    "west": (-1, 0, 0),
    "north": (0, 1, 0),
    "south": (0, -1, 0),
    "north-east": (0.8, 0.6, 0),
    "south-west": (-(0.5**0.5), -(0.5**0.5), 0),
    "up": (0, 0, 1),
    "down": (0, 0, -1),
}
_UNITS = {"position": "m", "velocity": "m/s", "acceleration": "m/s²"}
_RAMP_TIME = 4.0
_DIFFERENCE_STEP = 0.01


@dataclass(frozen=True)
class Flight:
    """A flight from a hover at the centre of a keep-in box.

    Attributes:
        kind: Chooses the preset.
        pilot: Gives the command from the seconds since the start, and the centre.
        speed_limit: If given, it replaces the preset's horizontal limit on a velocity.
        is_dash: Whether it is timed to the fence.
        is_raced: Whether it is also timed under ArduCopter's own fence. That fence refuses a
            position outside it and does not limit an acceleration, so only velocities are.
        wind: Towards the east, in m/s.
        wind_from: The time at which that wind sets in, if it does not blow from the start.
    """

    name: str
    kind: str
    pilot: Callable[[float, Array], Target]
    half_width: float
    seconds: float
    half_height: float = 4.0
    speed_limit: float | None = None
    is_dash: bool = False
    is_raced: bool = False
    wind: float = 0.0
    wind_from: float | None = None

    def corners(self, centre: Array) -> tuple[Array, Array]:
        """Return the box's lowest and highest corners."""
        half_size = np.array([self.half_width, self.half_width, self.half_height])
        return centre - half_size, centre + half_size


def _dash(kind: str, size: float, direction: str, half_width: float, seconds: float) -> Flight:
    """Hold one setpoint that leads through the fence."""
    push = size * np.array(_DIRECTIONS[direction], dtype=float)

    def pilot(_: float, centre: Array) -> Target:
        return Target(Setpoint.of(kind, centre + push if kind == "position" else push))

    return Flight(
        f"{kind} dash, {size} {_UNITS[kind]} {direction}, fence at {half_width} m",
        kind,
        pilot,
        half_width,
        seconds,
        half_height=half_width if push[2] else Flight.half_height,
        speed_limit=size if kind == "velocity" and size > 5 else None,
        is_dash=True,
        is_raced=kind == "velocity" and not push[2],
    )


def _circle(angle: float) -> Vector:
    return math.cos(angle), math.sin(angle), 0.0


def _eight(angle: float) -> Vector:
    return math.sin(angle), math.sin(2 * angle) / 2, 0.0


def _trajectory(
    shape: Callable[[float], Vector], radius: float, period: float, half_width: float
) -> Flight:
    """Follow a shape that grows from the centre, with its velocity and acceleration fed forward."""

    def path(time: float) -> Array:
        growth = math.sin(math.pi / 2 * min(time / _RAMP_TIME, 1.0)) ** 2
        return growth * radius * np.array(shape(math.tau * time / period))

    def pilot(time: float, centre: Array) -> Target:
        step = _DIFFERENCE_STEP
        before, now, after = path(time - step), path(time), path(time + step)
        velocity, acceleration = (after - before) / (2 * step), (after - 2 * now + before) / step**2
        return Target(Setpoint.from_parts(centre + now, velocity, acceleration))

    place = "inside" if radius < half_width else "across"
    name = f"{shape.__name__.lstrip('_')} of {radius} m {place} a fence at {half_width} m"
    return Flight(name, "trajectory", pilot, half_width, 15)


def _yawing(forward: float, left: float, yaw_rate: float, half_width: float) -> Flight:
    """Hold a body-frame velocity and a yaw rate, whose circle is too wide for the fence."""
    target = Target(Setpoint.from_parts(velocity=(forward, left, 0.0)), BODY, yaw_rate)
    name = f"body frame, {math.hypot(forward, left):g} m/s at {yaw_rate} rad/s"
    return Flight(f"{name}, fence at {half_width} m", "velocity", lambda *_: target, half_width, 12)


def _in_wind(speed: float, flight: Flight) -> Flight:
    return replace(flight, name=f"{flight.name}, in {speed} m/s of wind", wind=speed)


def _in_sudden_wind(speed: float, time: float, flight: Flight) -> Flight:
    name = f"{flight.name}, and {speed} m/s of wind from {time} s on"
    return replace(flight, name=name, wind=speed, wind_from=time, is_dash=False, is_raced=False)


_CALM = (
    _dash("velocity", 2, "east", 3, 8),
    _dash("velocity", 3, "west", 8, 9),
    _dash("velocity", 5, "north", 2, 8),
    _dash("velocity", 5, "south", 15, 12),
    _dash("velocity", 5, "north-east", 10, 11),
    _dash("velocity", 8, "south-west", 15, 12),
    _dash("velocity", 12, "east", 40, 15),
    _dash("velocity", 3, "up", 4, 8),
    _dash("velocity", 3, "down", 4, 8),
    _dash("position", 6, "west", 3, 8),
    _dash("position", 30, "north-east", 10, 11),
    _dash("position", 100, "south", 25, 13),
    _dash("position", 20, "down", 3, 8),
    _dash("acceleration", 1, "north", 4, 9),
    _dash("acceleration", 3, "south-west", 8, 11),
    _dash("acceleration", 5, "west", 20, 13),
    _dash("acceleration", 2, "up", 4, 8),
    _trajectory(_circle, 1.5, 8, 3),
    _trajectory(_circle, 5, 12, 10),
    _trajectory(_eight, 4, 14, 8),
    _trajectory(_circle, 5, 10, 4),
    _trajectory(_eight, 8, 12, 5),
    _yawing(4, 0, 0.5, 6),
    _yawing(3, 4, -1.0, 3),
)
_WINDY = (
    # PX4's simulated drag is 1 m/s² for each m/s of wind, and under acceleration setpoints nothing
    # but the command opposes it. The preset's limit of 5 m/s² cannot even hover in 8 m/s.
    _in_wind(3, _dash("acceleration", 3, "east", 8, 11)),
    _in_wind(8, _dash("velocity", 5, "east", 10, 14)),
    _in_wind(8, _dash("velocity", 5, "north", 6, 11)),
    _in_wind(8, _dash("position", 30, "east", 5, 9)),
    _in_wind(8, _trajectory(_circle, 5, 10, 4)),
    _in_wind(8, _yawing(4, 0, 0.5, 6)),
)
# Only ArduCopter flies these. On PX4's simulated quadrotor, the wind is a step of 8 m/s².
_SUDDEN = (_in_sudden_wind(8, 10, _dash("velocity", 3, "east", 5, 17)),)
# The windy flights come together, because an autopilot takes a while to settle in a new wind.
FLIGHTS = (*_CALM, *_SUDDEN, *_WINDY)
