import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import put_down
from known_models import TUNING, tuning

from safe_barrier_ros.api import Box, Cylinder, Fence, HalfSpace, Prior
from safe_barrier_ros.control.braking_curve.curve import BrakingCurve
from safe_barrier_ros.control.braking_curve.direct import DirectLaw
from safe_barrier_ros.control.law import SATURATED, SPEED_LIMIT
from safe_barrier_ros.control.limits import INPUT_LIMITS, Limits

F, G = np.array([0.4, -0.7]), np.array([[2.0, 0.5], [-0.3, 1.5]])
NORMAL = np.array([0.6, 0.8])
WALL, OPEN, REST = HalfSpace((0, 0), -NORMAL, name="wall"), Box((-900, -900), (900, 900)), [0.0] * 2


def law_for(zone=WALL, g=G, doubt=1.0, lower=-99.0, upper=99.0, speed=math.inf, **tuned):
    prior = Prior(2, 2, f_lipschitz=0, g_lipschitz=0, f_range=(-doubt, doubt), g_range=(g, g))
    limits = Limits([lower] * 2, [upper] * 2, speed)
    law = DirectLaw(Fence([zone], 0.5), prior, limits, tuning(**tuned))
    law.adopt(replace(law.estimate, value=np.column_stack([F, g])))
    law.observe(0.0, REST, REST)
    return law


def curve(braking=3.0, horizon=TUNING.horizon):
    return BrakingCurve(braking, TUNING.lag, horizon, TUNING.return_speed, TUNING.term)


@pytest.mark.parametrize("horizon", [0.15, 1.4])
@pytest.mark.parametrize(("speed", "push"), [(0.0, 0.0), (0.1, 9.0), (0.6, 0.1), (4.0, 3.0)])
def test_the_command_is_changed_along_g_to_meet_the_curve_from_its_very_start(horizon, speed, push):
    law, changed = law_for(horizon=horizon), 0
    nominal, direction = np.linalg.solve(G, push * NORMAL - F), NORMAL @ G
    for distance in np.geomspace(0.01, 200, 90):
        position, velocity = -(0.5 + distance) * NORMAL, speed * NORMAL
        excess = max(push - curve(3, horizon).allowed_acceleration(distance, speed, push), 0)
        found = law.filter(0.0, position.tolist(), velocity.tolist(), nominal.tolist())
        assert found.command == pytest.approx(
            nominal - excess * direction / (direction @ direction)
        )
        assert found[1:] == ("wall" if excess else "", "")
        changed += excess > 0
    assert 0 < changed < 90


def test_the_zone_that_objects_most_is_named():
    law = law_for()
    sides = HalfSpace((1, 0), (-1, 0), name="east"), HalfSpace((0, 1), (0, -1), name="north")
    law.restart(Fence(sides))
    for velocity, zone in (((2.5, 2.0), "east"), ((2.0, 2.5), "north")):
        assert law.filter(0.0, REST, velocity, REST).cause == zone


def test_a_bend_is_braked_for_before_it_is_the_nearest_wall():
    position, velocity = (0.0, 8.5), (6.0, 0.0)
    assert law_for(HalfSpace((0, 10), (0, -1))).filter(0, position, velocity, REST).cause == ""
    assert law_for(Cylinder((0, 0), 10)).filter(0, position, velocity, REST).cause == "cylinder"


def test_the_walls_are_probed_where_a_stop_would_end_and_where_the_command_pushes():
    zone, asked = HalfSpace((0, 0), -NORMAL), []
    boundaries = zone.boundaries
    zone.boundaries = lambda point, probes=(): asked.append(probes) or boundaries(point)
    law_for(zone).filter(0.0, (-2.0, -1.0), (0.0, 4.0), np.linalg.solve(G, (5, 0) - F).tolist())
    ahead, pushed = np.subtract(asked[-1], (-2, -1, 0))
    assert ahead[0] == 0 and 1 <= ahead[1] / curve().stopping_distance(4.0) < 1.5
    assert pushed - ahead == pytest.approx([5 * TUNING.horizon * TUNING.lag, 0, 0])


