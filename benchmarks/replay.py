"""The speed and memory of `safe-barrier replay`, on a recording and one ten times as long."""

from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from safe_barrier_ros.offline.estimator_pass import EstimatorPass
from safe_barrier_ros.offline.filter_pass import filter_pass
from safe_barrier_ros.offline.interpretation import interpret
from safe_barrier_ros.recordings.formats import open_recording
from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.report.flight_report import write_report
from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.settings.zones import build_fence
from trials.memory import peak_with_children
from trials.recorded import record
from trials.uav_flights import ARENA


def run(duration: float = 300) -> None:
    """Time the whole command on both recordings, and each of its passes on the shorter."""
    used = []
    for seconds in (duration, 10 * duration):
        with tempfile.TemporaryDirectory() as folder:
            record(Path(folder, "bag"), seconds)
            used.append(_time_the_command(Path(folder), seconds))
            if seconds == duration:
                _time_the_passes(Path(folder), seconds)
    (short_cpu, short_peak), (long_cpu, long_peak) = used
    print(
        f"Ten times the flight takes {long_cpu / short_cpu:.1f} times the CPU, and "
        f"{long_peak / short_peak:.2f} times the memory"
    )


def _time_the_command(folder: Path, seconds: float) -> tuple[float, float]:
    """Return the seconds of CPU and the megabytes that it took."""
    command = [sys.executable, "-m", "safe_barrier_ros.cli.main", "replay", folder / "bag"]
    command += ["--config", "uav_velocity", "--config", ARENA, "--out", folder / "out"]
    start, used = time.perf_counter(), _childrens_cpu()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        peak = peak_with_children(process)
    elapsed = time.perf_counter() - start
    if process.returncode:
        raise RuntimeError("the replay failed")
    print(
        f"{seconds:g} s of flight: {elapsed:.1f} s, {seconds / elapsed:.1f} times real time, "
        f"{_childrens_cpu() - used:.1f} s of CPU, {peak:.0f} MB"
    )
    return _childrens_cpu() - used, peak


def _time_the_passes(folder: Path, seconds: float) -> None:
    settings = load_settings("uav_velocity", ARENA).updated({"filter.open_loop": True})
    flight = Flight("", settings, build_fence(settings), open_loop=True)
    with _timed("opening, with the check against the motion", seconds):
        signals = interpret(open_recording(folder / "bag", settings))
    with _timed("reading", seconds):
        read = list(signals)
    with _timed("the estimator", seconds):
        read = list(EstimatorPass(settings).run(read))
    with _timed("the filter, with the bag that it writes", seconds):
        filter_pass(flight, signals.start, folder / "written", read)
    with _timed("the report", seconds):
        write_report(flight, folder)


@contextmanager
def _timed(name: str, seconds: float) -> Iterator[None]:
    start = time.process_time()
    yield
    used = time.process_time() - start
    print(f"  {name}: {used:.1f} s of CPU, {seconds / used:.0f} times real time")


def _childrens_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
