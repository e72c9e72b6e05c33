"""`safe-barrier demo`: fly the nodes over DDS, and record what they publish."""

from __future__ import annotations

import math
import os
import tempfile
import time
from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rclpy.executors import SingleThreadedExecutor

from safe_barrier_ros.cli.demo_flight import multirotor_flight, planar_flight
from safe_barrier_ros.cli.output import Output, ProgressBar, UsageError, printable, warn
from safe_barrier_ros.cli.review import parameter_warnings
from safe_barrier_ros.nodes.base import own_context
from safe_barrier_ros.nodes.group import NodeGroup
from safe_barrier_ros.nodes.quadrotor_sim import CLOCK_START
from safe_barrier_ros.nodes.recorder import Recorder, flight_topics
from safe_barrier_ros.recordings.writer import BagWriter
from safe_barrier_ros.report.answers import verdict
from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.report.flight_report import write_report
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.settings.config_files import ConfigFile, load_settings, read_for_nodes
from safe_barrier_ros.settings.presets import config_folder, find_config
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.simulation.attacker import round_time
from safe_barrier_ros.simulation.quadrotor import PAPER_DURATION
from safe_barrier_ros.simulation.scenario import is_multirotor, plan
from safe_barrier_ros.simulation.worlds import given_targets

PATIENCE = 60.0
"""Seconds without a step of the simulation after which the demo gives up."""

_LONGEST, _UNPILOTED = 180, 60
"""Seconds that a multirotor flies by default: at most, and under the user's own controller."""

_AUTOPILOT_TYPES = ("PositionTarget", "TrajectorySetpoint")


class _Inputs(NamedTuple):
    files: Sequence[Path]
    parameters: Mapping[str, Any]


def run(arguments: Namespace) -> int:
    """Return 0 if the vehicle stayed inside the fence, and 1 if not."""
    files = read_for_nodes(arguments.config)
    bag_names = ["bag"] if arguments.record else []
    output = Output(arguments, ["report.html", "summary.json", *bag_names])
    multirotor = is_multirotor(arguments.autopilot, arguments.preset, files)
    flight, recorder, remark = (_multirotor if multirotor else _planar)(arguments, files)
    with output.staging() as folder:
        write_report(flight, folder)
        if arguments.record:
            with BagWriter(folder / "bag") as bag:
                for topic, stamp, data in recorder.records:
                    bag.write(f"/{topic}", recorder.topics[topic], stamp, data)
    warn(flight.warnings)
    print(printable(verdict(flight)), remark, f"Report: {output.folder / 'report.html'}", sep="\n")
    return 0 if flight.least_clearance >= 0 else 1


def _planar(arguments: Namespace, files: list[ConfigFile]) -> tuple[Flight, Recorder, str]:
    if arguments.no_pilot:
        raise UsageError("--no-pilot is for a multirotor: add --autopilot or a UAV preset")
    preset = find_config(arguments.preset or config_folder() / "planar_quadrotor.yaml")
    extra = [file.path for file in files]
    flown, truth = [preset, *extra], [preset, config_folder() / "simulator.yaml", *extra]
    settings = load_settings(*truth)
    fence = SafetyFilter(settings).fence
    duration = settings.sim.duration if settings.sim.duration > 0 else PAPER_DURATION

    print("Starting four nodes, on this machine only.", flush=True)
    recorder = _fly(arguments, settings, duration, flown, _Inputs(truth, {}), _Inputs(flown, {}))
    flight = planar_flight(recorder, settings, fence)
    figures = flight.figures
    remark = (
        f"Largest radius: {figures['max_radius_m']:.3f} m with the filter, and "
        f"{figures['unfiltered_max_radius_m']:.3f} m without. "
        f"RMS tracking error: {figures['rms_error_m']:.3f} m."
    )
    return flight, recorder, remark


