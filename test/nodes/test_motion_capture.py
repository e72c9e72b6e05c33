"""A lab's flight over real DDS: poses at 100 Hz with no twist, in lock-step on simulated time."""

import math
import time
from copy import deepcopy
from random import Random

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from helpers import parameter_file
from lifecycle_msgs.srv import GetState
from streams import message

from safe_barrier_ros.messages.commands import read_command, write_command
from safe_barrier_ros.messages.outgoing import header, xyz
from safe_barrier_ros.nodes.command_type import plan_launch
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.settings.parameters.topics import Cmd
from trials.plants.airframes import brisk
from trials.plants.multirotor import Multirotor

STEP, NOISE, HALF_ROOM = 0.01, 0.001, 3.0
LEARNED, GROWS, END = 12.0, 18.0, 27.0


def circle(when):
    """At 1 rad/s. Its radius is 1 m, and later grows through the walls."""

    def at(angle):
        radius = min(angle / 3, 1.0) + max(angle - GROWS, 0.0) / 3
        return radius * complex(math.cos(angle), math.sin(angle))

    before, now, after = (at(when + shift) for shift in (-STEP, 0, STEP))
    parts = now, (after - before) / (2 * STEP), (after - 2 * now + before) / STEP**2
    is_smooth = min(abs(when - corner) for corner in (3, GROWS)) > 1.5 * STEP
    (x, y), v, a = ((part.real, part.imag) for part in parts)
    return Setpoint.from_parts((x, y, 1.5), (*v, 0), (*a, 0) if is_smooth else (0, 0, 0))


def test_a_safe_circle_passes_unchanged_and_one_that_grows_is_held(
    probe, tmp_path, autopilot_types
):
    room = "fence: {zones: [room], room: {shape: box, keep: in, min: [-3, -3, 0], max: [3, 3, 3]}}"
    values = {"state.type": "NamedPoseArray", "state.body": "cf231"}
    files, parameters, _ = plan_launch(
        parameter_file(tmp_path / "room.yaml", room), None, "crazyswarm2", values
    )
    for node in ("safety_filter", "estimator"):
        probe.group.start(node, files, parameters | {"use_sim_time": True}, {"input": "cmd_safe"})
    clock, poses = (
        probe.sender("clock", "rosgraph_msgs/Clock"),
        probe.sender("state", "NamedPoseArray"),
    )
    commands, answers = probe.sender("cmd", "FullState"), probe.collect("cmd_safe", "FullState")
    probe.until(lambda: min(each.get_subscription_count() for each in (clock, poses)) == 2)
    probe.until(lambda: commands.get_subscription_count() and probe.count_publishers("cmd_safe"))

    pacers = [probe.create_client(GetState, f"{name}/get_state") for name in probe.group.processes]
    probe.until(lambda: all(client.service_is_ready() for client in pacers))

    random, passed, furthest, beyond, sent = Random(0), [], 0.0, 0.0, None
    vehicle = Multirotor(brisk(Random(0)), "trajectory", (0.0, 0.0, 1.5), period=STEP)
    unfiltered = deepcopy(vehicle)
    for step in range(round(END / STEP)):
        stamp = header(1 + step * STEP, "world")
        clock.publish(message("rosgraph_msgs/Clock", clock=stamp["stamp"]))
        seen = {"position": xyz([random.gauss(value, NOISE) for value in vehicle.position])}
        bodies = [{"name": "wand", "pose": {}}, {"name": "cf231", "pose": seen}]
        poses.publish(message("NamedPoseArray", header=stamp, poses=bodies))
        if step % 2 == 0 and vehicle.time > 0.2:
            # The yaw rate passes unchanged, and so tells which command an answer belongs to.
            command = message("FullState", twist={"angular": {"z": step / 1e4}})
            write_command(command, nominal := circle(vehicle.time), Cmd({}))
            sent = read_command(answer(probe, commands, command, answers), 3)
            passed += [sent == nominal] * (LEARNED < vehicle.time < GROWS)
        # A node that has answered a call has also had its turn at the messages before it.
        for call in [client.call_async(GetState.Request()) for client in pacers]:
            probe.until(call.done)
        vehicle.step(sent)
        unfiltered.step(circle(unfiltered.time))
        furthest = max(furthest, *map(abs, vehicle.position[:2]))
        beyond = max(beyond, *map(abs, unfiltered.position[:2]))
    print(f"{sum(passed)} of {len(passed)} passed; furthest {furthest:.2f} m")
    assert sum(passed) >= 0.99 * len(passed) > 0
    assert 1.2 < furthest < HALF_ROOM < beyond


def answer(probe, commands, command, answers):
    """Send a command, and again after a while, as its best-effort topic may have lost it."""
    due = 0.0

    def answered():
        nonlocal due
        found = [each for each in answers if each.twist.angular == command.twist.angular]
        if not found and time.monotonic() > due:
            commands.publish(command)
            due = time.monotonic() + 0.2
        return found

    answers.clear()
    return probe.until(answered)[0]
