"""Starts, vehicles and signals unlike those of the benchmarks."""

import math
from collections import deque

import numpy as np
import pytest
from helpers import uav

from safe_barrier_ros.api import Box, Fence, Guard, LevelSet, Mode, Polygon
from safe_barrier_ros.runtime.learner import Learner
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.runtime.state import State
from trials.plants.point_mass import Autopilot, PointMass
from trials.uav_flights import fly

both_kinds = pytest.mark.parametrize("kind", ["velocity", "acceleration"])
ZERO = (0.0, 0.0, 0.0)
HALL = Fence([Box((-30, -30, 0), (30, 30, 4))], 0.2)


def steady(guard, vehicle, command, duration):
    return fly(vehicle, lambda *given: guard.filter(*given).publish, lambda *_: command, duration)


@both_kinds
@pytest.mark.parametrize("y", [-4.98, -5.05, -7.0])
def test_a_start_at_one_wall_of_a_polygon_leaves_the_others_their_margin(kind, y):
    guard = Guard(uav(kind), Fence([Polygon([-5, -5, 5, -5, 5, 5, -5, 5])], 0.3))
    rows = steady(guard, PointMass(Autopilot(kind), (-4, y, 2)), (3.0, -0.5, 0.0), 25)
    assert rows[:, 1].max() == pytest.approx(4.7, abs=0.1)
    assert rows[:, 2].min() > y - 0.05


@both_kinds
def test_a_start_inside_the_margin_does_not_drift_through_the_wall(kind):
    vehicle = PointMass(Autopilot(kind, wind=(1, 0, 0)), (4.9, 0, 2))
    assert steady(Guard(uav(kind)), vehicle, ZERO, 12)[:, 1].max() < 5


@both_kinds
def test_after_a_landing_it_does_not_take_off_by_itself(kind):
    guard = Guard(uav(kind))
    for step in range(600):
        height = max(0.0, 2 - step / 100)
        decision = guard.filter(step / 50, (0, 0, height), (0, 0, -0.5 * (height > 0)), ZERO)
    assert decision.publish == list(ZERO)


@both_kinds
def test_a_vehicle_that_was_flown_out_by_hand_returns_gently(kind):
    guard, vehicle = Guard(uav(kind)), PointMass(Autopilot(), (2, 0, 2))
    while vehicle.time < 15:
        guard.filter(vehicle.time, *vehicle.measure(), ZERO)
        vehicle.step((1.0 * (vehicle.time < 4.5), 0.0, 0.0))
    assert vehicle.position[0] > 5.5
    vehicle.autopilot = Autopilot(kind)
    assert np.abs(steady(guard, vehicle, ZERO, 8)[:, 4]).max() < 0.7
    assert vehicle.position[0] < 5


@pytest.mark.parametrize("limit", [0.5, 1.0, 2.0])
def test_it_relies_on_no_more_braking_than_the_limits_give(limit):
    settings = uav("acceleration", limits__lower=[-limit] * 3, limits__upper=[limit] * 3)
    vehicle = PointMass(Autopilot("acceleration", drag=0), (0, 0, 2))
    rows = steady(Guard(settings, HALL), vehicle, (limit, 0.0, 0.0), 42)
    assert rows[:, 1].max() == pytest.approx(29.8, abs=0.1)


@pytest.mark.parametrize("distance", [3, 5, 8])
def test_a_dash_that_loses_its_state_still_stops_in_time(distance):
    guard = Guard(uav("acceleration"), HALL)
    vehicle, furthest = PointMass(Autopilot("acceleration", drag=0), (10, 0, 2)), 0.0
    while True:
        time, (position, velocity) = vehicle.time, vehicle.measure()
        push = math.copysign(4, math.cos(2 * time)) if time < 4 * math.pi else 5
        furthest = max(furthest, position[0])
        position = position if furthest < 30 - distance else [math.nan] * 3
        if (command := guard.filter(time, position, velocity, (push, 0, 0)).publish) is None:
            break
        vehicle.step(command)
    assert 30 - distance < furthest < 30


