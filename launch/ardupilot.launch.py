"""Put the filter between a controller that sends velocities and ArduPilot's own DDS interface.

The state is the geographic pose, since the local one counts from home, which moves on arming.
"""

from typing import Any

from launch import LaunchDescription
from safe_barrier_ros import launching

ARGUMENTS = launching.FILTER_ARGUMENTS | {"ap": ("/ap", "ArduPilot's namespace.")}


def actions(arguments: launching.Arguments) -> list[Any]:
    """Return the nodes."""
    values = {"state.autopilot_namespace": arguments["ap"]}
    return launching.filter_nodes(arguments, "ardupilot", values)


def generate_launch_description() -> LaunchDescription:
    """Describe the launch."""
    return launching.describe(ARGUMENTS, actions)
