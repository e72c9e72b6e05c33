"""MAVROS's setpoints and reports, on real rclpy types over DDS."""

import math
from itertools import product

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import interfaces
from helpers import ARENA, ROOT
from rig import MIDDLE, PUSH, ZERO
from streams import Streams, message

from safe_barrier_ros.messages.mavros import target_values
from safe_barrier_ros.messages.outgoing import trajectory_point, xyz
from safe_barrier_ros.nodes.base import LATCHED
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.settings.presets import find_config
from trials.probe import odometry

VELOCITY_AND_YAW = 0b100_111_000_111
NEAR_THE_FIELDS_EDGE = (7.6, 0.0, 2.0)


def target(**fields):
    usual = {"coordinate_frame": 1, "type_mask": VELOCITY_AND_YAW, "velocity": xyz(PUSH)}
    return message("PositionTarget", **usual | {"yaw": 0.5} | fields)


def state(**fields):
    return message("State", **{"connected": True, "armed": True, "mode": "GUIDED"} | fields)


def test_raw_setpoints_are_filtered_by_the_latched_origin_and_the_autopilots_word(
    probe, autopilot_types
):
    mavros, answers = Streams(probe), probe.collect("cmd_safe", "PositionTarget")
    origin = {"latitude": 46.25, "longitude": -72.75, "altitude": 30.0}
    probe.sender("origin", "GeoPointStamped", LATCHED).publish(
        message("GeoPointStamped", position=origin)
    )
    mavros["state"], mavros["cmd"] = odometry(0.0, MIDDLE, ZERO), target()
    mavros["autopilot_status"] = state()
    mavros["autopilot_landed"] = message("ExtendedState", landed_state=2)
    files = [find_config("uav_velocity"), find_config("mavros")]
    parameters = {
        "cmd.type": "PositionTarget",
        "fence.file": ROOT / "test" / "data" / "cases" / "geo" / "field.plan",
        "state.autopilot_timeout": 1,
    }
    probe.group.start("safety_filter", files, parameters)
    probe.group.start("estimator", files, parameters, {"input": "cmd_safe"})
    passed = mavros.next(answers, lambda sent: sent.velocity.x == PUSH[0])
    assert passed == target(header={"stamp": stamp_fields(passed)})
    mavros.status_without("on the prior")

    mavros["cmd"] = target(type_mask=0b111_100_111)
    held = mavros.next(answers, lambda sent: sent.yaw == 0)
    assert (held.type_mask, held.coordinate_frame, held.velocity.x) == (0b010_111_000_111, 1, 0)
    mavros.status("or acceleration for z")

    mavros["cmd"], mavros["autopilot_status"] = target(), state(mode="LOITER")
    mavros.status("overridden")
    mavros.next(answers, lambda sent: sent.velocity.x == PUSH[0])
    mavros["autopilot_status"] = None
    mavros.status_without("overridden")
    mavros["autopilot_status"] = state(armed=False)
    mavros.status("on the ground")
    mavros["autopilot_status"] = state(armed=False, connected=False, mode="")
    mavros.status_without("on the ground")

    mavros["state"] = odometry(0.0, NEAR_THE_FIELDS_EDGE, ZERO)
    slowed = mavros.next(answers, lambda sent: sent.yaw == 0.5 and sent.velocity.x < 0.3)
    assert slowed.type_mask == VELOCITY_AND_YAW
    probe.until(lambda: "jumped by 7.60 m" in probe.group.log("safety_filter"))
    assert "input ignored" not in probe.group.log("estimator")


P, PV, PVA, V, VA, A = 504, 448, 0, 455, 7, 63
HEIGHT_AND_VELOCITY = 0b111_100_011
IGNORE_YAW_RATE = 2048


def test_every_mask_and_frame_passes_as_it_came_or_is_corrected_in_that_mask_and_frame(
    probe, autopilot_types
):
    streams, answers = Streams(probe), probe.collect("cmd_safe", "PositionTarget")
    # Facing north, 3 m from the east wall. So the body's left is away from it.
    here, yaws = (2.0, 0.0, 2.0), iter(range(1, 999))
    streams["state"] = odometry(0.0, here, ZERO, yaw=math.pi / 2)
    files = [find_config("uav_velocity"), ARENA]
    probe.group.start("safety_filter", files, {"cmd.type": "PositionTarget"})

    def answer(frame, mask, east):
        """Send a setpoint to the east, and return it, its answer and what that asks to the east."""
        way = np.array((0.0, -1.0, 0.0) if frame in (8, 9) else (1.0, 0.0, 0.0))
        zero, yaw = np.multiply(here, frame == 1), next(yaws) / 64
        sent = streams["cmd"] = target(
            coordinate_frame=frame,
            type_mask=mask | IGNORE_YAW_RATE,
            position=xyz(zero + east * way),
            velocity=xyz(east * way),
            acceleration_or_force=xyz(east * way / 4),
            yaw=yaw,
        )
        got = streams.next(answers, lambda each: each.yaw == yaw)
        sent.header.stamp = got.header.stamp
        values = np.reshape(target_values(got), (3, 3)) - [zero, ZERO, ZERO]
        return sent, got, sum(values[i] @ way for i in range(3) if not mask >> 3 * i & 1)

    cases = [*product((1, 7, 8, 9), (P, PV, PVA, V, VA, A)), (1, HEIGHT_AND_VELOCITY)]
    for frame, mask in cases:
        answer(frame, mask, 0.0)
        streams.status("passing")
        sent, got, _ = answer(frame, mask, -1 / 30)
        assert got == sent
        sent, got, eastwards = answer(frame, mask, 20.0)
        assert (got.coordinate_frame, got.type_mask) == (frame, sent.type_mask)
        assert eastwards < 4, (frame, mask)

    for frame, mask, cause in (
        (9, HEIGHT_AND_VELOCITY, "only some axes"),
        (7, 56, "with no velocity"),
        (1, A | 512, "asks for a force"),
        (6, V, "not a local frame"),
    ):
        streams["cmd"] = target(coordinate_frame=frame, type_mask=mask)
        streams.status(cause)


