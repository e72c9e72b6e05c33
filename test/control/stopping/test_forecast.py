import copy
import math
from itertools import product
from random import Random

import numpy as np
import pytest
from known_models import Vehicle, assumption, model_set, ranges

from safe_barrier_ros.control.stopping.forecast import DRIFTING, MIDDLE, Forecast
from safe_barrier_ros.control.stopping.stop import Motion
from safe_barrier_ros.learning.response import grouped
from safe_barrier_ros.simulation.model_vehicle import ModelVehicle

both_kinds = pytest.mark.parametrize("kind", ["velocity", "acceleration"])
EXACT = model_set(ranges(0.35, 1.2, 3.0, 8.0, drag=0.15), ranges(0.15, 0.8, 2.0, 15.0, drag=0.05))
WIDE = model_set(
    ranges((0.1, 0.5), (0.5, 2.0), (1.0, 5.0), (2.0, 256.0), (0.0, 0.2)),
    ranges((0.05, 0.25), (0.4, 0.9), (1.5, 2.5), (9.0, 16.0), (0.0, 0.1)),
)


def weaving(time):
    return 4 * math.sin(2.5 * time), 3 * math.cos(1.5 * time), 2 * math.sin(3 * time)


def fly(forecast, vehicle, seconds, pilot=weaving, every=1):
    """End on an observation."""
    for step in range(round(seconds / 0.05)):
        if step % every == 0:
            forecast.observe(100 + vehicle.time, vehicle.velocity)
        forecast.commands.add(100 + vehicle.time, pilot(vehicle.time))
        vehicle.step(pilot(vehicle.time))
    forecast.observe(100 + vehicle.time, vehicle.velocity)


def test_the_models_are_every_corner_some_inner_jerks_and_a_middle_that_does_not_saturate():
    models = Forecast(assumption(WIDE)).models
    rows = np.transpose([models.delay[0], models.gain[0], models.acceleration[0], models.jerk[0]])
    inner = [(0.5, 2.0, 5.0, jerk) for jerk in (4, 8, 16, 32, 64, 128)]
    expected = sorted([*product(*WIDE.level[:4]), *inner])
    for part in (rows[:MIDDLE], rows[DRIFTING.stop :]):
        assert sorted(map(tuple, part.round(9).tolist())) == expected
    assert rows[DRIFTING][-1] == pytest.approx([0.3, 1.0, 5.0, math.sqrt(2 * 256)])
    assert (models.gain[1, MIDDLE], models.jerk[1, MIDDLE]) == pytest.approx((0.6, 12))


def test_under_accelerations_each_strongest_model_stops_with_the_next_lower_jerk():
    forecast = Forecast(assumption(WIDE, "acceleration"))
    models, stop_jerk = forecast.models, forecast.stop_jerk[0]
    lowered = stop_jerk != models.jerk[0]
    assert sorted(models.jerk[0, lowered]) == pytest.approx([4, 8, 16, 32, 64, 128, 256])
    assert stop_jerk[lowered] == pytest.approx(models.jerk[0, lowered] / 2)
    for values, most in ((models.delay, 0.5), (models.gain, 2.0), (models.acceleration, 5.0)):
        assert (values[0, lowered] == most).all()
    assert (Forecast(assumption(WIDE, "velocity")).stop_jerk == models.jerk).all()


@both_kinds
@pytest.mark.parametrize(("age", "every"), [(0, 1), (6, 1), (0, 5)])
def test_the_forecast_of_a_known_vehicle_is_where_it_really_goes(kind, age, every):
    forecast, vehicle = Forecast(assumption(EXACT, kind)), Vehicle(EXACT, kind)
    fly(forecast, vehicle, 2.0, every=every)
    start = np.array(grouped(vehicle.position))
    for _ in range(age):
        forecast.commands.add(100 + vehicle.time, weaving(vehicle.time))
        vehicle.step(weaving(vehicle.time))
    motion, way = forecast.until_effect(100 + vehicle.time)
    for group, steps in enumerate((7, 3)):
        later = copy.deepcopy(vehicle)
        for _ in range(steps):
            later.step((9, 9, 9))  # Too late to matter.
        moved = grouped(later.position)[group] - start[group]
        assert motion.position[group] == pytest.approx(moved, abs=0.02)
        assert motion.velocity[group] == pytest.approx(grouped(later.velocity)[group], abs=0.06)
    assert not way[0].any()
    assert len(way) >= math.ceil((0.35 + 0.05 * age) / 0.1)
    assert max(abs(trim.value) for trim in forecast.trims) < 0.1


