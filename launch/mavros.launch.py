"""Put the filter between a controller and MAVROS, for PX4 or ArduPilot.

The preset chooses the setpoint topic. For setpoint_raw/local, set `cmd.type: PositionTarget`.
The preset uav_trajectory always takes that type here.
"""

from typing import Any

from launch import LaunchDescription
from safe_barrier_ros import launching
from safe_barrier_ros.nodes.wiring import mavros_overrides, mavros_topics
from safe_barrier_ros.settings.config_files import load_settings

ARGUMENTS = launching.FILTER_ARGUMENTS | {"mavros": ("/mavros", "MAVROS's namespace.")}


def actions(arguments: launching.Arguments) -> list[Any]:
    """Choose MAVROS's topics by the types in the parameters."""
    settings = load_settings(*launching.filter_files(arguments, "mavros"))
    overrides = mavros_overrides(settings)
    topics = mavros_topics(settings.updated(overrides), arguments["mavros"])
    return launching.filter_nodes(arguments, topics, "mavros", overrides)


def generate_launch_description() -> LaunchDescription:
    """Describe the launch."""
    return launching.describe(ARGUMENTS, actions)
