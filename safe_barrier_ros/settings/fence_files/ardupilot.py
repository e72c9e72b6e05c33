"""ArduPilot's two text formats, as Mission Planner and MAVProxy save them. Latitude is first."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from safe_barrier_ros.fence.footprint import MAX_VERTICES
from safe_barrier_ros.settings.definition import SettingsError
from safe_barrier_ros.settings.fence_files.areas import FenceFile, shown

_VERTICES = {5001.0: "in", 5002.0: "out"}
_CIRCLES = {5003.0: "in", 5004.0: "out"}
_AROUND_HOME = 5005

_SEPARATOR = re.compile(r"[\s;]+|,\s+")


class _Item(NamedTuple):
    """A MAVLink mission item. `size` is a polygon's number of vertices, or a circle's radius."""

    line: int
    command: float
    size: float
    place: tuple[float, float]


def read_items(text: str) -> FenceFile:
    """Read the fence items under ``QGC WPL 110``. Waypoints and the return point are no zones."""
    file, rows = FenceFile(), _rows(re.sub("(?i)QGC", "#", text, count=1), 12, "a mission item")
    items = (_Item(line, row[3], row[4], (row[8], row[9])) for line, row in rows)
    for item in items:
        number = len(file.areas) + 1
        if item.command in _CIRCLES:
            file.add(f"circle_{number}", _CIRCLES[item.command], [item.place], item.size)
        elif item.command in _VERTICES:
            file.add(f"polygon_{number}", _VERTICES[item.command], _polygon(item, items))
        elif item.command == _AROUND_HOME:
            raise SettingsError(
                f"line {item.line}: the circle is centred on the vehicle's home, which the file "
                "does not know: give it a centre of its own"
            )
    return file


def read_list(text: str) -> FenceFile:
    """Read the older list: a return point, which may be left out, and then a closed ring."""
    what = "a latitude and a longitude, nor the start of a plan, GeoJSON or KML"
    file, places = FenceFile(), [row for _, row in _rows(text, 2, what)]
    if not places:
        return file
    if places[-1] not in places[:-1][:2]:
        raise SettingsError(
            "the last line must repeat the first corner, which follows the return point: is the "
            "file cut short?"
        )
    file.add("polygon_1", "in", places[1:] if places[1] == places[-1] else places)
    return file


def _polygon(first: _Item, items: Iterator[_Item]) -> list[tuple[float, float]]:
    if not (3 <= first.size <= MAX_VERTICES and first.size.is_integer()):
        raise SettingsError(
            f"line {first.line}: a polygon needs 3 to {MAX_VERTICES} corners, not {first.size:g}"
        )
    vertices = [first, *islice(items, int(first.size) - 1)]
    places = [v.place for v in vertices if (v.command, v.size) == (first.command, first.size)]
    if len(places) != first.size:
        raise SettingsError(
            f"line {first.line}: the polygon has {len(places)} of its {first.size:g} corners"
        )
    return places


def _rows(text: str, width: int, what: str) -> Iterator[tuple[int, list[float]]]:
    """Yield each line's number and its values. A comma that does not part them is a decimal one."""
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if not (line := line.partition("#")[0].strip().strip(",;").strip()):
            continue
        fields = _SEPARATOR.split(line, width)
        try:
            row = [float(f.replace(",", ".")) for f in (fields if fields[1:] else line.split(","))]
        except ValueError:
            row = []
        if len(row) != width:
            raise SettingsError(f"line {number}: {shown(line)} is not {what}")
        yield number, row