@pytest.mark.parametrize("pattern", [(4, 4, -4), (1, 1, 1, -3), (3, -1, -1)])
@pytest.mark.parametrize("period", [0.005, 0.035])
def test_accelerations_that_alternate_are_flown_one_by_one(pattern, period):
    models = model_set(ranges(0.35, 1.2, 9.0, 2.5))
    forecast = Forecast(assumption(models, "acceleration"))
    vehicle = ModelVehicle(Random(0), models, "acceleration", (0, 0, 0), period)
    for step in range(round(1.5 / period)):
        if step % 7 == 0:
            forecast.observe(100 + vehicle.time, vehicle.velocity)
        forecast.commands.add(100 + vehicle.time, (push := pattern[step % len(pattern)], 0, 0))
        vehicle.step((push, 0, 0))
    motion = forecast.until_effect(100 + vehicle.time)[0]
    for _ in range(round(0.35 / period)):
        vehicle.step((9, 9, 9))  # Too late to matter.
    assert motion.velocity[0] == pytest.approx(vehicle.velocity[0], abs=0.02)
    assert abs(forecast.trims[0].value) < 0.02


def test_a_forecast_with_no_state_starts_at_rest_and_one_from_an_old_state_ends():
    forecast = Forecast(assumption(model_set(ranges()), "acceleration"))
    assert not np.any(forecast.until_effect(7.0)[0])
    forecast.observe(10.0, (2.0, 0.0, -1.0))
    for now, flown in ((9.0, 0.2), (11.0, 1.2), (1e6, 5.2)):
        position = forecast.until_effect(now)[0].position[:, MIDDLE]
        assert position == pytest.approx([2 * flown, -flown], abs=1e-3)


@both_kinds
def test_in_steady_flight_the_trim_cancels_the_wind_and_only_some_models_count_on_it(kind):
    models, wind = model_set(ranges(), ranges(gain=0.8)), (0.6, -0.3, 0.4)
    forecast, vehicle = Forecast(assumption(models, kind)), Vehicle(models, kind, wind=wind)
    fly(forecast, vehicle, 4.0, lambda time: (0.5, 0, 0))
    trims = [trim.value for trim in forecast.trims]
    assert trims == pytest.approx([-0.4 + 0.2j, -0.5], abs=0.005)
    motion = forecast.until_effect(100 + vehicle.time)[0]
    rest = motion._replace(velocity=0 * motion.velocity, acceleration=0 * motion.velocity)
    pushed = forecast.advanced(rest, np.zeros((2, 1), complex), 0.1).acceleration
    assert pushed[0, DRIFTING] == pytest.approx(0.6 - 0.3j, abs=0.01)
    assert not pushed[:, DRIFTING.stop :].any()


def test_the_manoeuvres_of_a_vehicle_in_the_set_are_not_taken_for_drift():
    forecast = Forecast(assumption(WIDE))
    fly(forecast, Vehicle(EXACT), 2.0)
    assert max(abs(trim.value) for trim in forecast.trims) < 0.05


def test_at_its_limit_a_vehicle_shows_the_wind_across_its_effort_and_none_along_it():
    models = model_set(ranges(acceleration=1.0, jerk=100.0))
    forecast = Forecast(assumption(models, "acceleration"))
    vehicle = Vehicle(
        models, "acceleration", wind=(0.3 * 0.6 - 0.45 * 0.8, 0.3 * 0.8 + 0.45 * 0.6, 0)
    )
    forecast.trims[0].listening = False
    fly(forecast, vehicle, 0.5, lambda time: (12, 16, 0))
    forecast.trims[0].listening = True
    fly(forecast, vehicle, 2.5, lambda time: (12, 16, 0))
    assert forecast.trims[0].value / (0.6 + 0.8j) == pytest.approx(-0.45j / 1.5, abs=0.01)


@both_kinds
def test_a_new_set_is_flown_through_the_past_as_if_it_had_always_been_in_use(kind):
    slow = model_set(ranges(0.3, jerk=1.5))
    always, lately = Forecast(assumption(slow, kind)), Forecast(assumption(WIDE, kind))
    for forecast in (always, lately):
        for trim in forecast.trims:
            trim.listening = False
        fly(forecast, Vehicle(slow, kind), 2.05, lambda time: (5, 5 * (time > 1), -3))
    lately.adopt(slow)
    one, other = (np.array(f.until_effect(102.05)[0]) for f in (always, lately))
    assert one == pytest.approx(other, abs=0.05)


