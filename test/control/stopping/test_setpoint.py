"""The stopping barrier on vehicles whose one model it knows, where little is left to caution."""

import math
from dataclasses import replace

import numpy as np
import pytest
from known_models import TUNING, Vehicle, assumption, model_set, ranges

from safe_barrier_ros.api import Box, Cylinder, Fence, HalfSpace, Prior
from safe_barrier_ros.control.law import SPEED_LIMIT
from safe_barrier_ros.control.limits import INPUT_LIMITS, Limits
from safe_barrier_ros.control.stopping.kinds import AccelerationSetpoints, VelocitySetpoints
from safe_barrier_ros.control.stopping.setpoint import SetpointLaw

KINDS = {"velocity": VelocitySetpoints(), "acceleration": AccelerationSetpoints()}
both_kinds = pytest.mark.parametrize("kind", KINDS)
EXACT = model_set(ranges(0.2, 1.5, 3.0, 12.0), ranges(0.1, 1.2, 2.0, 20.0))
WIDE = model_set(ranges((0.1, 0.5), (0.8, 2.0), (1.0, 5.0), (5.0, 30.0)))
OPEN, REST, PERIOD = Box([-900] * 3, [900] * 3), (0.0, 0.0, 0.0), 0.1


def wall_at(x):
    return HalfSpace((x, 0, 0), (-1, 0, 0), name="wall")


def law_for(kind="velocity", zone=OPEN, models=EXACT, speed=math.inf, **allowance):
    prior, limits = Prior(3, 3, f_lipschitz=0, g_lipschitz=0), Limits([-8] * 3, [8] * 3, speed)
    assumed = assumption(models, kind, **allowance)
    return SetpointLaw(Fence([zone], 0.5), prior, limits, TUNING, KINDS[kind], assumed)


def fly(law, vehicle, seconds, pilot):
    """Return the corrections and the positions. The pilot is a command, or a function of none."""
    corrections, path = [], []
    for _ in range(round(seconds / PERIOD)):
        state = vehicle.time, vehicle.position, vehicle.velocity
        law.observe(*state)
        corrections.append(law.filter(*state, pilot() if callable(pilot) else pilot))
        law.commanded(vehicle.time, corrections[-1].command)
        vehicle.step(corrections[-1].command)
        path.append(vehicle.position)
    return corrections, np.array(path)


def vehicle_of(kind="velocity", wind=REST, models=EXACT):
    return Vehicle(models, kind, PERIOD, wind)


def cruising(law, x, speed, time=0.0):
    """Show the law a vehicle in steady flight, and ask to carry on."""
    velocity = (speed, 0.0, 0.0)
    law.commanded(time - 2, velocity)
    law.observe(time, (x, 0.0, 0.0), velocity)
    return law.filter(time, (x, 0.0, 0.0), velocity, velocity)


@both_kinds
def test_far_from_the_fence_only_the_limits_change_a_command(kind):
    law, command = law_for(kind), (0.1, -2.0, 0.3)
    assert set(fly(law, vehicle_of(kind), 0.5, command)[0]) == {(command, "", "")}
    assert law.filter(0.5, REST, REST, (9, 0, 0)) == ([8, 0, 0], INPUT_LIMITS, "")


@both_kinds
@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_dash_ends_at_rest_just_short_of_the_margin(kind, axis):
    towards = np.eye(3)[axis] * (-1) ** axis
    law = law_for(kind, HalfSpace(6 * towards, -towards, name="wall"))
    corrections, path = fly(law, vehicle_of(kind), 8.0, (4 * towards).tolist())
    travelled = path @ towards
    assert 5.3 < travelled[-1] <= travelled.max() < 5.5
    assert travelled[50] > 4.8
    assert corrections[-1].cause == "wall"
    assert {correction.lost for correction in corrections} == {""}


def test_flight_along_a_wall_stays_free():
    vehicle = vehicle_of()
    _, path = fly(law_for(zone=wall_at(1.5)), vehicle, 5.0, (1.0, 4.0, -1.0))
    assert path[:, 0].max() < 1.0
    assert vehicle.velocity == pytest.approx([0, 4, -1], abs=0.05)


