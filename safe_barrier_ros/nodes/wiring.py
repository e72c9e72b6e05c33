"""Which topics and types MAVROS and PX4 use for each of the nodes' roles."""

from __future__ import annotations

from contextlib import suppress
from types import ModuleType
from typing import NamedTuple

from safe_barrier_ros.messages import mavros, px4
from safe_barrier_ros.nodes.messages import message_class
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.definition import SettingsError
from safe_barrier_ros.settings.values import Settings

ROLES = (
    *("state", "state_twist", "state_derivative", "cmd", "cmd_safe", "input"),
    *("autopilot_status", "autopilot_landed", "origin", "offboard_control_mode"),
)


class Link(NamedTuple):
    """The types of `autopilot_status`, `autopilot_landed` and `origin`, and who reads them."""

    status: str
    landed: str
    origin: str
    readers: ModuleType


MAVROS = Link("State", "ExtendedState", "GeoPointStamped", mavros)
PX4 = Link("VehicleStatus", "VehicleLandDetected", "VehicleLocalPosition", px4)

_MAVROS_SETPOINTS = {
    ("position", "PoseStamped"): "setpoint_position/local",
    ("velocity", "TwistStamped"): "setpoint_velocity/cmd_vel",
    ("velocity", "Twist"): "setpoint_velocity/cmd_vel_unstamped",
    ("acceleration", "Vector3Stamped"): "setpoint_accel/accel",
    **{(kind, "PositionTarget"): "setpoint_raw/local" for kind in KINDS},
}


def link_of(settings: Settings) -> Link | None:
    """Return the link to the autopilot that the settings ask for, if any."""
    if settings.cmd.type == "TrajectorySetpoint":
        return PX4
    return {"mavros": MAVROS, "px4": PX4}.get(settings.state.autopilot)


def default_topics(settings: Settings) -> dict[str, str]:
    """Return the topics that the launch file for these settings gives, with its own defaults."""
    link = link_of(settings)
    with suppress(SettingsError):  # Neither file takes them, so the roles keep their own names.
        if link:
            return px4_topics(settings) if link is PX4 else mavros_topics(settings)
    return {}


def mavros_overrides(settings: Settings) -> dict[str, str]:
    """Return the parameters that MAVROS needs in place of the given ones.

    Its ``setpoint_trajectory`` plugin takes the mask from the arrays that are empty, so it would
    send on a NaN as a value. It also drops the yaw rate.
    """
    return {"cmd.type": "PositionTarget"} if settings.cmd.type == "MultiDOFJointTrajectory" else {}


def mavros_topics(settings: Settings, namespace: str = "/mavros") -> dict[str, str]:
    """Return MAVROS's topic for each role."""
    kind = settings.cmd.kind
    if (setpoint := _MAVROS_SETPOINTS.get((kind, settings.cmd.type))) is None:
        types = " or ".join(name for known, name in _MAVROS_SETPOINTS if known == kind)
        raise SettingsError(
            f"MAVROS needs cmd.type {types}" if types else f"MAVROS takes no cmd.kind {kind}"
        )
    if settings.state.type != "Odometry":
        raise SettingsError("MAVROS needs state.type Odometry")
    topics = {
        "state": "local_position/odom",
        "state_derivative": "imu/data",
        "cmd_safe": setpoint,
        "autopilot_status": "state",
        "autopilot_landed": "extended_state",
        "origin": "global_position/gp_origin",
    }
    return {role: f"{namespace.rstrip('/')}/{topic}" for role, topic in topics.items()}


def px4_topics(settings: Settings, namespace: str = "/fmu") -> dict[str, str]:
    """Return PX4's topic for each role, with the versions of the px4_msgs that is installed."""
    if settings.cmd.type != "TrajectorySetpoint" or settings.state.type not in px4.TOPICS:
        raise SettingsError(
            "PX4 needs cmd.type TrajectorySetpoint, and state.type VehicleLocalPosition or "
            "VehicleOdometry"
        )
    types = {
        "state": settings.state.type,
        "cmd_safe": settings.cmd.type,
        "offboard_control_mode": "OffboardControlMode",
        "autopilot_status": PX4.status,
        "autopilot_landed": PX4.landed,
        "origin": PX4.origin,
    }
    root = namespace.rstrip("/")
    return {role: f"{root}/{px4.topic_of(message_class(kind))}" for role, kind in types.items()}