def stamp_fields(sent):
    return {"sec": sent.header.stamp.sec, "nanosec": sent.header.stamp.nanosec}


TRAJECTORY_MASKS = "111111111", "111111000", "111000000", "001110000", "000000111"


def point(sent):
    (only,) = sent.points
    parts = only.transforms[0].translation, only.velocities[0].linear, only.accelerations[0].linear
    return [value for part in parts for value in (part.x, part.y, part.z)]


def trajectory(*points):
    return message("MultiDOFJointTrajectory", joint_names=["base_link"], points=points)


def test_a_trajectory_passes_bit_for_bit_or_is_corrected_in_its_mask_as_one_whole_point(probe):
    streams, answers = Streams(probe), probe.collect("cmd_safe", "MultiDOFJointTrajectory")
    turned = {"z": 0.6, "w": 0.8}
    gentle = {
        "transforms": [{"translation": xyz((0.1, 0, 2)), "rotation": turned}],
        "velocities": [{"linear": xyz((0.1, 0, 0)), "angular": {"z": 0.25}}],
    }
    streams["state"], streams["cmd"] = odometry(0.0, MIDDLE, ZERO), trajectory(gentle)
    probe.group.start("safety_filter", [find_config("uav_trajectory"), ARENA])
    passed = streams.next(answers, lambda sent: point(sent)[:6] == [0.1, 0, 2, 0.1, 0, 0])
    assert all(map(math.isnan, point(passed)[6:]))
    assert passed.points[0].transforms == trajectory(gentle).points[0].transforms

    whole = [1 / 30, -0.0, 2.0, 1e-300, -1 / 7, 0.0, 0.1, 0.0, -1 / 90]
    for turn, (mask, push) in enumerate(product(TRAJECTORY_MASKS, (0.0, 30.0)), 1):
        values = np.where(
            list(map(int, mask)), np.add(whole, [push, 0, 0] * 3) if push else whole, np.nan
        )
        fields = trajectory_point(Setpoint(*values))
        fields["velocities"][0]["angular"] = {"x": float(turn)}
        fields["transforms"][0]["rotation"] = turned
        streams["cmd"] = trajectory(fields)
        sent = streams.next(answers, lambda s, x=turn: s.points[0].velocities[0].angular.x == x)
        assert np.isnan(point(sent)).tolist() == np.isnan(values).tolist()
        assert (np.array(point(sent)).tobytes() == values.tobytes()) == (not push), mask
        assert np.nansum(point(sent)[::3]) < 10

    streams["cmd"] = trajectory({"velocities": [{"linear": {"x": 50.0}, "angular": {"z": 0.5}}]})
    slowed = point(streams.next(answers, lambda s: s.points[0].velocities[0].angular.z == 0.5))
    assert [not math.isnan(value) for value in slowed] == [False] * 3 + [True] * 3 + [False] * 3
    assert 0 < slowed[3] <= 5

    streams["cmd"] = trajectory(gentle, gentle)
    streams.status("2 points")
    held = streams.next(answers)
    (only,) = held.points
    assert (only.transforms[0].rotation.z, only.velocities[0].angular.z) == (0.6, 0)
    assert held.joint_names == ["base_link"]


def pose(position, yaw):
    orientation = xyz((0, 0, math.sin(yaw / 2), math.cos(yaw / 2)))
    return message("PoseStamped", pose={"position": xyz(position), "orientation": orientation})


def heading(sent):
    return round(2 * math.atan2(sent.pose.orientation.z, sent.pose.orientation.w), 6)


def test_a_pose_keeps_its_orientation_and_a_fallback_turns_nothing(probe):
    mavros, answers = Streams(probe), probe.collect("cmd_safe", "PoseStamped")
    mavros["state"] = odometry(0.0, MIDDLE, ZERO, yaw=2.0)
    mavros["cmd"] = pose((math.nan, 0, 2), yaw=1.0)
    files = [find_config("uav_position"), find_config("mavros"), ARENA]
    probe.group.start("safety_filter", files)
    assert heading(mavros.next(answers)) == 2

    mavros["cmd"] = wish = pose((0.3, 0.1, 2), yaw=1.0)
    mavros.next(answers, lambda sent: sent.pose == wish.pose)
    mavros["cmd"] = pose((30, 0, 2), yaw=0.5)
    assert 0 < mavros.next(answers, lambda sent: heading(sent) == 0.5).pose.position.x < 5

    mavros["cmd"] = pose((1, 0, 2), yaw=math.nan)
    mavros.status("holding")
    held = mavros.next(answers)
    assert heading(held) == 0.5
    assert math.dist((held.pose.position.x, held.pose.position.y), MIDDLE[:2]) < 1
    if "mavros_msgs" in interfaces.missing():
        assert "apt install ros-$ROS_DISTRO-mavros-msgs" in probe.group.log("safety_filter")
