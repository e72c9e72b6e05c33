"""GeoJSON (RFC 7946), and the two formats for UAS geographical zones that build on it.

ED-318 is GeoJSON with circles and a ``layer`` of heights. In ED-269 each zone is a list of volumes,
each over a GeoJSON shape or a circle. In all three, the longitude comes first.
"""

from functools import partial
from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import SettingsError, shown
from safe_barrier_ros.fence.files.areas import Area, FenceFile
from safe_barrier_ros.fence.files.json_values import expect, pair
from safe_barrier_ros.fence.files.properties import area_from, lower_keys, unit_of, with_heights

_RADIUS_IN_METRES = (
    "these circles have their heights in feet, and publishers differ on the unit of the radius, so "
    "it is read in metres"
)


def read_geojson(file: FenceFile, value: object, area: Area, radius: object = None) -> None:
    """Add the shapes of any GeoJSON object. `area` and `radius` are what its parents say of it."""
    node = expect(value, dict, "a feature or a geometry")
    kind, area = node.get("type"), with_heights(area, node.get("layer"))
    if kind in ("FeatureCollection", "GeometryCollection"):
        key = "features" if kind == "FeatureCollection" else "geometries"
        titles = (str(node[key]) for key in ("name", "title", "description") if key in node)
        area = area._replace(labels=(*area.labels, *titles))
        for member in expect(node.get(key), list, key):
            read_geojson(file, member, area, radius)
    elif kind != "Feature":
        _add_geometry(file, node, area, radius)
    elif node.get("geometry") is not None:
        properties = expect(node.get("properties") or {}, dict, "properties")
        feature = area_from(properties, area.labels)
        read_geojson(file, node["geometry"], feature, lower_keys(properties).get("radius"))
    else:
        file.skipped.append("feature with no geometry")


def ed269_zones(document: object) -> list[Any]:
    """Return the zones, however their publisher wraps them, or none if this is another format."""
    if isinstance(document, dict):
        members = lower_keys(document)
        document = members.get("uaszonelist", members.get("features", [document]))
    return document if isinstance(document, list) and any(map(_is_ed269_zone, document)) else []


def read_ed269(file: FenceFile, zones: list[Any]) -> None:
    """Add each volume of each zone as an area."""
    for zone in zones:
        area = area_from(expect(zone, dict, "a zone"), is_official=True)
        geometry, what = zone.get("geometry"), f"a volume of {shown(area.name)}"
        for volume in geometry if geometry and isinstance(geometry, list) else [geometry]:
            projection = expect(volume, dict, what).get("horizontalProjection")
            shape = expect(projection, dict, f"horizontalProjection of {what}")
            layer = with_heights(area, volume)
            if "radius" in shape and unit_of(lower_keys(volume)) == "FT":
                layer = layer._replace(caveats=(*layer.caveats, _RADIUS_IN_METRES))
            read_geojson(file, shape, layer)


def _is_ed269_zone(value: object) -> bool:
    if not isinstance(value, dict) or "geometry" not in value or value.get("type") == "Feature":
        return False
    return "restriction" in value or isinstance(value["geometry"], list)


def _add_geometry(file: FenceFile, node: dict[str, Any], area: Area, radius: object) -> None:
    kind, coordinates, extent = node.get("type"), node.get("coordinates"), node.get("extent")
    radius = (extent if isinstance(extent, dict) else node).get("radius", radius)
    if kind in ("Polygon", "MultiPolygon"):
        for polygon in [coordinates] if kind == "Polygon" else expect(coordinates, list, kind):
            file.add_polygon(area, [_places(ring) for ring in expect(polygon, list, "a polygon")])
    elif kind in ("LineString", "MultiLineString"):
        for line in [coordinates] if kind == "LineString" else expect(coordinates, list, kind):
            file.add_line(area, kind, partial(_places, line))
    elif kind == "Circle" or (kind == "Point" and radius is not None):
        centre = pair(node.get("center", coordinates))[::-1]
        file.add_circle(area, centre, expect(radius, float, f"radius of {shown(area.name)}"))
    elif kind in ("Point", "MultiPoint"):
        file.skipped.append(kind)
    else:
        raise SettingsError(f"GeoJSON has no type {shown(kind)}")


def _places(ring: object) -> list[Vector]:
    return [pair(position)[::-1] for position in expect(ring, list, "a ring")]
