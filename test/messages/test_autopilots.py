"""PX4's and MAVROS's formats. Only the fields count, so plain objects stand for the messages."""

import math
from types import SimpleNamespace as Message

import numpy as np
import pytest
from helpers import uav
from scipy.spatial.transform import Rotation

from safe_barrier_ros.messages import mavros, px4
from safe_barrier_ros.messages.autopilot import AutopilotReport, Reports
from safe_barrier_ros.messages.commands import fallback_fields, write_command
from safe_barrier_ros.messages.intake import Intake, MessageError, read_command
from safe_barrier_ros.messages.setpoints import KINDS
from safe_barrier_ros.settings.definition import SettingsError
from safe_barrier_ros.settings.values import Settings

NAN = math.nan
FREE, ZERO, SOME = (NAN, NAN, NAN), (0.0, 0.0, 0.0), (1.0, 2.0, 3.0)
ONLY = {"position": 0b111_111_000, "velocity": 0b111_000_111, "acceleration": 0b000_111_111}


def cmd(kind, **keys):
    return Settings({"cmd.kind": kind, **{f"cmd.{key}": v for key, v in keys.items()}}).cmd


def vector(values):
    return Message(**dict(zip("xyzw", values, strict=False)))


def setpoint(position=FREE, velocity=FREE, acceleration=FREE, jerk=FREE, yaw=NAN, yawspeed=NAN):
    arrays = (np.float32(values) for values in (position, velocity, acceleration, jerk))
    return Message(**dict(zip((*KINDS, "jerk"), arrays, strict=True)), yaw=yaw, yawspeed=yawspeed)


def target(type_mask, coordinate_frame=1, position=ZERO, velocity=ZERO, acceleration=ZERO, yaw=0.0):
    vectors = map(vector, (position, velocity, acceleration))
    fields = dict(zip(mavros.FIELDS.values(), vectors, strict=True))
    return Message(
        type_mask=type_mask, coordinate_frame=coordinate_frame, yaw=yaw, yaw_rate=0.0, **fields
    )


def local_position(**changes):
    fields = {"timestamp": 0, "x": 1, "y": 2, "z": -3, "vx": 4, "vy": 5, "vz": -6, "heading": 0.0}
    fields |= dict.fromkeys(("xy_valid", "z_valid", "v_xy_valid", "v_z_valid"), True)
    fields |= {f"{name}_reset_counter": np.uint8(255) for name in ("xy", "z", "vxy", "vz")}
    return Message(**fields | changes)


def odometry(**changes):
    fields = {"timestamp": 0, "position": (1, 2, -3), "velocity": (4, 5, -6), "q": (1, 0, 0, 0)}
    return Message(**fields | {"pose_frame": 1, "velocity_frame": 1, "reset_counter": 7} | changes)


@pytest.mark.parametrize("message", [local_position(), odometry()])
def test_a_px4_state_is_turned_from_ned_whatever_the_twist_frame_says(message):
    state = Intake(uav(state__twist_frame="body")).state(0.0, message)
    assert (state.position, state.velocity) == ((2, 1, 3), (5, 4, 6))
    assert Rotation.from_quat(state.attitude).apply((1, 0, 0)) == pytest.approx((0, 1, 0))


def test_a_body_velocity_and_the_attitude_agree_with_scipy_at_any_tilt():
    for seed in range(20):
        in_ned = Rotation.random(random_state=seed)
        message = odometry(q=np.roll(in_ned.as_quat(), 1), velocity=SOME, velocity_frame=3)
        north, east, down = in_ned.apply(SOME)
        assert px4.read_motion(message).velocity == pytest.approx((east, north, -down))


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (local_position(xy_valid=False), "xy_valid"),
        (local_position(v_z_valid=False), "v_z_valid"),
        (local_position(z=NAN), "position"),
        (odometry(position=(1, 2, NAN)), "position"),
        (odometry(velocity=FREE), "velocity"),
        (odometry(pose_frame=2), "pose_frame is 2"),
        (odometry(velocity_frame=0), "velocity_frame is 0"),
        (odometry(velocity_frame=3, q=(NAN, 0, 0, 0)), "unit quaternion"),
    ],
)
def test_a_px4_state_that_is_invalid_or_in_an_unknown_frame_is_refused(message, cause):
    with pytest.raises(MessageError, match=cause):
        Intake(uav()).state(0.0, message)


def test_a_px4_state_needs_an_attitude_only_where_one_is_used():
    assert Intake(uav()).state(0.0, local_position(heading=NAN))
    with pytest.raises(MessageError, match="attitude"):
        Intake(uav(cmd__frame="body")).state(0.0, local_position(heading=NAN))
    with pytest.raises(MessageError, match="no tilt"):
        Intake(uav(state__derivative="Imu")).state(0.0, local_position())


def test_px4s_stamps_are_microseconds_and_every_reset_counter_counts():
    intake = Intake(uav())
    first = intake.state(50.0, local_position(timestamp=7_000_000))
    second = intake.state(50.2, local_position(timestamp=7_200_000, timestamp_sample=7_100_000))
    assert second.time - first.time == pytest.approx(0.1)
    wrapped = [local_position(**{f"{n}_reset_counter": 0}) for n in ("xy", "z", "vxy", "vz")]
    assert len({first.resets, *(px4.read_motion(m).resets for m in wrapped)}) == 5
    assert intake.state(51.0, odometry()).resets == 7


