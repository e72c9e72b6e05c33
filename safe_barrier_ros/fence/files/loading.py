"""Load from a fence's files the zones that a vehicle at one site could reach."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.errors import SettingsError, nearest, prefix_errors, shown
from safe_barrier_ros.fence.fence import MAX_ZONES, some_names
from safe_barrier_ros.fence.files import distances
from safe_barrier_ros.fence.files.areas import Area
from safe_barrier_ros.fence.files.distances import MAX_REACH
from safe_barrier_ros.fence.files.heights import Datum
from safe_barrier_ros.fence.files.placement import Placement
from safe_barrier_ros.fence.files.sides import SidedFile, read_with_sides
from safe_barrier_ros.fence.footprint import MAX_VERTICES
from safe_barrier_ros.fence.geodesy import Origin, Projection
from safe_barrier_ros.fence.prism import Perimeter
from safe_barrier_ros.fence.zone import Zone

MAX_LOADED_CORNERS = 512_000

_FEW = 256
"""Files with no more keep-out zones than this, all within `MAX_REACH`, are loaded whole."""

_BEYOND_SITE, _AROUND_ORIGIN = 1e3, 10e3
"""Metres within which larger ones are loaded: beyond the keep-in zones, or else from the origin."""

_PERIMETER = "loaded_area"


class MapOptions(NamedTuple):
    """How the files are placed and read, as the ``fence.*`` parameters say."""

    origin: Origin | None
    projection: Projection
    datum: Datum | None
    joins_areas: bool
    exempt: Sequence[str]
    load_radius: float | None


class LoadedMap(NamedTuple):
    """The zones of the files, and warnings of all that was left out or assumed."""

    zones: list[Zone]
    warnings: list[str]
    files: list[SidedFile]


def load_map(
    paths: Sequence[tuple[Path, str]], options: MapOptions, listed: Sequence[Zone]
) -> LoadedMap:
    """Load the zones in reach. With no origin, they are placed around the first corner.

    Args:
        paths: Each file, with the side that its unmarked areas get.
        listed: The zones that are given in metres, which may bound the site.
    """
    files = [read_with_sides(path, side) for path, side in paths]
    if not files:
        return LoadedMap([], [], [])
    first = min((area for file in files for area in file.areas), key=lambda a: a.keep != "in")
    origin = options.origin or Origin(*first.places[0].tolist())
    placement, zones = Placement(origin, options.projection, options.datum), []
    for file in files:
        distances.check_plausible(file, options.origin)
        with prefix_errors(f"{file.path}: "):
            zones += placement.keep_in(file.keep_in, options.joins_areas)

    obstacles = _obstacles(files, set(options.exempt) - {""})
    areas = [area for _, area in obstacles]
    site = _site_radius([*listed, *zones], options.joins_areas)
    radius = options.load_radius or _default_load_radius(areas, origin, site)
    near = list(compress(obstacles, distances.least_distances(areas, origin) <= radius))
    _check_size([area for _, area in near], min(radius, MAX_REACH))
    for file, area in near:
        with prefix_errors(f"{file.path}: "):
            zones += placement.keep_out(area, min(radius, site, MAX_REACH))
    left_out = (
        f"{len(areas) - len(near)} of the {len(areas)} keep-out zones are left out, as they are "
        f"more than {radius / 1e3:.3g} km from the origin"
    )
    if radius < site:
        zones.append(Perimeter(radius, _PERIMETER))
        left_out += f". The zone '{_PERIMETER}' keeps the vehicle that near (see fence.load_radius)"

    warnings = [_skipped(file) for file in files if file.skipped]
    if options.origin:
        warnings += [left_out] if radius < site or len(near) < len(areas) else []
        warnings += [f"{why}: {some_names(names)}" for why, names in placement.caveats.items()]
    return LoadedMap(zones, warnings, files)


def _obstacles(files: Sequence[SidedFile], exempt: set[str]) -> list[tuple[SidedFile, Area]]:
    """Return the areas to keep out of, except those that the operator may enter."""
    obstacles = [(file, area) for file in files for area in file.areas if area.keep == "out"]
    known = {name for _, area in obstacles for name in (area.name, area.identifier)} - {""}
    if name := min(exempt - known, default=""):
        hint = f"; did you mean {shown(nearest(name, known))}?" if known else ""
        raise SettingsError(f"fence.exempt lists {shown(name)}, but no file has such a zone{hint}")
    return [(f, area) for f, area in obstacles if exempt.isdisjoint((area.name, area.identifier))]


def _site_radius(zones: Sequence[Zone], joins_areas: bool) -> float:
    """Return how far from the origin the keep-in zones let the vehicle go, at most."""
    extents = (zone.extent for zone in zones if zone.keep_in and math.isfinite(zone.extent.low[0]))
    radii = [math.hypot(*np.abs(extent).max(axis=0)[:2]) for extent in extents]
    return (max if joins_areas else min)(radii, default=math.inf)


def _default_load_radius(obstacles: Sequence[Area], origin: Origin, site: float) -> float:
    if len(obstacles) <= _FEW and distances.reach(obstacles, origin) <= MAX_REACH:
        return math.inf
    return site + _BEYOND_SITE if site <= MAX_REACH else _AROUND_ORIGIN


def _check_size(areas: Sequence[Area], radius: float) -> None:
    corners = sum(min(len(ring), MAX_VERTICES) for area in areas for ring in area.rings)
    if len(areas) > MAX_ZONES or corners > MAX_LOADED_CORNERS:
        raise SettingsError(
            f"{len(areas)} zones with {corners} corners lie within {radius / 1e3:.3g} km of the "
            f"origin, and the limits are {MAX_ZONES} and {MAX_LOADED_CORNERS}: lower "
            "fence.load_radius"
        )


def _skipped(file: SidedFile) -> str:
    kinds = ", ".join(f"{count} {kind}" for kind, count in Counter(file.skipped).items())
    return f"{file.path} has shapes that enclose or restrict nothing, and are not in force: {kinds}"
