"""Put the filter between a controller and one Crazyflie of a Crazyswarm2 server.

The controller publishes `FullState`, `Position` or `VelocityWorld` on `cmd`.
"""

from typing import Any

from launch import LaunchDescription
from safe_barrier_ros import launching

ARGUMENTS = launching.FILTER_ARGUMENTS | {
    "robot": ("cf231", "The Crazyflie's name in crazyflies.yaml, after the server's namespace."),
    "mocap": ("false", "true: take the pose from motion capture's /poses, not from the vehicle."),
}


def actions(arguments: launching.Arguments) -> list[Any]:
    """Return the nodes."""
    robot = "/" + arguments["robot"].strip("/")
    values = {"state.autopilot_namespace": robot}
    if launching.flag(arguments, "mocap"):
        values |= {"state.type": "NamedPoseArray", "state.body": robot.rpartition("/")[2]}
    return launching.filter_nodes(arguments, "crazyswarm2", values)


def generate_launch_description() -> LaunchDescription:
    """Describe the launch."""
    return launching.describe(__file__, ARGUMENTS, actions)
