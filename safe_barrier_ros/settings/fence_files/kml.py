"""KML, as Google Earth saves it. Its places have the longitude first."""

from __future__ import annotations

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.settings.definition import SettingsError
from safe_barrier_ros.settings.fence_files.areas import (
    MAX_DEPTH,
    FenceFile,
    add_rings,
    keep_of,
    shown,
)

_NO_AREAS = ("Point", "LineString", "LinearRing", "Track", "NetworkLink")


def read_kml(text: str) -> FenceFile:
    """Read the polygons of every placemark."""
    file = FenceFile()
    _visit(file, _Parser().parse(text), "area", {})
    return file


def _visit(file: FenceFile, element: Element, name: str, properties: dict[str, str]) -> None:
    if element.tag == "Placemark":
        name = element.findtext("name", "").strip() or name
        properties = {
            data.get("name", ""): data.findtext("value", data.text or "")
            for tag in ("Data", "SimpleData")
            for data in element.iter(tag)
        }
    if element.tag == "Polygon":
        outer = element.findall("outerBoundaryIs/LinearRing")
        if len(outer) != 1:
            raise SettingsError(f"{shown(name)} needs one outer boundary, not {len(outer)}")
        rings = outer + element.findall("innerBoundaryIs/LinearRing")
        add_rings(file, name, keep_of(name, properties), [_places(ring) for ring in rings])
    elif element.tag in _NO_AREAS:
        file.skipped.append(element.tag)
    else:
        for child in element:
            _visit(file, child, name, properties)


def _places(ring: Element) -> list[Vector]:
    # Spaces part the positions, but people also put them around the commas.
    text = ",".join(part.strip() for part in ring.findtext("coordinates", "").split(","))
    return [_place(position) for position in text.split()]


def _place(position: str) -> Vector:
    try:
        longitude, latitude, *height = map(float, position.split(","))
        if len(height) <= 1:
            return latitude, longitude
    except ValueError:
        pass
    raise SettingsError(f"a position must be longitude,latitude[,height], not {shown(position)}")


class _Parser:
    """Builds a tree of bounded depth, whose tags have no namespaces. It expands no entity."""

    def __init__(self) -> None:
        self._tree, self._depth = TreeBuilder(), 0

    def parse(self, text: str) -> Element:
        parser, start = expat.ParserCreate(), text.index("<")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._tree.data
        parser.StartDoctypeDeclHandler = self._doctype
        try:
            parser.Parse(text[start:], True)
        except expat.ExpatError as error:
            line = error.lineno + text.count("\n", 0, start)
            raise SettingsError(f"line {line}: not XML: {expat.ErrorString(error.code)}") from None
        return self._tree.close()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise SettingsError(f"it is nested deeper than the limit of {MAX_DEPTH}")
        self._tree.start(tag.rpartition(":")[2], attributes)

    def _end(self, tag: str) -> None:
        self._depth -= 1
        self._tree.end(tag.rpartition(":")[2])

    def _doctype(self, _name: str, _system: object, _public: object, declares: object) -> None:
        if declares:
            raise SettingsError("its DOCTYPE may declare entities, which are not read: remove it")
