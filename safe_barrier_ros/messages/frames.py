"""Rotate between the world and the body. A rotation is a unit quaternion (x, y, z, w)."""

from __future__ import annotations

import math
from typing import TypeAlias

from safe_barrier_ros.arrays import Vector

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
    """Return the rotation that a value of ``cmd.frame`` stands for, or None for the world."""
    if frame != "body":
        return None if frame == "world" else attitude
    x, y, z, w = attitude
    yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    return 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)
