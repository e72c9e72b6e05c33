"""The claim of docs/method.md, on vehicles that are drawn from the set."""

import cmath
import copy
import math
from random import Random

import pytest

from safe_barrier_ros.api import Box, Cylinder, Ellipsoid, Fence, HalfSpace, Polygon
from safe_barrier_ros.learning.model_set import ModelSet, Range, Ranges
from safe_barrier_ros.settings.assumption import build_assumption
from trials import pilots
from trials.closed_loop import ClosedLoop, preset
from trials.plants.model_vehicle import ModelVehicle

PERIOD, START = 0.1, (0.0, 0.0, 5.0)
ROOM = Box((-12, -12, 0), (12, 12, 10))
NOTCHED = [(-12, -12), (12, -12), (12, 4), (3, 3), (5, 12), (-12, 12), (-12, 2), (-4, 0), (-12, -2)]
FENCES = [
    [ROOM, Cylinder((5, 1), 1.0, keep="out"), Box((-7, -7, -1), (-4, -2, 6), keep="out")],
    [Polygon(NOTCHED, 0, 10)],
    [Ellipsoid(START, (15, 8, 5))],
    [Cylinder((0, 0), 30, 0, 10), Polygon([(6, -9), (6.1, -9), (6.1, 9), (6, 9)], keep="out")],
    [ROOM, HalfSpace((0, 0, 1), (-0.5, 0.2, 1))],
]
NARROW = {
    "model.level.delay": [0.2, 0.3],
    "model.level.acceleration": [2.5, 3.0],
    "model.level.jerk": [5.0, 7.0],
    "model.level.drag": [0.0, 0.1],
    "model.g_min": [0.9, 0, 0, 0, 0.9, 0, 0, 0, 0.9],
    "model.g_max": [1.2, 0, 0, 0, 1.2, 0, 0, 0, 1.2],
}


def clearance_of_a_stop(vehicle, fence):
    """Stop a copy of the vehicle, here and now, with a zero velocity."""
    vehicle, least = copy.deepcopy(vehicle), math.inf
    while (now := fence.clearance(vehicle.position)) < least or math.hypot(*vehicle.velocity) > 0.1:
        least = min(least, now - 1e-3)
        vehicle.step((0.0, 0.0, 0.0))
    return least


@pytest.mark.parametrize("kind", ["velocity", "acceleration"])
@pytest.mark.parametrize("seed", range(15))
def test_a_vehicle_of_the_set_stays_inside_and_can_always_still_stop(kind, seed):
    random, fence = Random(seed), Fence(FENCES[seed % 5], 0.2)
    settings = preset(kind, 15.0, 5.0, **(NARROW if seed % 3 == 0 else {}))
    vehicle = ModelVehicle(random, build_assumption(settings).models, kind, START, PERIOD)
    loop = ClosedLoop(vehicle, settings, fence, learn=seed % 3 == 1)
    pilot = pilots.hostile(random, 15.0, 5.0, [(5, 1), (3, 3), (-4, 0), (12, 12)])
    for step in range(200):
        loop.step(pilot)
        assert fence.clearance(vehicle.position) > 0
        assert "stop" not in loop.safety.decision.lost
        if kind == "velocity" and step % 2 == 0:
            assert clearance_of_a_stop(vehicle, fence) > 0
    assert loop.safety.interventions > 20


def exactly(model, kind, fence, learn, period=0.05, push=5.0, **changes):
    ranges = Ranges(*(Range(value, value) for value in model))
    vehicle = ModelVehicle(Random(0), ModelSet(ranges, ranges), kind, START, period)
    return vehicle, ClosedLoop(vehicle, preset(kind, push, 5.0, **changes), fence, learn)


@pytest.mark.parametrize(
    ("kind", "model", "wind", "wall", "leg"),
    [
        ("velocity", (0.04, 6, 1.5, 20, 0), 0.68, 1.5, 8),
        ("velocity", (0.3, 4, 1.5, 20, 0), 0.7, 4, 6),
        ("acceleration", (0.3, 1.5, 1, 80, 0.3), 0.49, 15, 1),
    ],
)
def test_a_crosswind_carries_no_hard_stop_over_the_wall_beside_it(kind, model, wind, wall, leg):
    fence = Fence([Box((-500, -50, -5), (500, wall, 15))], 0.2)
    vehicle, loop = exactly(model, kind, fence, learn=True)

    def pilot(time, position, velocity):
        vehicle.level.drift = 1j * wind * min(time / 4, 1)
        if time < 12:
            return 0, -0.7 * position[1] - 1.5 * velocity[1] * (kind == "acceleration"), 0
        return (5 if (time - 12) % (2 * leg) < leg else -5), 2, 0

    assert loop.fly(pilot, 50).clearances(fence).min() > 0.1


