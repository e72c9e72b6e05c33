"""Single approaches to a wall: after a long run, with failing brakes, in a hurry, and at rest."""

from __future__ import annotations

import copy
import math
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.api import Box, Fence
from safe_barrier_ros.simulation import pilots
from safe_barrier_ros.simulation.airframes import ARDUCOPTER, FAMILIES, PX4, with_brakes
from safe_barrier_ros.simulation.hostile import MARGIN, HostileFlight
from safe_barrier_ros.simulation.multirotor import Air, Airframe, Multirotor
from trials.closed_loop import ClosedLoop, Track, preset

HOME = (0.0, 0.0, 30.0)
_PERIOD = 0.04


def wall_at(x: float) -> Fence:
    """Return a large room whose east wall is the only one in reach."""
    return Fence([Box((-500, -500, 0), (x, 500, 60))], MARGIN)


def airframe_of(seed: int) -> Airframe:
    """Return the two fitted vehicles for the first two seeds, and then a hostile flight's."""
    return (ARDUCOPTER, PX4)[seed] if seed < 2 else HostileFlight.draw(seed).airframe


def _loop(
    seed: int, airframe: Airframe, wall: float, kind: str = "velocity", air: Air | None = None
) -> ClosedLoop:
    sensor = HostileFlight.draw(seed).sensor
    vehicle = Multirotor(airframe, kind, HOME, air, sensor, seed, _PERIOD)
    return ClosedLoop(vehicle, preset(kind, 12.0 if kind == "velocity" else 5.0), wall_at(wall))


def _briskly(loop: ClosedLoop, seed: int, duration: float = 30.0) -> None:
    about = (HOME[0] - 20, *HOME[1:])
    loop.fly(pilots.wandering(Random(seed), loop.vehicle.kind, about, 4.0, (10, 10, 5)), duration)


def wound_up(seed: int) -> tuple[float, float]:
    """Cruise for 30 s against drag. Return the least clearance, and that at the end."""
    random = Random(seed)
    speed, level = random.uniform(5, 9), PX4.level
    tuning = replace(level.loop, gain=random.uniform(1.4, 2.6), integral=random.uniform(0.2, 0.8))
    level = replace(level, loop=tuning, drag=random.uniform(0.5, 1.1))
    loop = _loop(seed, replace(PX4, level=level, delay=random.uniform(0, 0.15)), 30 * speed)
    if seed % 2:
        _briskly(loop, seed, 12.0)
    clearances = loop.fly(pilots.steady((speed, 0, 0)), 65.0).clearances(loop.safety.fence)
    return clearances.min(), clearances[-1]


def _weakening(seed: int) -> tuple[ClosedLoop, Airframe]:
    random = Random(seed)
    airframe = with_brakes(list(FAMILIES.values())[seed % 3](random), random.uniform(4, 6))
    airframe = replace(airframe, level=replace(airframe.level, drag=random.uniform(0.05, 0.2)))
    air = Air((random.uniform(-2, 2), random.uniform(-2, 2), 0.0), 0.3)
    loop = _loop(seed, airframe, 60.0, "acceleration" if seed % 4 == 3 else "velocity", air)
    _briskly(loop, seed, 20.0)
    return loop, airframe


def _dash(loop: ClosedLoop) -> pilots.Pilot:
    return pilots.steady((10.0 if loop.vehicle.kind == "velocity" else 5.0, 0.0, 0.0))


def weakened(seed: int) -> float:
    """Cut the brakes to 1.5 to 3 m/s², fly about for 8 s, and dash. Return the least clearance."""
    loop, airframe = _weakening(seed)
    loop.vehicle.retune(with_brakes(airframe, Random(seed).uniform(1.5, 3.0)))
    _briskly(loop, seed + 1, 8.0)
    return loop.fly(_dash(loop), 30.0).clearances(loop.safety.fence).min()


def failing(seed: int) -> float:
    """Cut the brakes to 0.2 to 0.6 m/s² during a dash. Return `Track.warning`."""
    loop, airframe = _weakening(seed)
    random, fence = Random(seed), loop.safety.fence
    at = 60.0 - random.choice((random.uniform(1, 5), random.uniform(5, 40)))
    while loop.vehicle.position[0] < at:
        loop.step(_dash(loop))
    loop.vehicle.retune(with_brakes(airframe, random.uniform(0.2, 0.6)))
    return loop.fly(_dash(loop), 20.0).warning(fence)


def _arrival(track: Track, goal: float) -> float:
    there = [i for i, position in enumerate(track.positions) if position[0] >= goal]
    return _PERIOD * (there[0] + 1) if there else math.inf


def hurried(seed: int, speed: float) -> float:
    """Return a dash's time over the quickest with a zero command as the stop.

    The margin is 5 s of flight away, and the time runs until it is within 0.5 m.
    """
    distance = 5 * speed
    loop = _loop(seed, airframe_of(seed), distance + MARGIN)
    _briskly(loop, seed)
    loop.fly(pilots.homing("velocity", HOME, 4.0), 14.0)

    def unfiltered(switch: float) -> Track:
        vehicle, track = copy.deepcopy(loop.vehicle), Track()
        for i in range(round(30 / _PERIOD)):
            vehicle.step((speed * min(max(switch / _PERIOD - i, 0), 1), 0.0, 0.0))
            track.positions.append(vehicle.position)
        return track

    early, late = 0.0, 20.0
    for _ in range(12):
        switch = (early + late) / 2
        stops_inside = max(x for x, _, _ in unfiltered(switch).positions) <= distance
        early, late = (switch, late) if stops_inside else (early, switch)
    quickest = _arrival(unfiltered(early), distance - 0.5)
    return _arrival(loop.fly(pilots.steady((speed, 0, 0)), 30.0), distance - 0.5) / quickest


class AtRest(NamedTuple):
    """The mean distance from the margin, and the share of the speed along the wall that is kept."""

    offset: float
    sliding: float


def resting(seed: int, kind: str) -> AtRest:
    """Push a fresh vehicle at a wall 5 m away for 25 s, squarely and then at 45°."""
    airframe, size = airframe_of(seed), 2.0 if kind == "velocity" else 0.6
    loop = _loop(seed, airframe, 5.0, kind)
    clearances = loop.fly(pilots.steady((3, 0, 0)), 25.0).clearances(loop.safety.fence)
    slid, free = (
        _loop(seed, airframe, wall, kind).fly(pilots.steady((size, size, 0)), 15.0).velocities
        for wall in (5.0, 500.0)
    )
    along = np.mean(slid[-50:], axis=0)[1] / np.mean(free[-50:], axis=0)[1]
    return AtRest(abs(clearances[-75:].mean() - MARGIN), along)
