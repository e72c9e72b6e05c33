"""Read points, quaternions and poses."""

import math
from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError, SettingsError
from safe_barrier_ros.fence.geodesy import PROJECTIONS, Origin
from safe_barrier_ros.messages.autopilot import checked_origin
from safe_barrier_ros.runtime.frames import Rotation
from safe_barrier_ros.settings.parameters.fence import FenceGroup
from safe_barrier_ros.settings.values import Settings

_NAMES_SHOWN = 8


def vector_of(vector: Any) -> Vector:
    """Return the numbers of a `Vector3` or a `Point`."""
    return float(vector.x), float(vector.y), float(vector.z)


def rotation_of(q: Any) -> Rotation | None:
    """Return a `Quaternion` at unit length, or None if it is far from that, as an unset one is."""
    length = math.hypot(q.x, q.y, q.z, q.w)
    return (q.x / length, q.y / length, q.z / length, q.w / length) if 0.5 < length < 2 else None


def named_pose(message: Any, name: str) -> Any:
    """Return the pose of one body of a `NamedPoseArray`, or None if it is not in view."""
    found = [body.pose for body in message.poses if body.name == name]
    if len(found) > 1:
        raise MessageError(f"{len(found)} bodies are named {name}")
    return found[0] if found else None


class PoseReader:
    """Reads the vehicle's `PoseStamped`, one body of a `NamedPoseArray`, or a `GeoPoseStamped`.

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
        """Take the origin and the projection from the fence's settings."""
        origin = settings.fence.if_given(FenceGroup.origin)
        if settings.state.type == "GeoPoseStamped" and origin and len(origin) != 3:
            raise SettingsError("a GeoPoseStamped state needs the height in fence.origin too")
        self._project, self.origin = PROJECTIONS[settings.fence.projection], origin or self.origin

    def read(self, message: Any) -> tuple[Vector, Any] | None:
        """Return the position and the quaternion, or None if this frame has missed the body."""
        pose = self._own_body(message) if hasattr(message, "poses") else message.pose
        if pose is None:
            return None
        read = self._local if hasattr(pose.position, "latitude") else vector_of
        return read(pose.position), pose.orientation

    def _own_body(self, message: Any) -> Any:
        pose = named_pose(message, self._body)
        if not (pose or self._has_seen_body):
            names = ", ".join(body.name for body in message.poses[:_NAMES_SHOWN]) or "none"
            raise MessageError(f"state.body is {self._body}, and the bodies in view are: {names}")
        self._has_seen_body = True
        return pose

    def _local(self, point: Any) -> Vector:
        if self.origin is None:
            raise MessageError("the origin is not known yet: set fence.origin, or wait for a fix")
        try:
            place = checked_origin(point.latitude, point.longitude, point.altitude)
        except MessageError:
            raise MessageError("the pose is no place on Earth, as before a fix") from None
        origin = Origin(*self.origin)
        return *self._project(*place[:2], origin).tolist(), place.height - origin.height
