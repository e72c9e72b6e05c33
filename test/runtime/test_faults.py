"""The fault table, row by row, on the runtime that the nodes drive."""

import math

import pytest
from helpers import uav

from safe_barrier_ros.api import Mode, SettingsError, load_settings
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.runtime.status import ERROR, status_of

ZERO, PUSH = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0)
MIDDLE, NEAR = (0.0, 0.0, 2.0), (4.7, 0.0, 2.0)


def at(safety, time, position=MIDDLE, velocity=ZERO, *attitude):
    return safety.on_state(time, State(time, position, velocity, *attitude))


def started(kind="velocity", position=MIDDLE, velocity=ZERO, **changes):
    safety = SafetyFilter(uav(kind, **changes))
    at(safety, 0.0, position, velocity)
    return safety


@pytest.mark.parametrize("frame", ["world", "body", "body_tilted"])
def test_far_from_the_fence_a_command_passes_bit_for_bit(frame):
    safety, command = SafetyFilter(uav(cmd__frame=frame)), (0.1 + 0.2, -0.0, 1e-310)
    at(safety, 0.0, MIDDLE, ZERO, (0.1, 0.3, 0.3, 0.9))
    decision = safety.on_command(0.0, command)
    assert decision.mode is Mode.PASSING
    assert decision.publish is command


def test_a_body_frame_command_is_filtered_along_the_heading():
    safety = SafetyFilter(uav(cmd__frame="body"))
    at(safety, 0.0, (0.0, 4.7, 2.0), ZERO, (0.0, 0.0, math.sqrt(0.5), math.sqrt(0.5)))
    forward, left, _ = safety.on_command(0.0, (1.0, 0.5, 0.0)).publish
    assert forward < 0.2
    assert left == pytest.approx(0.5)


def test_the_limits_turn_with_a_body_frame_command():
    safety = SafetyFilter(uav(cmd__frame="body", limits__upper=[1, 0.5, 1]))
    at(safety, 0.0, MIDDLE, ZERO, (0.0, 0.0, math.sin(0.4), math.cos(0.4)))
    assert safety.on_command(0.0, (1.0, 0.5, 0.0)).mode is Mode.PASSING
    assert safety.on_command(0.0, (0.2, 0.9, 0.0)).publish == pytest.approx((0.2, 0.5, 0))


def test_a_command_beyond_the_limits_is_clipped():
    decision = started(position=(-4.0, 0.0, 2.0), limits__upper=[1, 1, 1]).on_command(
        0.0, (9, 0, 0)
    )
    assert (decision.publish, decision.cause) == ([1, 0, 0], "input limits")


def test_before_any_command_nothing_is_published():
    safety = started()
    assert [at(safety, 0.1), at(safety, 0.2), safety.on_tick(5.0), safety.stop(5.0)] == [None] * 4


def test_a_slow_command_is_filtered_again_as_states_arrive():
    safety = started()
    assert safety.on_command(0.0, PUSH).publish == PUSH
    at(safety, 0.02)
    assert at(safety, 0.04, NEAR).publish[0] < 0.2


@pytest.mark.parametrize("kind", ["velocity", "acceleration"])
@pytest.mark.parametrize("bad", [False, True])
def test_when_commands_stop_or_are_bad_it_brakes_within_half_a_second(kind, bad):
    safety = started(kind, velocity=PUSH)
    safety.on_command(0.0, PUSH)
    if bad:
        safety.on_bad_command(0.0, "the command is not finite")
    at(safety, 0.39, (0.39, 0.0, 2.0), PUSH)
    decision = safety.on_tick(0.45)
    assert decision.mode is Mode.HOLDING
    assert decision.publish[0] == 0 if kind == "velocity" else decision.publish[0] < -0.5


def test_without_commands_the_planar_vehicle_keeps_its_thrust():
    safety = SafetyFilter(load_settings("planar_quadrotor"))
    at(safety, 0.0, ZERO)
    assert min(safety.on_bad_command(0.0, "the command is not finite").publish) > 4


