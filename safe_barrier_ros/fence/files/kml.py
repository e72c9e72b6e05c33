"""KML, as Google Earth saves it. Its places have the longitude first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.files.areas import (
    MAX_VALUES,
    UNREADABLE,
    Area,
    FenceFile,
    Height,
    limit_count,
    shown,
)
from safe_barrier_ros.fence.files.properties import described
from safe_barrier_ros.fence.files.xml_tree import parse_xml

MAX_TAGS = 2_000_000

_LINES, _NO_AREAS = ("LineString", "LinearRing"), ("Point", "Track", "NetworkLink")
_REFERENCES = {"relativeToGround": "AGL", "absolute": "AMSL"}
_GROUND = Height(0.0, "AGL")


class _Face(NamedTuple):
    """One polygon of a placemark, and the heights of its lowest and its highest corner."""

    rings: list[list[Vector]]
    low: Height
    high: Height
    is_extruded: bool


def read_kml(documents: Sequence[str]) -> FenceFile:
    """Read the polygons and the closed lines of every placemark."""
    file, whole = FenceFile(), "".join(documents)
    limit_count(whole, "<=", MAX_TAGS, "tags and attributes")
    limit_count(whole, ",", MAX_VALUES, "values")
    for document in documents:
        _visit(file, parse_xml(document), ())
    return file


def _visit(file: FenceFile, element: Element, labels: tuple[str, ...]) -> None:
    texts = (element.findtext(tag) for tag in ("name", "description", "styleUrl"))
    labels = (*filter(None, texts), *labels)
    if element.tag not in ("Placemark", "Polygon", *_LINES, *_NO_AREAS):
        for child in element:
            _visit(file, child, labels)
        return
    properties = {
        data.get("name", ""): data.findtext("value", data.text or "").strip()
        for tag in ("Data", "SimpleData")
        for data in element.iter(tag)
    }
    area = described({**properties, "name": element.findtext("name")})
    area, faces = area._replace(labels=area.labels + labels), []
    for shape in _shapes(element):
        if shape.tag == "Polygon":
            faces.append(_face(shape, area.name))
        elif shape.tag in _LINES:
            file.add_line(area, shape.tag, partial(_places, shape))
        else:
            file.skipped.append(shape.tag)
    for stack in _stacks(faces):
        file.add_polygon(area if area.bottom or area.top else _solid(area, stack), stack[0].rings)


def _shapes(element: Element) -> Iterator[Element]:
    if element.tag in ("Polygon", *_LINES, *_NO_AREAS):
        yield element
    else:
        for child in element:
            yield from _shapes(child)


def _stacks(faces: list[_Face]) -> list[list[_Face]]:
    """Group the faces that lie over one another. Those of a solid's upright walls are dropped."""
    stacks: dict[frozenset[Vector], list[_Face]] = {}
    for face in faces:
        stacks.setdefault(frozenset(place for ring in face.rings for place in ring), []).append(
            face
        )
    level = [stack for plan, stack in stacks.items() if not _is_wall(plan, stack[0])]
    return level or list(stacks.values())


def _is_wall(plan: frozenset[Vector], face: _Face) -> bool:
    return len(plan) in (1, 2) and len(face.rings[0]) > 3


def _solid(area: Area, stack: list[_Face]) -> Area:
    """Give an area the heights between which its faces lie.

    A lone face that is not extruded encloses nothing. It can be the ceiling of a field, but it does
    not say on which side of it an obstacle is.
    """
    lowest, highest = min(stack, key=lambda face: face.low), max(stack, key=lambda face: face.high)
    if highest.high.metres <= 0:
        return area
    if any(face.is_extruded for face in stack):
        return area._replace(top=highest.high, ceiling=highest.low)
    if lowest.high != highest.high:
        return area._replace(bottom=lowest.low, top=highest.high, ceiling=highest.low)
    # Uneven heights above the sea are those of the ground, as from a walk with a GNSS receiver.
    if highest.low.reference == "AMSL" and highest.low != highest.high:
        return area
    return area._replace(top=UNREADABLE, ceiling=highest.low)


def _face(polygon: Element, name: str) -> _Face:
    outer = polygon.findall("outerBoundaryIs/LinearRing")
    if len(outer) != 1:
        raise SettingsError(f"{shown(name)} needs one outer boundary, not {len(outer)}")
    rings = [_corners(ring) for ring in outer + polygon.findall("innerBoundaryIs/LinearRing")]
    low = high = _GROUND
    if reference := _REFERENCES.get(polygon.findtext(".//altitudeMode", "").strip()):
        heights = [height for _, _, height in rings[0]] or [0.0]
        low, high = Height(min(heights), reference), Height(max(heights), reference)
    is_extruded = polygon.findtext("extrude", "").strip() in ("1", "true")
    return _Face([[corner[:2] for corner in ring] for ring in rings], low, high, is_extruded)


def _places(line: Element) -> list[Vector]:
    return [corner[:2] for corner in _corners(line)]


def _corners(ring: Element) -> list[tuple[float, float, float]]:
    # Spaces part the positions, but people also put them around the commas.
    text = ",".join(part.strip() for part in ring.findtext("coordinates", "").split(","))
    # Each position has a comma, so this cuts off only a list that is malformed anyway.
    return [_corner(position) for position in text.split(maxsplit=text.count(","))]


def _corner(position: str) -> tuple[float, float, float]:
    try:
        longitude, latitude, *height = map(float, position.split(",", 3))
        if len(height) <= 1:
            return latitude, longitude, sum(height)
    except ValueError:
        pass
    raise SettingsError(f"a position must be longitude,latitude[,height], not {shown(position)}")