@both_kinds
@pytest.mark.parametrize("trouble", ["late", "slow"])
def test_late_states_and_slow_ones_on_the_floor_hold_the_fence(kind, trouble):
    safety, learner, seen = SafetyFilter(uav(kind)), Learner(uav(kind)), deque(maxlen=20)
    vehicle, furthest = PointMass(Autopilot(kind, drag=0), (0, 0, 0.1)), 0.0
    for step in range(1500):
        time = vehicle.time
        seen.appendleft(State(time, *vehicle.measure()))
        if trouble == "late" or step % 20 == 0:
            state = seen[min(max(step - 750, 0) // 10, 10) if trouble == "late" else 0]
            safety.on_state(time, state)
            learner.on_state(time, state)
        if estimate := learner.on_tick(time):
            safety.on_estimate(time, estimate)
        command = safety.on_command(time, (math.copysign(5, math.sin(0.6 * time)), 0, 0)).publish
        learner.on_input(time, command)
        vehicle.step(command)
        furthest = max(furthest, abs(vehicle.position[0]))
    assert 4.0 < furthest < 5


@pytest.mark.parametrize(("heading", "turn"), [(0, 0), (0.8, 0), (1.3, 0), (1.5, -0.15), (0, 0.4)])
def test_a_robot_that_cannot_move_sideways_is_held_by_its_speed_alone(heading, turn):
    wheels = {"limits__lower": [-1, 0, 0], "limits__upper": [1, 0, 0], "cmd__frame": "body"}
    safety = SafetyFilter(uav(**wheels), Fence([Box((-2, -30), (2, 30))], 0.2))
    x = y = speed = furthest = 0.0
    for step in range(1500):
        cos, sin, attitude = math.cos(heading), math.sin(heading), np.exp(0.5j * heading)
        motion = (x, y, 0.0), (speed * cos, speed * sin, 0.0), (0, 0, attitude.imag, attitude.real)
        safety.on_state(step / 50, State(step / 50, *motion))
        forward, sideways, _ = safety.on_command(step / 50, (1.0, 0.0, 0.0)).publish
        assert sideways == 0
        speed, heading = speed + 0.08 * (forward - speed), heading + turn / 50
        x, y = x + speed * cos / 50, y + speed * sin / 50
        furthest = max(furthest, abs(x))
    assert 0.8 < furthest < 1.9


@both_kinds
@pytest.mark.parametrize(("degrees", "push"), [(90, 0.5), (150, 0.5), (0, -0.5), (95, 0.0)])
def test_a_robot_in_the_margin_drives_along_the_wall_or_away_as_it_is_told(kind, degrees, push):
    wheels = {"limits__lower": [-1, 0, 0], "limits__upper": [1, 0, 0], "cmd__frame": "body"}
    safety = SafetyFilter(uav(kind, **wheels), Fence([Box((-9, -9), (2, 9))], 0.3))
    heading = np.exp(1j * math.radians(degrees))
    attitude = 0, 0, np.sqrt(heading).imag, np.sqrt(heading).real
    safety.on_state(-1.0, State(-1.0, (1.0, 0.0, 0.0), ZERO, attitude))
    safety.on_command(-1.0, ZERO)
    place, speed = 1.8 + 0j, 0.0
    for step in range(60):
        motion = ((z.real, z.imag, 0.0) for z in (place, speed * heading))
        safety.on_state(step / 20, State(step / 20, *motion, attitude))
        asked = push if kind == "velocity" else 2 * (push - speed)
        forward = safety.on_command(step / 20, (asked, 0.0, 0.0)).publish[0]
        speed += (3 * (forward - speed) if kind == "velocity" else forward) / 20
        place += speed * heading / 20
    assert speed == pytest.approx(push, abs=0.05)


@pytest.mark.parametrize("derivative", ["differenced", "JointState"])
@pytest.mark.parametrize("delay", [7, 9, 12, 13])
@pytest.mark.parametrize("rate", [10, 23, 170])
def test_any_delay_within_the_tolerance_keeps_the_bounds_true(derivative, delay, rate):
    exact = {"model__noise": 1e-3, "model__f_lipschitz": 0, "estimator__max_delay": 0}
    settings = uav("acceleration", model__delay=0.1, state__derivative=derivative, **exact)
    guard, queue = Guard(settings, HALL), deque([np.zeros(3)] * delay)
    position, velocity = np.array([0.0, 0.0, 2.0]), np.zeros(3)
    for step in range(300):
        acceleration, command = 0.8 * queue.popleft(), (4 * math.cos(rate * step / 100), 0, 0)
        queue.append(
            np.array(guard.filter(step / 100, position, velocity, command, acceleration).publish)
        )
        position, velocity = position + velocity / 100, velocity + acceleration / 100
        terms = guard.estimate.at()
        assert terms.g_lower[0, 0] <= 0.8 <= terms.g_upper[0, 0]
    assert guard.estimate.outliers == 0


def test_a_guard_answers_malformed_values_with_a_fallback_and_refuses_a_bad_time():
    guard = Guard(uav())
    assert guard.filter(0.0, None, ZERO, ZERO).mode is Mode.BLIND
    assert guard.filter(0.1, (0, 0, 2), ZERO, [[1, 2], "a", None]).mode is Mode.HOLDING
    with pytest.raises(ValueError, match="time"):
        guard.filter(math.nan, (0, 0, 2), ZERO, ZERO)
    assert guard.filter(0.2, (0, 0, 2), ZERO, ZERO).mode is Mode.PASSING


def test_a_users_h_may_have_a_peak():
    cone = LevelSet(lambda x: 3 - np.linalg.norm(x), lambda x: -x / np.linalg.norm(x))
    with np.errstate(invalid="ignore"):
        assert cone.clearance(ZERO) == pytest.approx(3)


@both_kinds
@pytest.mark.parametrize("size", [1, 2])
def test_a_vehicle_with_fewer_axes_is_held_too(kind, size):
    few = {
        "state.type": "JointState",
        "state.names": ["x", "y"][:size],
        "cmd.type": "Float64MultiArray",
        "limits.lower": [-3] * size,
        "limits.upper": [3] * size,
        "model.g_min": (0.5 * np.eye(size)).ravel(),
        "model.g_max": (1.5 * np.eye(size)).ravel(),
        "model.f_depends": "all",
    }
    guard = Guard(uav(kind).updated(few), Fence([Box([-2] * size, [2] * size)], 0.2))
    vehicle = PointMass(Autopilot(kind, gain=1.2), ZERO, period=0.04)
    while vehicle.time < 15:
        state = (values[:size] for values in vehicle.measure())
        vehicle.step([*guard.filter(vehicle.time, *state, [3.0] * size).publish, 0.0, 0.0][:3])
        assert max(vehicle.position) < 1.85
    assert vehicle.position[0] > 1.5
