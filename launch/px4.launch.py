"""Put the filter between a controller and PX4's own ROS 2 interface.

The controller publishes `TrajectorySetpoint` on `cmd`, and leaves `OffboardControlMode` to the
filter. Every UAV preset takes any combination of a position, a velocity and an acceleration.
"""

from launch import LaunchDescription
from safe_barrier_ros.launching import describe_driver

NAMESPACE = {"fmu": ("/fmu", "PX4's namespace, such as /px4_1/fmu.")}


def generate_launch_description() -> LaunchDescription:
    """Describe the launch."""
    return describe_driver(__file__, "px4", NAMESPACE)