@pytest.mark.parametrize(("lower", "upper"), [(-0.8, 2.0), (-2.0, 0.5)])
def test_the_curve_relies_on_no_more_than_the_limits_give_in_the_weakest_direction(lower, upper):
    law = law_for(lower=lower, upper=upper)
    reachable = np.array([F + G @ (a, b) for a in (lower, upper) for b in (lower, upper)])
    braking = 0.9 * min(*reachable.max(axis=0), *-reachable.min(axis=0))
    distance = curve(braking).stopping_distance(5.0)
    assert law.outlook(0.0, (3, -4))[:5] == pytest.approx((braking, braking, 0, distance, 0.15))


def test_limits_that_cannot_meet_the_barrier_give_their_all_and_lose_the_guarantee():
    law = law_for(lower=-1.0, upper=1.0)
    assert law.filter(0, (-9, -9), REST, (3, 0)) == ([1, 0], INPUT_LIMITS, "")
    found = law.filter(0, (-1, -1), (6, 6), REST)
    assert found == (pytest.approx([-1, -1], abs=1e-4), "wall", SATURATED)


def test_a_wall_that_no_input_acts_on_loses_the_guarantee_once_it_objects():
    law = law_for(HalfSpace((0, 0), (-1, 0)), g=np.array([[0.0, 0.0], [1.0, 2.0]]))
    assert "no input acts" in law.filter(0, (-1, 0), (3, 0), REST).lost
    assert law.filter(0, (-1, 0), (-3, 0), REST) == (REST, "", "")
    law.restart(Fence([Box((-900, -900), (0, 1))]))
    assert law.filter(0, (-9, 0), (0.1, 2), REST)[1:] == ("box", "")


@pytest.mark.parametrize(("speed", "cause"), [(1.0, ""), (1.8, SPEED_LIMIT), (2.6, SPEED_LIMIT)])
def test_the_speed_reaches_its_limit_in_no_less_than_one_horizon(speed, cause):
    nominal = np.linalg.solve(G, 4 * NORMAL - F).tolist()
    found = law_for(OPEN, speed=2.0).filter(0.0, REST, (speed * NORMAL).tolist(), nominal)
    assert NORMAL @ (F + G @ found.command) == pytest.approx(min(4, (2 - speed) / 0.15))
    assert found.cause == cause


def test_a_vehicle_that_was_put_down_too_close_may_stay_but_go_no_further():
    law, position = law_for(), (-0.2 * NORMAL).tolist()
    assert NORMAL @ (F + G @ law.filter(0, position, REST, REST).command) < -1
    put_down(law, (*position, 0))
    assert NORMAL @ (F + G @ law.filter(0, position, REST, (1, 1)).command) == pytest.approx(0)


@pytest.mark.parametrize(("estimated", "tuned"), [(None, 0.1), (0.1, 0.0)])
@pytest.mark.parametrize(("doubt", "share"), [(9.0, 1 - 1 / math.e), (0.8, None)])
def test_a_disturbance_is_found_from_delayed_commands_within_the_prior(
    estimated, tuned, doubt, share
):
    law, wind, velocity = law_for(doubt=doubt, delay=tuned), np.array([3.0, -2.0]), np.zeros(2)
    law.adopt(replace(law.estimate, delay=estimated))
    commands = np.random.default_rng(0).normal(size=(100, 2))
    for i, command in enumerate(commands):
        law.commanded(0.004 * i - 0.1, command.tolist())
        velocity += 0.004 * (F + wind + G @ command)
        law.observe(0.004 * (i + 1), REST, velocity.tolist())
    found = -G @ law.blind(0.4, REST)
    assert found == pytest.approx(F + share * wind if share else [0.8, -0.8], abs=0.01)
    assert law.outlook(0.4, REST).delay == 0.1