@pytest.mark.parametrize("time", [101.0, 100.5])
def test_a_velocity_that_is_no_newer_than_the_last_is_ignored(time):
    forecast = Forecast(assumption(EXACT))
    fly(forecast, Vehicle(EXACT), 1.0)
    before = np.array(forecast.until_effect(101.0)[0])
    forecast.observe(time, (9, 9, 9))
    assert (np.array(forecast.until_effect(101.0)[0]) == before).all()


def test_a_step_of_a_velocity_loop_is_taken_at_its_middle():
    # Under v' = 1.5 (4 - v), one step of 0.1 s misses by 1 %. From its start it would miss by 8 %.
    forecast = Forecast(assumption(model_set(ranges(0.0, 1.5, 99.0, 1e6))))
    rest, true = np.zeros((2, 1), complex), 4 * (1 - math.exp(-0.15))
    after = forecast.advanced(Motion(rest, rest, rest + 6), rest + 4, 0.1)
    assert after.velocity == pytest.approx(true, rel=0.01)


@pytest.mark.parametrize("period", [0.1, 0.3])
def test_a_smooth_approach_to_a_setpoint_is_not_taken_for_drift(period):
    forecast = Forecast(assumption(model_set(ranges(0.0, 1.5, 99.0, 1e6))))
    forecast.commands.add(0.0, (4, 0, 0))
    for time in np.arange(0, 0.7, period):
        forecast.observe(time, (4 * (1 - math.exp(-1.5 * time)), 0, 0))
    assert abs(forecast.trims[0].value) < 0.4 * period**2


def test_the_past_that_a_new_set_is_flown_through_is_seconds_long_at_any_rate_of_the_state():
    forecast = Forecast(assumption(model_set(ranges(0.0, jerk=0.5)), "acceleration"))
    forecast.commands.add(0.0, (9, 0, 0))
    forecast.trims[0].listening = False
    for time in np.linspace(0, 4, 161):
        forecast.observe(time, (0, 0, 0))
    forecast.adopt(model_set(ranges(0.0, jerk=0.25)))
    assert forecast.until_effect(4.0)[0].acceleration[0] == pytest.approx(0.25 * 4, rel=1e-3)


def test_a_moment_with_no_state_costs_none_of_the_drift():
    steady, interrupted = Forecast(assumption(EXACT)), Forecast(assumption(EXACT))
    for step in range(20):
        for forecast in (steady, interrupted):
            forecast.commands.add(step / 10, (-1, 0, 0))
            forecast.observe(step / 10, (0, 0, 0))
        assert interrupted.trim_values() == steady.trim_values()
        interrupted.go_blind()
    assert abs(interrupted.trim_values()[0]) < abs(steady.trim_values()[0]) / 2


@pytest.mark.parametrize(("time", "kept"), [(101.0, 1.0), (100.55, 0.5), (100.5, 0.5)])
def test_going_back_gives_the_forecast_that_was_held_then(time, kept):
    now, then = Forecast(assumption(EXACT)), Forecast(assumption(EXACT))
    for forecast, steps in ((now, 8), (then, round(8 * kept))):
        forecast.commands.add(99.0, (1, 0, 0))
        for step in range(steps + 1):
            forecast.observe(100 + step / 8, (step / 8, 0, 0))
    now.rewind(time)
    assert now.trims[0].stray == pytest.approx(then.trims[0].stray, rel=0.3)
    assert now.trims[0].stray > 0
    if time >= 101:
        assert now.trims[0].stray == then.trims[0].stray
    one, other = (f.until_effect(101.0)[0].position[0, MIDDLE] for f in (now, then))
    assert one == pytest.approx(other, abs=0.03)


def test_blind_it_keeps_the_set_of_the_last_sound_state_until_the_next():
    forecast = Forecast(assumption(EXACT))
    forecast.observe(1.0, (0, 0, 0))
    forecast.adopt(WIDE)
    forecast.observe(1.5, (0, 0, 0))
    forecast.rewind(1.2)
    forecast.go_blind()
    forecast.adopt(WIDE)
    assert forecast.ranges == EXACT
    forecast.observe(2.0, (0, 0, 0))
    assert forecast.ranges == WIDE
