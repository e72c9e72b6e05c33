"""Read moving obstacles from poses, odometry, named bodies and detections.

A new message type is read in `ObstacleSource.take`, and listed in `ObstacleKeys.type`.
"""

import math
from collections.abc import Collection
from itertools import product
from typing import Any, NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.messages.poses import named_pose, rotation_of, vector_of
from safe_barrier_ros.messages.stamps import StampMapper, stamp_of
from safe_barrier_ros.runtime.frames import LEVEL, to_world
from safe_barrier_ros.runtime.validation import plausible
from safe_barrier_ros.settings.parameters.traffic import ObstacleKeys
from safe_barrier_ros.traffic.detections import Tracks
from safe_barrier_ros.traffic.obstacles import LOST_AFTER, Obstacles

_LONGEST_LATENCY = LOST_AFTER
"""A stamp up to this many seconds old is believed. An older one is from another clock."""

_MOST_DETECTIONS = 100
"""More in one message would hold up the filter's commands."""


class _Sighting(NamedTuple):
    """One obstacle in one message. A size counts from its position, and is 0 if it is not known."""

    label: str
    position: Vector
    velocity: Vector | None = None
    radius: float = 0.0
    height: float = 0.0


class ObstacleSource:
    """Reports the messages of one ``obstacles.<name>`` to `obstacles`, and keeps their faults."""

    def __init__(self, name: str, keys: ObstacleKeys, obstacles: Obstacles) -> None:
        self.name, self.keys, self._obstacles, self._stamps = name, keys, obstacles, StampMapper()
        self._tracks = Tracks(name, obstacles) if keys.type == "Detection3DArray" else None
        self._last: list[_Sighting] | None = None
        self._heard_at = self._faulted_at = -math.inf
        self._fault = ""

    def take(self, arrival: float, ros_time: float, message: Any, frames: Collection[str]) -> None:
        """Read a message, given its arrival on the filter's clock and on that of the stamps.

        Args:
            frames: The names of the state's frame. A message that names none is in that frame.
        """
        detections = message.detections if self._tracks else []
        for frame in {each.header.frame_id.lstrip("/") for each in (message, *detections)}:
            if frame and frame not in frames:
                own = " or ".join(sorted(frames))
                return self._refuse(arrival, f"its frame is {frame}, and the state's is {own}")
        if len(detections) > _MOST_DETECTIONS:
            return self._refuse(arrival, f"it has more than {_MOST_DETECTIONS} detections")
        sightings = []
        for part in detections if self._tracks else [message]:
            try:
                sightings += [_detected(part)] if self._tracks else _posed(part, self.name)
            except MessageError as error:
                self._refuse(arrival, str(error))
        if not (sightings or self._tracks):
            return None
        stamp, is_repeat, self._last = stamp_of(message), sightings == self._last, sightings
        if (time := self._stamps.map(stamp, arrival, is_repeat)) is not None:
            latency = ros_time - stamp if stamp else 0.0
            self._heard_at = arrival
            self._see(min(time, arrival - latency) if latency < _LONGEST_LATENCY else time)
        return None

    def problem(self, time: float) -> str:
        """Return what is wrong, or "". A faulty message is named for long enough to be read."""
        source = f"obstacles.{self.name} on {self.keys.topic}"
        if 0 <= time - self._faulted_at < LOST_AFTER:
            return f"{source} cannot be used: {self._fault}"
        if self._last is None:
            return f"{source} has never been seen"
        is_blind = self._tracks and time - self._heard_at > LOST_AFTER
        return f"{source} has fallen silent, so no newcomer is seen" if is_blind else ""

    def _refuse(self, time: float, cause: str) -> None:
        self._faulted_at, self._fault = time, cause

    def _see(self, time: float) -> None:
        sightings, names, given = self._last or [], [self.name], self.keys.if_given
        if self._tracks:
            names = self._tracks.assign(time, [(each.label, each.position) for each in sightings])
        for name, (_, position, velocity, radius, height) in zip(names, sightings, strict=True):
            sizes = (
                max(radius, given(ObstacleKeys.radius) or 0.0) or None,
                max(height, given(ObstacleKeys.height) or 0.0) or None,
            )
            self._obstacles.see(name, time, position, velocity, *sizes, given(ObstacleKeys.speed))


def _posed(message: Any, name: str) -> list[_Sighting]:
    """Return the one obstacle of a message, or none if a `NamedPoseArray` has missed its body."""
    pose = named_pose(message, name) if hasattr(message, "poses") else message.pose
    velocity = _velocity(message) if hasattr(message, "twist") else None
    return [_Sighting(name, _position(getattr(pose, "pose", pose)), velocity)] if pose else []


def _velocity(odometry: Any) -> Vector | None:
    """Return the twist in the world frame, or None if it has to be estimated."""
    is_in_world = odometry.child_frame_id and odometry.child_frame_id == odometry.header.frame_id
    rotation = LEVEL if is_in_world else rotation_of(odometry.pose.pose.orientation)
    twist = plausible("the velocity", vector_of(odometry.twist.twist.linear), 3)
    return to_world(rotation, twist) if rotation else None


def _detected(detection: Any) -> _Sighting:
    """Return the upright cylinder around a detection's box, however that is turned."""
    pose, size = detection.bbox.center, plausible("a box", vector_of(detection.bbox.size), 3)
    if detection.results and not any((*size, *_position(pose))):  # It has a pose and no box.
        pose = detection.results[0].pose.pose
    rotation = rotation_of(pose.orientation) or LEVEL
    corners = [to_world(rotation, corner) for corner in product(*((-s / 2, s / 2) for s in size))]
    radius, top = max(math.hypot(x, y) for x, y, _ in corners), max(z for *_, z in corners)
    return _Sighting(detection.id, _position(pose), None, radius, top if size[2] else 0.0)


def _position(pose: Any) -> Vector:
    return plausible("the position", vector_of(pose.position), 3)
