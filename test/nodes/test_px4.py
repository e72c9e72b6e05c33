"""PX4's own interface, on real rclpy types over DDS."""

import math
import shutil
import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import interfaces
from helpers import ARENA, ROOT, dotted, parameter_file
from rig import BEST_EFFORT
from streams import Streams, local_position, message, setpoint

from safe_barrier_ros.settings.presets import find_config

OFFBOARD, POSITION_MODE = 14, 2
FIELD = ROOT / "test" / "data" / "cases" / "geo" / "field.plan"
VELOCITY = [find_config("uav_velocity"), find_config("px4"), ARENA]


def status(nav_state, timestamp=0):
    return message("VehicleStatus", arming_state=2, nav_state=nav_state, timestamp=timestamp)


def bits(sent):
    vectors = sent.position, sent.velocity, sent.acceleration, sent.jerk
    return [vector.tobytes() for vector in vectors], repr((sent.yaw, sent.yawspeed))


def is_a_plain_stop(sent):
    unset = *sent.position, *sent.acceleration, sent.yaw
    return not any(sent.velocity) and all(map(math.isnan, unset)) and sent.yawspeed == 0


def test_it_follows_the_offboard_protocol_from_entry_to_hand_over(probe, autopilot_types):
    px4, wish = Streams(probe), setpoint(velocity=[0.1, 0.7, -0.0], yaw=0.25, jerk=[1.0, 2.0, 3.0])
    setpoints = probe.collect("cmd_safe", "TrajectorySetpoint", BEST_EFFORT)
    modes = probe.collect("offboard_control_mode", "OffboardControlMode", BEST_EFFORT)
    px4["state"], px4["cmd"] = local_position(), wish
    px4["autopilot_status_v9"] = status(POSITION_MODE)
    probe.group.start("safety_filter", VELOCITY, dotted({"fallback__silent_after": 2}))
    probe.until(lambda: "px4_msgs that matches the firmware" in probe.group.log("safety_filter"))

    # In the pilot's mode there is the stream that lets offboard be entered, and no setpoint.
    px4["autopilot_status"] = status(POSITION_MODE)
    px4.status("overridden")
    mode = px4.next(modes)
    assert (mode.position, mode.velocity, mode.acceleration) == (False, True, False)
    assert mode.timestamp * 1e-6 == pytest.approx(time.time(), abs=20)
    assert not setpoints

    px4_time = round((time.time() + 3600) * 1e6)
    px4["autopilot_status"] = status(OFFBOARD, px4_time)
    passed = px4.next(setpoints, lambda sent: sent.yaw > 0 and sent.velocity[1] > 0.6)
    assert bits(passed) == bits(wish)
    assert passed.timestamp >= px4_time

    px4["state"] = local_position(y=4.7)
    px4.next(setpoints, lambda sent: sent.velocity[1] < 0.3 and abs(sent.velocity[0] - 0.1) < 1e-6)

    px4["state"] = local_position(y=4.7, xy_valid=False)
    px4.status("xy_valid false")
    north, east, down = px4.next(setpoints).velocity
    assert north == down == 0 and -0.1 < east <= 0  # Blind, it may only edge away from the wall.
    px4["state"] = local_position()

    heartbeat = probe.sender("offboard_control_mode", "OffboardControlMode")
    px4.status(f"{probe.get_fully_qualified_name()} (on {heartbeat.topic_name})")
    probe.destroy_publisher(heartbeat)

    # A horizontal velocity with a held height.
    mixed = setpoint(position=[math.nan, math.nan, -2.0], velocity=[0.1, 0.2, math.nan])
    px4["cmd"] = mixed
    px4.next(setpoints, lambda sent: bits(sent) == bits(mixed))
    px4.next(modes, lambda mode: mode.position and mode.velocity and not mode.acceleration)

    px4["cmd"] = wish
    px4.next(modes, lambda mode: not mode.position)
    px4["cmd"] = setpoint(velocity=[0.0, math.nan, 0.0])
    px4.next(setpoints, is_a_plain_stop)
    px4.status("only one of x and y")
    px4.status("silent")
    px4.status("silent")
    del modes[:], setpoints[:]
    for _ in range(5):
        px4.status("silent")
    assert modes == setpoints == []


def test_positions_wait_for_px4s_origin_and_stay_in_a_fence_from_a_map(
    probe, autopilot_types, tmp_path
):
    shutil.copy(FIELD, tmp_path)
    site = parameter_file(tmp_path / "site.yaml", "fence.file: field.plan")
    px4, setpoints = Streams(probe), probe.collect("cmd_safe", "TrajectorySetpoint", BEST_EFFORT)
    px4["state"], px4["cmd"] = local_position(), setpoint(position=[0.0, -1.0, -2.0], yaw=1.0)
    probe.group.start("safety_filter", [find_config("uav_position"), find_config("px4"), site])
    px4.status("origin")
    assert not [sent for sent in setpoints if sent.position[1] == -1]

    fix = {"xy_global": True, "z_global": True, "ref_lat": 46.25, "ref_lon": -72.75}
    px4["state"] = local_position(**fix, ref_alt=30.0)
    px4.next(setpoints, lambda sent: list(sent.position) == [0, -1, -2])

    # The field ends 8 m to the east.
    px4["cmd"] = setpoint(position=[0.0, 30.0, -2.0], velocity=[0.0, 0.0, 0.0], yaw=2.0)
    held_back = px4.next(setpoints, lambda sent: sent.yaw == 2)
    # With both parts set, the velocity steers, and the position is the vehicle's own.
    # From rest, any speed up to `limits.speed` may still be asked for.
    assert held_back.position[1] == 0 < held_back.velocity[1] <= 15
    assert px4.next(probe.collect("offboard_control_mode", "OffboardControlMode")).position


@pytest.mark.parametrize(
    ("latitude", "verdict"), [(46.25, "PASS  fence"), (10.0, "origin does not fit")]
)
def test_the_doctor_places_the_vehicle_by_px4s_origin(
    probe, autopilot_types, cli, tmp_path, latitude, verdict
):
    site = parameter_file(tmp_path / "site.yaml", f"fence.file: {FIELD}", "state.timeout: 5.0")
    px4, inputs = Streams(probe), ("state", "origin", "autopilot_status", "autopilot_landed")
    px4["state"] = local_position(xy_global=True, ref_lat=latitude, ref_lon=-72.75)
    px4["autopilot_status"] = status(POSITION_MODE)
    topics = {role: role for role in (*inputs, "cmd_safe", "offboard_control_mode")}
    options = [f"--config={file}" for file in ("uav_position", "px4", site)]
    options += [f"--remap={role}:={name}" for role, name in (topics | {"origin": "state"}).items()]
    with probe.spinning():
        _, output, _ = cli(
            "doctor", *options, "--namespace", probe.group.namespace, "--seconds=0.5"
        )
    assert verdict in output
    assert "PASS  types" in output


@pytest.mark.skipif("px4_msgs" not in interfaces.missing(), reason="px4_msgs is installed")
def test_without_px4_msgs_it_says_how_to_get_them(probe):
    assert probe.group.start("safety_filter", VELOCITY).wait(30) == 2
    assert "build your firmware's branch of" in probe.group.log("safety_filter")
