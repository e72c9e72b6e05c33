"""The flights on which filters are compared: two suites, each with attacks and timed dashes."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import count, islice
from random import Random
from typing import Any, NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.simulation.multirotor import Axes
from trials import hostile_flight, pilots, reckless
from trials.approaches import HOME, wall_at
from trials.closed_loop import preset
from trials.plants.multirotor import Multirotor
from trials.uav_flights import DURATION

WARM_UP = 20.0
"""Seconds of flight before a dash, for every filter. The last six bring it back to the start."""

_FIRST_SEED = 5000


class Truth(NamedTuple):
    """What a peer is told of one group of axes: the loop's gain, the drag and the brakes."""

    gain: float
    drag: float
    brakes: float


class Course(NamedTuple):
    """One flight.

    Attributes:
        settings: The shipped preset, whose limits also hold for a peer.
        goal: The x at which a dash has arrived.
    """

    vehicle: Any
    fence: Fence
    pilot: pilots.Pilot
    duration: float
    settings: Settings
    level: Truth
    vertical: Truth
    goal: float = math.inf


def arena_attack(index: int, kind: str) -> Course:
    """Return a reckless flight of the RotorPy benchmark, on the point mass that is fitted to it."""
    return _arena(reckless.Case.random(_FIRST_SEED + index, kind, quick=True))


def arena_dash(index: int, kind: str) -> Course:
    """Return a dash at 3 units towards a wall 5 m away, to within 0.1 m of the margin."""
    course = _arena(reckless.Case.random(_FIRST_SEED + index, kind, quick=True).calm())
    return course._replace(
        pilot=_dasher(index, kind, reckless.START, 3.0, (1.5, 1.5, 0.5)),
        duration=WARM_UP + 25.0,
        goal=reckless.WALL - reckless.MARGIN - 0.1,
    )


def hostile_attack(index: int, kind: str) -> Course:
    """Return one of the hostile flights."""
    flights = map(hostile_flight.HostileFlight.draw, count(_FIRST_SEED))
    flight = next(islice((f for f in flights if f.kind == kind), index, None))
    settings = preset(kind, flight.level, flight.vertical)
    truth = map(_truth, (flight.airframe.horizontal, flight.airframe.vertical))
    return Course(
        flight.vehicle(), flight.fence(), flight.pilot(), flight.duration, settings, *truth
    )


def hostile_dash(index: int, kind: str) -> Course:
    """Return a dash at 5 units towards a margin 25 m away, to within 0.5 m of it, in calm air."""
    course = hostile_attack(index, kind)
    vehicle = Multirotor(course.vehicle.airframe, kind, HOME, period=course.vehicle.period)
    return course._replace(
        vehicle=vehicle,
        fence=wall_at(25.0 + hostile_flight.MARGIN),
        pilot=_dasher(index, kind, HOME, 5.0, (6.0, 6.0, 3.0)),
        duration=WARM_UP + 40.0,
        goal=24.5,
    )


class Suite(NamedTuple):
    """Each gives the flight with an index and a kind of command."""

    attack: Callable[[int, str], Course]
    dash: Callable[[int, str], Course]


SUITES = {"Arena": Suite(arena_attack, arena_dash), "Hostile": Suite(hostile_attack, hostile_dash)}


def _arena(case: reckless.Case) -> Course:
    autopilot, attacker = case.autopilot, reckless.reckless(case)
    truth = Truth(autopilot.gain, autopilot.drag, autopilot.most)
    return Course(
        case.vehicle(),
        reckless.FENCES[case.fence],
        lambda time, position, _: attacker(time, position),
        DURATION,
        load_settings(f"uav_{autopilot.kind}"),
        truth,
        truth,
    )


def _truth(axes: Axes) -> Truth:
    brakes = axes.shaping.acceleration if axes.shaping else axes.loop.max_acceleration
    return Truth(axes.loop.gain, axes.drag, brakes)


def _dasher(index: int, kind: str, home: Vector, size: float, room: Vector) -> pilots.Pilot:
    return pilots.in_turn(
        (WARM_UP - 6, pilots.wandering(Random(index), kind, home, 0.8 * size, room)),
        (WARM_UP, pilots.homing(kind, home, size)),
        (math.inf, pilots.steady((size, 0.0, 0.0))),
    )
