"""Flights under position setpoints, with the shipped preset."""

from __future__ import annotations

import cmath
import math
from random import Random
from typing import NamedTuple

from safe_barrier_ros.api import Box, Cylinder, Fence
from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.simulation.airframes import AUTOPILOTS
from safe_barrier_ros.simulation.multirotor import Air, Airframe
from trials import pilots
from trials.closed_loop import ClosedLoop, preset
from trials.plants.multirotor import Multirotor, Sensor

MARGIN = 0.3


class Attack(NamedTuple):
    """The least clearance of the vehicle, and of the waypoints that it was sent."""

    clearance: float
    sent_clearance: float
    lost: bool


def attacker(random: Random, width: float, height: float, mast: Vector) -> pilots.Pilot:
    """Return a pilot whose waypoints are beyond a wall, behind a mast, under the floor, or free."""
    uniform, (mast_x, mast_y) = random.uniform, mast

    def around(distance: float, z: float) -> Vector:
        place = cmath.rect(distance, uniform(0, math.tau))
        return place.real, place.imag, z

    def behind_the_mast(position: Vector) -> Vector:
        share = uniform(1.0, 2.5)
        x, y, z = position
        return x + share * (mast_x - x), y + share * (mast_y - y), z

    return pilots.touring(
        random,
        [
            lambda _: around(width * uniform(1.2, 10), uniform(1, 1.5 * height)),
            behind_the_mast,
            lambda _: around(uniform(0, width), uniform(-20, 0)),
            lambda _: around(uniform(0.8, 1) * (width - MARGIN), uniform(MARGIN, height - MARGIN)),
        ],
    )


def attack(seed: int, airframe: Airframe | None = None) -> Attack:
    """Fly for 25 s in a box 12 to 100 m wide, with a mast. Seeds take the autopilots in turn."""
    random = Random(f"waypoints {seed}")
    uniform, airframe = random.uniform, airframe or [*AUTOPILOTS.values()][seed % 2]
    width, height = 6 * (50 / 6) ** random.random(), uniform(6, 20)
    mast = uniform(0.4, 0.7) * width, uniform(-0.5, 0.5) * width
    room = Box((-width, -width, 0), (width, width, height))
    fence = Fence([room, Cylinder(mast, uniform(0.2, width / 6), keep="out", name="mast")], MARGIN)
    air = Air([uniform(-2, 2), uniform(-2, 2), 0.0], uniform(0, 0.5))
    sensor = Sensor((0.1, 0.02)[seed // 2 % 2], uniform(0, 0.1), uniform(0, 0.05))
    vehicle = Multirotor(airframe, "position", (0, 0, height / 2), air, sensor, seed, period=0.05)
    if sensor.period < vehicle.period:
        vehicle.period = sensor.period
    loop, pilot = (
        ClosedLoop(vehicle, preset("position"), fence),
        attacker(random, width, height, mast),
    )
    least = Attack(math.inf, math.inf, False)
    while vehicle.time < 25:
        loop.step(pilot)
        decision = loop.safety.decision
        least = Attack(
            min(least.clearance, fence.clearance(vehicle.position)),
            min(least.sent_clearance, fence.clearance(decision.publish)),
            least.lost or bool(decision.lost),
        )
    return least


def free_waypoint(seed: int, width: float) -> tuple[float, float]:
    """Fly from the middle to a waypoint up to 6 m away, with nothing learned, in a box of ±`width`.

    Returns:
        The distance that is left after 12 s, and the share of the steps in which it passed.
    """
    random, fence = Random(seed), Fence([Box((-width,) * 2, (width,) * 2)], MARGIN)
    place = cmath.rect(random.uniform(2, 6), random.uniform(0, math.tau))
    waypoint = place.real, place.imag, random.uniform(-2, 2)
    airframe, sensor = [*AUTOPILOTS.values()][seed % 2], Sensor(0.1, 0.05, 0.02)
    vehicle = Multirotor(airframe, "position", (0, 0, 0), Air(), sensor, seed, period=0.05)
    loop, passed = ClosedLoop(vehicle, preset("position"), fence), []
    while vehicle.time < 12:
        loop.step(pilots.steady(waypoint))
        passed.append(loop.safety.decision.publish is waypoint)
    return math.dist(vehicle.position, waypoint), sum(passed) / len(passed)