def test_it_can_fall_silent_after_holding_and_then_resumes():
    safety = started(fallback__silent_after=1)
    safety.on_command(0.0, PUSH)
    modes = [(at(safety, i / 10) or safety.decision).mode for i in range(1, 20)]
    assert (modes[6], modes[-1]) == (Mode.HOLDING, Mode.SILENT)
    assert safety.decision.publish is None
    assert safety.on_command(2.0, PUSH).publish == PUSH


def test_with_a_missing_stale_or_bad_state_it_is_blind_and_then_resumes():
    safety = SafetyFilter(uav())
    assert safety.on_command(0.0, PUSH)[:2] == (Mode.BLIND, "no state yet")
    at(safety, 0.1)
    assert safety.on_command(0.1, PUSH).mode is Mode.PASSING
    assert safety.on_command(0.61, PUSH)[:4] == (Mode.BLIND, "the state is stale", PUSH, [0, 0, 0])
    assert status_of(safety, 0.61).level == ERROR
    at(safety, 0.7)
    assert safety.on_command(0.7, PUSH).mode is Mode.PASSING
    assert safety.on_bad_state(0.8, "the position is not finite").mode is Mode.BLIND


def test_blind_on_accelerations_it_undoes_its_speed_and_then_leaves_it_to_the_autopilot():
    safety = started("acceleration", velocity=(2.0, 0.0, 0.0))
    decisions = [safety.on_command(0.6 + i / 100, PUSH) for i in range(400)]
    sent = [decision.publish[0] for decision in decisions if decision.publish]
    assert -2 / 0.5 < sum(sent) / 100 < -2
    assert decisions[-1].mode is Mode.SILENT


def test_without_a_living_sane_estimator_it_is_on_the_prior_and_says_so():
    safety = started()
    learned = Estimate.from_prior(safety.law.prior)
    assert "on the prior: no estimate yet" in status_of(safety, 0.0).headline()
    losses = {
        0.0: lambda: safety.on_tick(1.1),
        1.1: lambda: safety.on_bad_estimate(1.1, "nonsense"),
    }
    for time, lose in losses.items():
        safety.on_estimate(time, learned)
        assert status_of(safety, 0.0).fields()["estimator"] == "ok"
        lose()
        assert safety.law.estimate is not learned
        assert "on the prior" in status_of(safety, 0.0).headline()


@pytest.mark.parametrize("kind", ["velocity", "acceleration"])
@pytest.mark.parametrize("height", [0.1, 0.0, -1.0])
def test_on_the_ground_it_stays_may_climb_and_may_not_descend(kind, height):
    safety = SafetyFilter(uav(kind))
    for step in range(200):
        at(
            safety,
            step / 50,
            (0.0, 0.0, height + 0.02 * math.sin(step)),
            (0, 0, 0.03 * math.cos(step)),
        )
        assert safety.on_command(step / 50, ZERO).publish is ZERO
    assert safety.on_command(4.0, (0.5, 0.0, 0.5)).mode is Mode.PASSING
    assert safety.on_command(4.0, (0.0, 0.0, -1.0)).publish[2] > -0.1


def test_a_vehicle_that_is_stuck_outside_is_asked_back_gently_for_ever():
    safety, asked = started(), []
    safety.on_command(0.0, ZERO)
    for step in range(1, 1000):
        at(safety, step / 50, (25.0, 0.0, 2.0))
        asked.append(safety.on_command(step / 50, PUSH).publish[0])
    assert min(asked) > -1.1 and max(asked) < -0.1 and max(asked[250:]) < -0.4
    assert asked[-1] == pytest.approx(-0.5, abs=0.1)


def test_when_the_limits_cannot_meet_the_barrier_it_brakes_fully_and_says_so():
    safety = started("acceleration", NEAR, (8.0, 0.0, 0.0))
    decision = safety.on_command(0.0, PUSH)
    assert decision.publish[0] == pytest.approx(-5)
    assert "guarantee lost" in status_of(safety, 0.0).headline()


