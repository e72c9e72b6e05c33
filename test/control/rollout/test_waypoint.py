import math

import pytest
from helpers import uav

from safe_barrier_ros.api import Box, Cylinder, Fence, Guard, Mode, SettingsError
from safe_barrier_ros.simulation.airframes import ARDUCOPTER
from trials.closed_loop import ClosedLoop
from trials.pilots import steady
from trials.plants.multirotor import Multirotor

ZERO, NAN, HERE = (0.0, 0.0, 0.0), (math.nan,) * 3, (0.0, 0.0, 5.0)
FENCE = Fence(
    [Box((-90, -90, 0), (90, 90, 10)), Cylinder((20, 0), 1, keep="out", name="mast")], 0.3
)


def guard(**changes):
    return Guard(uav("position", **changes), FENCE, learn=False)


@pytest.mark.parametrize("waypoint", [(0.1 + 0.2, -0.0, 5.0), (-89.0, 80.0, 5.0), (40.0, 4.0, 6.0)])
def test_a_waypoint_with_a_free_way_passes_bit_for_bit_however_far(waypoint):
    decision = guard().filter(0.0, HERE, ZERO, waypoint)
    assert (decision.mode, tuple(decision.publish)) == (Mode.PASSING, waypoint)


@pytest.mark.parametrize("waypoint", [(0, 500, 5), (40, 0, 5), (20, 0, 5), (1, 1, -9), (1, 1, 30)])
def test_any_other_is_replaced_by_one_ahead_of_the_vehicle_on_a_free_line(waypoint):
    decision = guard().filter(0.0, HERE, ZERO, waypoint)
    way = [goal - at for goal, at in zip(decision.publish, HERE, strict=True)]
    line = ([at + i / 50 * part for at, part in zip(HERE, way, strict=True)] for i in range(51))
    assert decision.mode is Mode.CORRECTING
    assert min(map(FENCE.clearance, line)) >= FENCE.margin
    assert sum(part * (goal - at) for part, goal, at in zip(way, waypoint, HERE, strict=True)) > 0


def test_a_free_waypoint_is_held_back_when_the_vehicle_could_overshoot_the_fence():
    decision = guard().filter(0.0, (0.0, 80.0, 5.0), (0.0, 4.0, 0.0), (0.0, 89.0, 5.0))
    assert decision.publish[1] < 81


def test_the_limits_bound_the_coordinates():
    decision = guard(limits__upper=[2, 2, 9]).filter(0.0, HERE, ZERO, (3.0, 1.0, 5.0))
    assert (decision.publish, decision.cause) == ([2, 1, 5], "input limits")


def test_without_a_state_it_sends_the_last_position_and_with_none_inside_nothing():
    assert guard().filter(0.0, NAN, ZERO, HERE).publish is None
    for last, sent in (((1.0, 2.0, 5.0), [1, 2, 5]), ((95.0, 2.0, 5.0), None)):
        flying = guard()
        flying.filter(0.0, last, (1.0, 0.0, 0.0), HERE)
        assert flying.filter(0.1, NAN, ZERO, HERE).publish == sent


def test_on_the_ground_its_own_waypoint_is_never_as_high_as_the_vehicle():
    assert guard().filter(0.0, ZERO, ZERO, NAN).publish[2] < -0.1
    assert guard().filter(0.0, (0.0, 0.0, 0.12), ZERO, (0.0, 0.0, -3.0)).publish[2] > 0.1


def test_far_waypoints_for_which_an_autopilot_brakes_early_teach_no_brakes_that_it_lacks():
    loop = ClosedLoop(Multirotor(ARDUCOPTER, "position", HERE, period=0.1), uav("position"), FENCE)
    for waypoint in ((0.0, 14.0, 5.0), HERE, (-9.0, 5.0, 5.0)):
        loop.fly(steady(waypoint), 6)
    assert 1 < loop.safety.law.estimate.models.level.acceleration.low <= 2.5


def test_a_waypoint_in_the_body_frame_is_refused():
    with pytest.raises(SettingsError, match=r"needs cmd\.frame world"):
        guard(cmd__frame="body")
