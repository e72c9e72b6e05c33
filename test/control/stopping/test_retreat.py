import math

import pytest

from safe_barrier_ros.api import Box, Fence
from safe_barrier_ros.control.law import HELD
from safe_barrier_ros.control.margins import Margin
from safe_barrier_ros.control.stopping.retreat import Retreat
from safe_barrier_ros.control.stopping.walls import Ahead
from safe_barrier_ros.fence.zone import Boundary

REMEMBERED = 10 * (1 - math.exp(-2 / 10))
"""The seconds that two seconds of flight count for."""


def flown(closes_loop, speed, setpoint=0.0, gust=0.1):
    retreat = Retreat(closes_loop, gust)
    for step in range(401):
        retreat.observe(step / 200, (speed, 0.0, 0.0), (setpoint, 0.0, 0.0))
    return retreat


def way_back(retreat, room, reach=0.0, speed=10.0, behind=900.0, copies=1):
    wall = Ahead(Boundary(room + 0.5 + reach, (1, 0, 0), "wall"), Margin(0.5, False), reach, reach)
    fence = Fence([Box((-behind - 0.5, -9, -9), (9, 9, 9))], 0.5)
    retreat.plan(2.0, [wall] * copies, speed, fence, (0.0, 0.0, 0.0))
    assert not any(retreat.velocity(2.0 + HELD))
    return -HELD * retreat.velocity(2.0 + 0.99 * HELD)[0]


@pytest.mark.parametrize(("room", "back"), [(0.0, 1.8), (1.0, 0.8), (2.0, 0.0), (-1.0, 1.8)])
def test_under_accelerations_it_makes_room_for_six_seconds_of_a_gust(room, back):
    assert way_back(flown(False, 3.0), room) == pytest.approx(back)


def test_under_velocities_it_makes_room_for_what_the_vehicle_lagged_behind_them():
    assert way_back(flown(True, 2.0, 3.0), 0.5) == pytest.approx(REMEMBERED - 0.5, abs=0.01)
    assert way_back(flown(True, 3.0, 3.0), 0.0) == pytest.approx(0.0)


def test_it_goes_back_no_further_than_it_came_and_no_faster_than_it_may():
    came = 0.2 * REMEMBERED + 0.4
    assert way_back(flown(False, 0.2), 0.0, reach=0.4) == pytest.approx(came, abs=0.01)
    assert way_back(flown(False, 3.0), 0.0, speed=0.25) == pytest.approx(0.25 * HELD)


def test_a_wall_that_is_given_twice_counts_once():
    assert way_back(flown(False, 3.0), 0.0, copies=2) == pytest.approx(1.8)


@pytest.mark.parametrize(("behind", "back"), [(4.0, 1.0), (0.0, 0.0), (-0.2, 0.0)])
def test_even_if_held_as_long_again_it_uses_only_half_of_the_room_behind(behind, back):
    assert way_back(flown(False, 3.0), 0.0, behind=behind) == pytest.approx(back)


def test_a_sound_state_ends_the_retreat():
    retreat = flown(False, 3.0)
    assert way_back(retreat, 0.0) > 0
    retreat.observe(2.1, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0))
    assert not any(retreat.velocity(2.2))


@pytest.mark.parametrize("reach", [0.2, 3.0])
def test_the_room_that_is_left_counts_from_the_end_of_the_stop(reach):
    assert way_back(flown(False, 3.0), 1.0, reach) == pytest.approx(0.1 * 6**2 / 2 - 1.0)
