"""The filter and the estimator, each in a process of its own, over real DDS."""

import math
import os
import signal
import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from helpers import dotted, parameter_file, uav
from rig import BEST_EFFORT, MIDDLE, NEAR, PUSH, ZERO, Rig
from std_srvs.srv import SetBool, Trigger

from safe_barrier_ros.api import decode_estimate
from safe_barrier_ros.messages.estimate_format import STAMP_INDEX
from safe_barrier_ros.messages.outgoing import header
from safe_barrier_ros.nodes.base import LATCHED
from safe_barrier_ros.nodes.messages import filled, message_class
from safe_barrier_ros.settings.assumption import build_assumption
from trials.live import FILES
from trials.probe import linear, odometry, twist


def passed(velocity):
    return velocity == PUSH


def slowed(velocity):
    return velocity[0] < 0.3 and velocity[1] == pytest.approx(PUSH[1])


def stopped(velocity):
    return velocity == ZERO


def test_it_passes_corrects_and_falls_back_when_a_stream_stops_or_is_bad(probe):
    rig = Rig(probe, filter__return_speed=1)
    rig.clock = lambda: 0.0
    answer = rig.answer(passed)
    assert answer.twist.angular.z == 0.5
    assert answer.header.stamp.sec > 0

    rig.position = NEAR
    assert rig.answer(slowed).twist.angular.z == 0.5
    status = rig.status(mode="correcting", cause="arena", zone="arena")
    assert float(status["clearance_m"]) == pytest.approx(0.3)

    for stream, value, mode in (
        ("command", None, "holding"),
        ("command", (math.nan, 0.0, 0.0), "holding"),
        ("position", None, "blind"),
        ("position", (math.inf, 0.0, 2.0), "blind"),
    ):
        rig.position, rig.command = MIDDLE, PUSH
        rig.answer(passed)
        setattr(rig, stream, value)
        assert rig.answer(stopped).twist.angular.z == 0
        assert rig.status(mode=mode)["cause"]


def test_it_survives_the_estimators_absence_death_restart_and_nonsense(probe):
    rig = Rig(probe)
    rig.position = NEAR
    rig.status(estimator="no estimate yet", mode="correcting")
    for _ in range(2):
        estimator = rig.start_estimator()
        rig.status(estimator="ok")
        estimator.kill()
        rig.status(estimator="estimates have stopped")
        rig.answer(slowed)
    nonsense = message_class("Float64MultiArray")(data=[math.nan, 1.0])
    probe.sender("estimate", "Float64MultiArray", LATCHED).publish(nonsense)
    rig.status(estimator="the estimate has 2 values, and labels for 0")
    rig.answer(slowed)


def test_in_shadow_mode_a_command_that_cannot_be_read_is_passed_on(probe):
    rig = Rig(probe, filter__shadow=True)
    rig.command = 1.0, math.nan, 0.0
    assert linear(rig.answer(lambda velocity: math.isnan(velocity[1])))[0] == 1


def test_when_the_controller_stops_it_brakes_and_then_falls_silent(probe):
    rig = Rig(probe)
    rig.answer(lambda velocity: velocity[0] > 0)
    rig.command = None
    rig.answer(lambda velocity: not any(velocity))
    rig.status(mode="silent")
    rig.status(mode="silent")
    rig.answers.clear()
    for _ in range(3):
        rig.status(mode="silent")
    assert not rig.answers


def test_the_estimate_is_latched_and_a_service_resets_it(probe):
    rig = Rig(probe, filter__shadow=True)
    rig.start_estimator()
    estimates = probe.collect("estimate", "Float64MultiArray", LATCHED)
    states = probe.sender("state", "Odometry")
    rig.position, prior = None, build_assumption(uav()).models

    def learned():
        """Sway as a velocity loop with a gain of 2/s would under this command."""
        now = time.time()
        sine, cosine = math.sin(2 * now), math.cos(2 * now)
        states.publish(odometry(now, (sine / 2, 0.0, 2.0), (cosine, 0.0, 0.0)))
        rig.command = cosine - sine, 0.0, 0.0
        return estimates and decode_estimate(estimates[-1]).models != prior

    probe.until(learned)
    rig.status(mode="blind")
    assert decode_estimate(estimates[-1]).models != prior
    assert rig.call("estimator/reset", Trigger).success
    probe.until(lambda: decode_estimate(estimates[-1]).models == prior)
    first, last = (estimates[i].data[STAMP_INDEX] for i in (0, -1))
    assert first < last == pytest.approx(time.time(), abs=20)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_publishes_the_fallback_and_exits_cleanly(probe, number):
    rig = Rig(probe, cmd__timeout=30, state__timeout=30)
    estimator = rig.start_estimator()
    rig.status(estimator="ok", mode="passing")
    rig.answer(passed)
    for node in (rig.filter, estimator):
        node.send_signal(number)
    rig.answer(stopped)
    assert [rig.filter.wait(20), estimator.wait(20)] == [0, 0]
    assert linear(rig.answers[-1]) == ZERO


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_that_is_repeated_until_the_end_leaves_the_exit_clean(probe, number):
    rig = Rig(probe, cmd__timeout=30, state__timeout=30)
    rig.answer(passed)
    deadline = time.monotonic() + 20
    while rig.filter.poll() is None and time.monotonic() < deadline:
        rig.filter.send_signal(number)
        time.sleep(0.005)
    assert rig.filter.poll() == 0


