"""Single approaches to a wall: after a long run, with failing brakes, in a hurry, and at rest."""

from __future__ import annotations

import cmath
import copy
import math
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.api import Box, Fence
from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.simulation.airframes import ARDUCOPTER, PX4
from safe_barrier_ros.simulation.multirotor import Air, Airframe
from trials import pilots
from trials.closed_loop import ClosedLoop, Flight, preset
from trials.hostile_flight import MARGIN, HostileFlight
from trials.plants.airframes import FAMILIES, with_brakes
from trials.plants.multirotor import Multirotor, accepted_masks
from trials.trajectory_pilots import masked, smoothly

HOME = (0.0, 0.0, 30.0)
_PERIOD = 0.04
_ARRIVED, _LONGEST_DASH = 0.5, 30.0


def wall_at(x: float) -> Fence:
    """Return a large room whose east wall is the only one in reach."""
    return Fence([Box((-500, -500, 0), (x, 500, 60))], MARGIN)


def airframe_of(seed: int) -> Airframe:
    """Return the two fitted vehicles for the first two seeds, and then a hostile flight's."""
    return (ARDUCOPTER, PX4)[seed] if seed < 2 else HostileFlight.draw(seed).airframe


def vehicle_of(
    seed: int, kind: str, air: Air | None = None, airframe: Airframe | None = None
) -> Multirotor:
    """Return a seed's airframe, or another, at `HOME` with the sensor of its hostile flight."""
    sensor = HostileFlight.draw(seed).sensor
    return Multirotor(airframe or airframe_of(seed), kind, HOME, air, sensor, seed, _PERIOD)


def _loop(
    seed: int,
    airframe: Airframe,
    wall: float,
    kind: str = "velocity",
    air: Air | None = None,
    learn: bool = True,
) -> ClosedLoop:
    settings = preset(kind, 5.0 if kind == "acceleration" else 12.0)
    return ClosedLoop(vehicle_of(seed, kind, air, airframe), settings, wall_at(wall), learn)


def _briskly(loop: ClosedLoop, seed: int, duration: float = 30.0) -> None:
    about = (HOME[0] - 20, *HOME[1:])
    loop.fly(pilots.wandering(Random(seed), loop.vehicle.kind, about, 4.0, (10, 10, 5)), duration)


def wound_up(seed: int) -> tuple[float, float]:
    """Cruise for 30 s against drag. Return the least clearance, and that at the end."""
    random = Random(seed)
    speed, level = random.uniform(5, 9), PX4.horizontal
    tuning = replace(level.loop, gain=random.uniform(1.4, 2.6), integral=random.uniform(0.2, 0.8))
    level = replace(level, loop=tuning, drag=random.uniform(0.5, 1.1))
    loop = _loop(seed, replace(PX4, horizontal=level, delay=random.uniform(0, 0.15)), 30 * speed)
    if seed % 2:
        _briskly(loop, seed, 12.0)
    clearances = loop.fly(pilots.steady((speed, 0, 0)), 65.0).clearances(loop.safety.fence)
    return clearances.min(), clearances[-1]


def opposed(seed: int) -> float:
    """Hold a velocity, and a feed-forward that about cancels it. Return the least clearance.

    The vehicle hardly moves in its room of 16 m, while its autopilot's integrator charges.
    """
    flight = replace(HostileFlight.draw(seed, True), pillars=(), half_width=8.0, height=12.0)
    random, fence, start = Random(seed), flight.fence(), flight.start
    mask = random.choice([mask for mask in accepted_masks(flight.airframe) if mask[0] == "VA"])
    heading = random.uniform(0, math.tau)
    push = cmath.rect(random.uniform(4, 10), heading)
    speed = -push / flight.airframe.horizontal.loop.gain * random.uniform(0.6, 1.3)
    warming = smoothly(mask, pilots.wandering(random, "velocity", start, 4.0, (3, 3, 2)), 3.0)
    held = masked(mask, start, (speed.real, speed.imag, 0), (push.real, push.imag, 0))
    pilot = pilots.in_turn((10.0, warming), (math.inf, pilots.steady(held)))
    loop = ClosedLoop(flight.vehicle(), preset("trajectory", 15.0, 5.0), fence)
    return loop.fly(pilot, 28.0).clearances(fence).min()


def _weakening(seed: int) -> tuple[ClosedLoop, Airframe]:
    random = Random(seed)
    airframe = with_brakes(list(FAMILIES.values())[seed % 3](random), random.uniform(4, 6))
    airframe = replace(
        airframe, horizontal=replace(airframe.horizontal, drag=random.uniform(0.05, 0.2))
    )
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


