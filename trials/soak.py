"""The real nodes on a bad network, with the estimator killed and restarted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from safe_barrier_ros.simulation.reckless import FENCES, Case, reckless
from trials.live import LiveFlight
from trials.memory import memory
from trials.probe import Probe

_DROPPED, _DUPLICATED, _REORDERED = 0.1, 0.05, 0.05


@dataclass(frozen=True)
class Round:
    """One round's least clearance, and the nodes' resident memory at its end, in MB."""

    clearance: float
    filter_memory: float
    estimator_memory: float


def soak(probe: Probe, rounds: int, duration: float) -> list[Round]:
    """Fly rounds of `duration` seconds. In each of the first third, the estimator is killed.

    Raises:
        RuntimeError: If a node ends of its own accord.
    """
    case, random = Case.random(0, "velocity", quick=True), np.random.default_rng(0)

    def network(send: Callable[[Any], None]) -> Callable[[Any], None]:
        late: list[Any] = []

        def deliver(message: Any) -> None:
            dropped, duplicated, reordered = random.random(3) < (_DROPPED, _DUPLICATED, _REORDERED)
            if reordered:
                late.append(message)
            elif not dropped:
                for copy in [message] * (2 if duplicated else 1) + late:
                    send(copy)
                late.clear()

        return deliver

    flight, pilot, results = (
        LiveFlight(probe, case.vehicle(), case.yaw, network),
        reckless(case),
        [],
    )
    for number in range(rounds):
        path = flight.fly(pilot, duration / 4)
        if number < rounds / 3:
            flight.estimator.kill()
            flight.estimator.wait()
            path += flight.fly(pilot, duration / 4)
            flight.start_estimator()
        path += flight.fly(pilot, duration - 0.02 * len(path))
        nodes = flight.filter, flight.estimator
        if any(node.poll() is not None for node in nodes):
            raise RuntimeError("".join(map(probe.group.log, probe.group.processes)))
        sizes = (memory(node.pid, "VmRSS") for node in nodes)
        results.append(Round(min(map(FENCES[case.fence].clearance, path)), *sizes))
    return results
