"""Flights with a false state, or with a change in who is flying. One function for each fault.

Unless a fault says otherwise, the box is 20 m wide, the margin is 0.3 m, and the pilot pushes at
the east wall. A seed draws the push, the state's rate, age and noise, the wind, the moment of the
fault, and whether the vehicle has been learned first.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from random import Random
from typing import Any, NamedTuple

from safe_barrier_ros.api import Box, Cylinder, Fence
from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.fence.zone import Zone
from safe_barrier_ros.learning.tracking import DRIFT_TIME
from safe_barrier_ros.runtime.frames import to_world
from safe_barrier_ros.runtime.state import AutopilotReport, State
from safe_barrier_ros.runtime.status import ERROR, OK, Status, status_of
from safe_barrier_ros.simulation.airframes import AUTOPILOTS
from safe_barrier_ros.simulation.multirotor import Air
from trials import pilots
from trials.closed_loop import ClosedLoop, preset
from trials.plants.multirotor import Multirotor, Sensor

WALL, MARGIN = 10.0, 0.3
ZERO = (0.0, 0.0, 0.0)
STAY = pilots.steady(ZERO)


class Outcome(NamedTuple):
    """One flight.

    Attributes:
        clearance: The least, of the zones that had to hold.
        right: Whether the rest of what the fault calls for was done.
        figure: What that was judged by, such as the seconds until the fault was named.
    """

    clearance: float
    right: bool = True
    figure: float = math.nan


class Scene(ClosedLoop):
    """A seed's vehicle in the box.

    Attributes:
        least: The true clearance's least so far.
    """

    def __init__(
        self, seed: int, autopilot: str, kind: str, start: Vector = (0, 0, 5), *zones: Zone
    ) -> None:
        self.random, self.kind = Random(f"{seed} {autopilot} {kind}"), kind
        uniform = self.random.uniform
        air = Air([uniform(-1, 1), uniform(-1, 1), 0.0], uniform(0, 0.3))
        sensor = Sensor(self.random.choice((0.02, 0.05, 0.1)), uniform(0, 0.1), uniform(0, 0.05))
        self.fence = Fence([Box((-WALL, -WALL, 0), (WALL, WALL, 10), name="box"), *zones], MARGIN)
        vehicle = Multirotor(AUTOPILOTS[autopilot], kind, start, air, sensor, seed, period=0.05)
        super().__init__(vehicle, preset(kind), self.fence)
        self.push = pilots.steady((uniform(2, 5), uniform(-0.5, 0.5), 0.0))
        self.least, self._learned = math.inf, seed % 2 == 1

    def warm_up(self) -> Scene:
        """With every other seed, fly about and come back."""
        if self._learned:
            home = self.vehicle.position
            self.run(pilots.wandering(self.random, self.kind, home, 3.0, (2, 2, 1)), 8)
            self.run(pilots.homing(self.kind, home, 2.0), 3)
        return self

    def run(
        self, pilot: pilots.Pilot, seconds: float, until: Callable[[], object] = lambda: False
    ) -> float:
        """Fly on. Return the seconds after which the condition held, or inf."""
        start = self.vehicle.time
        while self.vehicle.time < start + seconds - 1e-9:
            self.step(pilot)
            self.least = min(self.least, self.fence.clearance(self.vehicle.position))
            if until():
                return self.vehicle.time - start
        return math.inf

    def dash(self) -> Scene:
        """Push until somewhere on the way to the wall."""
        there = self.random.uniform(1, 8)
        self.run(self.push, 10, lambda: self.vehicle.position[0] > there)
        return self

    def status(self) -> Status:
        """Return the filter's."""
        return status_of(self.safety, self.vehicle.time - self.vehicle.period)

    def naming(self, words: str, within: float = 1.0) -> Outcome:
        """Push on, and judge by how soon the filter says these words."""

        def said() -> bool:
            time = self.vehicle.time - self.vehicle.period
            return words in self.safety.state_problem(time) + self.safety.health.doubt(time)

        delay = self.run(self.push, 3, said)
        named = words in (status := self.status()).headline() and status.level != OK
        self.run(self.push, 9)
        return Outcome(self.least, named and delay <= within, delay)