class Dash(NamedTuple):
    """A dash's time over the quickest, or inf if it does not arrive, and its least clearance."""

    ratio: float
    clearance: float


def _stopped_after(
    start: Multirotor, speed: float, switch: float, margin_at: float
) -> tuple[bool, float]:
    """Dash a copy of the vehicle for `switch` seconds, and then command zero.

    Returns:
        Whether it stops short of the margin, and the seconds until it is `_ARRIVED` from there.
    """
    vehicle, arrival = copy.deepcopy(start), math.inf
    for i in range(round(_LONGEST_DASH / _PERIOD)):
        share = min(max(switch / _PERIOD - i, 0), 1)
        vehicle.step((speed * share, 0.0, 0.0))
        if (left := margin_at - vehicle.position[0]) <= _ARRIVED:
            arrival = min(arrival, _PERIOD * (i + 1))
        if left < 0 or (share == 0 and vehicle.velocity[0] <= 0):
            break
    return left >= 0, arrival


def _quickest(vehicle: Multirotor, speed: float, margin_at: float) -> float:
    """Return the arrival of the longest dash that a zero command stops short of the margin."""
    early, late, quickest = 0.0, 20.0, math.inf
    for _ in range(12):
        switch = (early + late) / 2
        inside, arrival = _stopped_after(vehicle, speed, switch, margin_at)
        early, late, quickest = (switch, late, arrival) if inside else (early, switch, quickest)
    return quickest


def hurried(seed: int, speed: float, learned: bool = True) -> Dash:
    """Dash after 1 s of hovering or, if `learned`, after 44 s of flying about.

    The margin is 5 s of flight away, and the time runs until it is within 0.5 m. The quickest dash
    is that of the same vehicle with no filter, whose stop is a zero command at the last moment.
    """
    distance = 5 * speed
    loop, dash = _loop(seed, airframe_of(seed), distance + MARGIN), pilots.steady((speed, 0, 0))
    if learned:
        _briskly(loop, seed)
        loop.fly(pilots.homing("velocity", HOME, 4.0), 14.0)
    else:
        loop.fly(pilots.steady((0.0, 0.0, 0.0)), 1.0)

    def arrived(vehicle: Multirotor) -> bool:
        return vehicle.position[0] >= distance - _ARRIVED

    quickest, began = _quickest(loop.vehicle, speed, distance), loop.vehicle.time
    loop.fly(dash, _LONGEST_DASH, arrived)
    ratio = (loop.vehicle.time - began) / quickest if arrived(loop.vehicle) else math.inf
    return Dash(ratio, loop.fly(dash, 4.0).clearances(loop.safety.fence).min())


PUSHES: dict[str, Vector] = {
    "position": (10.0, *HOME[1:]),
    "velocity": (3.0, 0.0, 0.0),
    "acceleration": (3.0, 0.0, 0.0),
    "trajectory": Setpoint.from_parts((10.0, *HOME[1:]), (3.0, 0.0, 0.0), (1.0, 0.0, 0.0)),
}
"""The command of each kind that pushes at a wall 5 m away."""


class AtRest(NamedTuple):
    """A vehicle that is pushed at a wall. Lengths are in metres.

    Attributes:
        offset: How far it is short of the margin at 10 s. Within the margin, that is negative.
        ripple, speed: The range of that distance over the next 10 s, and the highest speed.
        clearance: The least of the whole flight.
    """

    offset: float
    ripple: float
    speed: float
    clearance: float


def resting(seed: int, kind: str, learn: bool = True) -> AtRest:
    """Push a fresh vehicle squarely at a wall 5 m away for 20 s, in calm air."""
    loop = _loop(seed, airframe_of(seed), 5.0, kind, learn=learn)
    track = loop.fly(pilots.steady(PUSHES[kind]), 20.0)
    clearances, settled = track.clearances(loop.safety.fence), round(10.0 / _PERIOD) - 1
    speed = np.linalg.norm(track.velocities[settled:], axis=1).max()
    return AtRest(
        clearances[settled] - MARGIN, np.ptp(clearances[settled:]), speed, clearances.min()
    )


def sliding(seed: int, kind: str) -> float:
    """Push at 45° at a wall 5 m away. Return the speed along it, over that with no filter."""
    size = 2.0 if kind == "velocity" else 0.6
    slid, free = (
        np.mean(flight.fly(pilots.steady((size, size, 0)), 15.0).velocities[-50:], axis=0)[1]
        for flight in (_loop(seed, airframe_of(seed), 5.0, kind), Flight(vehicle_of(seed, kind)))
    )
    return slid / free
