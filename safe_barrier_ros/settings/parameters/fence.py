"""The fence's parameters."""

from __future__ import annotations

import math

from safe_barrier_ros.settings.definition import (
    Group,
    number,
    numbers,
    text,
    texts,
)


# fmt: off
class FenceGroup(Group):
    """The safe set. Each zone's own parameters are those of `ZoneKeys`."""

    margin = number(0.2, "m", 0, 1e6, "Distance that the filter keeps from every zone.")
    zones = texts(None, "Names of the zones in force.")


class ZoneKeys(Group):
    """The parameters under ``fence.<zone>``."""

    shape = text(
        None,
        "The zone's shape.", ("box", "sphere", "ellipsoid", "cylinder", "half_space", "polygon"))
    keep = text(None, "Stay inside the zone, or out of it.", ("in", "out"))
    min = numbers("m", "Box: the low corner.")
    max = numbers("m", "Box: the high corner.")
    center = numbers("m", "Sphere, ellipsoid, cylinder: the centre.")
    radius = number(None, "m", 1e-6, 1e7, "Sphere, cylinder: the radius.")
    radii = numbers("m", "Ellipsoid: the half-axes.")
    point = numbers("m", "Half-space: a point on its plane.")
    normal = numbers("", "Half-space: a direction into the zone.")
    vertices = numbers("m", "Polygon: x0, y0, x1, y1 and so on.")
    z_min = number(None, "m", -math.inf, 1e7, "Cylinder, polygon: the bottom, if it has one.")
    z_max = number(None, "m", -1e7, math.inf, "Cylinder, polygon: the top, if it has one.")
# fmt: on
