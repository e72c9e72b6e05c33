"""Put the filter between any controller and its vehicle."""

from launch import LaunchDescription
from safe_barrier_ros.launching import FILTER_ARGUMENTS, describe, filter_nodes

TOPICS = {
    "state": ("state", "The vehicle's state."),
    "state_twist": ("state_twist", "Its velocity, if the state is a pose and that is measured."),
    "state_derivative": ("state_derivative", "Its acceleration, if that is not differenced."),
    "cmd": FILTER_ARGUMENTS["cmd"],
    "cmd_safe": ("cmd_safe", "The topic on which the vehicle takes commands."),
    "autopilot_status": ("autopilot_status", "Armed or not, and the mode: see state.autopilot."),
    "autopilot_landed": ("autopilot_landed", "Landed or not."),
    "origin": ("origin", "The origin of the local frame, for a geographic fence."),
}


def generate_launch_description() -> LaunchDescription:
    """Describe the launch."""
    return describe(
        __file__,
        FILTER_ARGUMENTS | TOPICS,
        lambda given: filter_nodes(given, remaps={role: given[role] for role in TOPICS}),
    )
