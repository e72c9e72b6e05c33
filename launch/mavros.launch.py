"""Put the filter between a controller and MAVROS, for PX4 or ArduPilot.

The type of the controller's messages chooses the preset and MAVROS's setpoint topic. The filter
asks the autopilot for the messages that it needs.
"""

from typing import Any

from launch import LaunchDescription
from safe_barrier_ros import launching

ARGUMENTS = launching.FILTER_ARGUMENTS | {"mavros": ("/mavros", "MAVROS's namespace.")}


def actions(arguments: launching.Arguments) -> list[Any]:
    """Return the nodes."""
    values = {"state.autopilot_namespace": arguments["mavros"]}
    return launching.filter_nodes(arguments, "mavros", values)


def generate_launch_description() -> LaunchDescription:
    """Describe the launch."""
    return launching.describe(ARGUMENTS, actions)
