"""PX4's own messages, which are north-east-down (NED) where the package is east-north-up (ENU)."""

import math
from typing import Any, NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.fence.geodesy import Origin
from safe_barrier_ros.messages.autopilot import checked_origin
from safe_barrier_ros.runtime.frames import Rotation, to_world
from safe_barrier_ros.runtime.state import AutopilotReport
from safe_barrier_ros.runtime.validation import checked_setpoint, plausible, position_error
from safe_barrier_ros.setpoint import PARTS, Setpoint

TOPICS = {
    "VehicleLocalPosition": "out/vehicle_local_position",
    "VehicleOdometry": "out/vehicle_odometry",
    "VehicleStatus": "out/vehicle_status",
    "VehicleLandDetected": "out/vehicle_land_detected",
    "TrajectorySetpoint": "in/trajectory_setpoint",
    "OffboardControlMode": "in/offboard_control_mode",
}
"""Each type's topic under ``/fmu``, before its version is added."""

_NED, _BODY_FRD = 1, 3
_ARMED, _OFFBOARD = 2, 14
_VALIDITY = ("xy_valid", "z_valid", "v_xy_valid", "v_z_valid")
_RESETS = ("xy_reset_counter", "z_reset_counter", "vxy_reset_counter", "vz_reset_counter")


class Motion(NamedTuple):
    """A state message's values, in ENU.

    Attributes:
        attitude: None if PX4 does not know it. From a `VehicleLocalPosition`, the heading only.
        resets: Changes with each reset of the position or the velocity.
        error: See `runtime.state.State`.
    """

    position: Vector
    velocity: Vector
    attitude: Rotation | None
    resets: int
    error: tuple[float, float]


def swapped(vector: Any) -> Vector:
    """Turn NED into ENU, or ENU into NED."""
    x, y, z = vector
    return float(y), float(x), -float(z)


def topic_of(message_class: Any) -> str:
    """Return a type's topic under ``/fmu``, as the firmware that matches it names that."""
    version = getattr(message_class, "MESSAGE_VERSION", 0)
    return TOPICS[message_class.__name__] + (f"_v{version}" if version else "")


def stamp_of(message: Any) -> float:
    """Return when a state was measured, in seconds."""
    return 1e-6 * int(getattr(message, "timestamp_sample", 0) or message.timestamp)


def read_motion(message: Any) -> Motion:
    """Read a `VehicleLocalPosition` or a `VehicleOdometry`."""
    if hasattr(message, "xy_valid"):
        return _local_position(message)
    if hasattr(message, "pose_frame"):
        return _odometry(message)
    raise MessageError(
        "this state is neither a VehicleLocalPosition nor PX4 1.14's VehicleOdometry"
    )


def read_error(message: Any) -> tuple[float, float]:
    """Return the horizontal and the vertical error that a state reports, or zeros."""
    if hasattr(message, "position_variance"):
        return position_error(*message.position_variance)
    eph, epv = (float(getattr(message, name, 0.0)) for name in ("eph", "epv"))
    return position_error(eph * eph, 0.0, epv * epv)


def read_setpoint(message: Any) -> Setpoint:
    """Return the setpoint in a `TrajectorySetpoint`, in which NaN means "not controlled".

    Its jerk is left out, because PX4 only logs that.
    """
    if math.isinf(message.yaw) or math.isinf(message.yawspeed):
        raise MessageError("the command's yaw or yaw rate is infinite")
    values: list[float] = []
    for part in PARTS:
        north, east, down = getattr(message, part).tolist()
        values += east, north, -down
    return checked_setpoint(values)


def write_setpoint(message: Any, setpoint: Setpoint) -> None:
    """Put a setpoint into a `TrajectorySetpoint`, which rounds it to single precision."""
    x, y, z, vx, vy, vz, ax, ay, az = setpoint
    message.position[:] = y, x, -z
    message.velocity[:] = vy, vx, -vz
    message.acceleration[:] = ay, ax, -az


def write_control_mode(mode: Any, setpoint: Any) -> None:
    """Flag each part that a `TrajectorySetpoint` sets on any axis, in an `OffboardControlMode`."""
    for part in PARTS:
        setattr(mode, part, not all(map(math.isnan, getattr(setpoint, part).tolist())))


def blank_setpoint() -> dict[str, Any]:
    """Return the fields of a `TrajectorySetpoint` that controls nothing yet, and does not turn."""
    return {**{name: [math.nan] * 3 for name in (*PARTS, "jerk")}, "yaw": math.nan, "yawspeed": 0.0}


def read_status(message: Any) -> AutopilotReport:
    """Read a `VehicleStatus`."""
    armed, obeying = message.arming_state == _ARMED, message.nav_state == _OFFBOARD
    return AutopilotReport(armed=bool(armed), obeying=bool(obeying))


def read_landed(message: Any) -> bool:
    """Read a `VehicleLandDetected`. From its second stage on, PX4 has cut the thrust."""
    return bool(message.landed or message.maybe_landed)


def read_origin(message: Any) -> Origin | None:
    """Return the origin in a `VehicleLocalPosition`, if PX4 has one."""
    if not message.xy_global:
        return None
    height = message.ref_alt if message.z_global else 0.0
    return checked_origin(message.ref_lat, message.ref_lon, height)


def _local_position(message: Any) -> Motion:
    if invalid := [flag for flag in _VALIDITY if not getattr(message, flag)]:
        raise MessageError(f"PX4 has no valid estimate: {', '.join(invalid)} false")
    position = plausible("the position", swapped((message.x, message.y, message.z)), 3)
    velocity = plausible("the velocity", swapped((message.vx, message.vy, message.vz)), 3)
    attitude = None
    if math.isfinite(message.heading):
        half = (math.pi / 2 - float(message.heading)) / 2
        attitude = 0.0, 0.0, math.sin(half), math.cos(half)
    resets = int.from_bytes(bytes(int(getattr(message, name)) for name in _RESETS), "little")
    return Motion(position, velocity, attitude, resets, read_error(message))


def _odometry(message: Any) -> Motion:
    # Frame 2 has an unknown heading, so a command could not be compared with it.
    if message.pose_frame != _NED:
        raise MessageError(f"pose_frame is {message.pose_frame}, and not NED ({_NED})")
    position = plausible("the position", swapped(message.position), 3)
    attitude = attitude_from_ned(*map(float, message.q))
    if message.velocity_frame == _NED:
        velocity = swapped(message.velocity)
    elif message.velocity_frame != _BODY_FRD:
        raise MessageError(
            f"velocity_frame is {message.velocity_frame}, and neither NED ({_NED}) nor the body's "
            f"({_BODY_FRD})"
        )
    elif attitude is None:
        raise MessageError("the velocity is in the body frame, and q is not a unit quaternion")
    else:
        forward, right, down = map(float, message.velocity)
        velocity = to_world(attitude, (forward, -right, -down))
    velocity = plausible("the velocity", velocity, 3)
    return Motion(position, velocity, attitude, int(message.reset_counter), read_error(message))


def attitude_from_ned(w: float, x: float, y: float, z: float) -> Rotation | None:
    """Turn forward-right-down in NED into forward-left-up in ENU: a half turn on either side."""
    length = math.hypot(w, x, y, z)
    if not 0.5 < length < 2:
        return None
    scale = math.sqrt(0.5) / length
    return scale * (x + y), scale * (x - y), scale * (w - z), scale * (w + z)