def test_a_few_commands_that_arrive_while_it_is_held_up_are_all_answered(probe):
    rig = Rig(probe, cmd__timeout=30, state__timeout=30)
    commands = probe.sender("cmd", "TwistStamped")
    rig.answer(passed)
    rig.position = rig.command = None

    def answered():
        return {answer.twist.angular.z for answer in rig.answers}

    def burst_is_answered():
        """Delivery is best effort, so a burst may have to be repeated."""
        first = max(answered()) // 1 + 1
        *burst, marker = (first + i for i in range(6))
        rig.filter.send_signal(signal.SIGSTOP)
        os.waitpid(rig.filter.pid, os.WUNTRACED)
        for number in burst:
            commands.publish(twist(ZERO, number))
        rig.filter.send_signal(signal.SIGCONT)
        repeater = probe.create_timer(0.1, lambda: commands.publish(twist(ZERO, marker)))
        probe.until(lambda: marker in answered())
        repeater.cancel()
        return answered().issuperset(burst)

    probe.until(burst_is_answered)


def test_simulated_time_may_pause_and_jump_back(probe):
    rig, now = Rig(probe, use_sim_time=True), [100.0]
    clock, rig.clock = probe.sender("clock", "rosgraph_msgs/Clock"), lambda: 0.0

    def tick():
        clock.publish(filled(clock.msg_type(), {"clock": header(now[0])["stamp"]}))

    probe.create_timer(0.02, tick)
    probe.until(lambda: rig.answer(passed).header.stamp.sec == 100)
    rig.command = None
    for _ in range(8):  # Longer than the time-out, on the wall clock.
        assert rig.status()["mode"] == "passing"
    now[0] = 101.0
    rig.status(mode="holding")
    now[0] = 5.0
    rig.status(mode="waiting")
    rig.command = PUSH
    assert rig.answer(passed).header.stamp.sec == 5


def test_the_fence_and_shadow_mode_change_in_flight(probe):
    rig = Rig(probe)
    rig.answer(passed)
    refused = rig.change(fence__margin=0.1, fence__arena__max=[-9.0, 5.0, 4.0])
    assert not refused.successful
    assert "fence.arena.max" in refused.reason
    assert "fence.margin" in rig.change(fence__margn=0.1).reason
    assert "needs fence.origin" in rig.change(fence__file="field.plan").reason
    rig.answer(passed)

    wall = {"shape": "half_space", "keep": "out", "point": [0.3, 0.0], "normal": [1, 0]}
    changes = {f"fence__wall__{key}": value for key, value in wall.items()}
    assert rig.change(fence__zones=["arena", "wall"], **changes).successful
    rig.answer(slowed)

    assert rig.call("safety_filter/set_shadow", SetBool, data=True).success
    rig.status(shadow="true", mode="correcting", cause="wall")
    rig.answer(passed)


def test_the_lock_refuses_both(probe):
    rig = Rig(probe, filter__locked=True)
    assert "filter.locked" in rig.change(fence__margin=0.0).reason
    assert not rig.call("safety_filter/set_shadow", SetBool, data=True).success
    assert rig.status(mode="passing")["shadow"] == "false"


def test_silent_topics_are_explained_and_qos_can_be_overridden(probe, tmp_path):
    topic = f"{probe.group.namespace}/cmd"
    file = parameter_file(
        tmp_path / "qos.yaml", f"qos_overrides.{topic}.subscription.reliability: reliable"
    )

    probe.sender("cmd", "TwistStamped", BEST_EFFORT).publish(twist(PUSH))
    probe.sender("state", "PoseStamped")
    probe.group.start("safety_filter", [*FILES, file])
    for cause in (
        "cmd is silent: its publisher's QoS is incompatible",
        "state is silent: its type is geometry_msgs/msg/PoseStamped, not nav_msgs/msg/Odometry",
        "estimate is silent: it has no publisher",
    ):
        probe.until(lambda cause=cause: cause in probe.group.log("safety_filter"))


@pytest.mark.parametrize(
    ("files", "parameters", "remaps", "cause"),
    [
        (FILES[:1], {}, {}, "needs a fence"),
        (FILES, {"fence__margn": 1}, {}, "did you mean 'fence.margin'"),
        (FILES, {"fence__margin": 9}, {}, "leave no room"),
        (FILES, {}, {"cmd_safe": "cmd"}, "would feed itself"),
        ([FILES[0].with_name("missing.yaml")], {}, {}, "missing.yaml"),
    ],
)
def test_it_refuses_to_start(probe, files, parameters, remaps, cause):
    assert probe.group.start("safety_filter", files, dotted(parameters), remaps).wait(30) == 2
    assert cause in probe.group.log("safety_filter")
