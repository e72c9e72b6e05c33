"""`safe-barrier demo swarm`: fly several vehicles over DDS, each with its own nodes."""

import math
import os
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.cli.demo import PATIENCE, check_nodes
from safe_barrier_ros.cli.output import Output, ProgressBar, UsageError
from safe_barrier_ros.messages.poses import vector_of
from safe_barrier_ros.messages.stamps import stamp_of
from safe_barrier_ros.nodes.base import own_context
from safe_barrier_ros.nodes.group import NodeGroup
from safe_barrier_ros.nodes.quadrotor_sim import CLOCK_START
from safe_barrier_ros.report.swarm_report import ARRIVED, SwarmFlight, write_swarm_report
from safe_barrier_ros.settings.traffic import obstacle_sources
from safe_barrier_ros.settings.zones import build_fence
from safe_barrier_ros.simulation import swarm_scene as scene
from safe_barrier_ros.simulation.swarm_scene import CAST, PERIOD

Paths = Mapping[str, Mapping[int, Vector]]
"""Each vehicle's true position, by the number of the step."""


def run(arguments: Namespace) -> int:
    """Return 0 if nothing touched anything, and 1 if not."""
    for option in ("autopilot", "preset", "no_pilot", "record", "config"):
        if getattr(arguments, option):
            raise UsageError(f"the swarm demo takes no --{option.replace('_', '-')}")
    output = Output(arguments, ("report.html", "summary.json"))
    print(f"Flying {len(CAST)} vehicles with three nodes each, on this machine only.", flush=True)
    progress = ProgressBar("flying", lines=True)
    with tempfile.TemporaryDirectory() as logs, ExitStack() as stack:
        swarm = LiveSwarm(list(CAST), Path(logs), stack)
        for _ in swarm.steps():
            progress(1 - max(swarm.closest.values()) / scene.DIAMETER)
    progress(1.0)
    with output.staging() as folder:
        summary = report(swarm.paths, folder)
    print(summary["verdict"], f"Report: {output.folder / 'report.html'}", sep="\n")
    return int(summary["contact"])


class LiveSwarm:
    """Starts the nodes of some vehicles and of the scene, and records the true positions.

    Args:
        stack: Ends them all when it is left.

    Attributes:
        groups: Each vehicle's nodes, and under "" the scene's.
        closest: How near each vehicle has come to its goal.
    """

    def __init__(self, names: Sequence[str], logs: Path, stack: ExitStack) -> None:
        self._root, self.groups = f"/demo_{os.getpid()}", {}
        self.paths: dict[str, dict[int, Vector]] = {name: {} for name in names}
        self.closest = dict.fromkeys(names, scene.DIAMETER)
        for name in ("", *names):
            (logs / name).mkdir(exist_ok=True)
            group = NodeGroup(f"{self._root}/{name}".rstrip("/"), logs / name)
            self.groups[name] = stack.enter_context(group)
        self.groups[""].start("swarm_scene", parameters={"swarm.members": list(names)})
        context = stack.enter_context(own_context())
        node = Node("recorder", context=context, namespace=self._root, use_global_arguments=False)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(node)
        for name in names:
            keep = partial(self._keep, name)
            node.create_subscription(PointStamped, f"{name}/true_position", keep, 100)
            for executable in scene.NODES:
                self.start(name, executable)

    def start(self, name: str, node: str) -> None:
        """Start one of a vehicle's nodes."""
        files, values = CAST[name].inputs(node, list(self.paths))
        self.groups[name].start(node, files, values, scene.topics(self._root))

    def steps(self) -> Iterator[int]:
        """Yield each step's number, until all have arrived or the round is over."""
        last, deadline = 0, time.monotonic() + PATIENCE
        while last * PERIOD < scene.ROUND and max(self.closest.values()) >= ARRIVED:
            self._executor.spin_once(timeout_sec=0.2)
            for group in self.groups.values():
                check_nodes(group, deadline)
            paths = self.paths.values()
            step = min(max(path, default=0) for path in paths)
            # A subscription that connected late has missed the first steps.
            if step > last and all(step in path for path in paths):
                last, deadline = step, time.monotonic() + PATIENCE
                for name, path in self.paths.items():
                    distance = math.dist(path[step], CAST[name].place(1))
                    self.closest[name] = min(self.closest[name], distance)
                yield step

    def _keep(self, name: str, message: PointStamped) -> None:
        step = round((stamp_of(message) - CLOCK_START) / PERIOD)
        self.paths[name][step] = vector_of(message.point)


def report(paths: Paths, folder: Path) -> dict[str, Any]:
    """Write the report of a flight, beside the same one with no filter. Return its summary."""
    steps = sorted(set.intersection(*map(set, paths.values())))
    settings, times = CAST[min(paths)].settings("safety_filter"), PERIOD * np.array(steps)
    flown = {name: np.array([path[step] for step in steps]) for name, path in paths.items()}
    person = np.array([scene.person_at(moment) for moment in times])
    radii = settings.vehicle.radius, obstacle_sources(settings)["person"].radius
    flight = SwarmFlight(times, flown, person, *radii)
    unfiltered = flight._replace(paths={n: CAST[n].unfiltered(steps[-1])[steps] for n in paths})
    vehicles = {name: (CAST[name].description, CAST[name].place(1)) for name in paths}
    return write_swarm_report(flight, unfiltered, build_fence(settings), vehicles, folder)
