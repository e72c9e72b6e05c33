"""The chain of barriers, link by link, on a lopsided vehicle whose terms are known."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import put_down
from known_models import TUNING, tuning
from scipy.optimize import linprog

from safe_barrier_ros.api import Box, Cylinder, Fence, HalfSpace, Prior
from safe_barrier_ros.control.braking_curve.curve import BrakingCurve
from safe_barrier_ros.control.braking_curve.rotor import Attitude, RotorLaw
from safe_barrier_ros.control.law import SATURATED, TILT_LIMIT
from safe_barrier_ros.control.limits import INPUT_LIMITS, Limits
from safe_barrier_ros.learning.paper.envelope import Envelope

PUSH, TURN = np.array([(0.8, 0.7), (-8.0, 9.5)])
LOWER, UPPER = np.array([(0.5, 1.0), (18.0, 17.0)])
F = np.array([0.6, -9.0, 1.5])
ATTITUDE = Attitude(limit=0.5, lag=0.05, horizon=0.04)
CURVE = BrakingCurve(3.0, TUNING.lag, TUNING.horizon, TUNING.return_speed, TUNING.term)
OPEN, REST = Box((-900, -900), (900, 900)), (0.0, 0.0, 0.0)


def g_at(phi, push=PUSH, turn=TURN):
    return np.array([-math.sin(phi) * push, math.cos(phi) * push, turn])


def law_for(*zones, g_range=None, **tuned):
    """The prior's guess of f is F."""
    f_range = (F[0] - 4, F[1] * 2, F[2] - 9), (F[0] + 4, F[1] / 2, F[2] + 9)
    g_range = g_range or (g_at(0), g_at(0))
    prior = Prior(3, 2, f_lipschitz=0, g_lipschitz=0, f_range=f_range, g_range=g_range)
    limits = Limits(LOWER.tolist(), UPPER.tolist())
    return RotorLaw(Fence(zones or [OPEN], 0.5), prior, limits, tuning(**tuned), ATTITUDE)


def rotors(thrust, turn=0.0):
    """Return the command for a thrust per unit mass and a whole angular acceleration."""
    return np.linalg.solve([PUSH, TURN], (thrust, turn - F[2])).tolist()


def acceleration(command, phi=0.0):
    return F + g_at(phi) @ command


def tilt_curve(turning=0.3 * 8 * 17.5):
    """It relies on three tenths of what the weaker rotor can do, and returns at full speed."""
    return BrakingCurve(turning, 0.05, 0.04, math.sqrt(2 * turning * 0.5), TUNING.term)


def test_far_from_the_fence_and_near_level_only_the_limits_change_a_command():
    assert law_for().filter(0, REST, (3, -2, 0.1), (6.0, 5.5)) == ([6, 5.5], "", "")
    assert law_for().filter(0, REST, REST, (30.0, 16.0)) == ([18, 16], INPUT_LIMITS, "")


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize(
    ("phi", "omega", "turns"), [(0.35, 1.5, 0), (0.35, 1.5, 1), (0.6, -1.0, 0), (1.2, -6.0, 0)]
)
def test_the_tilt_is_braked_for_its_limit_and_the_thrust_is_kept(sense, phi, omega, turns):
    position = 0, 0, sense * phi + turns * math.tau
    found = law_for().filter(0, position, (0, 0, sense * omega), rotors(13.0, sense * 20))
    allowed = tilt_curve().allowed_acceleration(0.5 - phi, omega, 20)
    assert found == (pytest.approx(rotors(13.0, sense * allowed)), TILT_LIMIT, "")


@pytest.mark.parametrize("thrust", [2.0, 13.0, 24.0])
@pytest.mark.parametrize("omega", [-30.0, -5.5, 5.5, 30.0])
def test_rotors_that_cannot_give_both_give_the_torque_first(thrust, omega):
    nominal = np.clip(rotors(thrust), LOWER, UPPER)
    found = law_for().filter(0, REST, (0, 0, omega), nominal.tolist()).command
    sense = math.copysign(1, omega)
    turn = sense * tilt_curve().allowed_acceleration(
        0.5, abs(omega), sense * acceleration(nominal)[2]
    )
    turn = np.clip(turn - F[2], TURN @ (UPPER[0], LOWER[1]), TURN @ (LOWER[0], UPPER[1]))
    same_turn = {"A_eq": [TURN], "b_eq": [turn], "bounds": np.transpose([LOWER, UPPER])}
    least, most = (sign * linprog(sign * PUSH, **same_turn).fun for sign in (1, -1))
    assert (TURN @ found, PUSH @ found) == pytest.approx(
        (turn, np.clip(PUSH @ nominal, least, most))
    )


