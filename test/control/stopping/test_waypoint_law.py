"""Position setpoints, on an autopilot that flies to each at one metre a second for each metre."""

import math

import numpy as np
import pytest
from known_models import TUNING, Vehicle, assumption, model_set, ranges

from safe_barrier_ros.api import Box, Cylinder, Fence, HalfSpace, Prior
from safe_barrier_ros.control.law import SPEED_LIMIT
from safe_barrier_ros.control.limits import INPUT_LIMITS, Limits
from safe_barrier_ros.control.stopping.waypoint import PositionSetpoints, WaypointLaw

MODELS = model_set(ranges(0.1, 3.0, 4.0, 30.0))
HERE, REST = np.array([20.0, -30.0, 5.0]), (0.0, 0.0, 0.0)
OPEN, WALL = Box([-900] * 3, [900] * 3), HalfSpace((26, 0, 0), (-1, 0, 0), name="wall")


def law_for(zone, speed=9.0):
    prior, limits = Prior(3, 3, f_lipschitz=0, g_lipschitz=0), Limits([-99] * 3, [99] * 3, speed)
    return WaypointLaw(Fence([zone], 0.5), prior, limits, TUNING, assumption(MODELS))


def fly(law, offset, seconds):
    """Return the corrections and the positions on the way from HERE to HERE + offset."""
    vehicle, corrections, path = Vehicle(MODELS, period=0.1), [], []
    for _ in range(round(seconds / 0.1)):
        path.append(HERE + vehicle.position)
        state = vehicle.time, path[-1].tolist(), vehicle.velocity
        law.observe(*state)
        corrections.append(law.filter(*state, (HERE + offset).tolist()))
        law.commanded(vehicle.time, corrections[-1].command)
        vehicle.step(corrections[-1].command - path[-1])
    return corrections, np.array(path)


def first_answer(law, offset, velocity=REST):
    law.observe(0.0, HERE.tolist(), velocity)
    return law.filter(0.0, HERE.tolist(), velocity, (HERE + offset).tolist())


def test_a_waypoint_a_metre_from_a_wall_passes_all_the_way():
    corrections, path = fly(law_for(WALL), (5, 1, -1), 5.0)
    assert all(each == ([25, -29, 4], "", "") for each in corrections)
    assert path[-1] == pytest.approx([25, -29, 4], abs=0.05)


def test_a_waypoint_beyond_a_wall_is_replaced_by_ones_that_are_safe_to_keep():
    corrections, path = fly(law_for(WALL), (8, 2, 0), 5.0)
    assert {each[1:] for each in corrections} == {("wall", "")}
    assert max(each.command[0] for each in corrections) <= 25.5
    assert path[-1] == pytest.approx([25.3, -28, 5], abs=0.15)


@pytest.mark.parametrize(("x", "short"), [(27.0, 0.25), (20.8, 0.15)])
def test_a_waypoint_behind_a_post_is_drawn_in_along_its_line(x, short):
    law = law_for(Cylinder((x, -30), 0.5, keep="out", name="post"), speed=99.0)
    command, cause, _ = first_answer(law, (60, 0, 0))
    assert cause == "post"
    assert command[0] <= x - 0.5 - short and command[1:] == [-30, 5]


def test_a_waypoint_is_not_drawn_in_from_outside_and_leads_back():
    command, cause, _ = first_answer(law_for(HalfSpace((17, 0, 0), (-1, 0, 0), name="wall")), REST)
    assert cause == "wall"
    assert command == pytest.approx([20 - TUNING.return_speed, -30, 5], abs=0.2)


def test_a_distant_waypoint_passes_until_the_vehicle_is_too_fast_and_is_then_brought_near():
    assert first_answer(law_for(OPEN, 2.0), (30, 40, 0), (1.9, 0, 0)) == ([50, 10, 5], "", "")
    found = first_answer(law_for(OPEN, 2.0), (30, 40, 0), (2.1, 0, 0))
    assert found == (pytest.approx([21.2, -28.4, 5], abs=0.3), SPEED_LIMIT, "")
    assert math.dist(found.command, HERE) == pytest.approx(2)


def test_a_free_waypoint_is_corrected_if_the_vehicle_could_not_stop():
    assert first_answer(law_for(WALL), (4, 0, 0), (2.0, 0, 0)).cause == ""
    assert first_answer(law_for(WALL), (4, 0, 0), (7.0, 0, 0)).cause == "wall"


def test_the_input_limits_bound_the_waypoint_itself():
    assert first_answer(law_for(OPEN, 900.0), (200, 0, 0)) == ([99, -30, 5], INPUT_LIMITS, "")
    assert law_for(OPEN).hold(HERE, REST, (1, 200, 3)) == [1, 99, 3]


