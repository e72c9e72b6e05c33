"""Where to put the plane between two members. Any place is safe, so this only decides speed."""

from __future__ import annotations

import math
from array import array
from typing import NamedTuple

from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.traffic.plane import Plane

_LOOKAHEAD = 3.0
"""Seconds of flight for which a plane should leave both vehicles room."""

_LEAST_CLAIM = 0.2
"""A vehicle at rest gets the share of the free space that one at this speed would, in m/s."""

_TURNS = [
    (math.cos(math.radians(angle)), math.sin(math.radians(angle)))
    for angle in (0, 15, -15, 30, -30, 45, -45, 60, -60, 75, -75)
]
"""The vertical planes that are tried, by the angle of their normal to the line of sight."""


class Body(NamedTuple):
    """A member, and roughly the space that it needs to stop in. Lengths are in metres.

    Attributes:
        radius, vertical_radius: Those of the vehicle, as an upright cylinder.
        stop_x, stop_y, spread: Its centre stays within `spread` of the line from its position to
            this offset.
        below, above: How far its centre may sink and rise.
        margin: What it keeps from a plane on top of all that.
    """

    position: Point
    velocity: Point
    radius: float
    vertical_radius: float
    stop_x: float
    stop_y: float
    spread: float
    below: float
    above: float
    margin: float

    def need(self, x: float, y: float, z: float) -> float:
        """Return the room that it needs in a horizontal or a vertical direction."""
        if z:
            return (self.above if z > 0 else self.below) + self.vertical_radius + self.margin
        ahead = x * self.stop_x + y * self.stop_y
        return (ahead if ahead > 0 else 0.0) + self.spread + self.radius + self.margin


def plane_between(own: Body, other: Body, name: str) -> Plane:
    """Return the plane that is least in the way of two vehicles, as the first must keep to it.

    Of the planes that leave both room to stop, that is the one with the most room left after
    `_LOOKAHEAD`. Two that will pass each other so get a plane along their paths. The free space
    goes to each in proportion to its speed towards the plane.
    """
    (x, y, z), (vx, vy, vz), (wx, wy, wz) = own.position, own.velocity, other.velocity
    dx, dy, dz = other.position[0] - x, other.position[1] - y, other.position[2] - z
    distance = math.hypot(dx, dy)
    ux, uy = (dx / distance, dy / distance) if distance else (1.0, 0.0)
    normals = [(cos * ux - sin * uy, sin * ux + cos * uy, 0.0) for cos, sin in _TURNS]
    options = []
    for normal in (*normals, (0.0, 0.0, math.copysign(1.0, dz))):
        nx, ny, nz = normal
        gap = nx * dx + ny * dy + nz * dz - own.need(nx, ny, nz) - other.need(-nx, -ny, -nz)
        mine, theirs = nx * vx + ny * vy + nz * vz, -(nx * wx + ny * wy + nz * wz)
        left = gap - _LOOKAHEAD * (mine + theirs) if gap >= 0 and mine + theirs > 0 else gap
        options.append((gap >= 0, left, normal, gap, mine, theirs))
    _, _, normal, gap, mine, theirs = max(options)
    mine, theirs = max(mine, _LEAST_CLAIM), max(theirs, _LEAST_CLAIM)
    share = mine / (mine + theirs) if gap > 0 else 0.5
    # A normal is announced in single precision, and both members must hold the very same plane.
    nx, ny, nz = normal = padded(array("f", normal))
    return Plane(name, normal, nx * x + ny * y + nz * z + own.need(nx, ny, nz) + share * gap)
