"""Rotate between the world and the body. A rotation is a unit quaternion (x, y, z, w)."""

import math
from typing import TypeAlias

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.setpoint import Setpoint

Rotation: TypeAlias = tuple[float, float, float, float]

LEVEL: Rotation = (0.0, 0.0, 0.0, 1.0)


def to_world(rotation: Rotation, vector: Vector) -> list[float]:
    """Express a body-frame vector in the world frame."""
    x, y, z, w = rotation
    a, b, c = vector
    tx, ty, tz = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
    return [
        a + w * tx + y * tz - z * ty,
        b + w * ty + z * tx - x * tz,
        c + w * tz + x * ty - y * tx,
    ]


def to_body(rotation: Rotation, vector: Vector) -> list[float]:
    """Express a world-frame vector in the body frame."""
    x, y, z, w = rotation
    return to_world((x, y, z, -w), vector)


def command_rotation(frame: str, attitude: Rotation) -> Rotation | None:
    """Return the rotation that a command's frame stands for, or None for the world's axes."""
    if frame != "body":
        return attitude if frame == "body_tilted" else None
    return turned(LEVEL, heading(attitude))


def heading(attitude: Rotation) -> float:
    """Return the yaw, in radians."""
    x, y, z, w = attitude
    return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))


def turned(attitude: Rotation, angle: float) -> Rotation:
    """Return an attitude after a turn about the world's vertical."""
    (x, y, z, w), sine, cosine = attitude, math.sin(angle / 2), math.cos(angle / 2)
    return (
        cosine * x - sine * y,
        cosine * y + sine * x,
        cosine * z + sine * w,
        cosine * w - sine * z,
    )


def setpoint_in_world(
    setpoint: Setpoint, frame: str, position: Vector, attitude: Rotation
) -> Setpoint:
    """Express a setpoint in the world frame, with the same mask, given the vehicle's pose."""
    if frame == "world":
        return setpoint
    values = [0.0 if math.isnan(value) else value for value in setpoint]
    if rotation := command_rotation(frame, attitude):
        values = [value for i in (0, 3, 6) for value in to_world(rotation, values[i : i + 3])]
    for axis, coordinate in enumerate(position):
        values[axis] += coordinate
    return _masked_as(setpoint, values)


def setpoint_in_frame(
    setpoint: Setpoint, frame: str, position: Vector, attitude: Rotation
) -> Setpoint:
    """Undo `setpoint_in_world`, for a frame other than the world's."""
    values = [0.0 if math.isnan(value) else value for value in setpoint]
    for axis, coordinate in enumerate(position):
        values[axis] -= coordinate
    if rotation := command_rotation(frame, attitude):
        values = [value for i in (0, 3, 6) for value in to_body(rotation, values[i : i + 3])]
    return _masked_as(setpoint, values)


def _masked_as(setpoint: Setpoint, values: Vector) -> Setpoint:
    pairs = zip(values, setpoint.mask, strict=True)
    return Setpoint._make([value if is_set else math.nan for value, is_set in pairs])