def test_a_post_ahead_is_stopped_for_and_one_beside_the_path_is_passed():
    for y, passed in ((0.0, False), (2.2, True)):
        law = law_for(zone=Cylinder((9, y), 0.5, keep="out"))
        _, path = fly(law, vehicle_of(), 4.5, (4.0, 0.0, 0.0))
        assert (path[-1, 0] > 11) == passed
        assert min(map(law.fence.clearance, path)) > 0.5


@both_kinds
def test_a_wind_towards_a_wall_is_met(kind):
    law = law_for(kind, wall_at(3.0))
    corrections, path = fly(law, vehicle_of(kind, wind=(0.9, 0, 0)), 8.0, (0.5, 0.0, 0.0))
    assert 2.1 < path[-1, 0] <= path[:, 0].max() < 2.5
    assert corrections[-1].command[0] == pytest.approx(-0.9 / 1.5, abs=0.05)


def test_a_vehicle_outside_is_brought_back_at_about_the_return_speed():
    vehicle = vehicle_of()
    corrections, _ = fly(law_for(zone=wall_at(-9.0)), vehicle, 4.0, (3.0, 1.0, 0.0))
    assert vehicle.velocity[:2] == pytest.approx([-TUNING.return_speed, 1], abs=0.25)
    assert "too late to stop for wall" in corrections[-1].lost


def test_a_vehicle_just_outside_is_brought_back_like_one_far_outside():
    near, far = (cruising(law_for(zone=wall_at(0)), x, 1.0).command[0] for x in (0.5, 9.0))
    assert near == pytest.approx(far) and far < 0


def test_a_vehicle_that_was_put_down_outside_may_stay_there():
    law = law_for(zone=wall_at(-1.0))
    law.margins.accept(law.fence.boundaries(REST))
    corrections, path = fly(law, vehicle_of(), 0.5, (1.0, 0.0, 0.0))
    assert path == pytest.approx(0) and corrections[-1].lost == ""


def test_accelerations_are_held_to_the_speed_limit_through_a_wind():
    vehicle = vehicle_of("acceleration", wind=(0.3, 0.0, 0.3))
    corrections, _ = fly(law_for("acceleration", speed=2.5), vehicle, 5.0, (1.0, -0.5, 0.8))
    assert math.hypot(*vehicle.velocity) == pytest.approx(2.5, abs=0.05)
    assert (corrections[0].cause, corrections[-1].cause) == ("", SPEED_LIMIT)


@pytest.mark.parametrize("axis", [0, 2])
def test_the_stopping_distance_is_that_of_a_real_stop_one_command_later(axis):
    law, vehicle, command = law_for(), vehicle_of(), (4 * np.eye(3)[axis]).tolist()
    fly(law, vehicle, 6.0, command)
    law.observe(vehicle.time, vehicle.position, vehicle.velocity)
    start, outlook = vehicle.position[axis], law.outlook(vehicle.time, vehicle.velocity)
    promised = law.stopping_distance(vehicle.velocity)
    stop = fly(law, vehicle, 4.0, REST)[1][:, axis].max() - start
    assert stop <= outlook.stopping_distance <= 1.2 * stop
    assert promised == pytest.approx(outlook.stopping_distance + 4 * PERIOD, abs=0.03)


def test_the_outlook_has_the_worst_of_the_set_that_is_flown_on():
    law = law_for(models=WIDE, mismatch=0.1)
    assert law.outlook(0.0, REST)[:3] == pytest.approx((0.9, 0.9, 0.5))
    learned = model_set(ranges((0.1, 0.3), 1.0, (3, 4)), ranges(0.4, 2.0, (2, 4)))
    law.adopt(replace(law.estimate, models=learned))
    outlook = law.outlook(0.0, REST)
    assert outlook[:3] == pytest.approx((2.7, 1.8, 0.3))
    assert outlook.models == learned
    assert outlook.horizon == pytest.approx((0.3 + 0.05 + 1) / 2)
    law.adopt(replace(law.estimate, models=None))
    assert law.outlook(0.0, REST).models == WIDE


@pytest.mark.parametrize(("gap", "braking"), [(0.05, False), (0.5, True)])
def test_a_command_that_would_be_held_for_too_long_is_replaced_by_the_stop(gap, braking):
    quick = model_set(ranges(0.0, 50.0, 100.0, 1e4))
    law = law_for(zone=wall_at(2.0), models=quick)
    for time in np.arange(-3, 0, gap):
        law.commanded(time, REST)
    law.observe(0.0, REST, REST)
    safe = law.filter(0.0, REST, REST, (4.5, 0.0, 0.0))
    assert (safe.command[0] == 0) == braking
    assert safe.command[0] > 3 or safe.cause == "wall"