@pytest.mark.parametrize("phi", [0.0, 0.3])
@pytest.mark.parametrize(("up", "thrust"), [(-1, 5.0), (1, 14.0)], ids=["floor", "ceiling"])
def test_a_floor_or_a_ceiling_limits_the_thrust_at_the_present_tilt(phi, up, thrust):
    law = law_for(HalfSpace((0, 2 * up), (0, -up), name="flat"))
    found = law.filter(0, (0, 0, phi), (0, 2.0 * up, 0), rotors(thrust))
    wanted = up * acceleration(rotors(thrust), phi)[1]
    allowed = CURVE.allowed_acceleration(1.5, 2.0, wanted)
    assert acceleration(found.command, phi)[1:] == pytest.approx([up * allowed, 0], abs=1e-9)
    assert found[1:] == ("flat", "")


@pytest.mark.parametrize("normal", [(1, 0), (-1, 0), (0.8, 0.6), (-0.8, -0.6)])
@pytest.mark.parametrize("lean", [0.0, 0.1])
def test_a_wall_limits_the_tilt_to_that_at_which_the_steady_thrust_meets_its_curve(normal, lean):
    normal, sense = np.array(normal), -np.sign(normal[0])
    law, nominal = law_for(HalfSpace(2 * normal, -normal, name="wall")), rotors(9.0, sense * 30)
    found = law.filter(0, (0, 0, sense * lean), (*(1.9 * normal), 0.3 * sense), nominal)
    wanted = normal @ acceleration(nominal, sense * lean)[:2]
    allowed = CURVE.allowed_acceleration(1.5, 1.9, wanted)
    # The steady thrust is the allowed one nearest to that which holds height at this tilt.
    steady = 9.0 * np.array([-math.tan(sense * lean), 1])
    steady -= max(normal @ (steady + F[:2]) - allowed, 0) * normal
    steady[0] += (allowed - normal @ (steady + F[:2])) / normal[0]
    edge = sense * math.atan2(-steady[0], steady[1])
    turn = sense * tilt_curve().allowed_acceleration(edge - lean, 0.3, 30)
    assert acceleration(found.command)[2] == pytest.approx(turn)
    assert found[1:] == ("wall", "")


def test_while_the_tilt_is_still_wrong_a_wall_does_not_take_the_lift_away():
    law = law_for(HalfSpace((2, 0), (-1, 0)))
    found = law.filter(0, (0, 0, -0.2), (2.0, 0, 3.0), rotors(14.0))
    assert acceleration(found.command, -0.2)[1] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("phi", [1.2, 2.5])
def test_a_vehicle_on_its_side_or_its_back_is_not_asked_for_a_thrust_that_would_hold_it(phi):
    law = law_for(HalfSpace((0, -2), (0, 1)))
    omega = tilt_curve().allowed_speed(0.5 - phi) - 1
    found = law.filter(0, (0, 0, phi), (0, -2.0, omega), rotors(4.0))
    assert PUSH @ found.command < 10


@pytest.mark.parametrize(
    ("normal", "most"),
    [
        ((1, 0), 9 * math.tan(0.5) - 0.6),
        ((-1, 0), 9 * math.tan(0.5) + 0.6),
        ((0, 1), 0.6 * 9),
        ((0, -1), PUSH @ UPPER - 9),
    ],
    ids=["east", "west", "the least lift", "full thrust"],
)
def test_the_guarantee_is_lost_when_a_curve_asks_for_more_than_tilt_and_thrust_can_give(
    normal, most
):
    normal, nominal, seen = np.array(normal), rotors(9.0), set()
    law, wanted = law_for(HalfSpace(2 * normal, -normal)), normal @ acceleration(nominal)[:2]
    for speed in np.linspace(2, 4.5, 60):
        too_much = CURVE.allowed_acceleration(1.5, speed, wanted) < -most
        seen.add(lost := law.filter(0, REST, (*(speed * normal), 0), nominal).lost)
        assert lost == (SATURATED if too_much else "")
    assert len(seen) == 2


