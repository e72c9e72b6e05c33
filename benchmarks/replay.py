"""The speed and memory of `safe-barrier replay`, on a recording and one ten times as long."""

from __future__ import annotations

import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.memory import peak_with_children
from benchmarks.uav_flights import Case, Ours
from safe_barrier_ros.recordings.writer import BagWriter
from safe_barrier_ros.runtime.outgoing import header, xyz
from safe_barrier_ros.simulation.autopilot import Autopilot

_START = 1.7e9
_SWINGS = (3.0, 0.9), (2.0, 1.3), (0.3, 2.1)


def record(
    path: Path,
    duration: float,
    state_topic: str = "/state",
    hover_from: float = math.inf,
    calm: bool = False,
) -> Autopilot:
    """Write a 50 Hz bag of a filtered flight from wall to wall, and return the true vehicle."""
    case = Case.random(0, "velocity", quick=True)
    case = case.calm() if calm else case
    vehicle, safety = case.vehicle(), Ours(case)
    with BagWriter(path) as bag:
        while vehicle.time < duration:
            now, (position, velocity) = _START + vehicle.time, vehicle.measure()
            pose = {"position": xyz(position), "orientation": {"w": 1.0}}
            state = {"pose": {"pose": pose}, "twist": {"twist": {"linear": xyz(velocity)}}}
            bag.write(state_topic, "Odometry", now, {"header": header(now), **state})
            nominal = [size * math.sin(rate * vehicle.time) for size, rate in _SWINGS]
            nominal[2] += math.copysign(0.6, math.sin(5 * vehicle.time))  # Steps show the delay.
            if vehicle.time >= hover_from:
                nominal = [0.0, 0.0, 0.0]
            safe = safety(vehicle.time, position, velocity, nominal)
            for topic, command in (("/cmd", nominal), ("/cmd_safe", safe)):
                bag.write(topic, "TwistStamped", now + 1e-3, {"twist": {"linear": xyz(command)}})
            vehicle.step(safe)
    return case.autopilot


def run() -> None:
    """Time the whole command, from its start to its report."""
    arena = Path(__file__).with_name("arena.yaml")
    for duration in (300, 3000):
        with tempfile.TemporaryDirectory() as folder:
            record(Path(folder, "bag"), duration)
            command = [sys.executable, "-m", "safe_barrier_ros.cli.main", "replay", f"{folder}/bag"]
            command += ["--config", "uav_velocity", "--config", arena, "--out", f"{folder}/out"]
            start = time.perf_counter()
            with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
                peak = peak_with_children(process)
            elapsed = time.perf_counter() - start
        if process.returncode:
            raise RuntimeError("the replay failed")
        print(
            f"{duration} s of flight: {elapsed:.1f} s, {duration / elapsed:.1f} times real time, "
            f"{peak:.0f} MB"
        )
