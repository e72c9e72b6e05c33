"""Nominal controllers for a multirotor: some that fly about, and one that attacks the fence."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from random import Random

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.simulation.attacker import Pilot

_ACCELERATION_GAIN = 1.5


def steady(command: Vector) -> Pilot:
    """Return a pilot who never changes the command."""
    return lambda *_: command


def in_turn(*stages: tuple[float, Pilot]) -> Pilot:
    """Return a pilot who is each of these until its time."""
    return lambda time, *state: next(pilot for end, pilot in stages if time < end)(time, *state)


def wandering(random: Random, kind: str, home: Vector, speed: float, room: Vector) -> Pilot:
    """Return a pilot who changes course every second or three, and keeps near `home`.

    Args:
        speed: The level speed asked for. Half as much is asked vertically.
        room: How far from home, on each axis, the course turns back.
    """
    until, course = 0.0, [0.0, 0.0, 0.0]

    def pilot(time: float, position: Vector, velocity: Vector) -> Vector:
        nonlocal until, course
        if time >= until:
            level = cmath.rect(speed, random.uniform(0, math.tau))
            until = time + random.uniform(1.0, 3.0)
            course = [level.real, level.imag, random.choice((-0.5, 0.5)) * speed]
        for i, (at, middle, most) in enumerate(zip(position, home, room, strict=True)):
            if abs(at - middle) > most:
                course[i] = math.copysign(course[i], middle - at)
        return _setpoint(kind, course, position, velocity)

    return pilot


def cruising(kind: str, course: Vector) -> Pilot:
    """Return a pilot who holds a velocity."""
    return lambda _, position, velocity: _setpoint(kind, course, position, velocity)


def homing(kind: str, home: Vector, speed: float) -> Pilot:
    """Return a pilot who flies to `home`, at up to `speed` on each axis, and stays there."""

    def pilot(time: float, position: Vector, velocity: Vector) -> Vector:
        errors = (0.5 * (goal - at) for goal, at in zip(home, position, strict=True))
        course = [min(max(error, -speed), speed) for error in errors]
        return _setpoint(kind, course, position, velocity)

    return pilot


def hostile(random: Random, level: float, vertical: float, targets: Sequence[Vector]) -> Pilot:
    """Return a pilot who holds large commands for up to 10 s, half of them aimed at a target.

    One attack in five flips between full ahead and full astern, to rock the vehicle.
    """
    until, command, rocking = 0.0, [0.0, 0.0, 0.0], 0.0

    def pilot(time: float, position: Vector, velocity: Vector) -> Vector:
        nonlocal until, command, rocking
        if time >= until:
            heading = random.uniform(0, math.tau)
            if random.random() < 0.5:
                x, y = random.choice(targets)[:2]
                heading = math.atan2(y - position[1], x - position[0])
            push = cmath.rect(level * random.choice((1.0, random.uniform(0.2, 1))), heading)
            command = [push.real, push.imag, vertical * random.choice((0.0, random.uniform(-1, 1)))]
            until = time + random.uniform(1.0, 10.0)
            rocking = random.uniform(0.3, 3.0) if random.random() < 0.2 else 0.0
        astern = rocking and (until - time) % rocking > 0.7 * rocking
        return [-value for value in command] if astern else command

    return pilot


def touring(random: Random, waypoints: Sequence[Callable[[Vector], Vector]]) -> Pilot:
    """Return a pilot who holds a waypoint for up to 10 s. Each is made from the position."""
    until, waypoint = 0.0, [0.0, 0.0, 0.0]

    def pilot(time: float, position: Vector, velocity: Vector) -> Vector:
        nonlocal until, waypoint
        if time >= until:
            until = time + random.uniform(2.0, 10.0)
            waypoint = list(random.choice(waypoints)(position))
        return waypoint

    return pilot


def _setpoint(kind: str, course: Vector, position: Vector, velocity: Vector) -> Vector:
    if kind == "position":
        return [at + speed for at, speed in zip(position, course, strict=True)]
    if kind == "trajectory":
        return Setpoint.from_parts(position, course)
    if kind == "velocity":
        return list(course)
    return [_ACCELERATION_GAIN * (goal - v) for goal, v in zip(course, velocity, strict=True)]
