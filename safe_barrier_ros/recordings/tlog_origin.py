"""Find where on Earth the zero of a vehicle's local positions is, from its telemetry."""

from __future__ import annotations

import math
from typing import Any

from safe_barrier_ros.fence.geodesy import Origin
from safe_barrier_ros.recordings.recording import Chart

_TOGETHER = 0.25
"""Seconds over which a velocity carries a position to within a few centimetres."""

_DEGREE = 111_200.0
"""In metres, roughly."""


class OriginFinder:
    """An autopilot names its origin once, which a ground station that connects later has missed.

    A local and a global position of the same instant give it too.
    """

    def __init__(self) -> None:
        self._named: Origin | None = None
        self._local: Any = None
        self._fix: Any = None
        self._pair: tuple[Any, Any] | None = None

    def note(self, message: Any) -> None:
        """Take any message of the vehicle's."""
        if (name := message.get_type()) == "GPS_GLOBAL_ORIGIN":
            place = message.latitude / 1e7, message.longitude / 1e7, message.altitude / 1e3
            self._named = Origin(*place)
        elif name == "LOCAL_POSITION_NED":
            self._local = message
        elif name == "GLOBAL_POSITION_INT" and (message.lat or message.lon):
            self._fix = message
        if self._local and self._fix and abs(_lead(self._local, self._fix)) <= _TOGETHER:
            self._pair = self._local, self._fix

    def origin(self, chart: Chart) -> Origin | None:
        """Return the latest, if any is known."""
        if self._named or not self._pair:
            return self._named
        (local, fix), lead = self._pair, _lead(*self._pair)
        north, east, down = (getattr(local, a) + lead * getattr(local, f"v{a}") for a in "xyz")
        if not math.hypot(north, east, down) < _DEGREE:
            return None
        place = fix.lat / 1e7, fix.lon / 1e7
        origin = Origin(*place, fix.alt / 1e3 + down)
        for _ in range(4):
            x, y = chart.projection(*place, origin).tolist()
            origin = origin._replace(
                latitude=origin.latitude + (y - north) / _DEGREE,
                longitude=origin.longitude
                + (x - east) / _DEGREE / math.cos(math.radians(place[0])),
            )
        return origin


def _lead(local: Any, fix: Any) -> float:
    return (fix.time_boot_ms - local.time_boot_ms) / 1e3
