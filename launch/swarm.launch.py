"""Fly a simulated swarm to and fro while a person walks through, on this machine only."""

from typing import Any

from launch import LaunchDescription
from safe_barrier_ros import launching
from safe_barrier_ros.simulation.swarm_scene import CAST, NODES, topics

ARGUMENTS = {
    "vehicles": ("4", "How many fly, from 1 to 4."),
    "namespace": ("swarm_demo", "Namespace of the scene. Each vehicle has its own below it."),
    "rviz": ("false", "Show the first vehicle, its region and the person in RViz."),
}


def actions(arguments: launching.Arguments) -> list[Any]:
    """Return the scene's node, and each vehicle's."""
    if (count := arguments["vehicles"]) not in map(str, range(1, len(CAST) + 1)):
        raise ValueError(f"vehicles must be from 1 to {len(CAST)}, not '{count}'")
    names, root = list(CAST)[: int(count)], f"/{arguments['namespace'].strip('/')}".rstrip("/")
    started, remaps = launching.this_machine_only(), topics(root)
    started.append(launching.node("swarm_scene", root, [{"swarm.members": names}], remaps))
    for name in names:
        for node in NODES:
            files, values = CAST[name].inputs(node, names)
            started.append(launching.node(node, f"{root}/{name}", [*files, values], remaps))
    if launching.flag(arguments, "rviz"):
        started.append(launching.rviz(f"{root}/{names[0]}"))
    return started


def generate_launch_description() -> LaunchDescription:
    """Describe the launch."""
    return launching.describe(__file__, ARGUMENTS, actions)
