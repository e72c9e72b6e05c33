"""EUROCAE ED-269: UAS geographical zones, each a list of volumes over GeoJSON shapes or circles."""

from __future__ import annotations

from typing import Any

from safe_barrier_ros.fence.files.areas import FenceFile, shown
from safe_barrier_ros.fence.files.geojson import add_geojson
from safe_barrier_ros.fence.files.json_values import expect
from safe_barrier_ros.fence.files.properties import described, is_in_feet, lowered, with_heights

_RADIUS_IN_METRES = (
    "these circles have their heights in feet, and publishers differ on the unit of the radius, so "
    "it is read in metres"
)


def ed269_zones(document: object) -> list[Any]:
    """Return the zones, however their publisher wraps them, or none if this is another format."""
    if isinstance(document, dict):
        members = lowered(document)
        document = members.get("uaszonelist", members.get("features", [document]))
    zones = document if isinstance(document, list) else []
    return zones if any(map(_is_zone, zones)) else []


def read_ed269(zones: list[Any]) -> FenceFile:
    """Read each volume of each zone as an area."""
    file = FenceFile()
    for zone in zones:
        area = described(expect(zone, dict, "a zone"), is_official=True)
        geometry, what = zone.get("geometry"), f"a volume of {shown(area.name)}"
        for volume in geometry if geometry and isinstance(geometry, list) else [geometry]:
            shape = expect(volume, dict, what).get("horizontalProjection")
            layer = with_heights(area, volume)
            if "radius" in expect(shape, dict, f"horizontalProjection of {what}") and is_in_feet(
                volume
            ):
                layer = layer._replace(caveats=(*layer.caveats, _RADIUS_IN_METRES))
            add_geojson(file, shape, layer)
    return file


def _is_zone(value: object) -> bool:
    return (
        isinstance(value, dict)
        and "geometry" in value
        and value.get("type") != "Feature"
        and ("restriction" in value or isinstance(value["geometry"], list))
    )
