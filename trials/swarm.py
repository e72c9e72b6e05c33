"""Several simulated vehicles, each behind its own `Guard`, that talk over a poor radio."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from random import Random
from typing import Any, NamedTuple

from safe_barrier_ros.api import Box, Fence, Guard
from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.simulation.multirotor import Air
from trials.closed_loop import preset
from trials.plants.airframes import FAMILIES
from trials.plants.multirotor import Multirotor, Sensor

RADIUS, MARGIN, PERIOD = 0.25, 0.3, 0.05
HALL = Fence([Box((-10, -10, 0), (10, 10, 4), name="hall")], MARGIN)
ARRIVED = 0.3
"""Metres from its goal."""


def vehicle_of(random: Random, start: Vector, kind: str = "velocity") -> Multirotor:
    """Draw a vehicle of one of the hostile benchmark's families, in the light air of a hall."""
    airframe = random.choice(list(FAMILIES.values()))(random)
    air = Air([random.uniform(-0.3, 0.3) for _ in range(3)], random.uniform(0, 0.2))
    sensor = Sensor(PERIOD, random.uniform(0, 0.1), random.uniform(0, 0.05))
    return Multirotor(airframe, kind, start, air, sensor, random.getrandbits(32), PERIOD)


def towards(goal: Vector, position: Vector, speed: float) -> list[float]:
    """Return the velocity with which a simple controller flies to a goal."""
    gain = min(1.0, speed / (math.dist(goal, position) + 1e-9))
    return [gain * (to - at) for to, at in zip(goal, position, strict=True)]


class Drone:
    """A vehicle with its filter. Its clock is `offset` ahead of the simulation's."""

    def __init__(
        self, vehicle: Multirotor, fence: Fence = HALL, offset: float = 0.0, **changes: Any
    ) -> None:
        self.vehicle, self.fence, self.offset = vehicle, fence, offset
        self._settings = preset(vehicle.kind, **{"vehicle.radius": RADIUS, **changes})
        self.position, self.velocity = vehicle.position, vehicle.velocity
        self.restart()

    def restart(self, **changes: Any) -> None:
        """Replace the filter by a new one."""
        self.guard = Guard(self._settings.updated(changes), self.fence)

    @property
    def time(self) -> float:
        """On its own clock."""
        return self.vehicle.time + self.offset

    def step(self, velocity: Vector) -> None:
        """Ask for a velocity, in the vehicle's own kind of command, and fly on for one period."""
        self.position, self.velocity = self.vehicle.measure() or (self.position, self.velocity)
        command = {
            "velocity": velocity,
            "acceleration": [1.5 * (to - v) for to, v in zip(velocity, self.velocity, strict=True)],
            "position": [at + v for at, v in zip(self.position, velocity, strict=True)],
            "trajectory": [*[math.nan] * 3, *velocity, *[math.nan] * 3],
        }[self.vehicle.kind]
        self.decision = self.guard.filter(self.time, self.position, self.velocity, command)
        self.vehicle.step(self.decision.publish)


@dataclass
class Radio:
    """Delivers each announcement to each hearer after a delay of its own, or never.

    Attributes:
        is_dead: Given the time, the sender and the hearer.
    """

    random: Random = field(default_factory=lambda: Random(0))
    delay: float = 0.0
    loss: float = 0.0
    is_dead: Callable[[float, int, int], bool] = lambda *_: False
    _under_way: list[tuple[float, int, bytes]] = field(default_factory=list)

    def exchange(self, time: float, drones: Sequence[Drone]) -> None:
        """Send everybody's announcement, and deliver those that are due."""
        for sender, drone in enumerate(drones):
            data = drone.guard.announcement()
            for hearer in range(len(drones)):
                is_lost = self.random.random() < self.loss or self.is_dead(time, sender, hearer)
                if hearer != sender and not is_lost:
                    due = time + self.random.uniform(0, self.delay)
                    heapq.heappush(self._under_way, (due, hearer, data))
        while self._under_way and self._under_way[0][0] <= time:
            _, hearer, data = heapq.heappop(self._under_way)
            drones[hearer].guard.hear(drones[hearer].time, data)