def test_a_vehicle_that_was_put_down_on_the_floor_may_stay_but_not_sink():
    law = law_for(HalfSpace((0, 0), (0, 1)))
    assert acceleration(law.filter(0, REST, REST, rotors(5.0)).command)[1] > 1
    put_down(law, REST)
    assert law.filter(0, REST, REST, rotors(5.0)).command == pytest.approx(rotors(9.0))


def test_the_walls_are_probed_where_a_stop_would_end_and_to_both_sides_of_that():
    zone, asked = Box((-9, -9), (9, 9)), []
    boundaries = zone.boundaries
    zone.boundaries = lambda point, probes=(): asked.append(probes) or boundaries(point)
    law_for(zone).filter(0, (1, 2, 0), (1.8, -2.4, 0), rotors(9.0))
    left, ahead, right = np.array(sorted(asked[-1]))
    length = 3 * TUNING.horizon + CURVE.stopping_distance(3.0)
    assert ahead == pytest.approx([1 + 0.6 * length, 2 - 0.8 * length, 0])
    assert right - ahead == pytest.approx(ahead - left)
    assert right - ahead == pytest.approx([3.0 * (length / 3) ** 2, 0, 0])


def test_a_pilot_who_tumbles_at_full_thrust_stays_inside_a_circle():
    law, state = law_for(Cylinder((0, 0), 2.0)), np.zeros((2, 3))
    for step in range(300):
        nominal = (18.0, 9.0) if step < 150 else (0.0, 4.0)
        command = law.filter(0, *state.tolist(), nominal).command
        state += 0.01 * np.array([state[1], acceleration(command, state[0, 2])])
        assert math.hypot(*state[0, :2]) < 1.6 and abs(state[0, 2]) < 0.52


def watch(law, f, seconds, phi=0.3):
    random, velocity = np.random.default_rng(0), np.zeros(3)
    law.observe(0.0, (0, 0, phi), REST)
    for step in range(200):
        law.commanded(step * seconds / 200, command := random.uniform(4, 8, 2).tolist())
        velocity += seconds / 200 * (f + g_at(phi) @ command)
        law.observe((step + 1) * seconds / 200, (0, 0, phi), velocity.tolist())


@pytest.mark.parametrize(
    ("change", "seconds", "noticed"),
    [
        ((1, -2, 3), 0.4, (1 - 1 / math.e) * np.array([1, -2, 3])),
        ((1, -2, 3), 6.0, (1, -2, 3)),
        ((0, 8, -20), 6.0, (0, 4.5, -9)),
        ((0, 250, 3), 6.0, (0, 0, 0)),
    ],
    ids=["one time constant", "steady", "beyond the prior", "a jolt"],
)
def test_a_change_of_f_is_tracked_so_that_a_hold_and_blind_flight_stay_in_balance(
    change, seconds, noticed
):
    law, f = law_for(), F + noticed
    watch(law, F + change, seconds)
    assert f[1] + PUSH @ law.blind(seconds, REST) == pytest.approx(0, abs=0.01)
    assert TURN @ law.blind(seconds, REST) == pytest.approx(0, abs=1e-9)
    balanced = (1, 2, math.atan2(f[0], -f[1]))
    assert f + g_at(balanced[2]) @ law.hold(balanced, REST, (1, 2)) == pytest.approx(REST, abs=0.03)


def test_a_hold_is_critically_damped_in_the_position_and_in_the_tilt():
    offset, velocity, phi, omega = np.array([0.1, -0.2]), np.array([0.15, 0.3]), 0.1, -0.4
    command = law_for().hold((*(offset + 3), phi + math.tau), (*velocity, omega), (3, 3))
    wanted = -offset / 0.4**2 - 2 * velocity / 0.4
    tilt = math.atan2(F[0] - wanted[0], wanted[1] - F[1])
    turn = (tilt - phi) / 0.09**2 - 2 * omega / 0.09
    assert acceleration(command, phi)[1:] == pytest.approx([wanted[1], turn])


