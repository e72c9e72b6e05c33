"""Which topics and types each autopilot's driver uses for the nodes' roles."""

from __future__ import annotations

from contextlib import suppress
from types import ModuleType
from typing import NamedTuple

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.messages import mavros, px4
from safe_barrier_ros.nodes.messages import message_class
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.parameters.topics import State
from safe_barrier_ros.settings.values import Settings

ROLES = (
    *("state", "state_twist", "state_derivative", "cmd", "cmd_safe", "input"),
    *("autopilot_status", "autopilot_landed", "origin", "offboard_control_mode"),
)


class Link(NamedTuple):
    """The types of `autopilot_status`, `autopilot_landed` and `origin`, and who reads them.

    The first two are "" if the autopilot's reports are not read.
    """

    status: str
    landed: str
    origin: str
    readers: ModuleType


MAVROS = Link("State", "ExtendedState", "GeoPointStamped", mavros)
PX4 = Link("VehicleStatus", "VehicleLandDetected", "VehicleLocalPosition", px4)
ARDUPILOT = Link("", "", "GeoPointStamped", mavros)

NAMESPACES = {"mavros": "/mavros", "px4": "/fmu", "ardupilot": "/ap", "crazyswarm2": "/cf231"}
"""That of each driver, as it is shipped."""

_SETPOINTS = {
    "mavros": {
        ("position", "PoseStamped"): "setpoint_position/local",
        ("velocity", "TwistStamped"): "setpoint_velocity/cmd_vel",
        ("velocity", "Twist"): "setpoint_velocity/cmd_vel_unstamped",
        ("acceleration", "Vector3Stamped"): "setpoint_accel/accel",
        **{(kind, "PositionTarget"): "setpoint_raw/local" for kind in KINDS},
    },
    "ardupilot": {("velocity", "TwistStamped"): "cmd_vel"},
    "crazyswarm2": {
        ("position", "Position"): "cmd_position",
        ("velocity", "VelocityWorld"): "cmd_velocity_world",
        **{(kind, "FullState"): "cmd_full_state" for kind in KINDS},
    },
}
_STATES = {
    "mavros": {"Odometry": "local_position/odom"},
    "ardupilot": {"GeoPoseStamped": "geopose/filtered"},
    "crazyswarm2": {"PoseStamped": "pose", "Odometry": "odom", "NamedPoseArray": "/poses"},
}
_OTHERS = {
    "mavros": {
        "state_derivative": "imu/data",
        "autopilot_status": "state",
        "autopilot_landed": "extended_state",
        "origin": "global_position/gp_origin",
    },
    "ardupilot": {"state_twist": "twist/filtered", "origin": "gps_global_origin/filtered"},
}


def driver_of(settings: Settings) -> str:
    """Return ``state.autopilot``, or what the type of the commands implies."""
    return "px4" if settings.cmd.type == "TrajectorySetpoint" else settings.state.autopilot


def link_of(settings: Settings) -> Link | None:
    """Return what the nodes can hear from the autopilot, if anything."""
    return {"mavros": MAVROS, "px4": PX4, "ardupilot": ARDUPILOT}.get(driver_of(settings))


def namespace_of(settings: Settings, driver: str) -> str | None:
    """Return the namespace of this driver's services, if the nodes are to use them."""
    namespace = settings.state.if_given(State.autopilot_namespace)
    return namespace.rstrip("/") if namespace and driver_of(settings) == driver else None


def driver_topics(settings: Settings) -> dict[str, str]:
    """Return the driver's topic for each role.

    Raises:
        SettingsError: If it has none for the type of the commands or of the state.
    """
    driver = driver_of(settings)
    topics = _px4_topics(settings) if driver == "px4" else _topics(settings, driver)
    root = namespace_of(settings, driver)
    root = NAMESPACES[driver] if root is None else root
    return {role: name if name[0] == "/" else f"{root}/{name}" for role, name in topics.items()}


def default_topics(settings: Settings) -> dict[str, str]:
    """Return the topics that the launch file for these settings gives, with its own defaults."""
    with suppress(SettingsError):  # No launch file takes them, so the roles keep their own names.
        if driver_of(settings) in NAMESPACES:
            return driver_topics(settings)
    return {}


def usual_type(settings: Settings) -> str:
    """Return the type in which the driver takes this kind of command, if not in ``cmd.type``.

    MAVROS's ``setpoint_trajectory`` plugin is never used. It takes the mask from the arrays that
    are empty, so it would send on a NaN as a value, and it drops the yaw rate.
    """
    kind, given = settings.cmd.kind, settings.cmd.type
    types = _types_for(driver_of(settings), kind)
    return given if given in types or not types else types[0]


def _types_for(driver: str, kind: str) -> list[str]:
    return [name for carried, name in _SETPOINTS.get(driver, {}) if carried == kind]


def _topics(settings: Settings, driver: str) -> dict[str, str]:
    kind, states = settings.cmd.kind, _STATES[driver]
    if (setpoint := _SETPOINTS[driver].get((kind, settings.cmd.type))) is None:
        types = " or ".join(_types_for(driver, kind))
        raise SettingsError(
            f"{driver} needs cmd.type {types}" if types else f"{driver} takes no cmd.kind {kind}"
        )
    if settings.state.type not in states:
        raise SettingsError(f"{driver} needs state.type {' or '.join(states)}")
    return {"state": states[settings.state.type], "cmd_safe": setpoint, **_OTHERS.get(driver, {})}


def _px4_topics(settings: Settings) -> dict[str, str]:
    """PX4's names have the versions of the px4_msgs that is installed."""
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
    return {role: px4.topic_of(message_class(kind)) for role, kind in types.items()}
