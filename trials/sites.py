"""Sites made of several keep-in areas, and flights across their seams and at their walls."""

from __future__ import annotations

from random import Random
from typing import NamedTuple

from safe_barrier_ros.api import Box, Cylinder, Fence, Polygon, Sphere
from safe_barrier_ros.fence.zone import Point, Zone
from trials import pilots
from trials.closed_loop import ClosedLoop, Track, preset
from trials.hostile_flight import MARGIN, HostileFlight
from trials.plants.multirotor import Multirotor


class Site(NamedTuple):
    """Areas, a start, and the corners and seams that a hostile pilot aims at."""

    areas: list[Zone]
    start: Point
    targets: list[tuple[float, float]]

    @property
    def fence(self) -> Fence:
        """The union of the areas."""
        return Fence(self.areas, MARGIN, keep_in="any")


def _hall(x0: float, y0: float, x1: float, y1: float, top: float = 20.0) -> Box:
    return Box((x0, y0, 0), (x1, y1, top))


SITES = {
    "L": Site(
        [_hall(-40, -20, 0, 40), _hall(-40, -20, 40, 0)],
        (-8, 15, 10),
        [(0, 0), (0, 0), (30, -10), (-10, 30), (40, 0)],
    ),
    "crossing": Site(
        [_hall(-60, -10, 60, 10), _hall(-10, -60, 10, 60)],
        (-25, 0, 10),
        [(10, 10), (-10, 10), (10, -10), (-10, -10), (0, 50), (50, 0)],
    ),
    "circles": Site(
        [Cylinder((x, 0), 30, 0, 20) for x in (-24, 24)],
        (-30, 0, 10),
        [(0, 18), (0, -18), (40, 0), (-40, 0)],
    ),
    "edge to edge": Site(
        [_hall(-60, -15, 0, 15), _hall(0, -15, 60, 15)],
        (-30, 0, 10),
        [(0, 15), (0, -15), (60, 0), (-60, 0)],
    ),
    "surveyed edge": Site(
        [
            Polygon([(-60, -15), (0, -15), (0, 15), (-60, 15)], 0, 20),
            Polygon([(0.012, -20), (60, -30), (60, 30), (0.007, 14.99)], 0, 20),
        ],
        (-30, 0, 10),
        [(0, 15), (0, -15), (60, 0), (-60, 0)],
    ),
    "courtyard": Site(
        [
            *(_hall(-30, y, 30, y + 20) for y in (-30, 10)),
            *(_hall(x, -30, x + 20, 30) for x in (-30, 10)),
        ],
        (-20, 0, 10),
        [(10, 10), (-10, 10), (10, -10), (-10, -10), (30, 30)],
    ),
    "low hall": Site(
        [_hall(-60, -15, 0, 15), _hall(-1, -15, 60, 15, top=8)],
        (-30, 0, 4),
        [(0, 15), (0, -15), (60, 0), (-60, 0)],
    ),
    "tower": Site(
        [_hall(-30, -30, 30, 30, top=12), Cylinder((0, 0), 8, 12, 40)],
        (0, 0, 10),
        [(0, 0), (8, 0), (0, -8)],
    ),
    "balls": Site(
        [Sphere((x, 0, 0), 30) for x in (-24, 24)],
        (-30, 0, 0),
        [(0, 18), (0, -18), (40, 0), (-40, 0)],
    ),
}


def attack(site: Site, seed: int, duration: float = 40.0) -> Track:
    """Fly a hostile pilot, on the vehicle of that seed's hostile flight."""
    flight = HostileFlight.draw(seed)
    pilot = pilots.hostile(Random(seed), flight.level, flight.vertical, site.targets)
    return _loop(flight, site.start, site.fence).fly(pilot, duration)


def push(fence: Fence, start: Point, command: Point, duration: float) -> Track:
    """Hold one velocity command, on a brisk vehicle."""
    return _loop(HostileFlight.draw(1), start, fence).fly(pilots.steady(command), duration)


def _loop(flight: HostileFlight, start: Point, fence: Fence) -> ClosedLoop:
    vehicle = Multirotor(
        flight.airframe, flight.kind, start, flight.air, flight.sensor, flight.seed, flight.period
    )
    return ClosedLoop(vehicle, preset(flight.kind, flight.level, flight.vertical), fence)
