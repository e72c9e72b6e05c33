"""Put the filter between a controller and MAVROS, for PX4 or ArduPilot.

The nodes subscribe as best effort, which is how MAVROS publishes.
"""

from typing import Any

from launch import LaunchDescription
from safe_barrier_ros.launching import FILTER_ARGUMENTS, Arguments, describe, files, filter_nodes
from safe_barrier_ros.settings.config_files import load_settings

SETPOINTS = {"TwistStamped": "setpoint_velocity/cmd_vel", "Vector3Stamped": "setpoint_accel/accel"}


def actions(arguments: Arguments) -> list[Any]:
    """Choose MAVROS's topics by the types in the parameters."""
    settings = load_settings(*files(arguments["preset"], arguments["params_file"]))
    if settings.cmd.type not in SETPOINTS or settings.state.type != "Odometry":
        raise ValueError(f"MAVROS needs state.type Odometry and cmd.type {' or '.join(SETPOINTS)}")
    mavros = arguments["mavros"].rstrip("/")
    remaps = {
        "state": f"{mavros}/local_position/odom",
        "state_derivative": f"{mavros}/imu/data",
        "cmd": arguments["cmd"],
        "cmd_safe": f"{mavros}/{SETPOINTS[settings.cmd.type]}",
    }
    return filter_nodes(arguments, remaps)


def generate_launch_description() -> LaunchDescription:
    """Describe the launch."""
    return describe(FILTER_ARGUMENTS | {"mavros": ("/mavros", "MAVROS's namespace.")}, actions)