def test_with_no_state_the_waypoint_is_the_last_position_and_before_any_there_is_none():
    law = law_for(OPEN)
    assert law.blind(0.0, REST) is law.parting(0.0, REST) is None
    law.observe(0.0, HERE.tolist(), (3, 0, 0))
    assert law.blind(1.0, (3, 0, 0)) == law.parting(1.0, (3, 0, 0)) == HERE.tolist()


def test_once_somebody_else_has_flown_it_blind_the_last_position_is_no_longer_sent():
    law = law_for(OPEN)
    law.observe(0.0, HERE.tolist(), REST)
    law.unheeded(1.0)
    assert law.blind(2.0, REST) is None
    law.observe(3.0, HERE.tolist(), REST)
    assert law.blind(4.0, REST) == HERE.tolist()


def test_while_it_may_not_climb_a_hold_is_a_little_below_the_vehicle():
    law = law_for(OPEN)
    law.observe(0.0, HERE.tolist(), REST)
    law.limits.upper = [9.0, 9.0, 0.0]
    assert law.hold(HERE, REST, (1, 2, 7)) == [1, 2, 5 - TUNING.start_tolerance]
    assert law.hold(HERE, REST, (1, 2, 3)) == [1, 2, 3]


def test_a_waypoint_counts_from_where_the_vehicle_is_by_the_time_that_it_is_sent():
    law, velocity = law_for(OPEN), (2.0, 0.0, 0.0)
    law.observe(10.0, HERE.tolist(), velocity)
    law.commanded(10.5, (HERE + np.array([1 + 2, 0, 0])).tolist())
    late, later = (law.outlook(time, velocity).stopping_distance for time in (13.0, 14.0))
    assert later - late == pytest.approx(2, abs=0.01)


def test_the_horizon_is_never_so_short_that_a_waypoint_could_lie_beyond_the_margin():
    quick, slow = (PositionSetpoints().loop(ranges(0.2, gain), 0.1) for gain in (3.0, 0.25))
    assert (quick.horizon, slow.horizon) == pytest.approx((1, (0.3 + 4) / 2))


def test_a_waypoint_behind_a_post_too_distant_for_the_barrier_stops_half_a_margin_short():
    law = law_for(OPEN, speed=900.0)
    posts = [Cylinder((90, y), 0.5, keep="out", name=f"post {y}") for y in range(-70, 30, 20)]
    law.restart(Fence(posts, 0.5))
    assert first_answer(law, (79, 0, 0)) == (pytest.approx([89.25, -30, 5]), "post -30", "")


def test_a_waypoint_that_is_sent_before_any_state_does_no_harm():
    law = law_for(OPEN)
    law.commanded(-9.0, [1.0, 2.0, 3.0])
    assert first_answer(law, (1, 0, 0)) == ([21, -30, 5], "", "")


def test_the_waypoint_of_a_vehicle_that_another_flies_is_no_longer_counted_on():
    law, velocity = law_for(OPEN), (3.0, 0.0, 0.0)
    law.commanded(0.0, [-90.0, -30.0, 5.0])
    law.observe(1.0, HERE.tolist(), velocity)
    law.unheeded(1.0)
    law.listen(False, False)
    law.observe(3.0, [26, -30, 5], velocity)
    early, late = (law.outlook(time, REST).stopping_distance for time in (3.0, 4.0))
    assert late - early == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize(
    ("setpoint", "exact"),
    [(REST, True), ((2.9, -4, 1.9), True), ((3.1, -4, 0), False), ((0, 0, -2.1), False)],
)
def test_a_waypoint_teaches_only_if_the_weakest_brakes_could_follow_the_linear_law(setpoint, exact):
    # On that law the deceleration is K times the speed.
    prior = model_set(ranges(acceleration=(5.0, 9.0)), ranges(acceleration=(2.0, 9.0)))
    assert PositionSetpoints().is_exact(setpoint, prior) == exact


@pytest.mark.parametrize("start", [0.0, 50.0])
@pytest.mark.parametrize(("sound_for", "sent"), [(0.15, False), (1.05, True)])
def test_a_position_that_was_false_almost_from_the_start_is_not_returned_to(start, sound_for, sent):
    law = law_for(OPEN)
    for step in range(15):
        law.observe(start + step / 10, HERE.tolist(), REST)
    law.distrust(start + sound_for)
    assert law.blind(start + 1.5, REST) == (HERE.tolist() if sent else None)
