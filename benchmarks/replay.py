"""The speed and memory of `safe-barrier replay`, on a recording and one ten times as long."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from trials.memory import peak_with_children
from trials.recorded import record
from trials.uav_flights import ARENA


def run() -> None:
    """Time the whole command, from its start to its report."""
    for duration in (300, 3000):
        with tempfile.TemporaryDirectory() as folder:
            record(Path(folder, "bag"), duration)
            command = [sys.executable, "-m", "safe_barrier_ros.cli.main", "replay", f"{folder}/bag"]
            command += ["--config", "uav_velocity", "--config", ARENA, "--out", f"{folder}/out"]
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
