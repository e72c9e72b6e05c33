"""Turn a CSV file's longitudes, latitudes and heights into metres from an origin."""

from __future__ import annotations

import math
from collections.abc import Sequence

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.fence.files.distances import MAX_REACH
from safe_barrier_ros.fence.geodesy import PROJECTIONS, Origin, px4_east_north
from safe_barrier_ros.recordings.csv.columns import Column
from safe_barrier_ros.recordings.naming import words
from safe_barrier_ros.recordings.recording import Recording
from safe_barrier_ros.settings.geography import origin_of

_ABOVE_GROUND = {"rel", "relative", "agl", "up", "down", "z", "home", "takeoff"}
_ABOVE_SEA = {"msl", "amsl", "asl", "sea", "ellipsoid", "wgs84", "abs", "absolute"}

_NEAR_THE_GROUND = 3.0
"""A first height of more metres than this may well count from the sea."""


class Projection:
    """Measures from ``fence.origin`` or else, with the heights unchanged, from the first place.

    Args:
        columns: Of the longitude, the latitude and the height.
    """

    def __init__(self, recording: Recording, columns: Sequence[Column]) -> None:
        self._recording, self._project = recording, PROJECTIONS[recording.settings.fence.projection]
        _, self._latitude, self._height = columns
        self._origin: Origin | None = None
        self._ground = 0.0

    def __call__(self, place: list[float]) -> list[float]:
        """Return east, north and up, or raise `MessageError` if it is no place near the origin."""
        longitude, latitude, height = place
        # NMEA's degrees and minutes stay below this, and are out of range.
        if max(abs(latitude), abs(longitude)) > 1e5:  # MAVLink counts in 1e-7 degrees.
            longitude, latitude = longitude / 1e7, latitude / 1e7
        if not (abs(latitude) <= 90 and abs(longitude) <= 360 and math.isfinite(height)):
            raise MessageError("the latitude or the longitude is out of range for decimal degrees")
        if latitude == longitude == 0:
            raise MessageError("there is no fix")
        if self._origin is None:
            self._origin = self._choose_origin(latitude, longitude)
            self._ground = self._choose_ground(height, self._origin.height)
        return [*self._project(latitude, longitude, self._origin).tolist(), height - self._ground]

    def _choose_origin(self, latitude: float, longitude: float) -> Origin:
        advice = "if they are radians, add [rad] to their names"
        if origin := origin_of(self._recording.settings):
            if math.hypot(*px4_east_north(latitude, longitude, origin)) > MAX_REACH:
                raise MessageError(
                    f"the latitude and the longitude are over {MAX_REACH / 1e3:g} km from "
                    f"fence.origin: check their order and their signs, and {advice}"
                )
            return origin
        # As degrees, these are out at sea, where only a simulator flies.
        if abs(latitude) <= math.pi / 2 and abs(longitude) <= math.pi and not self._latitude.unit:
            raise MessageError(
                f"the latitude and the longitude are small enough to be radians: {advice}, and "
                "otherwise set fence.origin"
            )
        self._recording.warn(
            f"the first latitude and longitude, {latitude:.7f}, {longitude:.7f}, are taken as "
            "the origin: set fence.origin to choose another"
        )
        self._recording.origin = Origin(latitude, longitude)
        return self._recording.origin

    def _choose_ground(self, height: float, ground: float) -> float:
        """Return what to subtract from the heights, given the first one and the origin's."""
        recording, name = self._recording, self._height.name
        said = {*self._height.words, *words(self._height.remark)}
        if said & _ABOVE_GROUND or self._height.key == "osdheight":
            return 0.0
        if ground and (said & _ABOVE_SEA or abs(height - ground) < abs(height)):
            recording.warn(f"'{name}' is taken as above the sea, less fence.origin's height")
            return ground
        recording.assumed_ground = height
        if said & _ABOVE_SEA or abs(height) > _NEAR_THE_GROUND:
            recording.warn(
                f"'{name}' starts at {height:g} m, and is taken as it is: if it counts from the "
                "sea, give the ground's height in fence.origin"
            )
        return 0.0
