"""Two whole flights on real firmware, through the real nodes, with every answer delivered.

Each starts the controller on the ground, takes off, and flies at a wall. In the first, the
controller stops on the way, and the autopilot lands. In the second, the controller lands. As in the
example fences, the floor is 2 m below the ground.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.firmware import Firmware, State, Target
from benchmarks.sitl_bridge import Bridge, write_parameters
from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.settings.presets import find_config
from trials.probe import probing

_HALF_WIDTH, _CEILING, _DEPTH, _HEIGHT = 10.0, 40.0, 2.0, 3.0
_SETTLED = 15.0
"""Seconds after the boot by which the autopilot's estimator has converged."""

_STAY = 0.0, 0.0, 0.0


class Sortie:
    """Flies one stage after another.

    Attributes:
        state: The latest.
        clearance: The least distance from the walls so far.
    """

    def __init__(self, firmware: Firmware, bridge: Bridge) -> None:
        self._firmware, self._bridge = firmware, bridge
        self.state, self.clearance = firmware.receive(), math.inf
        bridge.send = firmware.send

    def fly(
        self, seconds: float, command: Vector | None, until: Callable[[], object] | None = None
    ) -> float:
        """Give the filter a velocity, or none. Return the seconds until the condition held.

        Raises:
            RuntimeError: If it did not in time.
        """
        start = self.state.time
        target = command and Target(Setpoint.from_parts(velocity=command))
        for self.state in self._firmware.states():  # noqa: B020
            self._bridge.step(self.state, target)
            self.clearance = min(self.clearance, _HALF_WIDTH - abs(self.state.position[:2]).max())
            if until and until():
                break
            if self.state.time > start + seconds:
                if until is None:
                    break
                raise RuntimeError(f"stuck at {self.state} under {command}: {self._bridge.status}")
        return self.state.time - start

    def ask(self, request: Callable[[], object], command: Vector | None) -> None:
        """Go on flying while the autopilot works on a request."""
        with ThreadPoolExecutor() as pool:
            done = pool.submit(request)
            self.fly(150, command, done.done)
            done.result()

    def take_off(self) -> None:
        """Start the controller, and take off as this autopilot does."""
        firmware, height = self._firmware, self.state.position[2] + _HEIGHT
        self.fly(1, _STAY)
        self.ask(firmware.arm, _STAY)
        self.fly(2, _STAY)
        if not firmware.is_landed:
            raise RuntimeError("the vehicle took off before it was told to")
        if firmware.takes_off_by_command:
            self.ask(lambda: firmware.start_take_off(_HEIGHT + 1), None)
        climb = None if firmware.takes_off_by_command else (0.0, 0.0, 1.0)
        self.fly(20, climb, lambda: self.state.position[2] > height)

    def abandon_a_dash(self) -> float:
        """Stop the controller on the way to a wall. Return the seconds until silence."""
        self.fly(20, (3.0, 0.0, 0.0), lambda: self.state.position[0] > 4)
        return self.fly(15, None, lambda: self._bridge.status["mode"] == "silent")


def run(firmware: Firmware, folder: Path, is_reported: bool) -> dict[str, float]:
    """Fly a firmware that has just booted, and return the figures of both flights."""
    figures = {}
    with probing(folder) as probe:
        settled: State = next(s for s in firmware.states(120) if s.time > _SETTLED)
        floor = float(settled.position[2]) - _DEPTH
        corners = (-_HALF_WIDTH, -_HALF_WIDTH, floor), (_HALF_WIDTH, _HALF_WIDTH, _CEILING)
        files = map(find_config, ["uav_velocity", *["mavros"] * is_reported])
        bridge = Bridge(probe, [*files, write_parameters(folder, *corners)], firmware)
        probe.until(lambda: bridge.step(firmware.receive()) or bridge.ready)
        sortie = Sortie(firmware, bridge)

        sortie.take_off()
        figures["silent after, s"] = sortie.abandon_a_dash()
        sortie.ask(firmware.land, None)
        figures["landed by the autopilot in, s"] = sortie.fly(60, None, lambda: not firmware.armed)

        sortie.take_off()
        sortie.fly(8, (-3.0, 0.0, 0.0))
        sortie.fly(2, _STAY)
        seconds = sortie.fly(60, (0.0, 0.0, -0.7), lambda: firmware.is_landed)
        figures["landed by the controller in, s"] = seconds
        sortie.fly(3, None)
        if not firmware.is_landed:
            raise RuntimeError("the vehicle took off again by itself")
    return {**figures, "least clearance, m": sortie.clearance}
