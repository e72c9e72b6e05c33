"""The zones that the fence's files give at one site."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.fence import MAX_ZONES, some_names
from safe_barrier_ros.fence.files.areas import Area, Height, degrees_problem, shown
from safe_barrier_ros.fence.files.distances import (
    MAX_REACH,
    gaps,
    reach,
    require_compact,
    require_near,
)
from safe_barrier_ros.fence.files.heights import Datum
from safe_barrier_ros.fence.files.placement import Placement
from safe_barrier_ros.fence.files.sides import SidedFile, read_with_sides
from safe_barrier_ros.fence.footprint import MAX_VERTICES
from safe_barrier_ros.fence.geodesy import PROJECTIONS, Origin
from safe_barrier_ros.fence.prism import Perimeter
from safe_barrier_ros.fence.zone import FenceError, Zone
from safe_barrier_ros.settings.parameters.fence import FenceGroup
from safe_barrier_ros.settings.parameters.topics import State
from safe_barrier_ros.settings.values import Settings, nearest

MAX_LOADED_CORNERS = 512_000

_RANGE, _SURROUND = 10e3, 1e3
"""Metres within which a large file is loaded: around the origin, or beyond the keep-in zones."""

_PERIMETER = "loaded_area"

_FEW = 256
"""Files with no more zones than this, all within `MAX_REACH`, are loaded whole."""


class MappedFence(NamedTuple):
    """The zones of the files, and a warning for all that is not in force just as they have it."""

    zones: list[Zone]
    warnings: list[str]
    files: list[SidedFile]


def origin_of(settings: Settings) -> Origin | None:
    """Return ``fence.origin``, or None if it is not given."""
    values = settings.fence.if_given(FenceGroup.origin)
    if values is None:
        return None
    if len(values) not in (2, 3):
        raise SettingsError(
            f"fence.origin needs a latitude, a longitude and a height, not {len(values)} numbers"
        )
    origin = Origin(*values)
    if problem := degrees_problem(origin.latitude, origin.longitude):
        raise SettingsError(f"fence.origin has {problem}")
    return origin


def fence_files(settings: Settings) -> list[tuple[Path, str]]:
    """Return each fence file, and the side that its setting gives to its unmarked areas."""
    names = {
        "": [settings.fence.if_given(FenceGroup.file)],
        "in": settings.fence.if_given(FenceGroup.keep_in_files) or [],
        "out": settings.fence.if_given(FenceGroup.keep_out_files) or [],
    }
    return [(Path(name), side) for side in names for name in dict.fromkeys(names[side]) if name]


def mapped_fence(settings: Settings, listed: Sequence[Zone]) -> MappedFence:
    """Load the zones that the site could reach. With no origin, they lie about a first corner.

    Args:
        listed: The zones that are given in metres, which may bound the site.
    """
    given = origin_of(settings)
    files = [read_with_sides(path, side) for path, side in fence_files(settings)]
    if not files:
        return MappedFence([], [], [])
    first = min((area for file in files for area in file.areas), key=lambda a: a.keep != "in")
    origin = given or Origin(*first.places[0].tolist())
    placement = Placement(origin, PROJECTIONS[settings.fence.projection], _datum(settings))
    joins_all, zones = settings.fence.keep_in == "any", []
    for file in files:
        if given:
            require_near(file, given)
        else:
            require_compact(file)
        with _naming(file):
            zones += placement.keep_in([a for a in file.areas if a.keep == "in"], joins_all)

    obstacles, site = _obstacles(settings, files), _site_radius([*listed, *zones], joins_all)
    areas = [area for _, area in obstacles]
    radius = _loaded_radius(settings, areas, origin, site)
    near = list(compress(obstacles, gaps(areas, origin) <= radius))
    _require_few([area for _, area in near], min(radius, MAX_REACH))
    for file, area in near:
        with _naming(file):
            zones += placement.keep_out(area, min(radius, site, MAX_REACH))
    if radius < site:
        zones.append(Perimeter(radius, _PERIMETER))

    warnings = [_skipped(file) for file in files if file.skipped]
    if given:
        if radius < site or len(near) < len(areas):
            warnings.append(_left_out(len(areas) - len(near), len(areas), radius, site))
        warnings += [f"{why}: {some_names(names)}" for why, names in placement.caveats.items()]
    return MappedFence(zones, warnings, files)


@contextmanager
def _naming(file: SidedFile) -> Iterator[None]:
    try:
        yield
    except (SettingsError, FenceError) as error:
        raise SettingsError(f"{file.path}: {error}") from None


def _datum(settings: Settings) -> Datum | None:
    """Heights count once the origin is known, and for a vehicle that has a z."""
    origin, names = settings.fence.if_given(FenceGroup.origin), settings.state.if_given(State.names)
    if origin is None or (names and len(names) < 3):
        return None
    height = Height(origin[2], settings.fence.origin_datum.upper()) if origin[2:] else None
    return Datum(height, settings.fence.if_given(FenceGroup.terrain_relief))


def _obstacles(settings: Settings, files: Sequence[SidedFile]) -> list[tuple[SidedFile, Area]]:
    """Return the areas to keep out of, but for those that the operator may enter."""
    obstacles = [(file, area) for file in files for area in file.areas if area.keep == "out"]
    known = {name for _, area in obstacles for name in (area.name, area.identifier)} - {""}
    exempt = set(settings.fence.if_given(FenceGroup.exempt) or ()) - {""}
    for name in sorted(exempt - known):
        hint = f"; did you mean {shown(nearest(name, known))}?" if known else ""
        raise SettingsError(f"fence.exempt lists {shown(name)}, but no file has such a zone{hint}")
    return [(f, area) for f, area in obstacles if exempt.isdisjoint((area.name, area.identifier))]


def _site_radius(zones: Sequence[Zone], joins_all: bool) -> float:
    """Return how far from the origin the keep-in zones let the vehicle go, at most."""
    radii = [
        math.hypot(*np.abs(zone.extent).max(axis=0)[:2])
        for zone in zones
        if zone.keep_in and math.isfinite(zone.extent.low[0])
    ]
    return (max if joins_all else min)(radii, default=math.inf)


def _loaded_radius(
    settings: Settings, obstacles: Sequence[Area], origin: Origin, site: float
) -> float:
    if given := settings.fence.if_given(FenceGroup.load_radius):
        return given
    if len(obstacles) <= _FEW and reach(obstacles, origin) <= MAX_REACH:
        return math.inf
    return site + _SURROUND if site <= MAX_REACH else _RANGE


def _require_few(areas: Sequence[Area], radius: float) -> None:
    corners = sum(min(len(ring), MAX_VERTICES) for area in areas for ring in area.rings)
    if len(areas) > MAX_ZONES or corners > MAX_LOADED_CORNERS:
        raise SettingsError(
            f"{len(areas)} zones with {corners} corners lie within {radius / 1e3:.3g} km of the "
            f"origin, and the limits are {MAX_ZONES} and {MAX_LOADED_CORNERS}: lower "
            "fence.load_radius"
        )


def _left_out(count: int, total: int, radius: float, site: float) -> str:
    fenced = f". The zone '{_PERIMETER}' keeps the vehicle that near (see fence.load_radius)"
    return (
        f"{count} of the {total} keep-out zones are left out, as they are more than "
        f"{radius / 1e3:.3g} km from the origin{fenced * (radius < site)}"
    )


def _skipped(file: SidedFile) -> str:
    counts = ", ".join(f"{count} {kind}" for kind, count in Counter(file.skipped).items())
    return (
        f"{file.path} has shapes that enclose or restrict nothing, and are not in force: {counts}"
    )
