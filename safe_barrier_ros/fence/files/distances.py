"""How far a file's areas are from the origin, and whether that is plausible."""

from collections.abc import Sequence

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.files.areas import Area
from safe_barrier_ros.fence.files.sides import IF_NO_FLY, SidedFile
from safe_barrier_ros.fence.geodesy import Origin, px4_east_north

MAX_GAP, MAX_REACH = 10e3, 100e3
"""Metres from the origin within which a fence must begin, and its keep-in areas must end."""

METRES_PER_DEGREE = 111e3

_BULGE = 0.01
"""The share of a length by which a geodesic may stray from a box in degrees."""


def reach(areas: Sequence[Area], origin: Origin) -> float:
    """Return the distance to the furthest corner or centre, or 0 if there is none."""
    places = np.concatenate([[origin[:2]], *(area.places for area in areas)])
    return float(_distances(places, origin).max())


def least_distances(areas: Sequence[Area], origin: Origin) -> Array:
    """Return a lower bound on the distance of each area."""
    if not areas:
        return np.empty(0)
    rings = [unwrapped(area.places, origin) for area in areas]
    low, high = (np.array([end(ring, axis=0) for ring in rings]) for end in (np.min, np.max))
    to_box = _distances(np.clip(origin[:2], low, high), origin)
    width = METRES_PER_DEGREE * (high - low)[:, 1]
    return to_box - _BULGE * (to_box + width) - [area.radius or 0.0 for area in areas]


def unwrapped(ring: Array, origin: Origin) -> Array:
    """Return a ring with no jump at 180°, and with longitudes that count on from the origin's."""
    longitudes = ring[:, 1]
    if abs(longitudes - origin.longitude).max() < 90:
        return ring
    # A ring from pole to pole is a mask over the whole world, whose edges go the long way round.
    if np.ptp(ring[:, 0]) < 90:
        longitudes = np.unwrap(longitudes, period=360)
    turns = round(((longitudes.min() + longitudes.max()) / 2 - origin.longitude) / 360)
    return np.column_stack([ring[:, 0], longitudes - 360 * turns])


def check_plausible(file: SidedFile, origin: Origin | None) -> None:
    """Refuse, with the likely cause, a file that cannot be meant for this origin, or for any."""
    if origin and not _is_near(file, origin):
        raise SettingsError(
            f"{file.path} is implausibly far from fence.origin, up to "
            f"{reach(file.areas, origin) / 1e3:,.0f} km: {_likely_cause(file, origin)}"
        )
    if origin is None and file.keep_in:
        span = reach(file.keep_in, Origin(*file.keep_in[0].places[0].tolist()))
        if span > MAX_REACH:
            size = f"spans {span / 1e3:,.0f} km, and the limit is {MAX_REACH / 1e3:g} km"
            raise SettingsError(f"{file.path} {size}{_hint(file)}")


def _distances(places: Array, origin: Origin) -> Array:
    return np.hypot(*px4_east_north(places[:, 0], places[:, 1], origin).T)


def _hint(file: SidedFile) -> str:
    return f". {IF_NO_FLY}" if file.is_assumed else ""


def _allowed_gap(file: SidedFile) -> float:
    return MAX_REACH if file.covers_a_region else MAX_GAP


def _is_near(file: SidedFile, origin: Origin) -> bool:
    has_near_area = least_distances(file.areas, origin).min() <= _allowed_gap(file)
    return has_near_area and reach(file.keep_in, origin) <= MAX_REACH


def _likely_cause(file: SidedFile, origin: Origin) -> str:
    latitude, longitude, _ = origin
    swapped = [area._replace(rings=(area.places[:, ::-1],)) for area in file.areas]
    is_origin_swapped = _is_near(file, Origin(longitude, latitude))
    if is_origin_swapped or _is_near(file._replace(areas=swapped), origin):
        return (
            "latitude and longitude are swapped in one of them. The latitude comes first, but in "
            "GeoJSON and KML second"
        )
    mirrored = (latitude, -longitude), (-latitude, longitude), (-latitude, -longitude)
    if any(_is_near(file, Origin(*place)) for place in mirrored):
        return "a sign is wrong in one of them. South and west are negative"
    rule = f"a fence must come within {_allowed_gap(file) / 1e3:g} km"
    if file.keep_in:
        rule += f" and end within {MAX_REACH / 1e3:g} km"
    latitude, longitude = file.areas[0].places[0]
    return f"{rule}. It starts at latitude {latitude:.5f}, longitude {longitude:.5f}{_hint(file)}"
