"""Flights that are safe with no filter, each flown with it and without.

Each event has a function. The controller and the autopilot have a sound state of their own, and
only the filter's is falsified. A seed draws the vehicle, its air and its state, and whether
outliers or noise come on top of the event. The margin is the presets' default.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from random import Random
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.api import Box, Cylinder, Fence
from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.fence.zone import Zone
from safe_barrier_ros.runtime.state import AutopilotReport, State
from safe_barrier_ros.runtime.status import ERROR, status_of
from safe_barrier_ros.setpoint import KINDS, Setpoint
from safe_barrier_ros.simulation.airframes import ARDUCOPTER, PX4
from safe_barrier_ros.simulation.multirotor import Air
from trials import pilots
from trials.closed_loop import ClosedLoop, Flight, preset
from trials.plants.airframes import FAMILIES
from trials.plants.multirotor import Multirotor, Sensor

MARGIN = 0.5
ZERO = (0.0, 0.0, 0.0)


class Outcome(NamedTuple):
    """One pair of flights.

    Attributes:
        clearance, unfiltered_clearance: The least of each.
        moved: The furthest that the filtered vehicle came from the path of the unfiltered one.
        lifted: Whether it left the ground, and the unfiltered one did not.
        grounded: Whether it is on the ground at the end, and the unfiltered one is not.
        alarms: The share of the time for which the status was an error or doubted the state.
    """

    event: str
    kind: str
    reported: bool
    clearance: float
    unfiltered_clearance: float
    moved: float
    lifted: bool
    grounded: bool
    alarms: float


class Scene:
    """One seed's flight, with the filter or without.

    Attributes:
        spot: Where the controller holds the vehicle.
        falsify: Gives what the filter gets in place of each state, before any noise and outliers.
        noise: The standard deviation of the position that the filter gets, in metres.
        outlier_rate: Misplaced frames in a second.
    """

    def __init__(self, seed: int, kind: str, is_filtered: bool, is_reported: bool) -> None:
        self.seed, self.kind, self._is_filtered = seed, kind, is_filtered
        self.random, self._noise_source = Random(f"harm {seed}"), Random(f"noise {seed}")
        self._is_reported = is_reported
        self.falsify: Callable[[State], State | None] = lambda state: state
        self.noise = self.random.choice((0.0, 0.0, self.random.uniform(0.0, 0.05)))
        self.outlier_rate = self.random.choice((0.0, 0.0, 0.1))
        self._misplaced: Vector = ZERO
        self.path: list[Vector] = []
        self.alarms: list[bool] = []
        self.lifts = 0

    def start(self, spot: Vector, half_width: float, floor: float = 0.0, *zones: Zone) -> None:
        """Put the vehicle in a box, which ends 4 m above it."""
        random, uniform = self.random, self.random.uniform
        box = Box((-half_width, -half_width, floor), (half_width, half_width, spot[2] + 4))
        self.fence, self.spot = Fence([box, *zones], MARGIN), spot
        airframe = random.choice([ARDUCOPTER, PX4, *(draw(random) for draw in FAMILIES.values())])
        air = Air([uniform(-0.5, 0.5), uniform(-0.5, 0.5), 0.0], uniform(0, 0.2))
        self._sensor = Sensor(random.choice((0.05, 0.05, 0.1)), uniform(0, 0.05), uniform(0, 0.04))
        self.vehicle = Multirotor(airframe, self.kind, spot, air, self._sensor, self.seed, 0.05)
        self.flight = Flight(self.vehicle)
        if self._is_filtered:
            self.flight = loop = ClosedLoop(self.vehicle, preset(self.kind), self.fence)
            loop.falsify = self._sensed

    def stay(self, time: float, position: Vector, velocity: Vector) -> Vector:
        """Be the controller: hold `spot`, or on the ground ask for nothing."""
        if self.kind == "position":
            return list(self.spot)
        if self.kind == "trajectory":
            return Setpoint.from_parts(self.spot, ZERO, ZERO)
        if self.vehicle.ground == self.spot[2]:
            return ZERO
        return pilots.homing(self.kind, self.spot, 2.0)(time, position, velocity)

    def run(
        self,
        seconds: float,
        controller: pilots.Pilot | None = None,
        until: Callable[[], object] = lambda: False,
    ) -> None:
        """Fly on."""
        flight, vehicle = self.flight, self.vehicle
        for _ in range(round(seconds / vehicle.period)):
            was_landed = vehicle.landed
            if self._is_reported and isinstance(flight, ClosedLoop):
                flight.tell(AutopilotReport(True, was_landed, flight.by_hand is None))
            flight.step(controller or self.stay)
            self.path.append(vehicle.position)
            self.lifts += was_landed and not vehicle.landed
            if isinstance(flight, ClosedLoop):
                self.alarms.append(self._is_alarmed(flight))
            if until():
                return

    def by_hand(self, course: Callable[[Vector], Vector] | None) -> None:
        """Let a pilot fly a velocity that depends on the position, or with None hand back."""
        self.flight.by_hand = course and (lambda _, position, __: course(position))
        self.vehicle.kind = "velocity" if course else self.kind
        self.spot = self.vehicle.position

    def _is_alarmed(self, loop: ClosedLoop) -> bool:
        """Only every fifth step has a new status, as that takes long to work out."""
        if len(self.alarms) % 5:
            return self.alarms[-1]
        status = status_of(loop.safety, self.vehicle.time - self.vehicle.period)
        return status.level == ERROR or bool(status.doubt)

    def _sensed(self, state: State) -> State | None:
        """Add noise, and misplace frames as a driver does that differences its poses."""
        if (sensed := self.falsify(state)) is None or sensed.position == ZERO:
            return sensed
        source, period, before = self._noise_source, self._sensor.period, self._misplaced
        self._misplaced = ZERO
        if before is ZERO and source.random() < self.outlier_rate * period:
            self._misplaced = [source.uniform(-0.3, 0.3) for _ in range(3)]
        position = np.add(sensed.position, self._misplaced)
        velocity = sensed.velocity + np.subtract(self._misplaced, before) / period
        return State(
            state.time,
            [source.gauss(value, self.noise) for value in position.tolist()],
            [source.gauss(value, self.noise / 2) for value in velocity.tolist()],
        )


def outliers(scene: Scene) -> None:
    """A hover in a 4 m room, with a misplaced frame every few seconds."""
    scene.start((scene.random.uniform(-1, 1), 0.0, 1.5), 2.0)
    scene.outlier_rate = 0.4
    scene.run(15)


def noise(scene: Scene) -> None:
    """A hover 3 to 10 m from the walls, on a position with up to 0.35 m of white noise."""
    distance = scene.random.uniform(3, 10)
    scene.start((0.0, 0.0, distance), distance)
    scene.noise, scene.outlier_rate = scene.random.uniform(0.1, 0.35), 0.0
    scene.run(20)


def _falsify_for_a_while(
    scene: Scene, seconds: float, false: Callable[[State], State | None]
) -> None:
    pillar = Cylinder((4, 0), 0.6, keep="out")
    scene.start((scene.random.uniform(6, 8.5), 0.0, 2.0), 10.0, 0.0, pillar)
    scene.run(scene.random.uniform(3, 6))
    scene.falsify = false
    scene.run(seconds)
    scene.falsify = lambda state: state
    scene.run(8)


def dropout(scene: Scene) -> None:
    """A hover behind a pillar, and no state for up to 2 s."""
    _falsify_for_a_while(scene, scene.random.uniform(0.1, 2.0), lambda _: None)


def pose_reads_zero(scene: Scene) -> None:
    """The same hover, and a position and a velocity of zero for up to 3 s."""
    seconds = scene.random.uniform(0.3, 3.0)
    _falsify_for_a_while(scene, seconds, lambda state: State(state.time, ZERO, ZERO))


def jump(scene: Scene) -> None:
    """The same hover, and a position that is 1 to 8 m off for up to 2 s."""
    uniform = scene.random.uniform
    size, heading = uniform(1, 8), scene.random.choice((0.0, math.pi, uniform(0, math.tau)))
    offset = size * math.cos(heading), size * math.sin(heading), 0.0
    _falsify_for_a_while(
        scene,
        uniform(0.3, 2.0),
        lambda state: state._replace(position=np.add(state.position, offset).tolist()),
    )


def hand_over(scene: Scene) -> None:
    """A pilot flies to 1.5 to 3 m from a wall, and hands back on the way there or in the hover."""
    uniform = scene.random.uniform
    scene.start((uniform(-5, 2), 0.0, 6.0), 9.0)
    speed, there, gain = uniform(0.5, 4), 9.0 - uniform(1.5, 3), uniform(0.3, 0.6)
    scene.run(uniform(2, 5))
    scene.by_hand(lambda position: (min(speed, gain * (there - position[0])), 0.0, 0.0))
    short = uniform(0.2, 1.5)
    scene.run(30, until=lambda: scene.vehicle.position[0] > there - short)
    scene.run(scene.random.choice((0.0, uniform(0, 5))))
    scene.by_hand(None)
    scene.run(10)


def landing(scene: Scene) -> None:
    """A pilot lands at 0.15 to 0.7 m/s, and hands back 0.5 to 3 s later.

    The ground is the fence's floor, or is up to 1.5 m higher.
    """
    random = scene.random
    scene.start((0.0, 0.0, 1.5), 5.0, random.choice((0.0, -random.uniform(0, 1.5))))
    speed = random.choice((random.uniform(0.15, 0.25), random.uniform(0.25, 0.7)))
    scene.vehicle.ground = 0.0
    scene.run(3)
    scene.by_hand(lambda _: (0.0, 0.0, -speed))
    scene.run(30, until=lambda: scene.vehicle.landed)
    scene.spot = scene.vehicle.position
    scene.run(random.uniform(0.5, 3))
    scene.by_hand(None)
    scene.run(8)


def take_off(scene: Scene) -> None:
    """It waits on the ground, and the controller then takes off to a hover 2 m up."""
    random = scene.random
    scene.start(ZERO, 5.0, random.choice((0.0, -random.uniform(0, 1.5))))
    scene.vehicle.ground, scene.vehicle.landed = 0.0, True
    scene.run(random.uniform(1, 6))
    scene.spot = 0.0, 0.0, 2.0
    scene.run(10)


def gust(scene: Scene) -> None:
    """A hover 2 to 4 m from a wall and from the floor, and a wind of 1 to 3 m/s for a while."""
    uniform = scene.random.uniform
    scene.start((10.0 - uniform(2, 4), 0.0, uniform(2, 4)), 10.0)
    scene.run(uniform(2, 5))
    calm, speed = scene.vehicle.air, uniform(1, 3)
    wind = scene.random.choice(((speed, 0.0, 0.0), (-speed, 0.0, 0.0), (0.0, 0.0, -speed)))
    scene.vehicle.air = Air(wind, calm.gusts)
    scene.run(uniform(1, 5))
    scene.vehicle.air = calm
    scene.run(8)


EVENTS = outliers, noise, dropout, pose_reads_zero, jump, hand_over, landing, take_off, gust


def fly_both(event: Callable[[Scene], None], seed: int, kind: str, reported: bool) -> Outcome:
    """Fly an event with the filter and without."""
    filtered, plain = (Scene(seed, kind, is_filtered, reported) for is_filtered in (True, False))
    event(filtered)
    event(plain)
    least, plain_least = (min(map(s.fence.clearance, s.path)) for s in (filtered, plain))
    return Outcome(
        event.__name__,
        kind,
        reported,
        least,
        plain_least,
        _departure(np.array(filtered.path), np.array(plain.path)),
        lifted=filtered.lifts > plain.lifts,
        grounded=filtered.vehicle.landed > plain.vehicle.landed,
        alarms=float(np.mean(filtered.alarms)),
    )


def fly(seed: int) -> Outcome:
    """Fly a seed. Every 72 in a row hold each event and kind, with reports and without."""
    rest, event = divmod(seed, len(EVENTS))
    reported, kind = divmod(rest, len(KINDS))
    return fly_both(EVENTS[event], seed, KINDS[kind], reported % 2 == 1)


def _departure(path: Array, other: Array) -> float:
    return float(np.linalg.norm(path[:, None] - other, axis=2).min(axis=1).max())