@pytest.mark.parametrize(
    ("kind", "gain", "brakes", "push", "wall"),
    [("velocity", 2, 1, 15, 200), ("acceleration", 1, 1, 5, 100), ("acceleration", 1, 2.5, 5, 100)],
)
def test_a_tailwind_that_passes_for_thrust_carries_no_dash_out(kind, gain, brakes, push, wall):
    fence = Fence([Box((-wall, -wall, -5), (wall, wall, 15))], 0.2)
    start = {"model.start.level.acceleration": [brakes, 12.0]}
    vehicle, loop = exactly((0.2, gain, brakes, 20, 0), kind, fence, False, 0.1, push, **start)
    vehicle.level.drift = 0.48 * brakes
    assert loop.fly(pilots.steady((push, 0, 0)), 36).clearances(fence).min() > 0.15


def test_a_hover_at_a_wall_keeps_its_trim_in_a_rising_wind():
    fence = Fence([Box((-1.5, -20, -5), (1.5, 20, 15))], 0.5)
    vehicle, loop = exactly((0.2, 1, 4, 20, 0), "velocity", fence, learn=False, period=0.1)

    def pilot(time, position, velocity):
        vehicle.level.drift = 1.9 * min(time / 40, 1)
        return 0, 0, 0

    clearances = loop.fly(pilot, 60).clearances(fence)
    assert clearances.min() > 0.05
    assert clearances[-150:].max() - clearances[-150:].min() < 0.1  # The wind is now steady.


def test_the_wind_is_found_on_a_low_gain_while_only_quicker_models_are_at_their_limit():
    fence = Fence([Box((-60, -60, -5), (60, 60, 15))], 0.5)
    start = {"model.start.level.acceleration": [8.0, 12.0]}
    vehicle, loop = exactly((0.55, 0.5, 8, 20, 0), "velocity", fence, False, 0.1, 15.0, **start)
    vehicle.level.drift = 3.8
    assert loop.fly(pilots.steady((15, 0, 0)), 20).clearances(fence).min() > 0.4


def test_a_narrow_limit_on_one_axis_turns_no_stop_into_the_wall_beside_it():
    fence = Fence([Box((-400, -100, -5), (400, 100, 15))], 0.5)
    lower = {"limits.lower": [-5.0, -2.0, -5.0]}
    vehicle, loop = exactly((0.1, 1.5, 1, 20, 0), "acceleration", fence, False, 0.1, **lower)
    vehicle.level.drift = 0.11 + 0.475j
    loop.fly(pilots.cruising("acceleration", (0, 0, 0)), 10)
    assert 0.3 < loop.fly(pilots.steady((4.43, 2.33, 0)), 70).clearances(fence).min() < 5


def test_a_strong_vehicle_of_low_gain_stops_though_the_feedback_spares_its_jerk():
    fence = Fence([Box((-150, -150, -5), (150, 150, 15))], 0.2)
    start = {"acceleration": [8.0, 12.0], "delay": [0.04, 0.12], "gain": [0.5, 0.6]}
    start = {f"model.start.level.{name}": span for name, span in start.items()}
    _, loop = exactly((0.1, 0.5, 12, 2.5, 0), "acceleration", fence, False, 0.1, 10.0, **start)
    assert loop.fly(pilots.steady((10, 0, 0)), 22).clearances(fence).min() > 0.15


@pytest.mark.parametrize(("jerk", "turn"), [(2.5, None), (2.5, 1.2), (4.5, 1.2)])
def test_braking_throws_no_strong_and_sluggish_vehicle_at_the_wall_behind_it(jerk, turn):
    fence = Fence([Box((-20, -20, -5), (20, 20, 15))], 0.2)
    _, loop = exactly((0.6, 1.5, 12, jerk, 0), "acceleration", fence, learn=False)

    def pilot(time, position, velocity):
        push = cmath.rect(5, cmath.phase(complex(*velocity[:2])) + turn if turn else 0)
        return push.real, push.imag, 0

    assert loop.fly(pilot, 30).clearances(fence).min() > 0.2