@pytest.mark.parametrize("sense", [1, -1])
def test_a_hold_from_afar_keeps_to_the_tilt_limit_and_keeps_some_lift(sense):
    command = law_for().hold((sense * 50, 50, sense * 0.5), REST, (0, 0))
    assert acceleration(command, sense * 0.5)[1:] == pytest.approx([-0.6 * 9, 0], abs=1e-9)


def test_a_hold_on_its_side_asks_for_twice_the_lift_at_most():
    command = law_for().hold((50, 0, 1.4), (0, 0, -5.0), (0, 0))
    assert PUSH @ command == pytest.approx(18)


def learned(phi, least_push=PUSH, least_turn=TURN, **tuned):
    """Return a law with a wide prior that has learned the terms at this tilt."""
    law = law_for(g_range=([[-2], [0.2], [-24]], [[2], [2], [24]]), **tuned)
    ends = [
        np.column_stack([F, g_at(phi, *parts)])
        for parts in ((PUSH, TURN), (least_push, least_turn))
    ]
    anchor = np.array([0, 0, phi, 0, 0, 0])
    envelope = Envelope(law.prior, anchor[None], np.minimum(*ends)[None], np.maximum(*ends)[None])
    law.adopt(replace(law.estimate, envelope=envelope, anchor=anchor, value=ends[0]))
    return law


@pytest.mark.parametrize("phi", [0.4, -0.4])
def test_the_law_steers_by_g_hat_at_any_tilt_and_brakes_by_its_lower_bound(phi):
    law = learned(phi, least_push=0.4 * PUSH, delay=0.02)
    assert g_at(0) @ law.blind(0, REST) == pytest.approx([0, 9, 0], abs=1e-9)
    braking = 0.9 * (0.4 * PUSH @ UPPER - 9)
    distance = replace(CURVE, braking=braking).stopping_distance(5.0)
    assert law.outlook(0, (3, 4, 7))[:5] == pytest.approx((braking, braking, 0.02, distance, 0.15))


def test_in_flight_only_the_thrust_that_is_still_spare_is_in_doubt():
    law = learned(0.0, least_push=0.4 * PUSH, braking=50.0)
    law.commanded(0.0, hover := rotors(9.0))
    for time in np.arange(0, 9, 0.5):
        law.observe(time, REST, REST)
    assert law.outlook(9, REST).braking == pytest.approx(0.9 * 0.4 * PUSH @ (UPPER - hover), 1e-4)


def test_the_tilt_is_braked_by_no_more_than_the_lower_bound_of_the_torque():
    law = learned(0.0, least_turn=0.2 * TURN)
    found = law.filter(0, (0, 0, 0.35), (0, 0, 1.5), rotors(13.0, 20))
    allowed = tilt_curve(0.9 * 0.2 * 8 * 17.5).allowed_acceleration(0.15, 1.5, 20)
    assert acceleration(found.command)[2] == pytest.approx(allowed)


@pytest.mark.parametrize("normal", [(1, 0), (-0.8, -0.6)])
def test_a_wall_that_still_allows_level_flight_already_limits_the_tilt_towards_it(normal):
    normal, sense = np.array(normal), -np.sign(normal[0])
    law, nominal = law_for(HalfSpace(2 * normal, -normal, name="wall")), rotors(9.0, sense * 60)
    found = law.filter(0, REST, (*(1.5 * normal), 2.0 * sense), nominal)
    spare = CURVE.allowed_acceleration(1.5, 1.5, normal[0] * F[0]) - normal[0] * F[0]
    edge = math.atan2(spare / abs(normal[0]), 9.0)
    assert 0.1 < edge < 0.5
    turn = sense * tilt_curve().allowed_acceleration(edge, 2.0, 60)
    assert (acceleration(found.command)[2], found.cause) == (pytest.approx(turn), "wall")
