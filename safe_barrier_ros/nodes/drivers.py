"""The topics and types of each autopilot's driver. A *role* is a topic's name inside the nodes."""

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


class Telemetry(NamedTuple):
    """The types of `autopilot_status`, `autopilot_landed` and `origin`, and their readers."""

    status: str
    landed: str
    origin: str
    readers: ModuleType


class Driver(NamedTuple):
    """A driver's default namespace, and its topics by ``state.type``, ``cmd.*`` and role."""

    namespace: str
    telemetry: Telemetry | None
    states: dict[str, str]
    setpoints: dict[tuple[str, str], str]
    others: dict[str, str]


MAVROS = Telemetry("State", "ExtendedState", "GeoPointStamped", mavros)
PX4 = Telemetry("VehicleStatus", "VehicleLandDetected", "VehicleLocalPosition", px4)

DRIVERS = {
    "mavros": Driver(
        "/mavros",
        MAVROS,
        states={"Odometry": "local_position/odom"},
        # setpoint_trajectory is left out: it sends a NaN on as a value, and drops the yaw rate.
        setpoints={
            ("position", "PoseStamped"): "setpoint_position/local",
            ("velocity", "TwistStamped"): "setpoint_velocity/cmd_vel",
            ("velocity", "Twist"): "setpoint_velocity/cmd_vel_unstamped",
            ("acceleration", "Vector3Stamped"): "setpoint_accel/accel",
            **{(kind, "PositionTarget"): "setpoint_raw/local" for kind in KINDS},
        },
        others={
            "state_derivative": "imu/data",
            "autopilot_status": "state",
            "autopilot_landed": "extended_state",
            "origin": "global_position/gp_origin",
        },
    ),
    "px4": Driver("/fmu", PX4, {}, {}, {}),  # Its topics have versions: see `_px4_topics`.
    "ardupilot": Driver(
        "/ap",
        MAVROS._replace(status="", landed=""),
        states={"GeoPoseStamped": "geopose/filtered"},
        setpoints={("velocity", "TwistStamped"): "cmd_vel"},
        others={"state_twist": "twist/filtered", "origin": "gps_global_origin/filtered"},
    ),
    "crazyswarm2": Driver(
        "/cf231",
        None,
        states={"PoseStamped": "pose", "Odometry": "odom", "NamedPoseArray": "/poses"},
        setpoints={
            ("position", "Position"): "cmd_position",
            ("velocity", "VelocityWorld"): "cmd_velocity_world",
            **{(kind, "FullState"): "cmd_full_state" for kind in KINDS},
        },
        others={},
    ),
}


def driver_of(settings: Settings) -> str:
    """Return ``state.autopilot``, or what the type of the commands implies."""
    return "px4" if settings.cmd.type == "TrajectorySetpoint" else settings.state.autopilot


def telemetry_of(settings: Settings) -> Telemetry | None:
    """Return what the nodes can hear from the autopilot, if anything."""
    return driver.telemetry if (driver := DRIVERS.get(driver_of(settings))) else None


def namespace_of(settings: Settings, driver: str) -> str | None:
    """Return the namespace of this driver's services, if the nodes are to use them."""
    namespace = settings.state.if_given(State.autopilot_namespace)
    return namespace.rstrip("/") if namespace and driver_of(settings) == driver else None


def driver_topics(settings: Settings) -> dict[str, str]:
    """Return each role's topic, or raise `SettingsError` if the driver lacks one of the types."""
    name = driver_of(settings)
    topics = _px4_topics(settings) if name == "px4" else _listed_topics(settings, name)
    if (root := namespace_of(settings, name)) is None:
        root = DRIVERS[name].namespace
    return {role: t if t.startswith("/") else f"{root}/{t}" for role, t in topics.items()}


def default_topics(settings: Settings) -> dict[str, str]:
    """Return the topics that the launch file for these settings gives, if there is one."""
    with suppress(SettingsError):
        if driver_of(settings) in DRIVERS:
            return driver_topics(settings)
    return {}


def usual_type(settings: Settings) -> str:
    """Return ``cmd.type`` if the driver takes it, or else its first type for ``cmd.kind``."""
    types = _command_types(settings)
    return settings.cmd.type if settings.cmd.type in types or not types else types[0]


def _command_types(settings: Settings) -> list[str]:
    setpoints = driver.setpoints if (driver := DRIVERS.get(driver_of(settings))) else {}
    return [name for kind, name in setpoints if kind == settings.cmd.kind]


def _listed_topics(settings: Settings, name: str) -> dict[str, str]:
    driver, kind = DRIVERS[name], settings.cmd.kind
    if not (types := _command_types(settings)):
        raise SettingsError(f"{name} takes no cmd.kind {kind}")
    if settings.cmd.type not in types:
        raise SettingsError(f"{name} needs cmd.type {' or '.join(types)}")
    if settings.state.type not in driver.states:
        raise SettingsError(f"{name} needs state.type {' or '.join(driver.states)}")
    state, setpoint = driver.states[settings.state.type], driver.setpoints[kind, settings.cmd.type]
    return {"state": state, "cmd_safe": setpoint, **driver.others}


def _px4_topics(settings: Settings) -> dict[str, str]:
    """PX4's names end in the versions of the px4_msgs that is installed."""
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
