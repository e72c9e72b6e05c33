"""Put the filter between a controller and PX4's own ROS 2 interface.

The controller publishes `TrajectorySetpoint` on `cmd`, and leaves `OffboardControlMode` to the
filter. Every UAV preset takes any combination of a position, a velocity and an acceleration.
"""

from typing import Any

from launch import LaunchDescription
from safe_barrier_ros import launching
from safe_barrier_ros.nodes.wiring import px4_topics
from safe_barrier_ros.settings.config_files import load_settings

ARGUMENTS = launching.FILTER_ARGUMENTS | {"fmu": ("/fmu", "PX4's namespace, such as /px4_1/fmu.")}


def actions(arguments: launching.Arguments) -> list[Any]:
    """Choose PX4's topics by the parameters, and by the versions in px4_msgs."""
    settings = load_settings(*launching.filter_files(arguments, "px4"))
    return launching.filter_nodes(arguments, px4_topics(settings, arguments["fmu"]), "px4")


def generate_launch_description() -> LaunchDescription:
    """Describe the launch."""
    return launching.describe(ARGUMENTS, actions)
