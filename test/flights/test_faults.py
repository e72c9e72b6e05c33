"""One flight for each fault. The benchmarks fly many."""

import pytest

from trials import faults, waypoints

CASES = [
    (fault, 2 * i, ("arducopter", "px4")[i % 3 == 2], kinds[i % len(kinds)])
    for i, (fault, kinds) in enumerate(faults.FAULTS.items())
    if fault is not faults.hand_back
]


@pytest.mark.parametrize(("fault", "seed", "autopilot", "kind"), CASES)
def test_the_fault_is_met_as_it_should_be_and_the_fence_holds(fault, seed, autopilot, kind):
    outcome = fault(seed, autopilot, kind)
    assert outcome.clearance > 0 and outcome.right, outcome


def test_a_pilot_who_flies_against_the_commands_teaches_nothing_with_no_report():
    outcome = faults.hand_back(0, "arducopter", "velocity")
    assert outcome.clearance > 0 and outcome.right, outcome


@pytest.mark.parametrize(
    ("fault", "seed", "autopilot", "kind"),
    [
        (faults.frozen, 1041, "px4", "velocity"),
        (faults.frozen, 4039, "px4", "velocity"),
        (faults.frozen, 109, "px4", "acceleration"),
        (faults.frozen, 131, "arducopter", "acceleration"),
        (faults.two_sources, 102, "arducopter", "acceleration"),
        (faults.lost_state, 123, "px4", "acceleration"),
    ],
)
def test_blind_neither_an_integrator_nor_a_false_drift_carries_it_out(fault, seed, autopilot, kind):
    assert fault(seed, autopilot, kind).clearance > 0


def test_the_drift_that_a_pilots_dive_has_wound_up_does_not_fly_it_through_the_ceiling():
    assert faults.level_off(2, "arducopter", "velocity").clearance > 0


def test_a_level_off_that_was_taken_for_a_landing_does_not_give_up_the_floor():
    assert faults.level_off(11, "px4", "velocity").clearance > 0


@pytest.mark.parametrize("kind", ["velocity", "acceleration"])
def test_a_landing_above_the_floor_starts_no_take_off(kind):
    assert faults.landing(9, "px4", kind).right


def test_the_last_command_backs_away_against_drag_and_a_wind_that_was_half_found():
    assert faults.shut_down(5016, "px4", "acceleration").clearance > 0


def test_a_twist_that_swings_round_in_a_dash_is_not_believed_for_a_moment():
    assert faults.wrong_frame(2023, "arducopter", "acceleration").clearance > 0


def test_a_freeze_is_seen_in_the_first_seconds_of_a_slow_state():
    assert faults.frozen_at_zero(2028, "px4", "acceleration").right


@pytest.mark.parametrize("seed", [0, 1])
def test_hostile_waypoints_are_kept_inside_and_a_free_one_is_reached_nearly_unchanged(seed):
    attack = waypoints.attack(seed)
    assert 0 < attack.clearance < 1 and attack.sent_clearance > 0
    left, passed = waypoints.free_waypoint(seed, 30)
    assert left < 0.5 and passed > 0.9


def test_a_noisy_state_that_freezes_in_a_slow_descent_is_not_taken_for_a_landing():
    outcome = faults.frozen_at_zero(10_029, "arducopter", "acceleration")
    assert outcome.right and outcome.clearance > 0
