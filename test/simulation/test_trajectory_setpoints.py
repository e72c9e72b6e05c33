import math
from dataclasses import replace

import pytest

from safe_barrier_ros.setpoint import PARTS, Setpoint
from safe_barrier_ros.simulation.airframes import ARDUCOPTER, AUTOPILOTS, PX4
from safe_barrier_ros.simulation.flight_controllers import HorizontalSpeedLimit
from safe_barrier_ros.simulation.multirotor import Air
from trials import pilots
from trials.autopilots import circle_fit
from trials.plants.multirotor import Multirotor

ZERO = (0.0, 0.0, 0.0)


def sleek(airframe):
    return replace(airframe, horizontal=replace(airframe.horizontal, drag=0.05))


def flown(airframe, *stages, kind="trajectory"):
    """Hold each setpoint for its seconds. Return the vehicle and its speeds along x."""
    vehicle, speeds = Multirotor(airframe, kind, ZERO), []
    for setpoint, seconds in stages:
        for _ in range(round(seconds / vehicle.period)):
            vehicle.step(setpoint)
            speeds.append(vehicle.velocity[0])
    return vehicle, speeds


def test_the_shaper_follows_the_recorded_circle_and_its_stop(shared_data):
    fit = circle_fit()
    assert fit.position_error < 0.35
    assert fit.velocity_error < 0.3
    for recorded, simulated in (fit.stop, fit.outside):
        assert simulated == pytest.approx(recorded, rel=0.12)


@pytest.mark.parametrize("kind", PARTS)
@pytest.mark.parametrize("name", AUTOPILOTS)
def test_one_part_alone_flies_as_its_own_kind_does(name, kind):
    command = (3.0, -2.0, 1.0)
    whole, _ = flown(AUTOPILOTS[name], (Setpoint.of(kind, command), 4))
    single, _ = flown(AUTOPILOTS[name], (command, 4), kind=kind)
    assert whole.position == single.position != list(ZERO)


@pytest.mark.parametrize("name", AUTOPILOTS)
def test_each_feed_forward_brings_it_closer_to_a_circle(name):
    errors = []
    for parts in (1, 2, 3):
        vehicle = Multirotor(sleek(AUTOPILOTS[name]), "trajectory", (4, 0, 0))
        while vehicle.time < 25:
            c, s = 4 * math.cos(0.6 * vehicle.time), 4 * math.sin(0.6 * vehicle.time)
            circle = (c, s, 0), (-0.6 * s, 0.6 * c, 0), (-0.36 * c, -0.36 * s, 0)
            vehicle.step(Setpoint.from_parts(*circle[:parts]))
        errors.append(math.dist(vehicle.position, circle[0]))
    assert errors[0] > 1.5 > errors[1] > errors[2]
    assert errors[2] < 0.4


def test_only_the_tracker_holds_a_height_under_a_level_velocity():
    setpoint = Setpoint(z=5.0, vx=2.0, vy=0.0)
    vehicle, speeds = flown(PX4, (setpoint, 25))
    assert (speeds[-1], vehicle.position[2]) == pytest.approx((2, 5), abs=0.1)
    assert flown(ARDUCOPTER, (setpoint, 5))[0].position == list(ZERO)


@pytest.mark.parametrize(
    ("name", "refused"),
    [
        ("px4", Setpoint(vx=3.0, vy=0.0)),
        ("px4", Setpoint(x=50.0, vx=3.0, vy=0.0, vz=0.0)),
        ("arducopter", Setpoint.from_parts((50, 0, 0), acceleration=(1, 0, 0))),
        ("arducopter", Setpoint()),
    ],
)
def test_a_refused_mask_is_a_zero_velocity(name, refused):
    dash = Setpoint.of("velocity", (3, 0, 0)), 3
    stopped = flown(AUTOPILOTS[name], dash, (Setpoint.of("velocity", ZERO), 5))[1]
    assert flown(AUTOPILOTS[name], dash, (refused, 5))[1] == stopped


