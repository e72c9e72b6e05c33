"""A take-off, a pilot's hand-back and a landing on real firmware, through the real nodes.

The filter gets no report from the autopilot, and the fence's floor is the ground. The pilot's
setpoints go to the autopilot in place of the filter's.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from threading import Thread

from benchmarks.firmware import Firmware, State, Target
from benchmarks.sitl_bridge import Bridge, write_parameters
from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.settings.presets import find_config
from trials.probe import probing

_HALF_WIDTH, _CEILING = 10.0, 40.0
_SETTLED = 15.0
"""Seconds after the boot by which the autopilot's estimator has converged."""

_STAY = 0.0, 0.0, 0.0


class Sortie:
    """Flies one stage after another.

    Attributes:
        states, climbs: The stage's states, and the upward parts of the filter's answers.
    """

    def __init__(self, firmware: Firmware, bridge: Bridge) -> None:
        self._firmware, self._bridge = firmware, bridge
        self.states: list[State] = []
        self.climbs: list[float] = []

    def fly(
        self,
        seconds: float,
        command: Vector,
        send: Callable[[Target], None],
        until: Callable[[State], object] = lambda _: False,
    ) -> None:
        """Give the filter a command, and pass each of its answers to `send`."""
        self._bridge.send, self.states, self.climbs = send, [], []
        for state in self._firmware.states():
            self._bridge.step(state, _velocity(*command))
            self.states.append(state)
            self.climbs.append(self._bridge.answer.setpoint.vz)
            if state.time > self.states[0].time + seconds or until(state):
                break

    def most(self, axis: int) -> float:
        """Return the stage's largest coordinate."""
        return max(float(state.position[axis]) for state in self.states)


def _velocity(*enu: float) -> Target:
    return Target(Setpoint.from_parts(velocity=enu))


def run(firmware: Firmware, folder: Path) -> dict[str, float]:
    """Fly a firmware that has just booted, and return the figures of each stage."""
    figures, obey = {}, firmware.send
    with probing(folder) as probe:
        settled = next(s for s in firmware.states(120) if s.time > _SETTLED)
        ground = float(settled.position[2])
        corners = (-_HALF_WIDTH, -_HALF_WIDTH, ground), (_HALF_WIDTH, _HALF_WIDTH, _CEILING)
        bridge = Bridge(probe, [find_config("uav_velocity"), write_parameters(folder, *corners)])
        probe.until(lambda: bridge.step(firmware.receive(), _velocity(*_STAY)) or bridge.answer)
        sortie = Sortie(firmware, bridge)

        arming = Thread(target=firmware.arm)
        arming.start()
        sortie.fly(120, _STAY, obey, lambda _: not arming.is_alive())
        sortie.fly(3, _STAY, obey)
        figures["armed on the ground, most upward command"] = max(sortie.climbs)
        if firmware.start_take_off(2.0):
            sortie.fly(20, _STAY, lambda _: None, lambda state: state.position[2] > ground + 1)
        sortie.fly(20, (0.0, 0.0, 1.0), obey, lambda state: state.position[2] > ground + 4)
        if sortie.most(2) < ground + 3:
            raise RuntimeError(
                f"the vehicle did not take off: armed {firmware.armed}, following setpoints "
                f"{firmware.follows_setpoints}, climbs of up to {max(sortie.climbs):.2f} m/s sent"
            )
        figures["take-off, height"] = sortie.most(2) - ground

        sortie.fly(3, _STAY, obey)
        sortie.fly(
            15,
            _STAY,
            lambda _: obey(_velocity(3.0, 0.0, 0.0)),
            lambda state: state.position[0] > 4.5,
        )
        figures["hand-back, speed"] = math.hypot(*sortie.states[-1].velocity)
        sortie.fly(10, (5.0, 0.0, 0.0), obey)
        figures["hand-back, least clearance"] = _HALF_WIDTH - sortie.most(0)

        sortie.fly(4, (-1.0, 0.0, 0.0), obey)
        sortie.fly(2, _STAY, lambda _: obey(_velocity(0.0, 0.0, -0.5)))
        sortie.fly(
            30, _STAY, lambda _: obey(_velocity(0.0, 0.0, -0.5)), lambda s: s.velocity[2] > -0.1
        )
        sortie.fly(1, _STAY, lambda _: obey(_velocity(0.0, 0.0, -0.5)))
        down = float(sortie.states[-1].position[2])
        figures["landing, height over the floor"], figures["still armed"] = (
            down - ground,
            firmware.armed,
        )
        sortie.fly(8, _STAY, obey)
        figures["landed, most upward command"] = max(sortie.climbs)
        figures["landed, rise"] = sortie.most(2) - down
    return figures
