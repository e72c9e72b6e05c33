"""How far a file's areas are from the origin, and whether that is plausible."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.files.areas import Area
from safe_barrier_ros.fence.files.sides import IF_NO_FLY, SidedFile
from safe_barrier_ros.fence.geodesy import Origin, px4_east_north

MAX_GAP, MAX_REACH = 10e3, 100e3
"""Metres from the origin within which some of a fence must lie, and all that is to be kept in."""

_BULGE = 0.01
"""The share of a length by which a shortest line may stray from a box in degrees."""


def reach(areas: Sequence[Area], origin: Origin) -> float:
    """Return the distance to the furthest corner or centre, or 0 if there is none."""
    places = np.concatenate([[origin[:2]], *(area.places for area in areas)])
    return float(_distances(places, origin).max())


def gaps(areas: Sequence[Area], origin: Origin) -> Array:
    """Return for each area a distance that it is no nearer than."""
    if not areas:
        return np.empty(0)
    rings = [around(area.places, origin) for area in areas]
    low, high = (np.array([end(ring, axis=0) for ring in rings]) for end in (np.min, np.max))
    to_box = _distances(np.clip(origin[:2], low, high), origin)
    width = 111e3 * (high - low)[:, 1]
    return to_box - _BULGE * (to_box + width) - [area.radius or 0.0 for area in areas]


def around(ring: Array, origin: Origin) -> Array:
    """Return a ring with no jump at 180°, and with longitudes that count on from the origin's."""
    longitudes = ring[:, 1]
    if abs(longitudes - origin.longitude).max() < 90:
        return ring
    # A ring from pole to pole is a mask over the whole world, whose edges go the long way round.
    if np.ptp(ring[:, 0]) < 90:
        longitudes = np.unwrap(longitudes, period=360)
    turns = round(((longitudes.min() + longitudes.max()) / 2 - origin.longitude) / 360)
    return np.column_stack([ring[:, 0], longitudes - 360 * turns])


def require_near(file: SidedFile, origin: Origin) -> None:
    """Raise `SettingsError`, with the likely cause, if a file cannot be meant for this origin."""
    if not _is_near(file, origin):
        raise SettingsError(
            f"{file.path} is implausibly far from fence.origin, up to "
            f"{reach(file.areas, origin) / 1e3:,.0f} km: {_likely_cause(file, origin)}"
        )


def require_compact(file: SidedFile) -> None:
    """Raise `SettingsError` if a file's areas to keep in could be near no origin."""
    areas = _keep_in(file)
    if areas and (span := reach(areas, Origin(*areas[0].places[0].tolist()))) > MAX_REACH:
        raise SettingsError(
            f"{file.path} spans {span / 1e3:,.0f} km, and the limit is {MAX_REACH / 1e3:g} km"
            + f". {IF_NO_FLY}" * file.is_assumed
        )


def _distances(places: Array, origin: Origin) -> Array:
    return np.hypot(*px4_east_north(places[:, 0], places[:, 1], origin).T)


def _keep_in(file: SidedFile) -> list[Area]:
    return [area for area in file.areas if area.keep == "in"]


def _allowed_gap(file: SidedFile) -> float:
    return MAX_REACH if file.covers_a_region else MAX_GAP


def _is_near(file: SidedFile, origin: Origin) -> bool:
    has_near_area = gaps(file.areas, origin).min() <= _allowed_gap(file)
    return has_near_area and reach(_keep_in(file), origin) <= MAX_REACH


def _likely_cause(file: SidedFile, origin: Origin) -> str:
    latitude, longitude, _ = origin
    swapped = [area._replace(rings=(area.places[:, ::-1],)) for area in file.areas]
    if _is_near(file._replace(areas=swapped), origin) or _is_near(
        file, Origin(longitude, latitude)
    ):
        return (
            "latitude and longitude are swapped in one of them. The latitude comes first, but in "
            "GeoJSON and KML second"
        )
    mirrored = (latitude, -longitude), (-latitude, longitude), (-latitude, -longitude)
    if any(_is_near(file, Origin(*place)) for place in mirrored):
        return "a sign is wrong in one of them. South and west are negative"
    return (
        f"a fence must come within {_allowed_gap(file) / 1e3:g} km"
        + f" and end within {MAX_REACH / 1e3:g} km" * bool(_keep_in(file))
        + ". It starts at latitude {:.5f}, longitude {:.5f}".format(*file.areas[0].places[0])
        + f". {IF_NO_FLY}" * file.is_assumed
    )