def test_the_tracker_caps_the_sum_and_the_shaper_only_the_position_term():
    setpoint = Setpoint.from_parts((1000, 0, 0), (4, 0, 0))
    assert flown(sleek(PX4), (setpoint, 25))[1][-1] == pytest.approx(12, abs=0.1)
    assert flown(sleek(ARDUCOPTER), (setpoint, 25))[1][-1] == pytest.approx(14, abs=0.1)


def test_the_position_term_has_priority_within_the_speed_limit():
    assert HorizontalSpeedLimit(5).clip_sum(3, 10j) == pytest.approx(3 + 4j)
    assert HorizontalSpeedLimit(5).clip_sum(8, 10j) == pytest.approx(5)
    assert HorizontalSpeedLimit(5).clip_sum(8, -4) == 4


def test_an_acceleration_feed_forward_exceeds_the_shaped_limit_and_can_cancel_braking():
    _, speeds = flown(sleek(ARDUCOPTER), (Setpoint.from_parts(velocity=(9, 0, 0)), 2))
    pushed = Setpoint.from_parts(velocity=(9, 0, 0), acceleration=(2, 0, 0))
    assert flown(sleek(ARDUCOPTER), (pushed, 2))[1][-1] > 2 * 2.5 > speeds[-1]
    runaway = Setpoint.from_parts(velocity=ZERO, acceleration=(3, 0, 0))
    assert flown(sleek(ARDUCOPTER), (runaway, 10))[1][-1] > 5


def test_with_a_feed_forward_the_shaper_brakes_for_a_position_at_half_its_limit():
    def braking(setpoint):
        speeds = flown(sleek(ARDUCOPTER), (setpoint, 25))[1]
        fast, slow = (max(i for i, v in enumerate(speeds) if v > speed) for speed in (7, 4))
        return 3 / (0.02 * (slow - fast))

    assert braking(Setpoint.from_parts((100, 0, 0))) == pytest.approx(2.5, rel=0.15)
    assert braking(Setpoint.from_parts((100, 0, 0), ZERO)) == pytest.approx(1.25, rel=0.15)


def test_only_the_shaper_moves_its_target_on_between_messages_until_the_time_out():
    stages = (Setpoint.from_parts(ZERO, (1, 0, 0)), 0.02), (None, 25)
    assert flown(ARDUCOPTER, *stages)[0].position[0] == pytest.approx(3.0, abs=0.1)
    assert 0.1 < flown(replace(PX4, timeout=3.0), *stages)[0].position[0] < 1.2


def test_a_change_of_sub_mode_restarts_the_reference_from_the_vehicle():
    """The reference is far ahead of a vehicle at its top speed, unless it is restarted."""
    fast, stop = (Setpoint.from_parts(velocity=(speed, 0, 0)) for speed in (15, 0))

    def stop_after(between):
        speeds = flown(ARDUCOPTER, (fast, 15), (between, 0.02), (stop, 1.5))[1]
        return speeds[-1]

    same_mode = stop_after(Setpoint.from_parts(velocity=ZERO, acceleration=ZERO))
    assert same_mode == stop_after(stop)
    assert stop_after(Setpoint.from_parts(acceleration=ZERO)) < same_mode - 0.3


@pytest.mark.parametrize("name", AUTOPILOTS)
def test_a_pilot_flies_home_on_trajectory_setpoints_in_a_wind(name):
    vehicle = Multirotor(AUTOPILOTS[name], "trajectory", ZERO, Air((1.0, 0.0, 0.0)))
    pilot = pilots.homing("trajectory", (8, -5, 3), 3.0)
    while vehicle.time < 25:
        vehicle.step(pilot(vehicle.time, vehicle.position, vehicle.velocity))
    assert math.dist(vehicle.position, (8, -5, 3)) < 0.2