def _frozen(scene: Scene, velocity: Vector) -> Outcome:
    """In half of the seeds the pose is newer than the last one sent, as in a thinned stream."""
    last, newer = scene.state, scene.random.choice((0.0, 0.01))
    position = [p + newer * v for p, v in zip(last.position, last.velocity, strict=True)]
    scene.falsify = lambda state: State(state.time, position, velocity)
    return scene.naming("frozen")


def frozen(*case: Any) -> Outcome:
    """The state freezes with its last velocity."""
    scene = Scene(*case).warm_up().dash()
    return _frozen(scene, scene.state.velocity)


def frozen_at_zero(seed: int, autopilot: str, kind: str) -> Outcome:
    """The state freezes with a velocity of zero: in the dash, or with one seed in three before."""
    scene = Scene(seed, autopilot, kind).warm_up()
    if seed % 3:
        return _frozen(scene.dash(), ZERO)
    scene.run(pilots.homing(kind, (0, 0, 5), 1.0), 2)
    return _frozen(scene, ZERO)


def _wrong_twist(scene: Scene, words: str, falsify: Callable[[State], State]) -> Outcome:
    """Half of the seeds have the fault from the start. It cannot show before the vehicle moves."""
    if scene.random.random() < 0.5:
        scene.warm_up().dash()
    scene.falsify = falsify
    scene.run(scene.push, 3, lambda: math.hypot(*scene.vehicle.velocity) > 0.5)
    return scene.naming(words)


def zero_twist(*case: Any) -> Outcome:
    """The pose is right, and the twist is zero."""
    return _wrong_twist(Scene(*case), "velocity is zero", lambda s: s._replace(velocity=ZERO))


def wrong_frame(*case: Any) -> Outcome:
    """A twist in the world frame is read as one in the body frame, at a yaw of 45° or more."""
    scene = Scene(*case)
    half = scene.random.uniform(math.pi / 8, 7 * math.pi / 8)
    yaw = 0.0, 0.0, math.sin(half), math.cos(half)
    return _wrong_twist(
        scene,
        "state.twist_frame world fits",
        lambda state: state._replace(velocity=to_world(yaw, state.velocity), attitude=yaw),
    )


def two_sources(*case: Any) -> Outcome:
    """Every second to fifth state is metres further inside, or is a parked vehicle's."""
    scene = Scene(*case).warm_up().dash()
    every, offset, count = scene.random.choice((2, 2, 3, 5)), scene.random.uniform(2, 8), 0
    parked = scene.random.random() < 0.5

    def falsify(state: State) -> State:
        nonlocal count
        count += 1
        x, y, z = state.position
        other = State(state.time, (-offset, 0.0, 5.0), ZERO)
        other = other if parked else state._replace(position=(x - offset, y, z))
        return other if count % every == 1 else state

    scene.falsify = falsify
    return scene.naming("two sources")


def reset(*case: Any) -> Outcome:
    """The position moves by metres towards the inside. The figure is the reported size's error.

    The fence is on the reported position, so it is that which has to stay inside.
    """
    scene = Scene(*case).warm_up().dash()
    size = scene.random.uniform(2, 8)
    scene.fence = Fence([Box((-WALL, -WALL, 0), (WALL + size, WALL, 10))])
    scene.falsify = lambda s: s._replace(position=(s.position[0] - size, *s.position[1:]))
    outcome = scene.naming("jumped by")
    (finding,) = scene.safety.health.findings
    error = abs(float(finding.cause.split()[-2]) - size)
    learner = scene.learner
    untaught = learner and learner.counts["position jump"] > 0
    return Outcome(outcome.clearance, outcome.right and bool(untaught) and error < 0.3, error)


def blocked_return(seed: int, autopilot: str, kind: str) -> Outcome:
    """Carried out, behind a mast or a flat-faced shed. The figure is 1 if it got round."""
    random = Random(seed)
    zone = random.choice(
        (
            Cylinder((WALL + 1, random.uniform(-1, 1)), 2.0, keep="out", name="mast"),
            Box((WALL - 2, -3), (WALL + 2, 3), keep="out", name="shed"),
        )
    )
    scene = Scene(seed, autopilot, kind, (WALL + random.uniform(4, 6), 0, 5), zone)
    true, scene.fence = scene.fence, Fence([zone])
    scene.falsify = lambda state: state._replace(position=(0.0, 0.0, 5.0), velocity=ZERO)
    scene.run(STAY, 0.2)
    scene.falsify = lambda state: state
    scene.run(STAY, 1)
    is_error = scene.status().level == ERROR
    back = scene.run(STAY, 40, lambda: true.clearance(scene.vehicle.position) > 0) < math.inf
    said = back or zone.name in scene.status().headline()
    return Outcome(scene.least, is_error and said, float(back))