def test_acceleration_setpoints_hold_an_anchor_in_a_wind():
    law, vehicle = law_for("acceleration"), vehicle_of("acceleration", wind=(0.3, -0.3, 0.2))
    anchor = (1.0, -2.0, 0.5)
    _, path = fly(law, vehicle, 7.0, lambda: law.hold(vehicle.position, vehicle.velocity, anchor))
    assert path[-1] == pytest.approx(anchor, abs=0.03)


def test_a_hold_closes_its_error_at_half_the_rate_of_the_barrier():
    law = law_for("acceleration")
    speed = 0.3 / (2 * law.outlook(0.0, REST).horizon)
    assert law.hold((1, 1, 1), (speed, 0, 0), (1.3, 1, 1)) == pytest.approx(REST)


@pytest.mark.parametrize("wind", [0.0, 1.2])
def test_without_a_state_the_reckoned_velocity_is_undone_and_most_of_a_steady_wind(wind):
    law, vehicle = law_for("acceleration"), vehicle_of("acceleration", wind=(wind, 0.0, 0.0))
    fly(law, vehicle, 20.0, (-wind / 1.5, 0.0, 0.0))  # Only a drift that has lasted is relied on.
    fly(law, vehicle, 2.0, (-wind / 1.5, -0.15, 0.2))
    for _ in range(22):
        law.commanded(vehicle.time, command := law.blind(vehicle.time, REST))
        vehicle.step(command)
    assert vehicle.velocity[1:] == pytest.approx(REST[1:], abs=0.05)
    assert abs(vehicle.velocity[0]) <= 0.3 * wind + 0.01


def test_velocity_setpoints_hold_and_fly_blind_with_zero():
    law = law_for()
    cruising(law, 0.0, 3.0)
    assert law.hold(REST, (3, 0, 0), (5, 5, 5)) == law.blind(0.0, (3, 0, 0)) == [0, 0, 0]


@pytest.mark.parametrize("group", [0, 1])
def test_each_group_of_axes_can_be_told_to_ignore_or_to_forget_its_drift(group):
    law, vehicle = law_for("acceleration"), vehicle_of("acceleration", wind=(0.6, 0.0, 0.6))

    def trimmed():
        return [abs(part) > 0.2 for part in law.hold(REST, REST, REST)[::2]]

    only = [group == 0, group == 1]
    law.listen(*only)
    fly(law, vehicle, 0.8, REST)
    assert trimmed() == only
    law.listen(True, True)
    fly(law, vehicle, 0.8, REST)
    law.forget_drift(*only)
    fly(law, vehicle, PERIOD, REST)
    assert trimmed() == only[::-1]


def test_a_drift_beyond_the_allowance_or_brakes_at_the_end_of_the_prior_lose_the_guarantee():
    corrections, _ = fly(law_for(drift=0.4), vehicle_of(wind=(0, 0, 0.9)), 1.0, REST)
    assert (corrections[0].lost, corrections[-1].lost) == ("", "the drift is beyond model.drift")
    law = law_for(models=WIDE)
    law.adopt(replace(law.estimate, models=model_set(ranges(acceleration=1.0))))
    assert "model.level.acceleration" in cruising(law, 0.0, 0.0).lost


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (lambda law: None, ""),
        (lambda law: law.restart(law.fence), "too late"),
        (lambda law: law.commanded(0.0, [3.0, 0.0, 0.0]), "too late"),
        (lambda law: law.observe(0.01, (-50, 0, 0), (3, 0, 0)), "too late"),
        (lambda law: law.adopt(replace(law.estimate, models=None)), "contradicted"),
    ],
    ids=["nothing", "a new fence", "another's command", "a jump", "slower models"],
)
def test_a_worst_stop_that_crosses_loses_the_guarantee_only_if_the_proof_is_broken(event, reason):
    law = law_for(zone=wall_at(0.0), models=WIDE)
    law.adopt(replace(law.estimate, models=model_set(WIDE.level._replace(delay=ranges().delay))))
    first = cruising(law, -30.0, 3.0)
    assert first.lost == ""
    law.commanded(0.0, first.command)
    event(law)
    for x, expected in ((-4.5, reason), (-1.0, reason or "not stopping")):
        law.observe((x + 30) / 3, (x, 0, 0), (3, 0, 0))
        lost = law.filter((x + 30) / 3, (x, 0, 0), (3, 0, 0), (3, 0, 0)).lost
        assert expected in lost and bool(lost) == bool(expected)