def test_paused_time_changes_nothing_and_a_jump_back_resets():
    safety = SafetyFilter(uav())
    at(safety, 50.0)
    safety.on_command(50.0, PUSH)
    assert [safety.on_tick(50.0) for _ in range(100)] == [None] * 100
    assert at(safety, 1.0) is None
    assert safety.decision.mode is Mode.WAITING
    assert safety.on_command(1.0, PUSH).mode is Mode.PASSING


def test_shadow_mode_reports_and_changes_nothing():
    safety = started(position=NEAR, filter__shadow=True)
    decision = safety.on_command(0.0, PUSH)
    assert (decision.mode, decision.publish) == (Mode.CORRECTING, PUSH)
    assert decision.safe[0] < 0.2
    assert safety.on_tick(1.0).publish is None
    assert safety.stop(1.0) is None


def test_it_warns_with_the_time_to_the_boundary_before_it_acts():
    safety, first = SafetyFilter(uav()), {}
    for step in range(200):
        at(safety, step / 25, (step / 25 - 3, 0.0, 2.0), PUSH)
        if safety.on_command(step / 25, PUSH).mode is Mode.CORRECTING:
            break
        if (status := status_of(safety, step / 25)).warning:
            first = first or {"step": step, "left": status.time_to_boundary}
    assert 20 <= step - first["step"] <= 50
    assert first["left"] == pytest.approx(8 - first["step"] / 25)


def test_a_fence_changes_at_once_or_not_at_all():
    safety = started()
    with pytest.raises(SettingsError, match=r"fence\.arena\.max"):
        safety.change({"fence.margin": 1.0, "fence.arena.max": [-9, 5, 4]})
    assert safety.fence.margin == safety.settings["fence.margin"] == 0.2
    safety.change(
        {"fence.arena.shape": "cylinder", "fence.arena.center": [0, 0], "fence.arena.radius": 0.3}
    )
    assert safety.on_command(0.0, PUSH).cause == "arena"


@pytest.mark.parametrize(
    "change", [{"fence.margin": 0.0}, {"filter.shadow": True}, {"filter.locked": False}]
)
def test_the_lock_holds_the_fence_shadow_mode_and_itself(change):
    safety = started(filter__locked=True)
    with pytest.raises(SettingsError, match="cannot be changed"):
        safety.change(change)


@pytest.mark.parametrize("law", ["paper", "paper_square"])
def test_the_papers_laws_can_be_selected_and_fall_back_outside_their_set(law):
    safety = started(filter__law=law, paper__position_band=1.0, paper__nest=True)
    assert safety.on_command(0.0, PUSH).mode is Mode.PASSING
    at(safety, 0.1, (4.45, 0.0, 2.0), PUSH)
    assert safety.on_command(0.1, PUSH).publish[0] < 1
    at(safety, 0.2, (6.0, 0.0, 2.0))
    decision = safety.on_command(0.2, PUSH)
    assert decision.publish[0] < 0
    assert "undefined" in decision.lost


def test_the_chain_can_be_selected_for_a_third_order_plant():
    names = {
        "state.type": "JointState",
        "state.names": ["p", "rate"],
        "cmd.type": "Float64MultiArray",
    }
    model = {f"model.{key}": 1 for key in ("f_min", "f_max", "f_lipschitz", "noise", "g_lipschitz")}
    plant = {"limits.lower": -50, "limits.upper": 50, "model.g_min": [0, 1], "model.g_max": [0, 2]}
    fence = {"fence.arena.min": -1, "fence.arena.max": 1, "model.f_depends": "all"}
    chain = {"cmd.kind": "direct", "filter.law": "paper_chain"}
    safety = SafetyFilter(uav().updated(names | model | plant | fence | chain))
    at(safety, 0.0, (0.0, 0.0), (0.0, 9.0))
    assert safety.on_command(0.0, [1.0]).publish[0] < 1
