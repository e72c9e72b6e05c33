"""One flight of a real firmware through the real nodes. `sitl` runs this in a network namespace."""

from __future__ import annotations

import json
import math
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from benchmarks.firmware import Firmware, State
from benchmarks.firmware_autopilots import ArduCopter, Px4
from benchmarks.firmware_link import FirmwareError
from benchmarks.sitl_flights import FLIGHTS, HEIGHT, RETUNED, Flight
from safe_barrier_ros.api import load_settings
from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.messages.commands import write_command
from safe_barrier_ros.messages.intake import read_command
from safe_barrier_ros.nodes.messages import message_class
from safe_barrier_ros.settings.presets import find_config
from safe_barrier_ros.settings.zones import build_fence
from trials.probe import Probe, odometry, probing

FIRMWARES = {"arducopter": ArduCopter, "px4": Px4}
_TAKE_OFFS = 4


class Bridge:
    """Passes states and commands to the nodes, and their answers to the autopilot.

    Attributes:
        answer: The last one.
        losses: Each reason for which the status has called the guarantee lost.
    """

    def __init__(self, probe: Probe, flight: Flight, files: list[Path]) -> None:
        self._probe, self._flight = probe, flight
        self._cmd = load_settings(*files).cmd
        self._type = self._cmd.type
        self._states, self._commands = (
            probe.sender("state", "Odometry"),
            probe.sender("cmd", self._type),
        )
        self._held: deque[State] = deque()
        self._due = -math.inf
        self.answer: Vector | None = None
        self.losses: set[str] = set()
        self.send: Callable[[Vector], None] = lambda _: None
        probe.listen("cmd_safe", self._type, self._on_answer)
        probe.listen("safety_status", "DiagnosticStatus", self._on_status)
        self._estimates = probe.collect("estimate", "Float64MultiArray")
        probe.group.start("safety_filter", files)
        probe.group.start("estimator", files, remaps={"input": "cmd_safe"})

    @property
    def ready(self) -> bool:
        """Whether both nodes have been heard."""
        return bool(self._estimates and self.answer and self._states.get_subscription_count() > 1)

    def step(self, state: State, command: Vector) -> None:
        """Publish the state that is due, if one is, and the command. Then await the answer."""
        self._held.append(state)
        while self._held and self._held[0].time <= state.time - self._flight.latency + 1e-3:
            due = self._held.popleft()
            if due.time >= self._due:
                self._due = due.time + self._flight.period - 0.005
                self._states.publish(odometry(time.time(), due.position, due.velocity))
        message = message_class(self._type)()
        write_command(message, command, self._cmd)
        if self._cmd.kind == "position":
            message.pose.orientation.w = 1.0
        before, deadline = self.answer, time.monotonic() + 0.015
        self._commands.publish(message)
        while self.answer is before and (left := deadline - time.monotonic()) > 0:
            self._probe.spin(left)
        for _ in range(3):
            self._probe.spin(0.0)

    def _on_answer(self, message: Any) -> None:
        self.answer = read_command(message, 3, self._cmd)
        self.send(self.answer)

    def _on_status(self, message: Any) -> None:
        self.losses |= {pair.value for pair in message.values if pair.key == "guarantee_lost"} - {
            ""
        }


def fly(
    firmware: Firmware, flight: Flight, step: Callable[[State, Vector], Any]
) -> list[list[float]]:
    """Return the time, position and velocity of each of the autopilot's states."""
    pilot, start, rows = flight.pilot(), firmware.receive().time, []
    for state in firmware.states():
        if (now := state.time - start) > flight.warm_up_time + flight.attack:
            break
        if flight.gusts and len(rows) % 5 == 0:
            firmware.set_wind(flight.wind(now), 0.0)
        step(state, pilot(now, state.position.tolist(), state.velocity.tolist()))
        rows.append([now, *state.position.tolist(), *state.velocity.tolist()])
    return rows


@contextmanager
def hovering(name: str, binary: str, parameters: Mapping[str, float]) -> Iterator[Firmware]:
    """Give a firmware at `HEIGHT`. PX4 sometimes leaves OFFBOARD in its take-off, so try again."""
    for tries_left in reversed(range(_TAKE_OFFS)):
        with FIRMWARES[name](binary, parameters) as firmware:
            try:
                firmware.take_off(HEIGHT)
            except FirmwareError:
                if tries_left:
                    continue
                raise
            yield firmware
            return


def run(name: str, binary: str, flight: Flight, folder: Path) -> dict[str, Any]:
    """Take off, fly, and return the path with its clearances and the losses that were reported."""
    files = [find_config(f"uav_{flight.kind}"), folder / "flight.yaml"]
    files[1].write_text(yaml.safe_dump({"/**": {"ros__parameters": flight.parameters()}}))
    losses: list[str] = []
    with hovering(name, binary, RETUNED[name] if flight.retuned else {}) as firmware:
        send = getattr(firmware, f"send_{flight.kind}")
        if flight.own_fence:
            width = flight.half_width
            firmware.set_own_fence([[-width, -width], [width, width]], flight.margin)
            rows = fly(firmware, flight, lambda _, command: send(command))
        else:
            with probing(folder) as probe:
                bridge = Bridge(probe, flight, files)
                stay = (0.0, 0.0, HEIGHT if flight.kind == "position" else 0.0)
                probe.until(lambda: bridge.step(firmware.receive(), stay) or bridge.ready)
                bridge.send = send
                bridge.losses.clear()
                rows, losses = fly(firmware, flight, bridge.step), sorted(bridge.losses)
                if not firmware.follows_setpoints:
                    raise RuntimeError("the autopilot stopped following setpoints")
    fence = build_fence(load_settings(*files))
    return {"rows": rows, "clearances": [fence.clearance(r[1:4]) for r in rows], "losses": losses}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(run(sys.argv[1], sys.argv[2], FLIGHTS[int(sys.argv[3])], Path(scratch))))
