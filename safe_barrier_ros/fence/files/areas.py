"""What every reader gives, and the checks that they share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.errors import SettingsError, shown
from safe_barrier_ros.fence.footprint import MAX_VERTICES

MAX_DEPTH = 32
MAX_AREAS = 100_000
MAX_VALUES = 5_000_000
"""Numbers, texts and lists in one file. This bounds the memory that parsing takes."""

AROUND_HOME = (
    "is centred on the vehicle's home, which the file does not know: give it a centre of its own"
)


class Height(NamedTuple):
    """Metres above ``AGL``, ``AMSL``, ``WGS84`` or ``local``, which is the frame's zero.

    Any other reference means that the file's limit could not be read.
    """

    metres: float
    reference: str


UNREADABLE = Height(0.0, "")


class Area(NamedTuple):
    """A polygon or, if it has a radius in metres, a circle.

    Attributes:
        keep: ``in`` or ``out``, or "" if the file does not say.
        rings: (N, 2) latitudes and longitudes of the corners and then of each hole, or the centre.
        ceiling: The top of an area to keep in, where that is lower than `top`, as under a slope.
        group: MAVLink's inclusion group.
        labels: The file's other words about it, such as its description and its folder's name.
        is_official: Whether it is a UAS geographical zone.
        line_kind: The type of the shape, if the file draws it as a closed line.
        caveats: Warnings that it is read more strictly than the file may mean.
    """

    name: str
    keep: str = ""
    rings: tuple[Array, ...] = ()
    radius: float | None = None
    bottom: Height | None = None
    top: Height | None = None
    ceiling: Height | None = None
    group: float = 0.0
    identifier: str = ""
    labels: tuple[str, ...] = ()
    is_official: bool = False
    line_kind: str = ""
    caveats: tuple[str, ...] = ()

    @property
    def places(self) -> Array:
        """The outer ring, or the centre."""
        return self.rings[0]


@dataclass
class FenceFile:
    """A file's areas, and the kind of each shape in it that is not in force."""

    areas: list[Area] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def add_polygon(self, area: Area, rings: Sequence[Sequence[Vector]]) -> None:
        """Add an area with an outer ring and any holes. Each ring may be closed or open."""
        if not rings:
            raise SettingsError(f"the polygon {shown(area.name)} has no corners")
        rings = [ring[:-1] if ring[:1] == ring[-1:] else ring for ring in rings]
        if (fewest := min(map(len, rings))) < 3:
            raise SettingsError(corners_problem(area, fewest))
        self._add(area, rings)

    def add_circle(self, area: Area, centre: Vector, radius: float) -> None:
        """Add an area with a radius in metres."""
        if not 0 < radius < np.inf:
            raise SettingsError(f"in {shown(area.name)}, radius must be positive, not {radius:g}")
        self._add(area._replace(radius=radius), [[centre]])

    def add_line(self, area: Area, kind: str, read: Callable[[], Sequence[Vector]]) -> None:
        """Add a closed line, as some maps draw their zones. Skip an open or malformed one."""
        try:
            places = read()
        except SettingsError:
            places = []
        if len(places) > 3 and places[0] == places[-1]:
            self.add_polygon(area._replace(line_kind=kind), [places])
        else:
            self.skipped.append(kind)

    def _add(self, area: Area, rings: Sequence[Sequence[Vector]]) -> None:
        if len(self.areas) == MAX_AREAS:
            raise SettingsError(f"it has more zones than the limit of {MAX_AREAS}")
        arrays = tuple(np.array(ring) for ring in rings)
        for places in arrays:
            if len(impossible := places[~(abs(places) <= (90, 360)).all(axis=1)]):
                raise SettingsError(f"{shown(area.name)} has {degrees_problem(*impossible[0])}")
        self.areas.append(area._replace(rings=arrays))


def corners_problem(area: Area, corners: int) -> str:
    """Return the refusal of a ring with too few corners, or too many."""
    return f"{shown(area.name)} needs 3 to {MAX_VERTICES} corners, not {corners}"


def limit_depth(depth: int) -> None:
    """Refuse a file that is nested too deeply."""
    if depth > MAX_DEPTH:
        raise SettingsError(f"it is nested deeper than the limit of {MAX_DEPTH}")


def limit_count(text: str, marks: str, limit: int, what: str) -> None:
    """Refuse a text that has too many of these characters, before any memory is spent on it."""
    if sum(map(text.count, marks)) > limit:
        raise SettingsError(f"it has more {what} than the limit of {limit}")


def degrees_problem(latitude: float, longitude: float) -> str:
    """Return why this is no place on Earth, or "". Some maps count longitudes on past 180°."""
    if abs(latitude) <= 90 and abs(longitude) <= 360:
        return ""
    swapped = abs(longitude) <= 90 and abs(latitude) <= 360
    cause = "latitude and longitude look swapped" if swapped else "these must be degrees on WGS 84"
    return f"the latitude {latitude:g} and the longitude {longitude:g}: {cause}"
