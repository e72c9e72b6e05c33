"""Fences that are rows of numbers, as a ground station, an editor or a spreadsheet saves them."""

import io
import math
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from safe_barrier_ros.errors import SettingsError, shown
from safe_barrier_ros.fence.files.areas import AROUND_HOME, Area, FenceFile, Height, limit_count
from safe_barrier_ros.fence.footprint import MAX_VERTICES

MAX_LINE_ENDS = 1_200_000

_SEPARATOR = re.compile(r"\s+,\s*|,\s+|[\s;]+")
_CORNER = "the start of a plan, GeoJSON, ED-269 or KML, nor a latitude and a longitude"

# MAVLink's commands, with the side that each gives its area.
_VERTICES, _CIRCLES = {5001.0: "in", 5002.0: "out"}, {5003.0: "in", 5004.0: "out"}
_CIRCLE_AROUND_HOME = 5005


class _Item(NamedTuple):
    """A mission item. `size` is a polygon's number of vertices, or a circle's radius."""

    line: int
    command: float
    size: float
    group: float
    place: list[float]


def read_mission_items(file: FenceFile, text: str) -> None:
    """Add the fence items under ``QGC WPL 110``, as Mission Planner and MAVProxy save them."""
    items = (_item(*line) for line in _lines(re.sub("(?i)QGC", "#", text, count=1)))
    for item in items:
        number = len(file.areas) + 1
        if item.command in _CIRCLES:
            area = Area(f"circle_{number}", _CIRCLES[item.command], group=item.group)
            file.add_circle(area, item.place, item.size)
        elif item.command in _VERTICES:
            area = Area(f"polygon_{number}", _VERTICES[item.command], group=item.group)
            file.add_polygon(area, [_polygon(item, items)])
        elif item.command == _CIRCLE_AROUND_HOME:
            raise SettingsError(f"line {item.line}: the circle {AROUND_HOME}")


def read_corner_list(file: FenceFile, text: str) -> None:
    """Add the one polygon of ArduPilot's ``.fen``, or of PX4's text fence.

    ArduPilot's has an optional return point, and then a closed ring. PX4's has the lowest and the
    highest altitude above mean sea level, and then a ring that is usually open.
    """
    area, rows = Area("polygon_1"), [_corner(*line) for line in _lines(text)]
    if rows and _starts_with_altitudes(rows):
        bottom, top = (Height(altitude, "AMSL") for altitude in rows[0])
        file.add_polygon(area._replace(bottom=bottom, top=top), [rows[1:]])
    elif rows and rows[-1] in rows[:-1][:2]:
        file.add_polygon(area, [rows[1:] if rows[1] == rows[-1] else rows])
    elif rows:
        raise SettingsError(
            "the last line must repeat the first corner, which follows the return point: is the "
            "file cut short? PX4's open ring needs a first line with a lower and a higher altitude"
        )


def _item(number: int, line: str) -> _Item:
    _, _, _, command, size, group, _, _, *place = _numbers(number, line, 12, "a mission item")
    if not command.is_integer():
        raise SettingsError(f"line {number}: the command {command:g} is not a whole number")
    # MAVLink writes NaN for a parameter that is not used, and only inclusions have a group.
    has_group = (_VERTICES | _CIRCLES).get(command) == "in" and group > 0
    return _Item(number, command, size, group if has_group else 0.0, place[:2])


def _polygon(first: _Item, items: Iterator[_Item]) -> list[list[float]]:
    """Take the rest of a polygon's vertices from the items, and return all of its corners."""
    line, size = f"line {first.line}", first.size
    if not (3 <= size <= MAX_VERTICES and size.is_integer()):
        raise SettingsError(f"{line}: a polygon needs 3 to {MAX_VERTICES} corners, not {size:g}")
    vertices = [first, *islice(items, int(size) - 1)]
    places = [v.place for v in vertices if (v.command, v.size) == (first.command, size)]
    if len(places) != size:
        raise SettingsError(f"{line}: the polygon has {len(places)} of its {size:g} corners")
    for vertex in vertices:
        if vertex.group != first.group:
            raise SettingsError(
                f"line {vertex.line}: the corner is in the inclusion group {vertex.group:g}, but "
                f"its polygon is in {first.group:g}"
            )
    return places


def _starts_with_altitudes(rows: list[list[float]]) -> bool:
    """Tell altitudes from a place: they are round numbers, and nowhere near the first corner."""
    first = low, high = rows[0]
    if first == rows[-1] or not -math.inf < low < high < math.inf:
        return False
    latitude, longitude = rows[1]
    is_near = abs(low - latitude) < 2 and (high - longitude + 2) % 360 < 4
    return high > 360 or (not is_near and all(round(value, 2) == value for value in first))


def _corner(number: int, line: str) -> list[float]:
    if line[:3].upper() != "DMS":
        return _numbers(number, line, 2, _CORNER)
    what = "the degrees, minutes and seconds of a place"
    parts = _numbers(number, line[3:].lstrip(",; \t"), 6, what)
    angles = parts[:3], parts[3:]
    if any(min(angle) < 0 < max(angle) for angle in angles):
        raise SettingsError(
            f"line {number}: PX4 adds the minutes and seconds to the degrees, so in the south or "
            "the west all three must be negative"
        )
    return [degrees + minutes / 60 + seconds / 3600 for degrees, minutes, seconds in angles]


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield the number and the text of each line that is not empty, without quotes or comment."""
    limit_count(text, "\r\n", MAX_LINE_ENDS, "line ends")
    for number, line in enumerate(io.StringIO(text.replace('"', " "), newline=None), 1):
        if line := line.partition("#")[0].strip().strip(",; \t").strip():
            yield number, line


def _numbers(number: int, line: str, width: int, what: str) -> list[float]:
    """Return a line's values. If anything else separates them, a comma is a decimal one."""
    fields = _SEPARATOR.split(line, width)
    fields = fields if len(fields) > 1 else line.split(",", width)
    if len(fields) != width:
        raise SettingsError(f"line {number}: {shown(line)} is not {what} ({width} numbers)")
    return [_number(number, field, what) for field in fields]


def _number(number: int, field: str, what: str) -> float:
    """Read one value, also with the minus sign or the wide digits of text from a web page."""
    plain = unicodedata.normalize("NFKC", field).replace("\N{MINUS SIGN}", "-")
    try:
        return float(plain.replace(",", "."))
    except ValueError:
        raise SettingsError(f"line {number} is not {what}: {shown(field)} is no number") from None
