import math

import numpy as np
import pytest
from known_models import TUNING

from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.margins import Margin
from safe_barrier_ros.control.stopping.kinds import Loop
from safe_barrier_ros.control.stopping.steering import Steering
from safe_barrier_ros.control.stopping.walls import Ahead, Walls
from safe_barrier_ros.fence.zone import Boundary

# With u = TRIM + FEEDBACK (r - VELOCITY), as for acceleration setpoints.
TRIM, FEEDBACK, VELOCITY = np.array([(0.2, -0.3, 0.4), (1.5, 1.5, 0.7), (0.5, 1.0, -0.25)])
GROUPS = [
    Steering(Loop(1.5, horizon=0.8), 0.2 - 0.3j, jerk=99.0, knee=1.0, pad=0.0),
    Steering(Loop(0.7, horizon=1.3), 0.4 + 0j, jerk=99.0, knee=1.0, pad=0.0),
]
EAST, NORTH, UP, SLANT = (1, 0, 0), (0, 1, 0), (0, 0, 1), (0.48, -0.64, 0.6)


def allowed(normal, h, reference=(0, 0, 0), wind_helps=True, may_stay=False, reach=1.25):
    nominal = TRIM + FEEDBACK * (reference - VELOCITY)
    walls = Walls(GROUPS, [0.5 + 1j, -0.25 + 0j], nominal.tolist(), TUNING)
    wall, margin = Boundary(h + 0.5 + reach, normal, "mast"), Margin(0.5, may_stay)
    return walls.allowed(wall, margin, reach, wind_helps)


def fastest(found, normal):
    """Return the largest n·r in the half-space."""
    direction, limit = found.half_space
    assert direction == pytest.approx(normal / FEEDBACK / np.linalg.norm(normal / FEEDBACK))
    return ((limit * np.array(direction) - TRIM) / FEEDBACK + VELOCITY) @ normal


@pytest.mark.parametrize(
    ("normal", "horizon"), [(EAST, 0.8), (NORTH, 0.8), (UP, 1.3), (SLANT, 0.64 * 0.8 + 0.36 * 1.3)]
)
@pytest.mark.parametrize(("h", "asked"), [(2.0, 4.0), (0.2, 0.0), (-0.4, 1.0), (-1.0, -0.2)])
def test_a_wall_lets_h_fall_by_one_implicit_step(normal, horizon, h, asked):
    found = allowed(normal, h, asked * np.array(normal))
    kept = h - horizon * fastest(found, normal)
    assert kept == pytest.approx(h - horizon * (asked - TUNING.term.rate(kept)), abs=1e-5)
    direction, limit = found.half_space
    nominal = TRIM + FEEDBACK * (asked * np.array(normal) - VELOCITY)
    assert found.excess == pytest.approx(nominal @ direction - limit)
    assert (found.zone, found.towards) == ("mast", complex(*normal[:2]))
    assert found.push == pytest.approx(1.5 * h / horizon)


def test_a_distant_wall_allows_all_that_stays_outside_the_band():
    found = allowed(EAST, 4.3)
    assert found.excess < 0
    assert fastest(found, EAST) == pytest.approx((4.3 - 0.3) / 0.8)


@pytest.mark.parametrize(("normal", "drift"), [(EAST, 0.2 / 1.5), (NORTH, 0), (UP, 0.4 / 0.7)])
def test_a_wary_wall_does_not_count_on_a_drift_away_from_it(normal, drift):
    wary, firm = (
        fastest(allowed(normal, 4.3, wind_helps=helps), normal) for helps in (False, True)
    )
    assert wary == pytest.approx(firm - drift)


def test_a_vehicle_far_outside_is_brought_back_at_about_the_return_speed():
    near, far = (fastest(allowed(EAST, h, reach=0.0), EAST) for h in (-3.0, -30.0))
    assert near == far == pytest.approx(-0.6, abs=0.2)


def test_a_vehicle_that_may_stay_is_allowed_a_zero_command_and_no_more():
    found = allowed(EAST, -0.1, may_stay=True)
    assert (found.half_space[1], found.push) == (0, math.inf)
    assert allowed(EAST, 4.3, may_stay=True).half_space == allowed(EAST, 4.3).half_space


def test_a_vehicle_with_two_inputs_gets_a_stop_and_half_spaces_of_two():
    walls = Walls(GROUPS, [0.5 + 1j, 0j], [0.0, 0.0], TUNING)
    assert walls.stop == pytest.approx((TRIM - FEEDBACK * VELOCITY)[:2])
    assert walls.allowed(Boundary(1, NORTH, ""), Margin(0), 0, True).half_space[0] == [0, 1]


@pytest.mark.parametrize(("wind_helps", "reach"), [(True, 1.0), (False, 3.0)])
def test_a_wary_wall_goes_by_the_stop_in_which_the_drift_has_dropped(wind_helps, reach):
    walls = Walls(GROUPS, [0.5 + 1j, -0.25 + 0j], [0.0] * 3, TUNING)
    (found,) = walls.each([Ahead(Boundary(9.0, NORTH, "mast"), Margin(0.5), 1.0, 3.0)], wind_helps)
    assert fastest(found, NORTH) == pytest.approx((9 - 0.5 - reach - 0.3) / 0.8)


@pytest.mark.parametrize(("h", "share"), [(-0.4, 0.36), (4.3, 1.0)], ids=["retreat", "approach"])
def test_a_vehicle_on_wheels_retreats_only_as_far_as_it_faces_the_wall(h, share):
    groups = [Steering(Loop(0.0, 0.8), 0j, 99.0, 1.0, 0.0)] * 2
    wall, wheels = Boundary(h, (0.6, 0.8, 0.0), "wall"), Limits([-9, 0, 0], [9, 0, 0]).actuated
    free, bound = (
        Walls(groups, [0j, 0j], [0.0] * 3, TUNING, *actuated).allowed(wall, Margin(0), 0, True)
        for actuated in ([], [wheels])
    )
    assert bound.half_space[1] == pytest.approx(share * free.half_space[1])


def test_a_stop_from_outside_has_room_back_to_where_the_vehicle_started():
    plane = Boundary(-0.2, (1.0, 0.0, 0.0), "wall")
    assert Ahead(plane, Margin(-0.5), 0.0, 0.0).room == pytest.approx(0.3)
