"""What all autopilots report: their mode, whether they have landed, and their origin."""

import math

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.fence.geodesy import Origin
from safe_barrier_ros.runtime.state import JUMP_BACK, AutopilotReport


class Reports:
    """Joins the status and the landed state into one report. Each expires after `timeout` s."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._status, self._status_time = AutopilotReport(), -math.inf
        self._landed: bool | None = None
        self._landed_time = -math.inf

    def on_status(self, time: float, status: AutopilotReport | None) -> None:
        """Take the arming state and the mode, or None if the link to the autopilot is lost."""
        self._status, self._status_time = status or AutopilotReport(), time
        if status is None:
            self._landed = None

    def on_landed(self, time: float, landed: bool | None) -> None:
        """Take whether the vehicle has landed."""
        self._landed, self._landed_time = landed, time

    def at(self, time: float) -> AutopilotReport:
        """Return what is known now."""
        status = self._status if self._fresh(time - self._status_time) else AutopilotReport()
        landed = self._landed if self._fresh(time - self._landed_time) else None
        return status._replace(landed=landed)

    def _fresh(self, age: float) -> bool:
        return -JUMP_BACK <= age <= self._timeout


def checked_origin(latitude: float, longitude: float, height: float) -> Origin:
    """Return an origin, or raise `MessageError` if it is no place on Earth."""
    if not (abs(latitude) <= 90 and abs(longitude) <= 180 and math.isfinite(height)):
        raise MessageError(
            f"the origin {latitude:g}, {longitude:g}, {height:g} is not a latitude, a longitude "
            "and a height: set fence.origin"
        )
    if latitude == longitude == 0:
        raise MessageError("the origin is 0, 0, which an autopilot sends before it has a fix")
    return Origin(float(latitude), float(longitude), float(height))
