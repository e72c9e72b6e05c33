"""MAVLink's fence items under ``QGC WPL 110``, as Mission Planner and MAVProxy save them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.files.areas import Area, FenceFile
from safe_barrier_ros.fence.files.rows import lines, numbers
from safe_barrier_ros.fence.footprint import MAX_VERTICES

_VERTICES = {5001.0: "in", 5002.0: "out"}
_CIRCLES = {5003.0: "in", 5004.0: "out"}
_AROUND_HOME = 5005


class _Item(NamedTuple):
    """A mission item. `size` is a polygon's number of vertices, or a circle's radius."""

    line: int
    command: float
    size: float
    group: float
    place: tuple[float, float]


def read_items(text: str) -> FenceFile:
    """Read the polygons and circles. Waypoints and the return point are no zones."""
    file, items = FenceFile(), _items(re.sub("(?i)QGC", "#", text, count=1))
    for item in items:
        number = len(file.areas) + 1
        if item.command in _CIRCLES:
            area = Area(f"circle_{number}", _CIRCLES[item.command], group=item.group)
            file.add_circle(area, item.place, item.size)
        elif item.command in _VERTICES:
            area = Area(f"polygon_{number}", _VERTICES[item.command], group=item.group)
            file.add_polygon(area, [_polygon(item, items)])
        elif item.command == _AROUND_HOME:
            raise SettingsError(
                f"line {item.line}: the circle is centred on the vehicle's home, which the file "
                "does not know: give it a centre of its own"
            )
    return file


def _items(text: str) -> Iterator[_Item]:
    for number, line in lines(text):
        _, _, _, command, size, group, _, _, *place = numbers(number, line, 12, "a mission item")
        # MAVLink writes NaN for a parameter that is not used, and only inclusions have a group.
        group = group if command in (5001, 5003) and group > 0 else 0.0
        yield _Item(number, command, size, group, (place[0], place[1]))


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
    for vertex in (vertex for vertex in vertices if vertex.group != first.group):
        raise SettingsError(
            f"line {vertex.line}: the corner is in the inclusion group {vertex.group:g}, but its "
            f"polygon is in {first.group:g}"
        )
    return places
