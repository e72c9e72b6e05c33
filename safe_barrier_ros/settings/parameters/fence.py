"""The fence's parameters."""

import math

from safe_barrier_ros.fence.fence import KEEP_IN
from safe_barrier_ros.fence.geodesy import PROJECTIONS
from safe_barrier_ros.settings.definition import Group, choice, number, numbers, text, texts


# fmt: off
class FenceGroup(Group):
    """The safe set. Each zone's own parameters are those of `ZoneKeys`."""

    margin = number(
        0.5, "m", 0, 1e6,
        "Distance that the filter keeps from every zone. Unless you set it, the error of the "
        "position is added for setpoints, and it is 0.2 m for `direct` and `rotors`.")
    zones = texts(None, "Names of the zones in force.")
    keep_in = choice(
        KEEP_IN,
        "Whether the vehicle must be inside all keep-in areas, or inside any one. Half-spaces "
        "always hold.")
    file = text(
        None,
        "A fence drawn on a map, whose zones are in force too: a QGroundControl plan, an ArduPilot "
        "or PX4 fence, GeoJSON, KML, KMZ, ED-269 or ED-318. The path is relative to the parameter "
        "file, or absolute.")
    keep_in_files = texts(
        None, "More such files, whose areas are to fly in unless they are marked otherwise.")
    keep_out_files = texts(None, "More such files, whose areas are all no-fly zones.")
    exempt = texts(
        None, "Names or identifiers of the files' keep-out zones that you are authorised to enter.")
    load_radius = number(
        None, "m", 1, 1e5,
        "How far from the origin the files' keep-out zones are loaded, and the vehicle may go. "
        "Unless you set it, small files are loaded whole, and large ones around the keep-in zones "
        "or else for 10 km.")
    terrain_relief = number(
        None, "m", 0, 1e4,
        "How far the site's ground may lie above or below the origin, for heights that a file "
        "gives above the ground. Unless you set it, it is 10 % of a keep-out zone's distance.")
    origin = numbers(
        "°, °, m",
        "Latitude, longitude and height of the local frame's zero. Without it, a `fence.file` "
        "waits for the autopilot's.", -1e5, 1e5)
    origin_datum = choice(
        ("amsl", "wgs84"), "Whether the origin's height is above mean sea level, or the ellipsoid.")
    projection = choice(
        tuple(PROJECTIONS),
        "How `fence.file` becomes metres: on the WGS 84 ellipsoid, or on an autopilot's sphere.")
    z_min = number(None, "m", -1e7, 1e7, "A floor under the whole fence, if it has one.")
    z_max = number(None, "m", -1e7, 1e7, "A ceiling over the whole fence, if it has one.")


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
