"""What the traffic and the control law hand to each other."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from safe_barrier_ros.fence.zone import Boundary, Point

LOOKAHEAD = 4.0
"""Seconds for which an obstacle's course is followed ahead."""


class Plane(NamedTuple):
    """The vehicle must keep to ``normal · x <= offset``.

    Attributes:
        name: That of whoever is on the other side.
        speed: The greatest at which the plane may advance on the vehicle, in m/s.
        age: Seconds for which it may have been advancing already.
    """

    name: str
    normal: Point
    offset: float
    speed: float = 0.0
    age: float = 0.0

    def seen_from(self, point: Point) -> Boundary:
        """Return the plane with its clearance from a point."""
        (nx, ny, nz), (x, y, z) = self.normal, point
        return Boundary(self.offset - nx * x - ny * y - nz * z, self.normal, self.name)


class Course(NamedTuple):
    """Where an obstacle or a member is going, and how far to keep from its centre."""

    name: str
    x: float
    y: float
    vx: float
    vy: float
    berth: float


class Surroundings(NamedTuple):
    """The traffic at one instant. The guarantees rest on the planes alone.

    Attributes:
        courses, members: The obstacles to step aside from, and the members that are heard.
        keeps_place: Whether the vehicle has no agreed region, and so may use only its own place.
        evasion_speed: The greatest speed at which the vehicle may step aside.
    """

    planes: tuple[Plane, ...] = ()
    courses: tuple[Course, ...] = ()
    members: tuple[Course, ...] = ()
    keeps_place: bool = False
    evasion_speed: float = 0.0


class Motion(NamedTuple):
    """The vehicle, and the tube within which it can stop.

    Attributes:
        reach: How far the tube goes from the position, in a direction of unit length.
        furthest: The offset of the tube's furthest point.
        margin: The distance that the vehicle keeps from a plane, without its radius.
    """

    position: Point
    velocity: Point
    reach: Callable[[Point], float]
    furthest: Point
    margin: float
    is_at_rest: bool
