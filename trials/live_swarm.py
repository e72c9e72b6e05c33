"""Fly three vehicles of the swarm demo over DDS, and kill one's filter in flight."""

import math
from contextlib import ExitStack
from pathlib import Path

from safe_barrier_ros.cli.demo_swarm import LiveSwarm, Paths
from safe_barrier_ros.simulation.swarm_scene import CAST, PERIOD

NAMES = list(CAST)[:3]


def fly_with_a_kill(victim: str, logs: Path, at: float = 3.0) -> tuple[Paths, float]:
    """Send SIGKILL at this time, and start a new filter at once.

    Returns:
        The true paths, and the victim's speed when its filter was killed.
    """
    killed_at = 0
    with ExitStack() as stack:
        swarm = LiveSwarm(NAMES, logs, stack)
        for step in swarm.steps():
            if not killed_at and step * PERIOD >= at:
                killed_at, process = step, swarm.groups[victim].processes["safety_filter"]
                process.kill()
                process.wait()
                swarm.start(victim, "safety_filter")
    path = swarm.paths[victim]
    return swarm.paths, math.dist(path[killed_at - 1], path[killed_at]) / PERIOD
