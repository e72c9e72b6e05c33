"""Play a bag into the real nodes, on simulated time.

Only the named topics are played, and they and the clock are renamed into /replay. So neither the
recorded commands nor the filter's answers can reach a vehicle.
"""

from pathlib import Path
from typing import Any

from launch.actions import ExecuteProcess, Shutdown

from launch import LaunchDescription
from safe_barrier_ros import launching
from safe_barrier_ros.launching import Arguments, files, flag, node

NAMESPACE = "/replay"
ROLES = (
    *("state", "state_twist", "state_derivative", "cmd", "input"),
    *("autopilot_status", "autopilot_landed", "origin"),
)

ARGUMENTS = {
    "bag": (None, "A rosbag2 folder."),
    "params_file": launching.FENCE,
    "preset": ("uav_velocity", "A preset's name, or a file's path."),
    "state": ("/state", "The bag's state topic."),
    "state_twist": ("", "Its velocity, if the state is a PoseStamped."),
    "state_derivative": ("", "Its acceleration, if that is not differenced."),
    "cmd": ("/cmd", "The bag's nominal commands."),
    "input": ("", "The commands that the vehicle received, if those were others."),
    "autopilot_status": ("", "Armed or not, and the mode: see state.autopilot."),
    "autopilot_landed": ("", "Landed or not."),
    "origin": ("", "The origin of the local frame, for a geographic fence."),
    "loop": ("false", "Play the bag again and again."),
    "rviz": ("false", "Show the replay in RViz."),
}


def actions(arguments: Arguments) -> list[Any]:
    """Return the nodes and the player."""
    topics = {"/" + arguments[role].lstrip("/"): role for role in ROLES[::-1] if arguments[role]}
    renames = [f"{old}:={NAMESPACE}/{new}" for old, new in {**topics, "/clock": "clock"}.items()]
    play = ["ros2", "bag", "play", str(Path(arguments["bag"]).expanduser().absolute())]
    play += ["--clock", "200", "--delay", "3", *["--loop"] * flag(arguments, "loop")]
    play += ["--topics", *topics, "--remap", *renames]

    parameters = files(arguments["preset"], arguments["params_file"])
    open_loop = {"use_sim_time": True, "filter.open_loop": True, "filter.shadow": False}
    applied = "input" if "input" in topics.values() else "cmd"
    remaps = {"/clock": "clock", "/swarm": "swarm", "input": applied}
    watched = flag(arguments, "rviz")
    ending = None if watched else Shutdown(reason="the player has ended")
    return [
        *launching.this_machine_only(),
        node("safety_filter", NAMESPACE, [*parameters, open_loop], remaps),
        node("estimator", NAMESPACE, [*parameters, open_loop], remaps),
        ExecuteProcess(cmd=play, output="screen", on_exit=ending),
        *([launching.rviz(NAMESPACE)] if watched else []),
    ]


def generate_launch_description() -> LaunchDescription:
    """Describe the launch."""
    return launching.describe(__file__, ARGUMENTS, actions)
