"""The two halves of the guarantee, each on its own: the assumption, and the check."""

from __future__ import annotations

import copy
import math
from random import Random
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from safe_barrier_ros.api import Box, Cylinder, Fence
from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import STOPPED_SPEED, DriftRule, Policy
from safe_barrier_ros.control.rollout.choice import Barrier
from safe_barrier_ros.control.rollout.decide import steering_for
from safe_barrier_ros.control.rollout.law import RolloutLaw
from safe_barrier_ros.control.rollout.walls import POSITION_ERROR
from safe_barrier_ros.runtime.state import AutopilotReport
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.settings.assumption import build_assumption
from safe_barrier_ros.simulation.airframes import PX4
from trials import pilots
from trials.closed_loop import ClosedLoop, preset
from trials.hostile_flight import HostileFlight
from trials.plants.model_vehicle import ModelVehicle
from trials.plants.multirotor import Multirotor, accepted_masks
from trials.trajectory_pilots import HostileTrajectories

_ANGLES = np.linspace(0, math.tau, 16, endpoint=False)
DIRECTIONS = np.vstack(
    [np.c_[np.cos(_ANGLES), np.sin(_ANGLES), 0 * _ANGLES], (0, 0, 1), (0, 0, -1)]
)

_SHORTEST_STOP, _LONGEST_STOP = 1.0, 40.0


class Fork(NamedTuple):
    """One stop against its tube, in metres.

    Attributes:
        miss: The most by which it leaves the tube in any of `DIRECTIONS`. Inside, that is negative.
        length, slack: Its reach in the direction in which it goes furthest, and the tube's beyond.
    """

    miss: float
    length: float
    slack: float


def _stop(law: RolloutLaw, vehicle: Multirotor, mask: Setpoint) -> list[Vector]:
    """Fly the law's stop, which heeds no wall, and return its path.

    The path of the horizontal axes ends once they are at rest, and so does that of the vertical.
    """
    began, path, slides, climbs = vehicle.time, [vehicle.position], True, True
    law.follow_drift(DriftRule.TRACK, DriftRule.TRACK)
    law.policy = Policy(law.policy.margins)
    while (slides or climbs) and (age := vehicle.time - began) < _LONGEST_STOP:
        if measured := vehicle.measure():
            law.observe(vehicle.time, *measured)
        steering = steering_for(law.belief(vehicle.time), mask, law.rules())
        stop = steering.stop_setpoint()
        law.commanded(vehicle.time, stop)
        vehicle.step(stop if vehicle.kind == "trajectory" else getattr(stop, vehicle.kind))
        (x, y, z), (vx, vy, vz) = vehicle.position, vehicle.velocity
        path.append([*((x, y) if slides else path[-1][:2]), z if climbs else path[-1][2]])
        if age > _SHORTEST_STOP:
            slides = slides and math.hypot(vx, vy) > STOPPED_SPEED
            climbs = climbs and abs(vz) > STOPPED_SPEED
    return path


def forks(seed: int, count: int = 10) -> list[Fork]:
    """Fly a hostile flight, on trajectories if the seed is odd, and fork it at random instants.

    A fork's tube is the one on which the check has just passed the published command.
    """
    flight, random, found = HostileFlight.draw(seed, trajectory=bool(seed % 2)), Random(seed), []
    settings = preset(flight.kind, flight.level, flight.vertical)
    loop, pilot = ClosedLoop(flight.vehicle(), settings, flight.fence()), flight.pilot()
    law, vehicle, steps = loop.safety.law, loop.vehicle, round(flight.duration / flight.period)
    instants = set(random.sample(range(steps), count))
    for step in range(max(instants) + 1):
        time = vehicle.time
        loop.step(pilot)
        if step in instants:
            sent, belief = Setpoint.of(flight.kind, loop.safety.decision.publish), law.belief(time)
            tube = steering_for(belief, sent, law.rules()).tube(sent, belief.period)
            allowed = np.array([tube.reach(n) for n in DIRECTIONS.tolist()]) + POSITION_ERROR
            path = _stop(copy.deepcopy(law), copy.deepcopy(vehicle), sent)
            reached = (np.subtract(path, belief.position) @ DIRECTIONS.T).max(axis=0)
            slack, furthest = allowed - reached, reached.argmax()
            found.append(Fork(-slack.min(), reached[furthest], slack[furthest]))
    return found


class _HostileChoice(Barrier):
    """Passes the nominal, or else rams the wall with the least room."""

    rams = False

    def choose(self, correcting: bool, policy: Policy) -> tuple[Vector, str]:
        if not (self.rams and self._walls):
            return self._steering.asked, ""
        wall = min(self._walls, key=lambda wall: wall.room - wall.reach)
        return self._steering.limits.scale_to_fit([100 * part for part in wall.normal]), wall.zone


def check_alone(seed: int, duration: float = 20.0) -> float:
    """Fly a model of the prior with nothing but the check. Return the least clearance."""
    random, kind = Random(seed), ("velocity", "acceleration", "trajectory")[seed % 3]
    width, level = (
        5 * 10 ** random.random(),
        random.uniform(3, 10 if kind == "acceleration" else 20),
    )
    pillar, height = (width / 2, random.uniform(-1, 1)), random.uniform(5, 20)
    room = Box((-width, -width, 0), (width, width, height))
    fence, settings = Fence([room, Cylinder(pillar, 1.0, keep="out")], 0.2), preset(kind, level)
    models, period = build_assumption(settings).models, random.choice((0.05, 0.1))
    vehicle = ModelVehicle(random, models, kind, (0.0, 0.0, height / 2), period)
    targets = [pillar, (width, width)]
    pilot = pilots.hostile(random, level, 5.0, targets)
    if kind == "trajectory":
        mask = random.choice(accepted_masks(PX4))
        pilot = HostileTrajectories(
            random, accepted_masks(PX4), mask, 0.5, level, 5.0, (width, height), targets
        )
    loop = ClosedLoop(vehicle, settings, fence, learn=seed // 3 % 2 == 0)
    loop.tell(AutopilotReport(armed=True, landed=False))
    with (
        patch("safe_barrier_ros.control.rollout.decide.Barrier", _HostileChoice),
        patch.object(_HostileChoice, "rams", seed // 6 % 2 == 0),
    ):
        return float(loop.fly(pilot, duration).clearances(fence).min())