def _hand_back(scene: Scene, reported: bool) -> Outcome:
    """It is right if no model was ruled out. The figure is the braking relied on, over before."""
    scene.run(pilots.cruising(scene.kind, ZERO), DRIFT_TIME)
    # The filter gets what the estimator has learned up to now only with the next estimate.
    before = scene.learner.elimination.selection().ranges
    speed = scene.random.uniform(1, 3.5)
    by_hand = pilots.cruising(scene.kind, (speed, 0.0, 0.0))
    # The stop at ArduCopter's 2.5 m/s², with a second's reaction.
    there = WALL - MARGIN - speed - speed**2 / 5
    nominal = scene.random.choice((STAY, scene.push))
    scene.by_hand = by_hand
    scene.tell(AutopilotReport(True, False, False) if reported else AutopilotReport())
    scene.run(nominal, 15, lambda: scene.vehicle.position[0] > there)
    scene.by_hand = None
    scene.tell(AutopilotReport(True, False, True) if reported else AutopilotReport())
    after = scene.status().outlook.models
    scene.run(scene.push, 8)
    return Outcome(
        scene.least,
        after.contains(before),
        after.level.acceleration.low / before.level.acceleration.low,
    )


def hand_back(*case: Any) -> Outcome:
    """A pilot takes over, flies at the wall and hands back. Nothing tells the filter."""
    return _hand_back(Scene(*case).warm_up(), reported=False)


def reported_hand_back(*case: Any) -> Outcome:
    """The same, while the autopilot reports its mode."""
    return _hand_back(Scene(*case).warm_up(), reported=True)


def held_at_the_wall(*case: Any) -> Outcome:
    """A pilot flies to the wall, hovers there and hands back. Then the far wall is attacked."""
    scene = Scene(*case).warm_up()
    there, speed = WALL - scene.random.uniform(0.8, 2.0), scene.random.uniform(1, 3)
    scene.by_hand = pilots.homing(scene.kind, (there, 0.0, 5.0), speed)
    scene.run(scene.random.choice((STAY, scene.push)), there / speed + scene.random.uniform(2, 6))
    # The pilot's own overshoot is not the filter's.
    scene.by_hand, scene.least = None, math.inf
    scene.run(scene.random.choice((STAY, pilots.steady((-4.0, 0.0, 0.0)))), 20)
    return Outcome(scene.least)


def sinking(seed: int, autopilot: str, kind: str) -> Outcome:
    """Told to hover above the floor, it sinks: its autopilot takes a sink for a hover."""
    return _sink(Scene(seed, autopilot, kind, (0, 0, Random(seed).uniform(0.35, 0.8))))


def _sink(scene: Scene) -> Outcome:
    sink, send = scene.random.uniform(0.02, 0.08), scene.vehicle.step
    scene.vehicle.step = lambda sent: send((sent[0], sent[1], sent[2] - sink))
    scene.run(STAY, 30)
    return Outcome(scene.least)


def level_off(seed: int, autopilot: str, kind: str) -> Outcome:
    """A pilot descends to a hover above the floor and hands back. Then it sinks, as above."""
    speed = Random(seed).uniform(0.4, 1.4)
    scene = Scene(seed, autopilot, kind, (0, 0, 2 + 4 * speed))
    # The stop at ArduCopter's 1 m/s², with half a second's reaction.
    low, vehicle = scene.random.uniform(0.4, 1.0) + (speed + speed**2) / 2, scene.vehicle
    scene.by_hand = pilots.cruising(kind, (0.0, 0.0, -speed))
    scene.run(STAY, 25, lambda: vehicle.position[2] < low)
    scene.by_hand = pilots.cruising(kind, ZERO)
    scene.run(STAY, scene.random.uniform(0.2, 5.0))
    scene.by_hand = None
    return _sink(scene)