@pytest.mark.parametrize(("spare", "lost"), [(0.02, False), (-0.02, True)])
def test_the_guarantee_is_about_the_fence_and_not_about_the_margin(spare, lost):
    law = law_for()
    cruising(law, 0.0, 3.0)
    stop = law.outlook(0.0, (3, 0, 0)).stopping_distance
    assert bool(cruising(law_for(zone=wall_at(stop + spare)), 0.0, 3.0).lost) == lost


def test_a_position_that_creeps_while_the_velocity_reads_zero_lengthens_the_stop():
    law = law_for()
    law.listen(False, False)
    for time in np.arange(0, 3, PERIOD):
        law.observe(time, (0.2 * time, 0, 0), REST)
    assert law.stopping_distance(REST) == pytest.approx(0.2 * 0.6, rel=0.05)


def test_without_a_state_half_of_the_speed_is_asked_back_in_each_step():
    law = law_for("acceleration")
    law.observe(0.0, REST, (0.2, -0.1, 0.3))
    assert PERIOD * np.array(law.blind(0.0, REST)) == pytest.approx([-0.1, 0.05, -0.15])


def test_in_a_gap_too_narrow_to_be_wary_in_the_wind_is_still_cancelled():
    law = law_for(zone=Box((-0.9, -99, -99), (0.9, 99, 99)))
    corrections, path = fly(law, vehicle_of(wind=(1.5, 0, 0)), 6.0, REST)
    assert corrections[-1].command == pytest.approx([-1, 0, 0], abs=0.05)
    assert abs(path[-1, 0]) < 0.4


def test_a_margin_of_any_width_is_kept_by_a_slow_approach():
    law = law_for(zone=wall_at(40.0))
    law.restart(Fence(law.fence.zones, margin=39.5))
    corrections, path = fly(law, vehicle_of(), 3.0, (0.3, 0.0, 0.0))
    assert corrections[-1].cause == "wall" and path[:, 0].max() < 0.5


def test_states_that_are_distrusted_leave_neither_their_motion_nor_their_drift():
    law, vehicle = law_for("acceleration"), vehicle_of("acceleration", wind=(0.6, 0.0, 0.0))
    fly(law, vehicle, 2.5, (-0.4, 0.0, 0.0))
    trusted, trim = vehicle.time - PERIOD, law.hold(REST, REST, REST)
    stop = law.outlook(vehicle.time, REST).stopping_distance
    for step in range(5):
        law.observe(vehicle.time + PERIOD * step, vehicle.position, (0, step + 1, 0))
    assert law.hold(REST, REST, REST)[1] < -0.5
    law.distrust(trusted + 0.01)
    assert law.hold(REST, REST, REST) == pytest.approx(trim, abs=0.01)
    assert law.outlook(vehicle.time, REST).stopping_distance == pytest.approx(stop, abs=0.15)


@both_kinds
def test_a_vehicle_that_another_flies_is_taken_to_keep_its_velocity(kind):
    law = law_for(kind)
    law.commanded(-3.0, (-4.0, 0.0, 0.0))
    law.observe(0.0, REST, (3.0, 0.0, 0.0))
    law.unheeded(-2.0)
    early, late = (law.outlook(time, REST).stopping_distance for time in (0.0, 1.0))
    assert late - early == pytest.approx(3, abs=0.01)


def test_a_parting_acceleration_stops_the_vehicle_if_it_is_held_for_three_seconds():
    law, vehicle = law_for("acceleration"), vehicle_of("acceleration", wind=(0.3, 0.0, 0.0))
    fly(law, vehicle, 2.5, (0.3, -0.4, 0.2))
    command = law.parting(vehicle.time, vehicle.velocity)
    for _ in range(32):
        vehicle.step(command)
    assert vehicle.velocity == pytest.approx(REST, abs=0.15)


