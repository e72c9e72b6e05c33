"""GeoJSON (RFC 7946). Its places have the longitude first."""

from __future__ import annotations

from typing import Any

from safe_barrier_ros.settings.definition import SettingsError
from safe_barrier_ros.settings.fence_files.areas import FenceFile, add_rings, keep_of, shown
from safe_barrier_ros.settings.fence_files.json_values import expect, pair

_NO_AREAS = ("Point", "MultiPoint", "LineString", "MultiLineString")


def read_geojson(document: dict[str, Any]) -> FenceFile:
    """Read the polygons, and as circles the points that have a property ``radius``."""
    file = FenceFile()
    _visit(file, document, {})
    return file


def _visit(file: FenceFile, value: object, properties: dict[str, Any]) -> None:
    node = expect(value, dict, "a feature or a geometry")
    kind = node.get("type")
    if kind in ("FeatureCollection", "GeometryCollection"):
        key = "features" if kind == "FeatureCollection" else "geometries"
        for member in expect(node.get(key), list, key):
            _visit(file, member, properties)
    elif kind != "Feature":
        _add_geometry(file, node, properties)
    elif node.get("geometry") is not None:
        given = expect(node.get("properties") or {}, dict, "properties")
        _visit(file, node["geometry"], {key.lower(): value for key, value in given.items()})


def _add_geometry(file: FenceFile, node: dict[str, Any], properties: dict[str, Any]) -> None:
    kind, coordinates, name = node.get("type"), node.get("coordinates"), properties.get("name")
    name = name if isinstance(name, str) and name.strip() else "area"
    if kind in ("Polygon", "MultiPolygon"):
        for polygon in [coordinates] if kind == "Polygon" else expect(coordinates, list, kind):
            rings = [expect(ring, list, "a ring") for ring in expect(polygon, list, "a polygon")]
            places = [[pair(position)[::-1] for position in ring] for ring in rings]
            add_rings(file, name, keep_of(name, properties), places)
    elif kind == "Point" and properties.get("radius") is not None:
        radius = expect(properties["radius"], float, f"radius of {shown(name)}")
        file.add(name, keep_of(name, properties), [pair(coordinates)[::-1]], radius)
    elif kind in _NO_AREAS:
        file.skipped.append(kind)
    else:
        raise SettingsError(f"GeoJSON has no type {shown(kind)}")
