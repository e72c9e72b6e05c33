"""Free flights close to the fence, in calm air with nothing learned: what the filter costs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.api import Box, Cylinder, Fence
from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.fence.zone import Zone
from trials import pilots
from trials.approaches import HOME, vehicle_of
from trials.closed_loop import ClosedLoop, Flight, preset
from trials.plants.multirotor import Multirotor
from trials.trajectory_pilots import smoothly

MARGIN = 0.2
GATES = ("pillars", "boxes")

_LEGS, _PATIENCE = 4, 40.0
_ARRIVED, _SLOW = 0.25, 0.5
_RUN_UP, _RUN_OUT = 10.0, 5.0


class Site(NamedTuple):
    """A box that is centred on `HOME`, and the gap between its walls and the waypoints."""

    half_width: float
    half_height: float
    gap: float

    def fence(self) -> Fence:
        """Return the box."""
        half = np.array([self.half_width, self.half_width, self.half_height])
        return Fence([Box((HOME - half).tolist(), (HOME + half).tolist())], MARGIN)

    def waypoints(self, random: Random) -> Iterator[Vector]:
        """Yield one at each wall in turn, anywhere along it and at any height that has the gap."""
        reach, rise = self.half_width - self.gap, self.half_height - self.gap
        for side in range(_LEGS):
            place = 1j**side * reach * complex(1, random.uniform(-1, 1))
            yield HOME[0] + place.real, HOME[1] + place.imag, HOME[2] + random.uniform(-rise, rise)


SITES = {"field": Site(15.0, 5.0, 2.0), "room": Site(3.0, 1.5, 0.5)}


class Tour(NamedTuple):
    """A round of waypoints.

    Attributes:
        ratio: Its time over that with no filter, or inf if a waypoint is not reached.
        clearance: The least.
        free: Whether the vehicle keeps the margin with no filter. If not, it must be held back.
    """

    ratio: float
    clearance: float
    free: bool


def _toured(flight: Flight, waypoints: list[Vector], fence: Fence) -> tuple[float, float]:
    """Return the time and the least clearance. A waypoint is sent once the last is reached."""
    least = math.inf
    for waypoint in waypoints:

        def arrived(vehicle: Multirotor, goal: Vector = waypoint) -> bool:
            near = math.dist(vehicle.position, goal) < _ARRIVED
            return near and math.hypot(*vehicle.velocity) < _SLOW

        track = flight.fly(pilots.steady(waypoint), _PATIENCE, arrived)
        least = min(least, track.clearances(fence).min())
        if not arrived(flight.vehicle):
            return math.inf, least
    return flight.vehicle.time, least


def tour(seed: int, site: str) -> Tour:
    """Fly from the middle of one of `SITES` to a waypoint at each of its four walls."""
    fence, waypoints = SITES[site].fence(), list(SITES[site].waypoints(Random(f"tour {seed}")))
    unfiltered, kept = _toured(Flight(vehicle_of(seed, "position")), waypoints, fence)
    loop = ClosedLoop(vehicle_of(seed, "position"), preset("position"), fence)
    filtered, least = _toured(loop, waypoints, fence)
    ratio = filtered / unfiltered if filtered < math.inf else math.inf
    return Tour(ratio, least, kept >= MARGIN and unfiltered < math.inf)


class Passage(NamedTuple):
    """A line through a gate.

    Attributes:
        ratio: Its time over that with no filter, or inf if it does not get through.
        swerve: The largest distance from the line, which the vehicle keeps with no filter.
        clearance: The least.
    """

    ratio: float
    swerve: float
    clearance: float


def _gate(random: Random, posts: str) -> Fence:
    """Return a 2 m gate across the x axis, whose middle is up to 0.3 m off the line."""
    x, middle, size = HOME[0] + _RUN_UP, HOME[1] + random.uniform(-0.3, 0.3), random.uniform(0.2, 1)
    zones: list[Zone] = [Box((-500, -500, 0), (500, 500, 60))]
    for side in (-1, 1):
        if posts == "pillars":
            zones.append(Cylinder((x, middle + side * (1 + size)), size, keep="out"))
        else:
            low, high = sorted((middle + side, middle + 6 * side))
            zones.append(Box((x - size, low), (x + size, high), keep="out"))
    return Fence(zones, MARGIN)


def through_gate(seed: int, posts: str, kind: str) -> Passage:
    """Fly from 10 m before a gate until 5 m beyond it, at 1.5 to 5 m/s or to a waypoint at 10 m.

    Args:
        posts: One of `GATES`.
        kind: ``position``, ``velocity`` or ``trajectory``, which has all three parts.
    """
    random = Random(f"gate {seed}")
    fence, cruise = _gate(random, posts), pilots.steady((random.uniform(1.5, 5.0), 0.0, 0.0))

    def through(vehicle: Multirotor) -> bool:
        return vehicle.position[0] >= HOME[0] + _RUN_UP + _RUN_OUT

    def pilot() -> pilots.Pilot:
        if kind == "position":
            return pilots.steady((HOME[0] + 2 * _RUN_UP, *HOME[1:]))
        if kind == "velocity":
            return cruise
        line = smoothly(("PVA", "PVA"), cruise, 1.5)
        return lambda time, *_: line(time, HOME, (0.0, 0.0, 0.0))

    free = Flight(vehicle_of(seed, kind))
    free.fly(pilot(), _PATIENCE, through)
    loop = ClosedLoop(vehicle_of(seed, kind), preset(kind, 12.0), fence)
    track = loop.fly(pilot(), _PATIENCE, through)
    return Passage(
        loop.vehicle.time / free.vehicle.time if through(loop.vehicle) else math.inf,
        max(math.dist(position[1:], HOME[1:]) for position in track.positions),
        track.clearances(fence).min(),
    )