def test_a_wind_away_from_a_wall_is_not_leaned_on():
    law = law_for(zone=wall_at(3.0))
    corrections, path = fly(law, vehicle_of(wind=(-1.5, 0, 0)), 8.0, (4.0, 0.0, 0.0))
    # If the wind dropped, the command that cancels it would carry the vehicle on.
    assert corrections[-1].command[0] == pytest.approx(1, abs=0.05)
    assert path[-1, 0] < 2.5 - 1.0 * law.outlook(8.0, REST).horizon


def test_with_no_state_yet_or_all_of_them_distrusted_a_command_is_still_answered():
    law = law_for()
    assert law.filter(0.0, REST, REST, (1.0, 0.0, 0.0)).command == (1, 0, 0)
    fly(law, vehicle_of(), 0.5, REST)
    law.distrust(-5.0)
    assert law.filter(0.5, REST, REST, (1.0, 0.0, 0.0)).command == (1, 0, 0)


def at_a_wall(models=EXACT, kind="acceleration"):
    """Return a law and its vehicle after a flight towards a wall, with a gust of 0.05 m/s²."""
    law, vehicle = law_for(kind, wall_at(3.0), models, gust=0.05), vehicle_of(kind, models=models)
    fly(law, vehicle, 7.0, (1.0, 0.0, 0.0))
    law.observe(vehicle.time, vehicle.position, vehicle.velocity)
    return law, vehicle


def retreat_speed(vehicle):
    """Six seconds of that gust are 0.9 m. What of it the room lacks is made in three."""
    return (0.9 - (2.5 - vehicle.position[0])) / 3


@pytest.mark.parametrize("drag", [0.0, 0.2])
def test_a_parting_acceleration_at_a_wall_ends_at_the_speed_of_the_retreat_despite_drag(drag):
    law, vehicle = at_a_wall(models=model_set(ranges(drag=drag)))
    speed, command = retreat_speed(vehicle), law.parting(vehicle.time, vehicle.velocity)
    for _ in range(32):
        vehicle.step(command)
    assert vehicle.velocity == pytest.approx([-speed, 0, 0], abs=0.02)


def test_a_blind_vehicle_at_a_wall_has_backed_off_once_it_flies_at_the_speed_of_the_retreat():
    law, vehicle = at_a_wall()
    speed, backed_off = retreat_speed(vehicle), []
    for _ in range(20):
        command = law.blind(vehicle.time, REST)
        backed_off.append(law.has_backed_off(vehicle.time))
        law.commanded(vehicle.time, command)
        vehicle.step(command)
    assert vehicle.velocity == pytest.approx([-speed, 0, 0], abs=0.02)
    assert (backed_off[0], backed_off[-1]) == (False, True)


@both_kinds
def test_a_vehicle_that_stands_far_from_any_wall_has_nothing_to_back_off_from(kind):
    law = law_for(kind)
    law.observe(0.0, REST, REST)
    assert law.blind(0.1, REST) == pytest.approx(REST)
    assert not law.has_backed_off(0.1)


def test_the_drift_is_followed_as_closely_far_from_the_fence_as_near_it():
    trims = []
    for zone in (OPEN, wall_at(6.0)):
        law, vehicle = law_for("acceleration", zone), vehicle_of("acceleration", (0.0, 0.6, 0.0))
        trims.append([])
        for _ in range(10):
            fly(law, vehicle, PERIOD, REST)
            trims[-1].append(law.hold(REST, REST, REST)[1])
    assert trims[0] == pytest.approx(trims[1]) and trims[0][-1] < -0.3


def test_too_late_it_brakes_as_much_harder_as_the_wall_behind_allows():
    def braking(behind):
        room, velocity = Box((-behind, -900, -900), (0.55, 900, 900)), (4.0, 0.0, 0.0)
        law = law_for("acceleration", room, model_set(ranges(0.6, 1.5, 12.0, 4.0)))
        law.commanded(-2.0, (-3.0, 0.0, 0.0))
        law.observe(0.0, REST, velocity)
        harder = law.filter(0.0, REST, velocity, REST).command[0]
        # The stop command, for the velocity that is left after the delay.
        return harder / law.hold(REST, (4.0 - 0.6 * 4.0 * 0.3, 0.0, 0.0), REST)[0]

    assert 1.1 < braking(0.25) < braking(1.0) < 1.4
    assert braking(900.0) > 2
