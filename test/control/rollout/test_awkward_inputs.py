"""Setpoints and settings whose parts pull against each other, flown on one exact model."""

import math
import random

import pytest

from safe_barrier_ros.api import Box, Fence, Guard, load_settings
from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.settings.assumption import build_assumption
from trials.plants.model_vehicle import Model, ModelMotion, ModelVehicle

UNSET, PERIOD = math.nan, 0.05
MODEL = Model(0.15, 3, 2.5, 1, 6, 20, 0.1, 1, 2)
ROOM = Box((-10, -10, -10), (10, 10, 10))
OPPOSED = [-9, 0, 0, 5, 0, 0, 12, 0, 0]


def velocity(east):
    return [UNSET] * 3 + [east, 0, 0] + [UNSET] * 3


def fly(kind, fence, east, pilot, seconds, changes=None, model=MODEL):
    """Return the least clearance, the last position, and the commands that were sent."""
    settings = load_settings(f"uav_{kind}").updated(changes or {})
    guard, models = Guard(settings, fence), build_assumption(settings).models
    vehicle = ModelVehicle(random.Random(0), models, kind, (east, 0, 0), PERIOD)
    vehicle.level, vehicle.vertical = ModelMotion(model, complex(east)), ModelMotion(model, 0.0)
    least, sent = math.inf, []
    for step in range(round(seconds / PERIOD)):
        time = step * PERIOD
        sent.append(guard.filter(time, vehicle.position, vehicle.velocity, pilot(time)).publish)
        vehicle.step(sent[-1])
        least = min(least, fence.clearance(vehicle.position))
    return least, vehicle.position, sent


def test_a_position_behind_does_not_excuse_a_feed_forward_into_the_wall():
    least, _, _ = fly(
        "trajectory", Fence([ROOM], 0.2), 0, lambda t: OPPOSED if t > 10 else velocity(5), 20
    )
    assert least > 0.15


def test_nor_does_it_for_a_vehicle_that_starts_within_the_margin():
    least, _, _ = fly(
        "trajectory", Fence([ROOM], 0.5), 9.6, lambda t: OPPOSED if t > 2 else velocity(0), 12
    )
    assert least > 0.35


def test_limits_on_the_position_do_not_send_the_vehicle_through_a_zone():
    fence = Fence([ROOM, Box((-2, -2, 1), (2, 2, 1.5), keep="out")], 0.2)
    limits = {"limits.lower": [-9.0, -9.0, 2.0], "limits.upper": [9.0, 9.0, 9.0]}
    least, _, _ = fly("position", fence, 0, lambda t: [0, 0, 3], 8, limits)
    assert least > 0.15


def test_the_top_speed_holds_where_the_height_takes_an_acceleration():
    command = [UNSET, UNSET, UNSET, 1, 1, UNSET, 12, 12, 0]
    fence = Fence([Box((-300, -300, -50), (10, 300, 50))], 0.2)
    _, _, sent = fly("trajectory", fence, 9, lambda t: command, 6, {"limits.speed": 2.0})
    assert max(math.hypot(*setpoint[3:5]) for setpoint in sent) <= 2 + 1e-6


def test_models_with_no_delay_let_the_vehicle_reach_the_margin():
    changes, model = {"model.level.delay": [0.0, 0.0]}, MODEL._replace(delay=0)
    least, end, _ = fly("velocity", Fence([ROOM], 0.2), 0, lambda t: [5, 0, 0], 15, changes, model)
    assert least > 0.15 and end[0] > 9.3


def test_limits_that_allow_no_braking_one_way_are_refused():
    one_way = {"limits.lower": [-5.0, -5.0, 0.0]}
    with pytest.raises(SettingsError, match="braking in both directions"):
        fly("acceleration", Fence([ROOM], 0.2), 0, lambda t: [5, 0, 0], 1, one_way)