def test_the_state_is_reckoned_on_under_the_last_command():
    law, position, velocity = law_for(), np.array([1.0, 2.0]), np.array([0.5, -3.0])
    assert np.ravel(law.extrapolate(position, velocity, 0.3)) == pytest.approx([1.15, 1.1, 0.5, -3])
    law.commanded(0.0, [1.0, -2.0])
    a = F + G @ (1, -2)
    expected = position + 0.3 * velocity + a * 0.3**2 / 2, velocity + 0.3 * a
    assert np.ravel(law.extrapolate(position.tolist(), velocity.tolist(), 0.3)) == pytest.approx(
        np.ravel(expected)
    )


def test_a_hold_is_a_well_damped_spring_whose_speed_is_set_by_the_lag_and_the_horizon():
    law, anchor = law_for(), np.array([3.0, -1.0])
    assert F + G @ law.hold(anchor, REST, anchor) == pytest.approx(REST, abs=1e-9)
    stiffness = -(F + G @ law.hold(anchor + 0.1 * NORMAL, REST, anchor)) @ NORMAL / 0.1
    damping = -(F + G @ law.hold(anchor, 0.1 * NORMAL, anchor)) @ NORMAL / 0.1
    assert damping / stiffness == pytest.approx(TUNING.lag + TUNING.horizon)
    assert damping / (2 * math.sqrt(stiffness)) == pytest.approx(math.sqrt(3) / 2)


@pytest.mark.parametrize(
    ("speed", "lag", "braking"), [(4.0, 0.25, 3.0), (0.2, 0.6, 1.0), (0.2, 0.03, 2.0), (0, 0.25, 0)]
)
def test_blind_braking_is_at_the_curve_and_eases_off_so_as_not_to_overshoot(speed, lag, braking):
    command = law_for(lag=lag).blind(0.0, (speed * NORMAL).tolist())
    assert F + G @ command == pytest.approx(-braking * NORMAL, abs=1e-9)


def test_blind_braking_asks_for_no_more_than_the_limits_give_against_the_motion():
    law = law_for(g=np.eye(2), lower=-1.0, upper=9.0)
    assert F + law.blind(0.0, (5.0, 0.0)) == pytest.approx([-0.9 * 0.6, 0], abs=1e-9)


@pytest.mark.parametrize("n", [1, 3, 4])
def test_the_fence_acts_on_up_to_three_coordinates_and_leaves_the_rest_alone(n):
    size, g = min(n, 3), 2 * np.eye(n)
    prior = Prior(n, n, f_lipschitz=0, g_lipschitz=0, f_range=(0, 0), g_range=(g, g))
    fence = Fence([Box([-99] * size, [1] * size)])
    law = DirectLaw(fence, prior, Limits([-99] * n, [99] * n), TUNING)
    braking = curve().allowed_acceleration(1.0, 2.0, 1.0) / 2
    found = law.filter(0.0, [0.0] * n, [2.0] * n, [0.5] * n)
    assert found.command == pytest.approx([braking] * size + [0.5] * (n - size))
    assert law.stopping_distance([2.0] * n) == pytest.approx(
        curve().stopping_distance(2 * size**0.5)
    )
    rows, gradient = law.barrier_gradient([-9.0] * (size - 1) + [0.0] * (n - size + 1), [0.0] * n)
    assert np.eye(n)[rows].T @ gradient == pytest.approx(-np.eye(n)[size - 1])


@pytest.mark.parametrize("unit", [1e-5, 1e3])
def test_the_unit_of_the_input_changes_nothing(unit):
    position, velocity = (-1.0, -1.0), (2.0, 1.5)
    for zone, speed in ((WALL, math.inf), (OPEN, 2.0)):
        plain, scaled = (
            law_for(zone, size * G, lower=-99 / size, upper=99 / size, speed=speed).filter(
                0.0, position, velocity, REST
            )
            for size in (1.0, unit)
        )
        assert plain.cause and plain[1:] == scaled[1:]
        assert unit * np.array(scaled.command) == pytest.approx(plain.command)


def test_a_direction_in_which_the_inputs_hardly_act_is_not_forced():
    law = law_for(g=np.array([[1.0, 0.0], [0.0, 1e-9]]))
    assert law.blind(0.0, REST) == pytest.approx([-F[0], 0])
