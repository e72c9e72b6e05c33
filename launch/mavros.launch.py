"""Put the filter between a controller and MAVROS, for PX4 or ArduPilot.

The type of the controller's messages chooses the preset and MAVROS's setpoint topic. The filter
asks the autopilot for the messages that it needs.
"""

from launch import LaunchDescription
from safe_barrier_ros.launching import describe_driver


def generate_launch_description() -> LaunchDescription:
    """Describe the launch."""
    return describe_driver(__file__, "mavros", {"mavros": ("/mavros", "MAVROS's namespace.")})
