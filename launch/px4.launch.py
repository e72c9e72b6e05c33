"""Put the filter between a controller and PX4's own ROS 2 interface.

The controller publishes `TrajectorySetpoint` on `cmd`, and leaves `OffboardControlMode` to the
filter. Every UAV preset takes any combination of a position, a velocity and an acceleration.
"""

from typing import Any

from launch import LaunchDescription
from safe_barrier_ros import launching

ARGUMENTS = launching.FILTER_ARGUMENTS | {"fmu": ("/fmu", "PX4's namespace, such as /px4_1/fmu.")}


def actions(arguments: launching.Arguments) -> list[Any]:
    """Return the nodes."""
    values = {"state.autopilot_namespace": arguments["fmu"]}
    return launching.filter_nodes(arguments, "px4", values)


def generate_launch_description() -> LaunchDescription:
    """Describe the launch."""
    return launching.describe(ARGUMENTS, actions)
