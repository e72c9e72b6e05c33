"""A vehicle among people who take no notice of it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import STOPPED_SPEED
from safe_barrier_ros.control.projection import dot
from trials.plants.multirotor import Multirotor
from trials.swarm import HALL, PERIOD, RADIUS, Drone, towards, vehicle_of

PERSON = 0.3
"""The radius, in metres."""

Crowd = Callable[[float], Mapping[str, tuple[Vector, Vector]]]
"""Gives the position and the velocity of each person at a time. It is called once in a period."""

_ENDS = (7.0, 0.0, 1.5), (-7.0, 0.0, 1.5)
_TURN_AT = 1.0
"""Metres from an end of the patrol."""


def walkers(random: Random, count: int = 3) -> Crowd:
    """Return people who walk at 0.5 to 1.4 m/s between random points around the patrol's line.

    They turn and change their pace at once. None starts within 3 m of the vehicle.
    """

    def somewhere() -> Vector:
        return random.uniform(-6, 6), random.uniform(-4, 4), 0.0

    people = {}
    while len(people) < count:
        if math.dist((start := somewhere())[:2], _ENDS[1][:2]) > 3:
            people[f"person{len(people)}"] = start, somewhere(), random.uniform(0.5, 1.4)

    def crowd(_: float) -> dict[str, tuple[Vector, Vector]]:
        found = {}
        for name, (at, goal, speed) in people.items():
            if math.dist(at, goal) < 0.2:
                goal, speed = somewhere(), random.uniform(0.5, 1.4)
            velocity = [
                speed * (b - a) / math.dist(at, goal) for a, b in zip(at, goal, strict=True)
            ]
            at = [p + PERIOD * v for p, v in zip(at, velocity, strict=True)]
            people[name], found[name] = (at, goal, speed), (at, velocity)
        return found

    return crowd


def pursuer(vehicle: Multirotor, start: Vector, lead: float) -> Crowd:
    """Return someone who walks at 1.4 m/s to where the vehicle will be in `lead` seconds."""
    at = list(start)

    def crowd(_: float) -> dict[str, tuple[Vector, Vector]]:
        (x, y, _), (vx, vy, _) = vehicle.position, vehicle.velocity
        heading = math.atan2(y + lead * vy - at[1], x + lead * vx - at[0])
        velocity = 1.4 * math.cos(heading), 1.4 * math.sin(heading), 0.0
        at[:] = [p + PERIOD * v for p, v in zip(at, velocity, strict=True)]
        return {"pursuer": (tuple(at), velocity)}

    return crowd


class Patrol(NamedTuple):
    """One flight.

    Attributes:
        gap, clearance: The least distance from the vehicle's surface to a person, and to the fence.
        closing: Its greatest speed towards a person at the instant at which they first touched.
        progress: Metres gained towards the ends of the patrol.
    """

    gap: float
    clearance: float
    closing: float
    progress: float

    @property
    def flew_into(self) -> bool:
        """Whether the vehicle was neither at rest nor moving away at a contact."""
        return self.closing > STOPPED_SPEED


def fly_among(
    drone: Drone,
    crowd: Crowd,
    ends: Sequence[Vector] = _ENDS,
    duration: float = 30.0,
    gives_velocity: bool = True,
) -> Patrol:
    """Patrol at 2 m/s between some points. A person who has left the scene is released."""
    vehicle, leg, present, touching = drone.vehicle, 0, set(), set()
    gap, clearance, closing, progress = math.inf, math.inf, 0.0, 0.0
    for _ in range(round(duration / PERIOD)):
        people, here = crowd(vehicle.time), vehicle.position
        for name in present - people.keys():
            drone.guard.release(name)
        touched = set()
        for name, (at, velocity) in people.items():
            told = velocity if gives_velocity else None
            drone.guard.see(name, drone.time, at, told, PERSON)
            way = at[0] - here[0], at[1] - here[1]
            gap = min(gap, (distance := math.hypot(*way)) - PERSON - RADIUS)
            if distance < PERSON + RADIUS:
                touched.add(name)
                if name not in touching:
                    closing = max(closing, dot(way, vehicle.velocity) / distance)
        present, touching = set(people), touched
        leg += math.dist(here, ends[leg % len(ends)]) < _TURN_AT
        goal = ends[leg % len(ends)]
        drone.step(towards(goal, drone.position, 2.0))
        progress += math.dist(here, goal) - math.dist(vehicle.position, goal)
        clearance = min(clearance, drone.fence.clearance(vehicle.position) - RADIUS)
    return Patrol(gap, clearance, closing, progress)


def patrol(seed: int, people: int = 3, kind: str = "velocity") -> Patrol:
    """Patrol a line of 14 m for 30 s. For odd seeds, the people's velocities are estimated."""
    random = Random(seed)
    drone = Drone(vehicle_of(random, _ENDS[1], kind), HALL)
    return fly_among(drone, walkers(random, people), gives_velocity=seed % 2 == 0)


def pursuit(seed: int) -> Patrol:
    """Fly the same patrol, past one person who tries to get in the way."""
    random = Random(seed)
    vehicle = vehicle_of(random, _ENDS[1])
    start = random.uniform(-2, 6), random.uniform(-4, 4), 0.0
    return fly_among(Drone(vehicle), pursuer(vehicle, start, random.uniform(0, 2)))
