"""Place the areas of ``fence.file`` in the local frame, which has x east and y north."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from safe_barrier_ros.fence.geodesy import PROJECTIONS, Origin, px4_east_north
from safe_barrier_ros.fence.prism import Cylinder, Polygon
from safe_barrier_ros.fence.zone import FenceError, Zone
from safe_barrier_ros.settings.definition import SettingsError
from safe_barrier_ros.settings.fence_files.areas import Area, degrees_problem
from safe_barrier_ros.settings.fence_files.formats import read_fence_file
from safe_barrier_ros.settings.parameters.fence import FenceGroup
from safe_barrier_ros.settings.values import Settings

MAX_GAP, MAX_REACH = 10e3, 100e3
"""Metres from the origin within which some of the fence must lie, and within which all of it."""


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


def mapped_zones(settings: Settings) -> list[Zone]:
    """Return the zones of ``fence.file``. With no origin, they lie about the file's first place."""
    origin, path = origin_of(settings), settings.fence.if_given(FenceGroup.file)
    if not path:
        return []
    areas = read_fence_file(Path(path)).areas
    if origin is None:
        origin = Origin(*areas[0].places[0].tolist())
        if (reach := _reach(areas, origin)) > MAX_REACH:
            raise SettingsError(
                f"{path} spans {reach / 1e3:,.0f} km, and the limit is {MAX_REACH / 1e3:g} km"
            )
    elif not _is_near(areas, origin):
        raise SettingsError(
            f"{path} is implausibly far from fence.origin, up to "
            f"{_reach(areas, origin) / 1e3:,.0f} km: {_likely_cause(areas, origin)}"
        )
    zones: list[Zone] = []
    for area in areas:
        latitudes, longitudes = area.places.T
        points = PROJECTIONS[settings.fence.projection](latitudes, longitudes, origin)
        try:
            if area.radius is None:
                zones.append(Polygon(points, keep=area.keep, name=area.name))
            else:
                zones.append(Cylinder(points[0], area.radius, keep=area.keep, name=area.name))
        except FenceError as error:
            raise SettingsError(f"{path}: in '{area.name}', {error}") from None
    return zones


def skipped_shapes(settings: Settings) -> list[str]:
    """Return a warning if ``fence.file`` has shapes that enclose nothing."""
    path = settings.fence.if_given(FenceGroup.file)
    if not (path and (skipped := Counter(read_fence_file(Path(path)).skipped))):
        return []
    counts = ", ".join(f"{count} {kind}" for kind, count in skipped.items())
    return [f"{path} has shapes that are no areas, and are not in force: {counts}"]


def _reach(areas: Sequence[Area], origin: Origin) -> float:
    latitudes, longitudes = np.concatenate([area.places for area in areas]).T
    return float(np.hypot(*px4_east_north(latitudes, longitudes, origin).T).max())


def _is_near(areas: Sequence[Area], origin: Origin) -> bool:
    return _reach(areas, origin) <= MAX_REACH and any(_gap(a, origin) <= MAX_GAP for a in areas)


def _gap(area: Area, origin: Origin) -> float:
    """Return the distance to the box around an area."""
    latitudes, longitudes = area.places.T
    points = px4_east_north(latitudes, longitudes, origin)
    beyond = np.maximum(points.min(axis=0), -points.max(axis=0)).clip(min=0)
    return float(np.hypot(*beyond)) - (area.radius or 0.0)


def _likely_cause(areas: Sequence[Area], origin: Origin) -> str:
    latitude, longitude, _ = origin
    swapped = [area._replace(places=area.places[:, ::-1]) for area in areas]
    if _is_near(swapped, origin) or _is_near(areas, Origin(longitude, latitude)):
        return (
            "latitude and longitude are swapped in one of them. The latitude comes first, but in "
            "GeoJSON and KML second"
        )
    mirrored = (latitude, -longitude), (-latitude, longitude), (-latitude, -longitude)
    if any(_is_near(areas, Origin(*place)) for place in mirrored):
        return "a sign is wrong in one of them. South and west are negative"
    return (
        f"a fence must come within {MAX_GAP / 1e3:g} km and end within {MAX_REACH / 1e3:g} km. "
        "It starts at latitude {:.5f}, longitude {:.5f}".format(*areas[0].places[0])
    )
