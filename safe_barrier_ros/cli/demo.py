"""`safe-barrier demo`: fly the four nodes over DDS, and record what they publish."""

from __future__ import annotations

import os
import tempfile
import time
from argparse import Namespace
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from safe_barrier_ros.cli.demo_flight import demo_flight
from safe_barrier_ros.cli.output import Output, ProgressBar, UsageError
from safe_barrier_ros.nodes.group import NodeGroup
from safe_barrier_ros.nodes.quadrotor_sim import CLOCK_START
from safe_barrier_ros.nodes.recorder import TOPICS, Recorder
from safe_barrier_ros.recordings.writer import BagWriter
from safe_barrier_ros.report.flight_report import write_report
from safe_barrier_ros.report.summary import verdict
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.settings.presets import config_folder, find_config
from safe_barrier_ros.simulation.quadrotor import PAPER_DURATION

_PATIENCE = 60.0
"""Seconds without a step of the simulation after which the demo gives up."""


def run(arguments: Namespace) -> int:
    """Return 0 if the vehicle stayed inside the fence, and 1 if not."""
    presets = [config_folder() / name for name in ("planar_quadrotor.yaml", "simulator.yaml")]
    extra = [find_config(path) for path in arguments.config]
    settings = load_settings(*presets, *extra)
    fence = SafetyFilter(settings).fence
    duration = settings.sim.duration if settings.sim.duration > 0 else PAPER_DURATION
    output = Output(arguments, ("report.html", "summary.json", *["bag"] * arguments.record))
    topics = [topic for topic in TOPICS if arguments.record or topic != "markers"]

    print("Starting four nodes, on this machine only.", flush=True)
    records = _fly(presets, extra, topics, duration)
    flight = demo_flight(records, settings, fence)
    with output.staging() as folder:
        write_report(flight, folder)
        if arguments.record:
            with BagWriter(folder / "bag") as bag:
                for topic, stamp, data in records:
                    bag.write(f"/{topic}", TOPICS[topic], stamp, data)
    figures = flight.figures
    print(verdict(flight))
    print(
        f"Largest radius: {figures['max_radius_m']:.3f} m with the filter, and "
        f"{figures['unfiltered_max_radius_m']:.3f} m without. "
        f"RMS tracking error: {figures['rms_error_m']:.3f} m."
    )
    print(f"Report: {output.folder / 'report.html'}")
    return 0 if flight.least_clearance >= 0 else 1


def _fly(
    presets: list[Path], extra: list[Path], topics: list[str], duration: float
) -> list[tuple[str, float, bytes]]:
    namespace, on_clock = f"/demo_{os.getpid()}", {"use_sim_time": True}
    with tempfile.TemporaryDirectory() as logs, NodeGroup(namespace, Path(logs)) as group:
        files = [presets[0], *extra]
        group.start("estimator", files, on_clock, {"input": "cmd_safe"})
        group.start("safety_filter", files, on_clock)
        group.start("nominal_controller", files, on_clock)
        simulation = {"sim.publish_clock": True, "sim.wait_for": 4, "sim.duration": duration}
        group.start("quadrotor_sim", [*presets, *extra], simulation)

        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        try:
            recorder = Recorder(context, namespace, topics)
            _watch(group, recorder, duration)
        finally:
            context.shutdown()
    return recorder.records


def _watch(group: NodeGroup, recorder: Recorder, duration: float) -> None:
    executor = SingleThreadedExecutor(context=recorder.context)
    executor.add_node(recorder)
    progress, reached, deadline = (
        ProgressBar("flying", lines=True),
        0.0,
        time.monotonic() + _PATIENCE,
    )
    while (flown := recorder.time - CLOCK_START) < duration - 1e-6:
        executor.spin_once(timeout_sec=0.2)
        if flown > reached:
            progress(flown / duration)
            reached, deadline = flown, time.monotonic() + _PATIENCE
            continue
        for name in (name for name, node in group.processes.items() if node.poll() is not None):
            raise UsageError(f"the node {name} ended: {group.log(name).strip()[-400:]}")
        if time.monotonic() > deadline:
            raise UsageError("the nodes did not hear each other: is DDS blocked on loopback?")
    progress(1.0)
    executor.shutdown()
