"""Find where on Earth the zero of a vehicle's local positions is, from its telemetry."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.fence.geodesy import Origin
from safe_barrier_ros.recordings.recording import UNKNOWN_ORIGIN
from safe_barrier_ros.recordings.values import valid_origin

LATEST_PACKET = 2.0
"""A clock that falls by more seconds than this has restarted. By less, a packet came late."""

_SIMULTANEOUS = 0.25
"""Seconds over which a position can be extrapolated to within a few centimetres."""

_DEGREE = 111_200.0
"""In metres, roughly."""

_TOLERANCE = 1.0
"""Metres by which two estimates of one origin may differ, beyond their own errors."""

_SCALE_ERROR, _TIMING_ERROR = 0.007, 0.1
"""An autopilot's sphere differs from WGS 84 by this share, and its stamps by these seconds."""


@dataclass
class _Stretch:
    """The local positions from number `first` on, and their origin, known to within `error` m."""

    first: int
    origin: Origin = UNKNOWN_ORIGIN
    error: float = math.inf


class OriginFinder:
    """Divides one vehicle's local positions into stretches that each have one origin.

    An autopilot names its origin once, which a ground station that connects later has missed. A
    local and a global position of the same instant give it too, and show when it has moved.
    """

    def __init__(self, project: Callable[[float, float, Origin], Array]) -> None:
        self._project = project
        self._stretches = [_Stretch(0)]
        self._local: Any = None
        self._fix: Any = None
        self._count = 0
        self._jump: int | None = None  # The number of a jump since the origin was last confirmed.

    @property
    def first(self) -> Origin | None:
        """The earliest origin that is known."""
        return next((s.origin for s in self._stretches if s.origin is not UNKNOWN_ORIGIN), None)

    def origin_at(self, number: int) -> Origin:
        """Return the origin of the local position with this number, once all have been added."""
        after = bisect_right(self._stretches, number, key=lambda stretch: stretch.first)
        return self._stretches[after - 1].origin

    def add(self, message: Any) -> None:
        """Take any message of the vehicle's."""
        if (name := message.get_type()) == "GPS_GLOBAL_ORIGIN":
            self._add_origin(message)
        elif name == "LOCAL_POSITION_NED":
            self._add_local(message)
            self._compare_with_fix()
        elif name == "GLOBAL_POSITION_INT" and (message.lat or message.lon):
            self._fix = message
            self._compare_with_fix()

    def _add_local(self, local: Any) -> None:
        before, self._local = self._local, local
        if before and (span := _seconds_between(before, local)) < -LATEST_PACKET:
            if self._stretches[-1].first < self._count:  # Or else the new origin is named already.
                self._stretches.append(_Stretch(self._count))
            self._jump = None
        elif before and math.dist(_extrapolated(before, span)[:2], (local.x, local.y)) > _TOLERANCE:
            self._jump = self._count
        self._count += 1

    def _add_origin(self, message: Any) -> None:
        place = message.latitude / 1e7, message.longitude / 1e7
        if origin := valid_origin(*place, message.altitude / 1e3):
            if self._has_moved(place, (0.0, 0.0), 0.0):
                self._begin_stretch(self._count)
            self._stretches[-1].origin, self._stretches[-1].error = origin, 0.0

    def _compare_with_fix(self) -> None:
        local, fix = self._local, self._fix
        if not (local and fix) or abs(lead := _seconds_between(local, fix)) > _SIMULTANEOUS:
            return
        north, east, down = _extrapolated(local, lead)
        place, distance = (fix.lat / 1e7, fix.lon / 1e7), math.hypot(north, east, down)
        error = _SCALE_ERROR * distance + _TIMING_ERROR * math.hypot(local.vx, local.vy)
        is_older = self._count <= self._stretches[-1].first
        if is_older or not (error < _SCALE_ERROR * _DEGREE and valid_origin(*place)):
            return
        if self._has_moved(place, (east, north), error):
            self._begin_stretch(self._count - 1)
        stretch, self._jump = self._stretches[-1], None
        if error < stretch.error:
            stretch.error = error
            stretch.origin = self._origin_for(Origin(*place, fix.alt / 1e3 + down), east, north)

    def _has_moved(self, place: tuple[float, float], at: tuple[float, float], error: float) -> bool:
        """Say whether the present origin would put a place elsewhere than `at`."""
        stretch = self._stretches[-1]
        if stretch.origin is UNKNOWN_ORIGIN:
            return False
        miss = math.dist(self._project(*place, stretch.origin).tolist(), at)
        return miss > _TOLERANCE + error + stretch.error

    def _begin_stretch(self, number: int) -> None:
        """Start at the last unexplained jump, since a new origin is announced only after that."""
        self._stretches.append(_Stretch(number if self._jump is None else self._jump))
        self._jump = None

    def _origin_for(self, place: Origin, east: float, north: float) -> Origin:
        """Return the origin from which a place is so far east and north, at the place's height."""
        origin, cosine = place, math.cos(math.radians(place.latitude))
        for _ in range(4):
            x, y = self._project(place.latitude, place.longitude, origin).tolist()
            origin = origin._replace(
                latitude=origin.latitude + (y - north) / _DEGREE,
                longitude=origin.longitude + (x - east) / _DEGREE / cosine,
            )
        return origin


def _seconds_between(earlier: Any, later: Any) -> float:
    return (later.time_boot_ms - earlier.time_boot_ms) / 1e3


def _extrapolated(local: Any, seconds: float) -> list[float]:
    return [getattr(local, axis) + seconds * getattr(local, f"v{axis}") for axis in "xyz"]