class Swarm:
    """Flies some drones together, and keeps the truth about them.

    Attributes:
        gap: The least distance so far between the surfaces of two.
        clearance: The same from one's surface to the fence.
    """

    def __init__(
        self,
        vehicles: Sequence[Multirotor],
        radio: Radio | None = None,
        fence: Fence = HALL,
        **changes: Any,
    ) -> None:
        self.radio, self._fence = radio or Radio(), fence
        names = [f"drone{i}" for i in range(len(vehicles))]
        self.drones = [
            Drone(
                vehicle,
                fence,
                self.radio.random.uniform(0, 1e6),
                **{"vehicle.name": name, "swarm.members": names, **changes},
            )
            for name, vehicle in zip(names, vehicles, strict=True)
        ]
        self.gap = self.clearance = math.inf
        self.time = 0.0

    def step(self, velocities: Sequence[Vector]) -> None:
        """Fly on for one period."""
        for drone, velocity in zip(self.drones, velocities, strict=True):
            drone.step(velocity)
        self.time += PERIOD
        self.radio.exchange(self.time, self.drones)
        places = [drone.vehicle.position for drone in self.drones]
        self.gap = min(self.gap, least_gap(places))
        self.clearance = min(self.clearance, min(map(self._fence.clearance, places)) - RADIUS)

    def fly_to(self, goals: Sequence[Vector], speed: float = 2.0, limit: float = 90.0) -> float:
        """Return the seconds until each has been at its goal, or inf if that exceeds the limit."""
        began, missing = self.time, set(range(len(goals)))
        pairs = list(zip(goals, self.drones, strict=True))
        while missing and self.time - began < limit:
            self.step([towards(goal, drone.position, speed) for goal, drone in pairs])
            missing -= {i for i, (g, d) in enumerate(pairs) if math.dist(g, d.position) < ARRIVED}
        return math.inf if missing else self.time - began


def least_gap(places: Sequence[Vector]) -> float:
    """Return the least distance between the surfaces of vehicles at these places."""
    return (
        min((math.dist(*pair) for pair in combinations(places, 2)), default=math.inf) - 2 * RADIUS
    )


class Outcome(NamedTuple):
    """One flight. `seconds` is the time until all had arrived."""

    gap: float
    clearance: float
    seconds: float


def on_a_circle(
    seed: int, count: int, radius: float = 6.0, kind: str = "velocity"
) -> tuple[list[Multirotor], list[Vector]]:
    """Return vehicles that are evenly spaced on a circle at one height, and the opposite points."""
    random = Random(seed)
    angles = [math.tau * i / count for i in range(count)]
    starts = [(radius * math.cos(angle), radius * math.sin(angle), 2.0) for angle in angles]
    return [vehicle_of(random, p, kind) for p in starts], [(-x, -y, z) for x, y, z in starts]


def swap(seed: int, count: int, kind: str = "velocity") -> Outcome:
    """Swap places across a circle of 6 m radius, at 2 m/s."""
    vehicles, goals = on_a_circle(seed, count, kind=kind)
    swarm = Swarm(vehicles)
    seconds = swarm.fly_to(goals)
    return Outcome(swarm.gap, swarm.clearance, seconds)


def lone_time(seed: int, count: int) -> float:
    """Return the time that the slowest vehicle of a `swap` takes, filtered and alone."""
    return max(Swarm([v]).fly_to([goal]) for v, goal in zip(*on_a_circle(seed, count), strict=True))


def ram(seed: int, kind: str = "velocity") -> Outcome:
    """Two or three pilots ram each other at 4 m/s for 15 s, and then fly back to their starts.

    The radio is up to 0.5 s late, and loses 30 %. It is dead for 5 s, one way or both.
    """
    random, count = Random(seed), 2 + (seed % 4 == 0)
    starts: list[Vector] = []
    while len(starts) < count:
        start = random.uniform(-8, 8), random.uniform(-8, 8), random.uniform(1.2, 2.8)
        starts += [start] * (least_gap([*starts, start]) > 2)
    cut, mute = random.uniform(1, 9), random.choice((None, random.randrange(count)))
    radio = Radio(random, 0.5, 0.3, lambda t, sender, _: 0 < t - cut < 5 and mute in (None, sender))
    swarm = Swarm([vehicle_of(random, start, kind) for start in starts], radio)
    while swarm.time < 15:
        places = [drone.position for drone in swarm.drones]
        ways = [towards(places[i - 1], at, 1e-6) for i, at in enumerate(places)]
        swarm.step([[4e6 * part for part in way] for way in ways])
    seconds = swarm.fly_to(starts)
    return Outcome(swarm.gap, swarm.clearance, seconds)
