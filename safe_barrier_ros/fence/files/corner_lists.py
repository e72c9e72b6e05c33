"""One polygon as a list of latitudes and longitudes: ArduPilot's ``.fen`` and PX4's text fence.

ArduPilot's has a return point, which may be left out, and then a closed ring. PX4's has the lowest
and the highest altitude above mean sea level, and then a ring that is usually open.
"""

from __future__ import annotations

import math

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.files.areas import Area, FenceFile, Height
from safe_barrier_ros.fence.files.rows import lines, numbers

_ROW = "a latitude and a longitude, nor the start of a plan, GeoJSON, ED-269 or KML"


def read_list(text: str) -> FenceFile:
    """Read either format."""
    file, area = FenceFile(), Area("polygon_1")
    rows = [_row(number, line) for number, line in lines(text)]
    if not rows:
        return file
    if _starts_with_altitudes(rows):
        bottom, top = (Height(altitude, "AMSL") for altitude in rows[0])
        file.add_polygon(area._replace(bottom=bottom, top=top), [rows[1:]])
    elif rows[-1] in rows[:-1][:2]:
        file.add_polygon(area, [rows[1:] if rows[1] == rows[-1] else rows])
    else:
        raise SettingsError(
            "the last line must repeat the first corner, which follows the return point: is the "
            "file cut short? PX4's open ring needs a first line with a lower and a higher altitude"
        )
    return file


def _starts_with_altitudes(rows: list[list[float]]) -> bool:
    """Tell altitudes from a place: they are round numbers, and nowhere near the first corner."""
    first = low, high = rows[0]
    if first == rows[-1] or not -math.inf < low < high < math.inf:
        return False
    latitude, longitude = rows[1]
    is_near = abs(low - latitude) < 2 and (high - longitude + 2) % 360 < 4
    return high > 360 or (not is_near and all(round(value, 2) == value for value in first))


def _row(number: int, line: str) -> list[float]:
    if line[:3].upper() != "DMS":
        return numbers(number, line, 2, _ROW)
    parts = numbers(
        number, line[3:].lstrip(",; \t"), 6, "the degrees, minutes and seconds of a place"
    )
    angles = parts[:3], parts[3:]
    if any(min(angle) < 0 < max(angle) for angle in angles):
        raise SettingsError(
            f"line {number}: PX4 adds the minutes and seconds to the degrees, so in the south or "
            "the west all three must be negative"
        )
    return [degrees + minutes / 60 + seconds / 3600 for degrees, minutes, seconds in angles]