def _multirotor(arguments: Namespace, files: list[ConfigFile]) -> tuple[Flight, Recorder, str]:
    piloted = not arguments.no_pilot
    scenario = plan(arguments.autopilot, arguments.preset, files, piloted)
    settings, fence, sim = scenario.settings, scenario.fence, scenario.settings.sim
    SafetyFilter(settings, fence)  # It refuses what the node would.
    if arguments.record and settings.cmd.type in _AUTOPILOT_TYPES:
        raise UsageError(
            f"--record writes standard types only, and cmd.type is {settings.cmd.type}"
        )
    warnings = parameter_warnings(files, settings, fence)
    if settings.filter.shadow:
        warnings.append("filter.shadow is set, so no correction reached the vehicle")
    if any(name.startswith(("swarm.", "obstacles.")) for name in settings.given):
        warnings.append("no other member and no obstacle is simulated: see safe-barrier demo swarm")
    one_round = math.ceil(round_time(sim.start, given_targets(settings)))
    default = min(one_round, _LONGEST) if piloted else _UNPILOTED
    duration = sim.duration if sim.duration > 0 else default
    if piloted and duration < one_round:
        warnings.append(f"a round of attacks takes about {one_round} s: raise sim.duration to that")

    site = "your fence" if scenario.own_fence else "the example fence"
    print(
        f"Flying {sim.autopilot} on {settings.cmd.kind} setpoints in {site}, for {duration:g} s "
        "from ({:.1f}, {:.1f}, {:.1f}), on this machine only.".format(*sim.start),
        flush=True,
    )
    simulator = _Inputs([], scenario.simulator())
    pilot = _Inputs([], scenario.pilot()) if piloted else None
    recorder = _fly(arguments, settings, duration, scenario.paths, simulator, pilot)
    flight = multirotor_flight(recorder, settings, fence, piloted)
    flight.warnings[:0] = warnings
    remark = "That is the simulator's true position."
    if piloted:
        unfiltered = flight.figures["unfiltered_min_clearance_m"]
        remark += f" Without the filter, the least clearance was {unfiltered:.2f} m."
    return flight, recorder, remark


def _fly(
    arguments: Namespace,
    settings: Settings,
    duration: float,
    files: Sequence[Path],
    simulator: _Inputs,
    pilot: _Inputs | None,
) -> Recorder:
    """Fly with these files for the estimator and the filter, and return all that was published."""
    namespace, on_clock = f"/demo_{os.getpid()}" if pilot else "/demo", {"use_sim_time": True}
    topics = flight_topics(settings) | ({"markers": "MarkerArray"} if arguments.record else {})
    with tempfile.TemporaryDirectory() as logs, NodeGroup(namespace, Path(logs)) as group:
        group.start("estimator", files, on_clock, {"input": "cmd_safe"})
        group.start("safety_filter", files, on_clock)
        if pilot:
            group.start("nominal_controller", pilot.files, {**pilot.parameters, **on_clock})
        else:
            print(f"Waiting for a {settings.cmd.type} on {namespace}/cmd.", flush=True)
        listeners = len(group.processes) + 1  # With the recorder.
        simulation = {
            "sim.publish_clock": True,
            "sim.wait_for": listeners,
            "sim.duration": duration,
        }
        group.start("quadrotor_sim", simulator.files, {**simulator.parameters, **simulation})

        with own_context() as context:
            recorder = Recorder(context, namespace, topics, foreign=[] if pilot else ["cmd"])
            _watch(group, recorder, duration, PATIENCE if pilot else math.inf)
    return recorder


def check_nodes(group: NodeGroup, deadline: float) -> None:
    """Raise `UsageError` if a node has ended, or if the flight's next step is overdue."""
    for name in (name for name, node in group.processes.items() if node.poll() is not None):
        raise UsageError(f"the node {name} ended: {group.log(name).strip()[-400:]}")
    if time.monotonic() > deadline:
        raise UsageError("the nodes did not hear each other: is DDS blocked on loopback?")


def _watch(group: NodeGroup, recorder: Recorder, duration: float, first_wait: float) -> None:
    executor = SingleThreadedExecutor(context=recorder.context)
    executor.add_node(recorder)
    progress, reached = ProgressBar("flying", lines=True), 0.0
    deadline = time.monotonic() + first_wait
    while (flown := recorder.time - CLOCK_START) < duration - 1e-6:
        executor.spin_once(timeout_sec=0.2)
        if flown > reached:
            progress(flown / duration)
            reached, deadline = flown, time.monotonic() + PATIENCE
        else:
            check_nodes(group, deadline)
    progress(1.0)
    executor.shutdown()