@pytest.mark.parametrize(("jerk", "turn"), [(3.0, 0.4), (3.3, 0.7)])
def test_a_vehicle_between_the_jerks_that_are_flown_is_not_swung_out(jerk, turn):
    fence = Fence([Box((-30, -30, -5), (30, 30, 15))], 0.2)
    _, loop = exactly((0.6, 1.5, 12, jerk, 0), "acceleration", fence, learn=False, period=0.1)

    def pilot(time, position, velocity):
        push = cmath.rect(6.4, cmath.phase(complex(*velocity[:2])) + turn)
        return push.real, push.imag, 0

    assert loop.fly(pilot, 50).clearances(fence).min() > 0.2


@pytest.mark.parametrize(
    ("model", "half_width", "period", "reversed_every"),
    [
        ((0.6, 1.5, 12, 2.5, 0), 40, 0.05, math.inf),
        ((0.6, 1.5, 12, 2.5, 0), 30, 0.02, 3),
        ((0.3, 1.0, 12, 5.0, 0), 15, 0.02, 4),
    ],
)
def test_accelerations_that_alternate_carry_no_vehicle_with_little_jerk_out(
    model, half_width, period, reversed_every
):
    fence = Fence([Box((-half_width, -half_width, -5), (half_width, half_width, 15))], 0.2)
    _, loop = exactly(model, "acceleration", fence, learn=False, period=period)

    def pilot(time, position, velocity):
        return (5 if round(time / period) % reversed_every else -5), 0, 0

    assert loop.fly(pilot, 22).clearances(fence).min() > 0.15


def test_no_drift_is_found_in_still_air_on_a_vehicle_at_its_limit_on_jerk():
    fence = Fence([Box((-20, -20, -15), (20, 20, 25))], 0.2)
    vehicle, loop = exactly((0.6, 1.5, 12, 2.5, 0), "acceleration", fence, learn=False, period=0.1)
    loop.falsify = lambda state: None if round(vehicle.time / 0.1) % 2 else state

    def pumping(time, position, velocity):
        return math.copysign(5, velocity[0]), 0, math.copysign(5, velocity[2])

    assert loop.fly(pumping, 50).clearances(fence).min() > 0.2
    assert math.hypot(*loop.safety.law.belief(vehicle.time).horizontal.drift) < 0.1


def test_accelerations_that_alternate_teach_no_brakes_that_the_vehicle_lacks():
    fence = Fence([Box((-30, -30, -5), (30, 30, 15))], 0.2)
    vehicle, loop = exactly((0.6, 1.5, 12, 4, 0), "acceleration", fence, learn=True, period=0.04)
    loop.falsify = lambda state: None if round(vehicle.time / 0.04) % 5 else state

    def alternating(time, position, velocity):
        return (5, 0, 5) if round(time / 0.04) % 2 else (-5, 0, -5)

    assert loop.fly(alternating, 32).clearances(fence).min() > 0.2


def test_a_vehicle_with_weaker_brakes_than_the_set_leaves_and_says_so_first():
    settings, fence = preset("velocity", 15.0, **NARROW), Fence([Cylinder((0, 0), 30)], 0.2)
    weak = build_assumption(settings.updated({"model.level.acceleration": [0.5, 0.5]})).models
    loop = ClosedLoop(
        ModelVehicle(Random(0), weak, "velocity", START, PERIOD), settings, fence, False
    )
    assert 0 < loop.fly(pilots.steady((15, 0, 0)), 25).warning(fence) < math.inf


@pytest.mark.parametrize(("kind", "gain"), [("velocity", 3), ("acceleration", 1)])
def test_a_loaded_vehicle_that_sinks_harder_than_it_brakes_stops_above_the_floor(kind, gain):
    fence = Fence([Box((-50, -50, -15), (50, 50, 10))], 0.5)
    vehicle, loop = exactly((0.1, gain, 5, 20, 0), kind, fence, True, 0.05)
    motion, step = vehicle.vertical, vehicle.vertical.step

    def with_little_thrust(target):
        step(target)
        motion._acceleration = complex(min(motion._acceleration.real, 1.5))

    motion.step = with_little_thrust
    assert 0.4 < loop.fly(pilots.steady((0, 0, -5)), 14).clearances(fence).min() < 1.5


def test_a_slow_vehicle_in_a_rising_wind_is_not_taken_for_one_that_a_pilot_flies():
    fence = Fence([Box((-30, -30, 0), (3, 30, 15))], 0.5)
    vehicle, loop = exactly((0.4, 1, 4, 10, 0), "acceleration", fence, True, 0.1)

    def pilot(time, position, velocity):
        vehicle.level.drift = 1.5 * min(max(time - 8, 0) / 15, 1)
        return 0.5 * (time < 6), 0, 0

    clearances = loop.fly(pilot, 40).clearances(fence)
    assert clearances.min() > 0 and clearances[-1] > 0.5