@pytest.mark.parametrize("kind", KINDS)
def test_a_setpoint_alone_is_read_and_a_fallback_reads_back(kind):
    assert read_command(setpoint(**{kind: SOME}), 3, cmd(kind)) == (2, 1, -3)
    assert read_command(target(ONLY[kind], **{kind: SOME}), 3, cmd(kind)) == SOME
    for name, make in (("TrajectorySetpoint", setpoint), ("PositionTarget", target)):
        message = make(**fallback_fields(cmd(kind, type=name)))
        write_command(message, SOME, cmd(kind))
        assert read_command(message, 3, cmd(kind)) == SOME


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ("position", setpoint(SOME, ZERO, ZERO)),
        ("position", setpoint(SOME, (0, NAN, 0))),
        ("velocity", setpoint(FREE, SOME, ZERO)),
        ("position", target(0, position=SOME)),
        ("position", target(4088, position=SOME, velocity=FREE, yaw=NAN)),
        ("velocity", target(ONLY["velocity"], 7, position=SOME, velocity=SOME)),
    ],
)
def test_what_has_no_effect_may_stand_beside_a_setpoint(kind, message):
    assert sorted(map(abs, read_command(message, 3, cmd(kind)))) == list(SOME)


@pytest.mark.parametrize(
    ("kind", "message", "cause"),
    [
        ("velocity", setpoint(ZERO, SOME, ZERO), "sets the position.*NaN"),
        ("velocity", setpoint((NAN, NAN, -2), SOME), "sets the position"),
        ("velocity", setpoint(FREE, (1, 1, NAN)), "some axes"),
        ("velocity", setpoint(FREE, (math.inf, 0, 0)), "not finite"),
        ("velocity", setpoint(FREE, SOME, yawspeed=math.inf), "yaw"),
        ("velocity", setpoint(), "ignores every"),
        ("acceleration", setpoint(FREE, ZERO, SOME), "sets the velocity"),
        ("position", setpoint(FREE, SOME), "send a position"),
        ("position", setpoint(SOME, (NAN, 1, NAN)), "velocity feed-forward"),
        ("velocity", target(0, velocity=SOME), "sets the position.*type_mask"),
        ("velocity", target(ONLY["velocity"] | 32), "some axes"),
        ("velocity", target(ONLY["velocity"], velocity=FREE), "not finite"),
        ("velocity", target(ONLY["velocity"], yaw=NAN), "yaw"),
        ("velocity", target(ONLY["velocity"], 8), "body frame"),
        ("velocity", target(ONLY["velocity"], 0), "coordinate_frame 0"),
        ("acceleration", target(ONLY["acceleration"] | 512), "force"),
        ("position", target(ONLY["position"], 7), "relative"),
        ("position", target(ONLY["position"], 9), "relative"),
        ("position", target(0, acceleration=FREE), "acceleration feed-forward"),
        # The bit for x ignores north, which is this message's y.
        ("position", target(8, velocity=(1, 0, 0)), "velocity feed-forward"),
        ("position", Message(pose=Message(position=vector(SOME), orientation=vector((*ZERO, NAN)))),
         "angular"),
    ],
)  # fmt: skip
def test_a_command_that_cannot_be_checked_is_refused_with_its_cause(kind, message, cause):
    with pytest.raises(MessageError, match=cause):
        read_command(message, 3, cmd(kind))


def test_a_body_frame_target_needs_that_frame_in_the_settings():
    body = cmd("velocity", frame="body", type="PositionTarget")
    assert read_command(target(ONLY["velocity"], 9, velocity=SOME), 3, body) == SOME
    assert fallback_fields(body)["coordinate_frame"] == 8
    with pytest.raises(MessageError, match="world frame"):
        read_command(target(ONLY["velocity"]), 3, body)


def test_writing_back_what_was_read_changes_no_bit():
    message = setpoint(velocity=(0.1, -0.0, 1e-40))
    before = message.velocity.tobytes()
    write_command(message, read_command(message, 3), cmd("velocity"))
    assert message.velocity.tobytes() == before


def test_a_lost_link_and_a_stale_report_are_unknown_and_not_disarmed():
    reports, flying = Reports(3.0), Message(connected=True, armed=True, mode="GUIDED")
    reports.on_status(0.0, mavros.read_status(flying))
    reports.on_landed(2.0, mavros.read_landed(Message(landed_state=1)))
    assert reports.at(2.0) == AutopilotReport(armed=True, landed=True, obeying=True)
    assert reports.at(4.0) == AutopilotReport(landed=True)
    assert reports.at(-9.0) == AutopilotReport()
    reports.on_status(4.0, mavros.read_status(Message(connected=False, armed=False, mode="")))
    assert reports.at(4.0) == AutopilotReport()
    assert mavros.read_landed(Message(landed_state=0)) is None


def test_an_origin_must_be_a_place():
    fix = {"ref_lat": 47.4, "ref_lon": 8.5, "ref_alt": 488.0, "z_global": True}
    assert px4.read_origin(Message(xy_global=True, **fix)) == (47.4, 8.5, 488.0)
    assert px4.read_origin(Message(xy_global=False, **fix)) is None
    for latitude, longitude in ((4.3e6, 6.4e5), (0.0, 0.0), (NAN, 8.5)):
        point = Message(latitude=latitude, longitude=longitude, altitude=0.0)
        with pytest.raises(MessageError, match="origin"):
            mavros.read_origin(Message(position=point))


@pytest.mark.parametrize(
    "wrong",
    [
        cmd("velocity", type="PoseStamped"),
        cmd("position", type="TwistStamped"),
        cmd("rotors", type="PositionTarget"),
        cmd("velocity", type="TrajectorySetpoint", frame="body"),
    ],
)
def test_a_type_that_the_vehicle_would_read_otherwise_is_refused(wrong):
    with pytest.raises(SettingsError, match=wrong.type):
        wrong.check()
