"""The resident memory of processes, from Linux's /proc."""

from __future__ import annotations

import subprocess
import time
from contextlib import suppress
from pathlib import Path


def memory(pid: int, key: str = "VmHWM") -> float:
    """Return a process's peak resident memory in MB, or another line of its status."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(key)) * 1024 / 1e6


def peak_with_children(process: subprocess.Popen) -> float:
    """Wait for a process, and return the sum of its peak and of its children's peaks, in MB."""
    peaks: dict[int, float] = {}
    while process.poll() is None:
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text()
        for pid in (process.pid, *map(int, children.split())):
            with suppress(OSError, StopIteration):  # It has just ended.
                peaks[pid] = memory(pid)
        time.sleep(0.05)
    return sum(peaks.values())
