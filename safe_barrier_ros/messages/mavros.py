"""MAVROS's own messages. Their vectors are ENU already, or forward-left-up in a body frame."""

import math
from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.fence.geodesy import Origin
from safe_barrier_ros.messages.autopilot import checked_origin
from safe_barrier_ros.runtime.state import AutopilotReport
from safe_barrier_ros.runtime.validation import checked_setpoint, plausible
from safe_barrier_ros.setpoint import PARTS, Frame, Setpoint

_VECTORS = ("position", "velocity", "acceleration_or_force")
"""Where a `PositionTarget` holds each part of a setpoint."""

_IGNORE_POSITION, _IGNORE_VELOCITY, _IGNORE_ACCELERATION = 0b111, 0b111 << 3, 0b111 << 6
_IGNORE_PARTS = (_IGNORE_POSITION, _IGNORE_VELOCITY, _IGNORE_ACCELERATION)
_IGNORE_ALL = sum(_IGNORE_PARTS)
_FORCE, _IGNORE_YAW, _IGNORE_YAW_RATE = 512, 1024, 2048

_LOCAL, _LOCAL_OFFSET, _BODY, _BODY_OFFSET = 1, 7, 8, 9
_FRAMES: dict[int, Frame] = {
    _LOCAL: "world",
    _LOCAL_OFFSET: "offset",
    _BODY: "body",
    _BODY_OFFSET: "body",
}

_OFFBOARD_MODES = ("OFFBOARD", "GUIDED", "CMODE(4)")
"""The last is GUIDED on a helicopter or on 10 or 12 rotors, for which MAVROS has no name."""

_LANDED = {1: True, 2: False, 3: False, 4: False}
"""By ``landed_state``: on the ground, in the air, taking off and landing."""


def read_target(message: Any) -> Setpoint:
    """Return the setpoint in a `PositionTarget`, in the frame that `target_frame` names."""
    mask = int(message.type_mask)
    setpoint = masked_setpoint(target_values(message), mask, message.coordinate_frame)
    yaw = 0.0 if mask & _IGNORE_YAW else message.yaw
    yaw_rate = 0.0 if mask & _IGNORE_YAW_RATE else message.yaw_rate
    plausible("the command's yaw or yaw rate", (yaw, yaw_rate), 2)
    return setpoint


def target_values(message: Any) -> Vector:
    """Return the nine values of a `PositionTarget`, whatever its mask ignores."""
    p, v, a = message.position, message.velocity, message.acceleration_or_force
    return p.x, p.y, p.z, v.x, v.y, v.z, a.x, a.y, a.z


def masked_setpoint(values: Vector, mask: int, coordinate_frame: int) -> Setpoint:
    """Apply MAVLink's ``type_mask``, each of whose first nine bits ignores one value.

    The bits for x mean north even where the values are ENU. That changes nothing here, because x
    and y must be set together.

    Raises:
        MessageError: If neither PX4 nor ArduCopter would follow it.
    """
    if coordinate_frame != _LOCAL:
        _check_relative_mask(mask, coordinate_frame)
    if mask & _FORCE and ~mask & _IGNORE_ACCELERATION:
        raise MessageError(f"type_mask {mask} asks for a force: clear its bit {_FORCE}")
    for bit, value in enumerate(values):
        if math.isnan(value) and not mask >> bit & 1:
            part = f"the command's {PARTS[bit // 3]}"
            raise MessageError(f"{part} is not finite, and type_mask {mask} does not ignore it")
    return checked_setpoint([math.nan if mask >> bit & 1 else v for bit, v in enumerate(values)])


def target_frame(code: int, configured: str = "world") -> Frame:
    """Return what a ``coordinate_frame`` stands for, given ``cmd.frame``."""
    if (frame := _FRAMES.get(code)) is None:
        raise MessageError(f"coordinate_frame {code} is not a local frame: send {_LOCAL}")
    return "body_tilted" if frame == "body" and configured == "body_tilted" else frame


def write_target(message: Any, setpoint: Setpoint, frame: str) -> None:
    """Put a setpoint, its mask and its frame into a `PositionTarget`. Ignored values stay."""
    ignored = 0
    for start, name in zip((0, 3, 6), _VECTORS, strict=True):
        vector, (x, y, z) = getattr(message, name), setpoint[start : start + 3]
        if math.isnan(x):
            ignored |= 0b011 << start
        else:
            vector.x, vector.y = float(x), float(y)
        if math.isnan(z):
            ignored |= 0b100 << start
        else:
            vector.z = float(z)
    # Many senders leave the force bit set while they ignore the acceleration.
    replaced = _IGNORE_ALL | (_FORCE if ~ignored & _IGNORE_ACCELERATION else 0)
    message.type_mask = message.type_mask & ~replaced | ignored
    frame = "body" if frame == "body_tilted" else frame
    if _FRAMES.get(message.coordinate_frame) != frame:
        message.coordinate_frame = next(code for code, name in _FRAMES.items() if name == frame)


def blank_target() -> dict[str, Any]:
    """Return the fields of a `PositionTarget` that controls nothing yet, and does not turn."""
    return {"coordinate_frame": _LOCAL, "type_mask": _IGNORE_ALL | _IGNORE_YAW}


def read_status(message: Any) -> AutopilotReport | None:
    """Read a `State`. Without a link it says "disarmed" whatever is true, so that gives None."""
    if not message.connected:
        return None
    return AutopilotReport(armed=bool(message.armed), obeying=message.mode in _OFFBOARD_MODES)


def read_landed(message: Any) -> bool | None:
    """Read an `ExtendedState`."""
    return _LANDED.get(message.landed_state)


def read_validity(message: Any) -> str:
    """Read an `EstimatorStatus`. Return what it marks as invalid, or ""."""
    has_position = message.pos_horiz_rel_status_flag or message.pos_horiz_abs_status_flag
    valid = {
        "position": has_position and message.pos_vert_abs_status_flag,
        "velocity": message.velocity_horiz_status_flag and message.velocity_vert_status_flag,
    }
    invalid = " and its ".join(name for name, is_valid in valid.items() if not is_valid)
    return invalid and f"the autopilot has marked its {invalid} as invalid"


def read_origin(message: Any) -> Origin:
    """Read the `GeoPointStamped` of ``global_position/gp_origin``."""
    point = message.position
    return checked_origin(point.latitude, point.longitude, point.altitude)


def _check_relative_mask(mask: int, coordinate_frame: int) -> None:
    """Refuse the masks that only PX4 follows, since it does so in the local frame alone."""
    target_frame(coordinate_frame)
    if any(mask & bits not in (0, bits) for bits in _IGNORE_PARTS):
        problem = "ignores only some axes of a vector"
    elif mask & _IGNORE_ALL == _IGNORE_VELOCITY:
        problem = "sets a position and an acceleration with no velocity"
    else:
        return
    raise MessageError(
        f"type_mask {mask} {problem}, which no autopilot follows in coordinate_frame "
        f"{coordinate_frame}: send {_LOCAL}"
    )
