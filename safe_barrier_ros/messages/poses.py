"""Read the vehicle's pose from the states that have no velocity."""

from __future__ import annotations

from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError, SettingsError
from safe_barrier_ros.fence.geodesy import PROJECTIONS, Origin
from safe_barrier_ros.messages.autopilot import checked_origin
from safe_barrier_ros.settings.parameters.fence import FenceGroup
from safe_barrier_ros.settings.values import Settings

_NAMES_SHOWN = 8


class PoseReader:
    """Reads a `PoseStamped`, one body of a `NamedPoseArray`, or a `GeoPoseStamped`.

    Attributes:
        origin: The latitude, longitude and height from which a `GeoPoseStamped` is measured.
    """

    def __init__(self, settings: Settings) -> None:
        kind = settings.state.type
        if kind == "NamedPoseArray" and "state.body" not in settings.given:
            raise SettingsError("a NamedPoseArray state needs the vehicle's name in state.body")
        self._body = settings.state.body if kind == "NamedPoseArray" else ""
        self._has_seen_body = False
        self.origin: Vector | None = None
        self.use(settings)

    def use(self, settings: Settings) -> None:
        """Measure as the fence of these settings is measured."""
        origin = settings.fence.if_given(FenceGroup.origin)
        if settings.state.type == "GeoPoseStamped" and origin and len(origin) != 3:
            raise SettingsError("a GeoPoseStamped state needs the height in fence.origin too")
        self._project, self.origin = PROJECTIONS[settings.fence.projection], origin or self.origin

    def read(self, message: Any) -> tuple[Vector, Any] | None:
        """Return the position and the quaternion, or None if this frame has missed the body."""
        pose = self._named(message.poses) if hasattr(message, "poses") else message.pose
        if pose is None:
            return None
        if hasattr(point := pose.position, "latitude"):
            return self._local(point), pose.orientation
        return (float(point.x), float(point.y), float(point.z)), pose.orientation

    def _named(self, bodies: Any) -> Any:
        found = [body.pose for body in bodies if body.name == self._body]
        if len(found) > 1:
            raise MessageError(f"{len(found)} bodies are named {self._body}")
        if not (found or self._has_seen_body):
            names = ", ".join(body.name for body in bodies[:_NAMES_SHOWN]) or "none"
            raise MessageError(f"state.body is {self._body}, and the bodies in view are: {names}")
        self._has_seen_body = True
        return found[0] if found else None

    def _local(self, point: Any) -> Vector:
        if self.origin is None:
            raise MessageError("the origin is not known yet: set fence.origin, or wait for a fix")
        try:
            latitude, longitude, height = checked_origin(
                point.latitude, point.longitude, point.altitude
            )
        except MessageError:
            raise MessageError("the pose is no place on Earth, as before a fix") from None
        origin = Origin(*self.origin)
        return *self._project(latitude, longitude, origin).tolist(), height - origin.height
