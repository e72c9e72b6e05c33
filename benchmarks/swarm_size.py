"""What a larger swarm costs each member, while all swap places across a circle."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

from benchmarks.parallel import each
from safe_barrier_ros.api import Box, Fence
from trials.swarm import MARGIN, PERIOD, Outcome, Swarm, on_a_circle

COUNTS = (1, 2, 4, 8, 16, 32)
_SEED, _TIMED, _LARGE_SWAPS = 10_000, 10, 4
"""The seconds of flight that are timed, and how many flights of the largest swarm are scored."""


def swapping(seed: int, count: int) -> tuple[Swarm, list[Any]]:
    """Return a swarm and its goals. The circle grows to keep the vehicles 3 m apart."""
    radius = max(6.0, 3 * count / math.tau)
    side = radius + 4
    vehicles, goals = on_a_circle(seed, count, radius)
    return Swarm(vehicles, fence=Fence([Box((-side, -side, 0), (side, side, 4))], MARGIN)), goals


def large_swap(seed: int) -> Outcome:
    """Fly the largest swarm until all have arrived."""
    swarm, goals = swapping(seed, COUNTS[-1])
    seconds = swarm.fly_to(goals, limit=180)
    return Outcome(swarm.gap, swarm.clearance, seconds)


class Stopwatch:
    """Adds up the CPU time that the guards of some swarms spend in their own calls."""

    def __init__(self, count: int) -> None:
        self.seconds = 0.0
        self.flights = [swapping(_SEED + i, count) for i in range(max(16 // count, 1))]
        self.guards = [drone.guard for swarm, _ in self.flights for drone in swarm.drones]
        for guard in self.guards:
            for call in ("filter", "announcement", "hear"):
                setattr(guard, call, self._timed(getattr(guard, call)))

    def _timed(self, call: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            start, result = time.process_time(), call(*arguments)
            self.seconds += time.process_time() - start
            return result

        return timed


def costs() -> None:
    """Print the time of a member's cycle, with its learning and all its announcements."""
    watches = {count: Stopwatch(count) for count in COUNTS}
    for _ in range(_TIMED):  # The sizes take turns, so that noise strikes all alike.
        for watch in watches.values():
            for swarm, goals in watch.flights:
                swarm.fly_to(goals, limit=1 - PERIOD / 2)
    cycles = {
        n: w.seconds / sum(n * s.time / PERIOD for s, _ in w.flights) for n, w in watches.items()
    }
    for count, seconds in cycles.items():
        size = len(watches[count].guards[0].announcement())
        print(
            f"{count} members: a cycle takes {1e6 * seconds:.0f} µs, "
            f"ratio {seconds / cycles[1]:.2f}; an announcement has {size} bytes, "
            f"so each sends {size / PERIOD / 1e3:.1f} kB/s",
            flush=True,
        )


def run() -> None:
    """Print the costs, and the outcomes of the largest swarm's swaps."""
    costs()
    for gap, clearance, seconds in each(large_swap, [(_SEED + i,) for i in range(_LARGE_SWAPS)]):
        print(f"{COUNTS[-1]} swap: gap {gap:.2f} m, clearance {clearance:.2f} m, {seconds:.0f} s")
