"""MAVROS's own messages. Their vectors are ENU already, or forward-left-up in a body frame."""

from __future__ import annotations

from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.messages.autopilot import AutopilotReport, Origin, checked_origin
from safe_barrier_ros.messages.checks import MessageError, plausible
from safe_barrier_ros.messages.setpoints import sole_setpoint

FIELDS = {"position": "position", "velocity": "velocity", "acceleration": "acceleration_or_force"}
"""Where a `PositionTarget` holds each kind of setpoint."""

_IGNORE = {"position": 0b111, "velocity": 0b111 << 3, "acceleration": 0b111 << 6}
_FORCE, _IGNORE_YAW, _IGNORE_YAW_RATE = 512, 1024, 2048

_LOCAL, _LOCAL_OFFSET, _BODY, _BODY_OFFSET = 1, 7, 8, 9

_OBEYING = ("OFFBOARD", "GUIDED")
_LANDED = {1: True, 2: False, 3: False, 4: False}
"""By ``landed_state``: on the ground, in the air, taking off and landing."""


def read_target(message: Any, kind: str, frame: str) -> Vector:
    """Return the setpoint in a `PositionTarget`, given ``cmd.kind`` and ``cmd.frame``."""
    mask, given = int(message.type_mask), {}
    for name, bits in _IGNORE.items():
        # A feed-forward with some axes ignored counts whole: PX4 and ArduPilot differ on it.
        if mask & bits != bits:
            vector = getattr(message, FIELDS[name])
            given[name] = float(vector.x), float(vector.y), float(vector.z)
    values = sole_setpoint(kind, given, "have type_mask ignore")
    if mask & _IGNORE[kind]:
        raise MessageError(f"type_mask {mask} ignores some axes of the {kind}: set all three")
    if mask & _FORCE and "acceleration" in given:
        raise MessageError(f"type_mask {mask} asks for a force: clear its bit {_FORCE}")
    _check_frame(message.coordinate_frame, kind, frame)
    yaw = 0.0 if mask & _IGNORE_YAW else message.yaw
    yaw_rate = 0.0 if mask & _IGNORE_YAW_RATE else message.yaw_rate
    plausible("the command's yaw or yaw rate", (yaw, yaw_rate), 2)
    return values


def plain_target(kind: str, frame: str) -> dict[str, Any]:
    """Return the fields of a `PositionTarget` that sets only this kind, and does not turn."""
    return {
        "coordinate_frame": _LOCAL if frame == "world" else _BODY,
        "type_mask": sum(_IGNORE.values()) - _IGNORE[kind] + _IGNORE_YAW,
    }


def read_status(message: Any) -> AutopilotReport | None:
    """Read a `State`. Without a link it says "disarmed" whatever is true, so that gives None."""
    if not message.connected:
        return None
    return AutopilotReport(armed=bool(message.armed), obeying=message.mode in _OBEYING)


def read_landed(message: Any) -> bool | None:
    """Read an `ExtendedState`."""
    return _LANDED.get(message.landed_state)


def read_origin(message: Any) -> Origin:
    """Read the `GeoPointStamped` of ``global_position/gp_origin``."""
    point = message.position
    return checked_origin(point.latitude, point.longitude, point.altitude)


def _check_frame(number: int, kind: str, frame: str) -> None:
    if number not in (_LOCAL, _LOCAL_OFFSET, _BODY, _BODY_OFFSET):
        raise MessageError(f"coordinate_frame {number} is not a local frame: send {_LOCAL}")
    if kind == "position" and number != _LOCAL:
        raise MessageError(
            f"coordinate_frame {number} makes the position relative to the vehicle: send {_LOCAL}"
        )
    if (in_body := number in (_BODY, _BODY_OFFSET)) == (frame == "world"):
        raise MessageError(
            f"coordinate_frame {number} is a {'body' if in_body else 'world'} frame, and cmd.frame "
            f"is {frame}"
        )
