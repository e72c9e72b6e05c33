"""What every reader gives, and the checks that they share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.fence.fence import MAX_ZONES
from safe_barrier_ros.fence.footprint import MAX_VERTICES
from safe_barrier_ros.settings.definition import SettingsError

MAX_DEPTH = 32

_LONGEST_NAME = 40


class Area(NamedTuple):
    """A polygon or, if it has a radius in metres, a circle.

    Attributes:
        places: (N, 2) latitudes and longitudes of the corners, or of the centre.
    """

    name: str
    keep: str
    places: Array
    radius: float | None = None


@dataclass
class FenceFile:
    """A file's areas, and the kind of each shape in it that is no area."""

    areas: list[Area] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def add(
        self, name: str, keep: str, places: Sequence[Vector], radius: float | None = None
    ) -> None:
        """Check an area and add it, with a number if its name is taken. A ring may be closed."""
        if len(self.areas) == MAX_ZONES:
            raise SettingsError(f"it has more zones than the limit of {MAX_ZONES}")
        stem = "".join(
            c if c.isprintable() else "?" for c in " ".join(name.split())[:_LONGEST_NAME]
        )
        name, taken = stem, {area.name for area in self.areas}
        for number in range(2, len(taken) + 2):
            name = f"{stem}_{number}" if name in taken else name
        if radius is None:
            places = places[:-1] if places[:1] == places[-1:] else places
            if not 3 <= len(places) <= MAX_VERTICES:
                raise SettingsError(
                    f"'{name}' needs 3 to {MAX_VERTICES} corners, not {len(places)}"
                )
        for place in places:
            if problem := degrees_problem(*place):
                raise SettingsError(f"'{name}' has {problem}")
        self.areas.append(Area(name, keep, np.array(places), radius))


def degrees_problem(latitude: float, longitude: float) -> str:
    """Return why this is no place on Earth, or "". Some maps count longitudes on past 180°."""
    if abs(latitude) <= 90 and abs(longitude) <= 360:
        return ""
    swapped = abs(longitude) <= 90 and abs(latitude) <= 360
    cause = "latitude and longitude look swapped" if swapped else "these must be degrees on WGS 84"
    return f"the latitude {latitude:g} and the longitude {longitude:g}: {cause}"


def keep_of(name: str, properties: dict[str, Any]) -> str:
    """Return the side to keep on, by a property ``keep`` or ``inclusion``. Without one it is in."""
    sides = {"in": "in", "true": "in", "out": "out", "false": "out"}
    for key, value in properties.items():
        if key.lower() in ("keep", "inclusion") and value not in (None, ""):
            if (side := sides.get(str(value).strip().lower())) is None:
                raise SettingsError(f"{key} of {shown(name)} must be in or out, not {shown(value)}")
            return side
    return "in"


def add_rings(file: FenceFile, name: str, keep: str, rings: Sequence[Sequence[Vector]]) -> None:
    """Add a polygon's outer ring, and each of its holes as a zone to keep out of."""
    if not rings:
        raise SettingsError(f"the polygon {shown(name)} has no corners")
    outer, *holes = rings
    if holes and keep == "out":
        raise SettingsError(f"{shown(name)} is to be kept out of, so it cannot have a hole")
    file.add(name, keep, outer)
    for hole in holes:
        file.add(f"{name}_hole", "out", hole)


def shown(value: object) -> str:
    """Return a part of the file, fit for one line of a message."""
    return repr(value)[:60]
