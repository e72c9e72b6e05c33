"""Put the filter between a controller that sends velocities and ArduPilot's own DDS interface.

The state is the geographic pose, since the local one counts from home, which moves on arming.
"""

from launch import LaunchDescription
from safe_barrier_ros.launching import describe_driver


def generate_launch_description() -> LaunchDescription:
    """Describe the launch."""
    return describe_driver(__file__, "ardupilot", {"ap": ("/ap", "ArduPilot's namespace.")})
