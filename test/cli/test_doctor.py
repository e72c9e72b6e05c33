"""`safe-barrier doctor`, on real nodes."""

import math
import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from helpers import ARENA, parameter_file
from rig import MIDDLE, PUSH, ZERO
from streams import Streams, message

from trials.live import FILES
from trials.probe import odometry, twist

CHECKS = ("topics", "types", "QoS", "rates", "state age", "frames", "publishers", "fence")


@pytest.fixture
def doctor(probe, cli, tmp_path):
    """Run it while the probe spins, and return its status and each check's line."""

    def run(*arguments, lines=("state.timeout: 2.0", "cmd.timeout: 2.0"), seconds=1.5):
        own = parameter_file(tmp_path / "own.yaml", *lines)
        configs = [word for file in ("uav_velocity", ARENA, own) for word in ("--config", file)]
        options = ["--namespace", probe.group.namespace, "--seconds", seconds]
        with probe.spinning():
            status, output, errors = cli("doctor", *configs, *options, *arguments)
        assert status != 2, errors
        found = dict(zip(CHECKS, output.splitlines(), strict=False))
        assert all(check in line for check, line in found.items())
        return status, found

    return run


def failed(lines):
    return {check for check, line in lines.items() if line.startswith("FAIL")}


def circling(age=0.0, twist_in_world=False):
    """Return a source of states at 3 m/s, on a vehicle that faces north."""

    def state():
        now = time.time() - age
        position = 3 * math.cos(now), 3 * math.sin(now), 2.0
        velocity = -position[1], position[0], 0.0
        sent = odometry(now, position, velocity, yaw=math.pi / 2)
        if twist_in_world:
            sent.twist = odometry(now, position, velocity).twist
        return sent

    return state


def test_a_sound_system_passes_with_its_filter_running(probe, doctor):
    vehicle, answers = Streams(probe), probe.collect("cmd_safe", "TwistStamped")
    vehicle["odom"], vehicle["cmd"] = circling(), twist(PUSH)
    probe.group.start("safety_filter", FILES, remaps={"state": "odom", "__node": "guard"})
    vehicle.next(answers)
    status, lines = doctor("--remap", "state:=odom")
    assert [line for line in lines.values() if not line.startswith("PASS")] == []
    assert status == 0


def test_each_fault_is_named_and_no_command_is_published(probe, doctor):
    vehicle, topic = Streams(probe), f"{probe.group.namespace}/state_derivative"
    vehicle["state"] = circling(age=3.0, twist_in_world=True)
    vehicle["cmd"] = message("Twist")
    vehicle["state_derivative"] = message("Imu")
    probe.sender("cmd_safe", "TwistStamped")
    publishers = []
    probe.create_timer(0.1, lambda: publishers.append(probe.count_publishers("cmd_safe")))
    settings = [
        "state: {timeout: 2.0, derivative: Imu}",
        "fence.arena.min: [3.5, -5.0, 0.0]",
        f"qos_overrides.{topic}.subscription.reliability: reliable",
    ]
    status, lines = doctor(lines=settings, seconds=2)
    assert status == 1
    assert failed(lines) == set(CHECKS) - {"topics", "rates"}
    for check, cause in {
        "types": "geometry_msgs/msg/Twist, not geometry_msgs/msg/TwistStamped: set cmd.type",
        "QoS": topic,
        "state age": "s on arrival",
        "frames": "world",
        "publishers": probe.get_fully_qualified_name(),
        "fence": "outside the fence at arena",
    }.items():
        assert cause in lines[check]
    assert max(publishers) == 1


def test_before_the_launch_a_still_vehicle_only_warns_but_a_slow_state_fails(probe, doctor):
    Streams(probe)["state"] = odometry(0.0, MIDDLE, ZERO)
    probe.collect("cmd_safe", "TwistStamped")
    status, lines = doctor(seconds=0.3)
    warned = {check for check, line in lines.items() if line.startswith("WARN")}
    assert (status, warned) == (0, {"topics", "state age", "frames"})

    probe.sender("state", "Odometry")
    status, lines = doctor("--remap", "cmd:=wish", lines=["state.timeout: 0.01"], seconds=0.3)
    assert (status, failed(lines)) == (1, {"topics", "rates", "publishers"})
    assert "wish has no publisher" in lines["topics"]


def test_with_no_state_nothing_that_needs_one_passes(probe, doctor):
    Streams(probe)["odom"] = odometry(0.0, MIDDLE, ZERO)
    status, lines = doctor(seconds=0.1)
    assert (status, failed(lines)) == (1, {"topics", "rates", "state age", "frames", "fence"})
    assert "This type is published on" in lines["topics"]
    assert all(lines[check].startswith("WARN") for check in ("types", "QoS"))


@pytest.mark.parametrize(
    "arguments",
    [
        ("--seconds", "nan"),
        ("--remap", "stat:=odom"),
        ("--remap", "state:=a b"),
        ("--namespace", "1"),
    ],
)
def test_a_bad_argument_gets_one_line(cli, arguments):
    status, _, errors = cli("doctor", "--config", "uav_velocity", "--config", ARENA, *arguments)
    assert (status, errors.count("\n")) == (2, 1)
    assert arguments[0] in errors
