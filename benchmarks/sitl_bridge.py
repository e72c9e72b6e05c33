"""Stands in for MAVROS, between a firmware and the real nodes."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml

from benchmarks.firmware import Firmware, State, Target
from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.messages.mavros import read_target, write_target
from safe_barrier_ros.nodes.messages import message_class
from trials.probe import Probe, odometry

_ANSWER_TIME = 0.015
_REPORT_PERIOD = 0.2


def write_parameters(
    folder: Path, lowest: Vector, highest: Vector, speed_limit: float | None = None
) -> Path:
    """Write the file that follows a preset: a keep-in box, MAVROS's type, and any wider limit."""
    box = {
        "shape": "box",
        "keep": "in",
        "min": [*map(float, lowest)],
        "max": [*map(float, highest)],
    }
    parameters = {"cmd": {"type": "PositionTarget"}, "fence": {"zones": ["box"], "box": box}}
    if speed_limit:
        upper = [float(speed_limit), float(speed_limit), 5.0]
        lower, speed = [-most for most in upper], max(upper[0], 10.0)
        parameters["limits"] = {"lower": lower, "upper": upper, "speed": speed}
    path = folder / "flight.yaml"
    path.write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
    return path


class Bridge:
    """Starts a filter and an estimator, and passes states and commands to them.

    It also passes on what the firmware says of itself. The nodes listen to that only with the file
    ``mavros.yaml``.

    Attributes:
        send: Is called with each of the filter's answers.
        answer: The last one.
        status: The keys and values of the filter's last status.
        losses: Each reason for which a status has called the guarantee lost.
    """

    def __init__(self, probe: Probe, files: list[Path], firmware: Firmware) -> None:
        self._probe, self._firmware = probe, firmware
        self._states = probe.sender("state", "Odometry")
        self._commands = probe.sender("cmd", "PositionTarget")
        self._modes = probe.sender("autopilot_status", "State")
        self._landed = probe.sender("autopilot_landed", "ExtendedState")
        self._report_due = -math.inf
        self.send: Callable[[Target], None] = lambda _: None
        self.answer: Target | None = None
        self.status: dict[str, str] = {}
        self.losses: set[str] = set()
        probe.listen("cmd_safe", "PositionTarget", self._on_answer)
        probe.listen("safety_status", "DiagnosticStatus", self._on_status)
        probe.group.start("safety_filter", files)
        probe.group.start("estimator", files, remaps={"input": "cmd_safe"})

    @property
    def ready(self) -> bool:
        """Whether both nodes listen, and the filter has a state."""
        listening = self._states.get_subscription_count() > 1
        connected = self._commands.get_subscription_count() and self._probe.count_publishers(
            "cmd_safe"
        )
        return bool(listening and connected and self.status.get("zone"))

    def step(self, state: State, command: Target | None = None) -> None:
        """Publish the state. If there is a command, publish it and wait briefly for the answer."""
        message = odometry(time.time(), state.position, state.velocity, state.yaw)
        horizontal, vertical = state.error
        message.pose.covariance[[0, 7, 14]] = horizontal**2, horizontal**2, vertical**2
        self._states.publish(message)
        if state.time >= self._report_due:
            self._report_due = state.time + _REPORT_PERIOD
            self._report()
        if command:
            message = message_class("PositionTarget")(yaw_rate=command.yaw_rate)
            write_target(message, command.setpoint, "world")
            message.coordinate_frame, message.type_mask = command.frame, command.type_mask
            before, deadline = self.answer, time.monotonic() + _ANSWER_TIME
            self._commands.publish(message)
            while self.answer is before and (left := deadline - time.monotonic()) > 0:
                self._probe.spin(left)
        for _ in range(3):
            self._probe.spin(0.0)

    def _report(self) -> None:
        firmware = self._firmware
        mode = "GUIDED" if firmware.follows_setpoints else "LAND"
        self._modes.publish(message_class("State")(connected=True, armed=firmware.armed, mode=mode))
        self._landed.publish(message_class("ExtendedState")(landed_state=firmware.landed_state))

    def _on_answer(self, message: Any) -> None:
        self.answer = Target(read_target(message), message.coordinate_frame, message.yaw_rate)
        self.send(self.answer)

    def _on_status(self, message: Any) -> None:
        self.status = {pair.key: pair.value for pair in message.values}
        if lost := self.status["guarantee_lost"]:
            self.losses.add(lost)
