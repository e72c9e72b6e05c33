"""Run nodes as child processes, confined to this machine."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

_GRACE = 10.0
"""Seconds between SIGTERM and SIGKILL."""


def loopback_variables() -> dict[str, str]:
    """Return the environment variables that keep DDS on this machine."""
    for_humble = {"ROS_LOCALHOST_ONLY": "1"} if os.environ.get("ROS_DISTRO") == "humble" else {}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": "", **for_humble}


class NodeGroup:
    """Nodes in one namespace, with their output in the folder `logs`. Leaving ``with`` ends them.

    It also confines this process to loopback, so create it before ROS starts here.
    """

    def __init__(self, namespace: str, logs: Path) -> None:
        os.environ.update(loopback_variables())
        self.namespace, self._logs = namespace, logs
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> "NodeGroup":
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.processes.values():
            process.send_signal(signal.SIGTERM)
        for process in self.processes.values():
            try:
                process.wait(_GRACE)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def start(
        self,
        node: str,
        files: Iterable[Path] = (),
        parameters: Mapping[str, Any] | None = None,
        remaps: Mapping[str, str] | None = None,
    ) -> subprocess.Popen[bytes]:
        """Start one of the executables in `main`, such as ``safety_filter``."""
        command = [sys.executable, "-m", f"{__package__}.main", node, "--ros-args"]
        for file in files:
            command += ["--params-file", str(file)]
        for name, value in (parameters or {}).items():
            command += ["-p", f"{name}:={value}"]
        private = {"__ns": self.namespace, "/clock": "clock", "/swarm": "swarm"}
        for old, new in {**private, **(remaps or {})}.items():
            command += ["-r", f"{old}:={new}"]
        environment = {**os.environ, "ROS_LOG_DIR": str(self._logs)}
        with (self._logs / f"{node}.txt").open("wb") as log:
            process = subprocess.Popen(command, stdout=log, stderr=log, env=environment)
        self.processes[node] = process
        return process

    def log(self, node: str) -> str:
        """Return what a node has printed."""
        return (self._logs / f"{node}.txt").read_text(errors="replace")
