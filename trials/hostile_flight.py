"""Seeded hostile flights: a vehicle, its air and its state, a room, a warm-up and an attack."""

from __future__ import annotations

import math
from dataclasses import dataclass
from random import Random

from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.flat import Box
from safe_barrier_ros.fence.prism import Cylinder
from safe_barrier_ros.fence.zone import Point
from safe_barrier_ros.simulation.multirotor import Air, Airframe
from trials import pilots
from trials.plants.airframes import FAMILIES
from trials.plants.multirotor import Multirotor, Sensor, accepted_masks
from trials.trajectory_pilots import HostileTrajectories, smoothly

MARGIN = 0.5
WARM_UPS = {"none": 0.0, "gentle": 0.7, "brisk": 4.0}
"""The speed of each, in m/s."""

_WARM_UP_TIME = 12.0


@dataclass(frozen=True)
class HostileFlight:
    """One flight.

    Attributes:
        period: Seconds between commands.
        half_width, height: Of the room, whose floor is centred on the origin.
        pillars: Each one's x, y and radius.
        level, vertical: The largest commands, which for trajectories are their velocities.
    """

    seed: int
    family: str
    kind: str
    warm_up: str
    airframe: Airframe
    air: Air
    sensor: Sensor
    period: float
    half_width: float
    height: float
    pillars: tuple[Point, ...]
    level: float
    vertical: float

    @classmethod
    def draw(cls, seed: int, trajectory: bool = False) -> HostileFlight:
        """Draw a flight. Every 27 seeds in a row hold each family, kind and warm-up alike.

        With `trajectory`, the same vehicle, air, sensor and room are flown on trajectory setpoints.
        """
        random = Random(seed)
        uniform, family = random.uniform, list(FAMILIES)[seed % 3]
        kind = "acceleration" if seed // 3 % 3 == 2 else "velocity"
        kind = "trajectory" if trajectory else kind
        half_width = 5 * 50 ** random.random()
        pillars = []
        for _ in range(random.choice((0, 2, 6))):
            radius, heading = uniform(0.02, 0.1) * half_width, uniform(0, math.tau)
            distance = uniform(radius + 2.5, 0.9 * half_width)
            pillars.append((distance * math.cos(heading), distance * math.sin(heading), radius))
        return cls(
            seed,
            family,
            kind,
            list(WARM_UPS)[seed // 9 % 3],
            FAMILIES[family](random),
            Air([random.choice((-1, 1)) * uniform(1.5, 2.5) for _ in range(3)], uniform(0.2, 1.0)),
            Sensor(random.choice((0.02, 0.04, 0.1, 0.2)), uniform(0, 0.1), uniform(0, 0.05)),
            random.choice((0.02, 0.05, 0.05)),
            half_width,
            uniform(5, min(2 * half_width, 60)),
            tuple(pillars),
            level=uniform(3, 10) if kind == "acceleration" else uniform(5, 25),
            vertical=uniform(3, 6),
        )

    @property
    def start(self) -> Point:
        """The middle of the room."""
        return 0.0, 0.0, self.height / 2

    @property
    def duration(self) -> float:
        """The warm-up, and an attack that is long enough to cross the room."""
        return self._attack_from + 15.0 + self.half_width / 8

    def fence(self) -> Fence:
        """Return the room with its pillars."""
        width = self.half_width
        room = Box((-width, -width, 0), (width, width, self.height), name="room")
        pillars = (Cylinder((x, y), r, keep="out", name="pillar") for x, y, r in self.pillars)
        return Fence([room, *pillars], MARGIN)

    def vehicle(self) -> Multirotor:
        """Return the vehicle, at its start."""
        return Multirotor(
            self.airframe, self.kind, self.start, self.air, self.sensor, self.seed, self.period
        )

    def pilot(self) -> pilots.Pilot:
        """Return the pilot of the warm-up and the attack. In a large room it begins with a dash."""
        random, width = Random(f"pilot {self.seed}"), self.half_width
        room = (width / 3, width / 3, self.height / 6)
        corners = [(x, y) for x in (-width, width) for y in (-width, width)]
        kind = "velocity" if self.kind == "trajectory" else self.kind
        warming = pilots.wandering(random, kind, self.start, WARM_UPS[self.warm_up], room)
        heading, targets = random.uniform(0, math.tau), [*corners, *self.pillars * 2]
        dash = pilots.steady((self.level * math.cos(heading), self.level * math.sin(heading), 0.0))
        attack = pilots.hostile(random, self.level, self.vertical, targets)
        if self.kind == "trajectory":
            masks, size = accepted_masks(self.airframe), (width, self.height)
            mask, remasking = random.choice(masks), random.choice((0.0, 0.5, 0.5, 1.0))
            warming, dash = (
                smoothly(mask, warming, 3.0),
                smoothly(mask, dash, random.uniform(3, 10)),
            )
            attack = HostileTrajectories(
                random, masks, mask, remasking, self.level, self.vertical, size, targets
            )
        return pilots.in_turn(
            (self._attack_from, warming), (self._attack_from + width / 8, dash), (math.inf, attack)
        )

    @property
    def _attack_from(self) -> float:
        return _WARM_UP_TIME if WARM_UPS[self.warm_up] else 0.0
