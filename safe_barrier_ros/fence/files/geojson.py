"""GeoJSON (RFC 7946), with the layers and circles that ED-318 adds. The longitude is first."""

from __future__ import annotations

from functools import partial
from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.files.areas import Area, FenceFile, shown
from safe_barrier_ros.fence.files.json_values import expect, pair
from safe_barrier_ros.fence.files.properties import described, lowered, with_heights


def read_geojson(document: object) -> FenceFile:
    """Read the polygons, and as circles the points that have a radius."""
    file = FenceFile()
    add_geojson(file, document, Area("area"))
    return file


def add_geojson(file: FenceFile, value: object, area: Area, radius: object = None) -> None:
    """Add the shapes of any GeoJSON object. `area` and `radius` are what its parents say of it."""
    node = expect(value, dict, "a feature or a geometry")
    kind, area = node.get("type"), with_heights(area, node.get("layer"))
    if kind in ("FeatureCollection", "GeometryCollection"):
        key = "features" if kind == "FeatureCollection" else "geometries"
        titles = (str(node[key]) for key in ("name", "title", "description") if key in node)
        area = area._replace(labels=(*area.labels, *titles))
        for member in expect(node.get(key), list, key):
            add_geojson(file, member, area, radius)
    elif kind != "Feature":
        _add_geometry(file, node, area, radius)
    elif node.get("geometry") is not None:
        properties = expect(node.get("properties") or {}, dict, "properties")
        own = described(properties)
        own = own._replace(labels=own.labels + area.labels)
        add_geojson(file, node["geometry"], own, lowered(properties).get("radius"))
    else:
        file.skipped.append("feature with no geometry")


def _add_geometry(file: FenceFile, node: dict[str, Any], area: Area, radius: object) -> None:
    kind, coordinates = node.get("type"), node.get("coordinates")
    extent = node.get("extent")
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
