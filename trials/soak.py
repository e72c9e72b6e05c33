"""The real nodes on a bad network, with one fault after another."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random
from typing import Any

from safe_barrier_ros.api import Box, Fence
from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.runtime.frames import to_world
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.simulation.airframes import ARDUCOPTER
from safe_barrier_ros.simulation.multirotor import Air
from trials import pilots
from trials.faults import MARGIN, WALL, ZERO
from trials.live import LiveFlight
from trials.memory import memory
from trials.plants.multirotor import Multirotor, Sensor
from trials.probe import Probe

_DROPPED, _DUPLICATED, _REORDERED = 0.1, 0.05, 0.05
_ROOM = Box((-WALL, -WALL, 0), (WALL, WALL, 10))
_HOME, _YAW = (0.0, 0.0, 5.0), 2.0
_FAULT_TIME = 4.0


@dataclass(frozen=True)
class Round:
    """One round.

    Attributes:
        named: Whether the status named the fault, or None if it need not.
        filter_memory, estimator_memory: Resident at the round's end, in MB. Mapped files do not
            count, since the kernel takes those back as it likes.
    """

    fault: str
    named: bool | None
    clearance: float
    filter_memory: float
    estimator_memory: float


class Soak:
    """A simulated ArduCopter in a box 20 m wide."""

    def __init__(self, probe: Probe) -> None:
        self._probe, self._random, self._said = probe, Random(0), set[str]()
        air, sensor = Air((1.0, -0.5, 0.0), 0.3), Sensor(0.02, 0.04, 0.02)
        vehicle = Multirotor(ARDUCOPTER, "velocity", _HOME, air, sensor)
        fence = {"fence.margin": MARGIN, "fence.arena.min": [-WALL, -WALL, 0.0]}
        fence["fence.arena.max"] = [WALL, WALL, 10.0]
        self._flight = LiveFlight(probe, vehicle, _YAW, self._network, fence)
        probe.listen("safety_status", "DiagnosticStatus", lambda m: self._said.add(m.message))
        self._attack = pilots.hostile(self._random, 5.0, 3.0, [(WALL, WALL), (-WALL, 0)])
        self._least, self._offset = math.inf, 0.0

    def rounds(self, faults: list[str], attack: float) -> Iterator[Round]:
        """For each of the `FAULTS` listed, fly home, dash into the fault, and attack the fence.

        Raises:
            RuntimeError: If a node ends of its own accord.
        """
        flight = self._flight
        for name in faults:
            self._least, (begin, words) = math.inf, FAULTS[name]
            homing = pilots.homing("velocity", (self._offset, 0.0, 5.0), 3.0)
            self._fly(homing, attack / 4)
            self._fly(pilots.steady((4.0, 0.0, 0.0)), self._random.uniform(1.0, 2.5))
            self._said.clear()
            end = begin(self)
            self._fly(pilots.steady((4.0, 0.0, 0.0)), _FAULT_TIME)
            named = any(words in message for message in self._said) if words else None
            flight.falsify, flight.by_hand = self._shifted, None
            if end:
                end()
            self._fly(self._attack, attack)
            nodes, group = (flight.filter, flight.estimator), self._probe.group
            if any(node.poll() is not None for node in nodes):
                raise RuntimeError("".join(map(group.log, group.processes)))
            yield Round(name, named, self._least, *(memory(node.pid, "RssAnon") for node in nodes))

    def _fly(self, pilot: pilots.Pilot, duration: float) -> None:
        vehicle, fence = self._flight.vehicle, Fence([_ROOM])
        for x, y, z in self._flight.fly(lambda t, p: pilot(t, p, vehicle.velocity), duration):
            self._least = min(self._least, fence.clearance((x - self._offset, y, z)))

    def _shifted(self, state: State, by: float = 0.0) -> State:
        x, y, z = state.position
        return state._replace(position=(x - self._offset - by, y, z))

    def _network(self, send: Callable[[Any], None]) -> Callable[[Any], None]:
        late: list[Any] = []

        def deliver(message: Any) -> None:
            chance = self._random.random
            if chance() < _REORDERED:
                late.append(message)
            elif chance() >= _DROPPED:
                for copy in [message] * (2 if chance() < _DUPLICATED else 1) + late:
                    send(copy)
                late.clear()

        return deliver

    def _change(self, velocity: Callable[[Vector], Vector]) -> None:
        self._flight.falsify = lambda s: self._shifted(s)._replace(velocity=velocity(s.velocity))

    def _freeze(self, velocity: Vector | None = None) -> None:
        last = self._shifted(self._flight.state)
        self._flight.falsify = lambda _: last._replace(velocity=velocity or last.velocity)

    def _wrong_frame(self) -> None:
        attitude = 0.0, 0.0, math.sin(_YAW / 2), math.cos(_YAW / 2)
        self._change(lambda velocity: to_world(attitude, velocity))

    def _two_sources(self) -> None:
        self._flight.falsify = lambda s: self._shifted(s, 5.0 * (round(s.time * 50) % 2))

    def _reset(self) -> None:
        self._offset += 3.0
        self._flight.falsify = self._shifted

    def _silence(self) -> None:
        self._flight.falsify = lambda _: None

    def _take_over(self) -> None:
        """The pilot flies at the wall, and is no faster at any time than can still be stopped."""
        self._flight.by_hand = pilots.homing("velocity", (self._offset + WALL - 2, 0.0, 5.0), 3.0)

    def _second_publisher(self) -> Callable[[], Any]:
        rival = self._probe.sender("cmd_safe", "TwistStamped")
        return lambda: self._probe.destroy_publisher(rival)

    def _kill_estimator(self) -> Callable[[], Any]:
        self._flight.estimator.kill()
        self._flight.estimator.wait()
        return self._flight.start_estimator


FAULTS: dict[str, tuple[Callable[[Soak], Any], str]] = {
    "dead estimator": (Soak._kill_estimator, "estimates have stopped"),
    "frozen": (Soak._freeze, "frozen"),
    "zero twist": (lambda soak: soak._change(lambda _: ZERO), "velocity is zero"),
    "frozen at zero": (lambda soak: soak._freeze(ZERO), "frozen"),
    "wrong frame": (Soak._wrong_frame, "world fits"),
    "two sources": (Soak._two_sources, "two sources"),
    "reset": (Soak._reset, "jumped by"),
    "no state": (Soak._silence, "stale"),
    "take-over": (Soak._take_over, ""),
    "second publisher": (Soak._second_publisher, "also publishes"),
}
"""How each fault begins, which may return how it ends, and any words that must name it."""
