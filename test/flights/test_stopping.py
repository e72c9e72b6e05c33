"""A few seeds of each benchmark of the roll-out law."""

import math
from functools import cache
from random import Random

import pytest

from safe_barrier_ros.runtime.status import status_of
from safe_barrier_ros.simulation.airframes import ARDUCOPTER, PX4
from safe_barrier_ros.simulation.multirotor import Air
from trials import approaches, hostile, pilots
from trials.closed_loop import ClosedLoop, preset
from trials.plants.multirotor import Multirotor, Sensor


def loop_on(airframe, wall, learn=True, air=None, sensor=None):
    vehicle = Multirotor(airframe, "velocity", approaches.HOME, air, sensor, period=0.05)
    return ClosedLoop(vehicle, preset("velocity", 25.0), approaches.wall_at(wall), learn)


@pytest.mark.parametrize("seed", [350, *range(100_000, 100_027, 4)])
def test_a_hostile_pilot_cannot_leave(seed):
    assert hostile.fly(seed).clearance > 0


@pytest.mark.parametrize("seed", [3186, 101_466])
def test_turns_at_the_top_speed_do_not_pass_for_strong_brakes(seed):
    assert hostile.fly(seed).clearance > 0


def test_a_dash_into_a_headwind_does_not_pass_for_strong_brakes():
    assert hostile.fly_trajectory(2943).clearance > 0


def test_a_stop_stays_as_firm_as_it_was_checked_when_slower_models_come_back():
    assert hostile.fly(3408).clearance > 0


def test_an_autopilot_that_is_told_to_fly_faster_than_it_can_still_stops_in_time():
    loop = loop_on(ARDUCOPTER, 150.0, sensor=Sensor(0.1, 0.1, 0.02))
    track = loop.fly(pilots.steady((15, 0, 0)), 50)
    assert 0.4 < track.clearances(loop.safety.fence).min() < 0.7


def test_a_wound_up_integrator_does_not_carry_it_through_the_wall():
    least, last = approaches.wound_up(100_000)
    assert least > 0.3
    assert last < 1.5


@cache
def hard_push(speed):
    """The clearances and the speeds of a flight along a wall that the wind blows towards."""
    loop = loop_on(PX4, 3.0, air=Air((3.0, 0.0, 0.0)))
    loop.fly(pilots.wandering(Random(0), "velocity", (-5, 0, 30), 4, (3, 3, 3)), 10)
    track = loop.fly(pilots.steady((3, speed, 0)), 15)
    return track.clearances(loop.safety.fence), [velocity[1] for velocity in track.velocities]


@pytest.mark.parametrize(("speed", "most"), [(10, 1.5), (25, 2.0)])
def test_a_hard_push_along_a_wall_leaves_thrust_against_the_wind(speed, most):
    # It is drawn to the wall, but a stop at this speed needs room for the wind beyond the margin.
    assert 0.5 < hard_push(speed)[0].min() < most


at_the_limit = pytest.mark.xfail(strict=True, reason="No model fits its tilt limit against drag.")


@pytest.mark.parametrize("speed", [10, pytest.param(25, marks=at_the_limit)])
def test_a_hard_push_along_a_wall_keeps_its_speed(speed):
    assert hard_push(speed)[1][-1] > 8


def test_brakes_that_have_visibly_weakened_are_allowed_for():
    assert approaches.weakened(100_000) > 0


def test_brakes_that_fail_are_announced_before_the_fence_is_crossed():
    assert 0 < approaches.failing(100_001) < math.inf


def test_learning_shortens_the_stop_that_the_status_gives():
    fields = []
    for learn in (False, True):
        loop = loop_on(ARDUCOPTER, 400.0, learn)
        loop.fly(pilots.wandering(Random(0), "velocity", (0, 0, 30), 4, (9, 9, 5)), 20)
        loop.fly(pilots.steady((5, 0, 0)), 8)
        fields.append(status_of(loop.safety, loop.vehicle.time).fields())
    keys = "braking_mps2", "delay_s", "stopping_distance_m"
    prior, learned = ([float(table[key]) for key in keys] for table in fields)
    assert prior[0] < 1 < learned[0] < 2.5
    assert learned[1] < prior[1] == 0.6
    assert 7 < learned[2] < 0.7 * prior[2]


def test_a_position_that_creeps_while_the_velocity_reads_zero_is_held():
    loop = loop_on(PX4, 1.0)
    for step in range(400):
        (x, y, z), velocity = loop.vehicle.measure()
        time, position = loop.vehicle.time, (x + 0.3 * step * 0.05, y, z)
        loop.safety.on_state(
            time, loop.state._replace(time=time, position=position, velocity=velocity)
        )
        loop.vehicle.step(loop.safety.on_command(time, (0.0, 0.0, 0.0)).publish)
        assert position[0] < 1
    assert x < -4


@pytest.mark.parametrize("seed", [98, 128, 140, 149])
def test_a_feed_forward_that_charges_the_integrator_carries_no_vehicle_out(seed):
    assert approaches.opposed(seed) > 0