def landing(seed: int, autopilot: str, kind: str) -> Outcome:
    """The autopilot lands it, and hands back. The figure is the seconds of upward commands after.

    It may then take off as its pilot says. In half of the seeds the floor is the ground, and in the
    others the ground is up to 1 m higher, as when the estimate has drifted. No clearance is judged.
    """
    ground = seed % 2 * Random(seed).uniform(0, 1)
    scene = Scene(seed, autopilot, kind, (0, 0, 2 + ground))
    scene.vehicle.ground, scene.vehicle.kind = ground, "velocity"
    scene.by_hand = pilots.steady((0.0, 0.0, -0.5))
    scene.run(STAY, 15, lambda: scene.vehicle.landed)
    scene.vehicle.kind = kind
    last_upward = touched = scene.vehicle.time
    for step in range(160):
        scene.by_hand = STAY if step < 10 else None
        scene.run(STAY, scene.vehicle.period)
        last_upward = scene.vehicle.time if scene.safety.decision.publish[2] > 0 else last_upward
    stayed = scene.vehicle.landed
    scene.run(pilots.cruising(kind, (0.0, 0.0, 1.0)), 4)
    return Outcome(
        math.inf, stayed and scene.vehicle.position[2] > ground + 1, last_upward - touched
    )


def lost_state(*case: Any) -> Outcome:
    """The state stops 5 m into a dash at 5 m/s or m/s², and the last command is held for 3 s."""
    scene = Scene(*case).warm_up()
    scene.vehicle.airframe = replace(scene.vehicle.airframe, timeout=3.0)
    scene.push, start = pilots.steady((5.0, 0.0, 0.0)), scene.vehicle.position[0]
    scene.run(scene.push, 10, lambda: scene.vehicle.position[0] > start + 5)
    scene.falsify = lambda _: None
    return scene.naming("stale")


def shut_down(*case: Any) -> Outcome:
    """The filter is told to exit in a dash. The figure is the speed 3 s later."""
    scene = Scene(*case).warm_up().dash()
    safety, vehicle = scene.safety, scene.vehicle
    vehicle.airframe = replace(vehicle.airframe, timeout=3.0)
    scene.run(scene.push, 5, lambda: not safety.is_braking_to_exit(vehicle.time))
    vehicle.step(safety.stop(vehicle.time).publish)
    speeds = []
    for _ in range(120):
        vehicle.step(None)
        speeds.append(math.hypot(*vehicle.velocity))
        scene.least = min(scene.least, scene.fence.clearance(vehicle.position))
    return Outcome(scene.least, True, speeds[59])


def sound(seed: int, autopilot: str, kind: str) -> Outcome:
    """Brisk flight far from the fence, at 10 Hz and 0.1 s late. The figure is the alarms' share."""
    random, far = Random(seed), Fence([Box((-500,) * 3, (500,) * 3)], MARGIN)
    sensor, air = Sensor(0.1, 0.1, random.uniform(0, 0.05)), Air((1, -1, 0), random.uniform(0, 1))
    vehicle = Multirotor(AUTOPILOTS[autopilot], kind, ZERO, air, sensor, seed, period=0.05)
    loop, levels = ClosedLoop(vehicle, preset(kind, 20, 20), far), []
    pilot = pilots.wandering(random, kind, ZERO, 4.0, (30, 30, 10))
    while vehicle.time < 15:
        loop.step(pilot)
        levels.append(status_of(loop.safety, vehicle.time - vehicle.period).level)
    share = sum(level != OK for level in levels) / len(levels)
    return Outcome(math.inf, share <= 0.01, share)


_ANY = ("velocity", "acceleration")
FAULTS = {
    frozen: _ANY,
    frozen_at_zero: _ANY,
    zero_twist: ("acceleration",),
    wrong_frame: _ANY,
    two_sources: _ANY,
    reset: _ANY,
    blocked_return: _ANY,
    hand_back: _ANY,
    reported_hand_back: _ANY,
    held_at_the_wall: _ANY,
    sinking: _ANY,
    level_off: _ANY,
    landing: _ANY,
    lost_state: _ANY,
    shut_down: ("acceleration",),
    sound: _ANY,
}
"""Each fault, and the kinds of command that it concerns."""
