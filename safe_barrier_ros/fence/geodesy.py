"""Latitude and longitude as metres east and north of an origin. Angles are in degrees."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from safe_barrier_ros.arrays import Array

_SEMI_MAJOR_AXIS, _FLATTENING = 6_378_137.0, 1 / 298.257223563
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)

_PX4_RADIUS, _ARDUPILOT_RADIUS = 6_371_000.0, 6_378_100.0


class Origin(NamedTuple):
    """The place of the local frame's zero. Its height is in metres."""

    latitude: float
    longitude: float
    height: float = 0.0


def east_north(latitude: ArrayLike, longitude: ArrayLike, origin: Origin) -> Array:
    """Return (..., 2) metres on the plane that touches WGS 84 at the origin.

    The places are taken to be at the origin's height.
    """
    phi, turn = np.radians(latitude), np.radians(np.subtract(longitude, origin.longitude))
    phi_0 = np.radians(origin.latitude)
    from_axis, from_equator = _meridian(phi, origin.height)
    from_axis_0, from_equator_0 = _meridian(phi_0, origin.height)
    outwards, upwards = from_axis * np.cos(turn) - from_axis_0, from_equator - from_equator_0
    north = upwards * np.cos(phi_0) - outwards * np.sin(phi_0)
    return np.stack([from_axis * np.sin(turn), north], axis=-1)


def px4_east_north(latitude: ArrayLike, longitude: ArrayLike, origin: Origin) -> Array:
    """Return (..., 2) metres as PX4 has them: each place's bearing and distance on its sphere.

    Their length is right anywhere on Earth, whereas `east_north` folds the far side back.
    """
    phi, turn = np.radians(latitude), np.radians(np.subtract(longitude, origin.longitude))
    phi_0, outwards = np.radians(origin.latitude), np.cos(phi) * np.cos(turn)
    east = np.cos(phi) * np.sin(turn)
    north = np.sin(phi) * np.cos(phi_0) - outwards * np.sin(phi_0)
    up = np.sin(phi) * np.sin(phi_0) + outwards * np.cos(phi_0)
    distance, bearing = _PX4_RADIUS * np.arctan2(np.hypot(east, north), up), np.arctan2(east, north)
    return np.stack([distance * np.sin(bearing), distance * np.cos(bearing)], axis=-1)


def ardupilot_east_north(latitude: ArrayLike, longitude: ArrayLike, origin: Origin) -> Array:
    """Return (..., 2) metres as ArduPilot has them: arcs on its sphere, at the mean latitude."""
    turn = (np.subtract(longitude, origin.longitude) + 180) % 360 - 180
    east = turn * np.cos(np.radians(np.add(latitude, origin.latitude) / 2))
    north = np.subtract(latitude, origin.latitude)
    return _ARDUPILOT_RADIUS * np.radians(np.stack([east, north], axis=-1))


Projection: TypeAlias = Callable[[ArrayLike, ArrayLike, Origin], Array]

PROJECTIONS: dict[str, Projection] = {
    "wgs84": east_north,
    "px4": px4_east_north,
    "ardupilot": ardupilot_east_north,
}


def _meridian(phi: Array, height: float) -> tuple[Array, Array]:
    """Return a place's distances from the Earth's axis and from the equator's plane."""
    normal = _SEMI_MAJOR_AXIS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(phi) ** 2)
    to_equator = normal * (1 - _ECCENTRICITY_SQUARED)
    return (normal + height) * np.cos(phi), (to_equator + height) * np.sin(phi)
