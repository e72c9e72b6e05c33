"""PX4's and MAVROS's formats. Only the fields count, so plain objects stand for the messages."""

import math
from types import SimpleNamespace as Message

import numpy as np
import pytest
from helpers import uav
from scipy.spatial.transform import Rotation

from safe_barrier_ros.errors import MessageError, SettingsError
from safe_barrier_ros.messages import mavros, px4
from safe_barrier_ros.messages.autopilot import Reports
from safe_barrier_ros.messages.commands import fallback_fields, read_command, write_command
from safe_barrier_ros.messages.reader import MessageReader
from safe_barrier_ros.runtime.frames import setpoint_in_world
from safe_barrier_ros.runtime.state import AutopilotReport
from safe_barrier_ros.setpoint import PARTS, Setpoint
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
    return Message(**dict(zip((*PARTS, "jerk"), arrays, strict=True)), yaw=yaw, yawspeed=yawspeed)


def target(type_mask, coordinate_frame=1, position=ZERO, velocity=ZERO, acceleration=ZERO, yaw=0.0):
    vectors = map(vector, (position, velocity, acceleration))
    fields = dict(zip(("position", "velocity", "acceleration_or_force"), vectors, strict=True))
    return Message(
        type_mask=type_mask, coordinate_frame=coordinate_frame, yaw=yaw, yaw_rate=0.0, **fields
    )


def trajectory(points=1, joints=1, heading=(0, 0, 0, 1), **parts):
    def array(part, linear, angular, turn):
        joint = Message(**{linear: vector(parts.get(part, FREE)), angular: vector(turn)})
        return [joint] * joints * (part in parts)

    point = Message(
        transforms=array("position", "translation", "rotation", heading),
        velocities=array("velocity", "linear", "angular", ZERO),
        accelerations=array("acceleration", "linear", "angular", ZERO),
    )
    return Message(joint_names=[], points=[point] * points)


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
    state = MessageReader(uav(state__twist_frame="body")).state(0.0, message)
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
        MessageReader(uav()).state(0.0, message)


def test_a_px4_state_needs_an_attitude_only_where_one_is_used():
    assert MessageReader(uav()).state(0.0, local_position(heading=NAN))
    with pytest.raises(MessageError, match="attitude"):
        MessageReader(uav(cmd__frame="body")).state(0.0, local_position(heading=NAN))
    with pytest.raises(MessageError, match="no tilt"):
        MessageReader(uav(state__derivative="Imu")).state(0.0, local_position())


def test_px4s_stamps_are_microseconds_and_every_reset_counter_counts():
    intake = MessageReader(uav())
    first = intake.state(50.0, local_position(timestamp=7_000_000))
    second = intake.state(50.2, local_position(timestamp=7_200_000, timestamp_sample=7_100_000))
    assert second.time - first.time == pytest.approx(0.1)
    wrapped = [local_position(**{f"{n}_reset_counter": 0}) for n in ("xy", "z", "vxy", "vz")]
    assert len({first.resets, *(px4.read_motion(m).resets for m in wrapped)}) == 5
    assert intake.state(51.0, odometry()).resets == 7


def masked(mask, values=range(1, 10)):
    return Setpoint._make(NAN if mask >> bit & 1 else float(v) for bit, v in enumerate(values))


def px4_follows(mask):
    x, y, z = (mask >> axis & 0b001_001_001 for axis in range(3))
    return x == y and 0b001_001_001 not in (x, z)


def accepted(message):
    try:
        return read_command(message, 3)
    except MessageError:
        return None


@pytest.mark.parametrize("frame", [1, 7, 8, 9])
def test_a_target_is_read_with_exactly_the_masks_that_an_autopilot_follows(frame):
    arducopters = (504, 448, 0, 455, 7, 63)
    for mask in range(512):
        command = accepted(target(mask, frame, (1, 2, 3), (4, 5, 6), (7, 8, 9)))
        assert (command is not None) == (px4_follows(mask) if frame == 1 else mask in arducopters)
        if command:
            np.testing.assert_array_equal(command, masked(mask))


def test_every_mask_that_px4_follows_is_written_and_read_back_in_each_type():
    everything = dict.fromkeys(PARTS, SOME)
    messages = target(3072, 1, **everything), setpoint(**everything), trajectory(**everything)
    for mask in filter(px4_follows, range(512)):
        for message in messages:
            write_command(message, masked(mask), cmd("trajectory"))
            np.testing.assert_array_equal(read_command(message, 3), masked(mask))
        assert messages[0].type_mask == mask + 3072


def test_a_trajectory_setpoint_is_turned_from_ned_and_its_jerk_is_left():
    message = setpoint((NAN, NAN, -2), (1, 2, NAN), jerk=SOME)
    command = read_command(message, 3, cmd("velocity"))
    np.testing.assert_array_equal(command, Setpoint(z=2, vx=2, vy=1))
    px4.write_control_mode(mode := Message(), message)
    assert mode == Message(position=True, velocity=True, acceleration=False)


def test_an_empty_array_of_a_trajectory_is_unset_and_an_array_of_nine_is_a_setpoint():
    expected = Setpoint.of("velocity", SOME)
    for message in (trajectory(velocity=SOME), Message(data=np.array(expected))):
        command = read_command(message, 3, cmd("trajectory"))
        assert isinstance(command, Setpoint)
        np.testing.assert_array_equal(command, expected)


@pytest.mark.parametrize("kind", PARTS)
def test_a_fallback_of_plain_numbers_sets_only_the_presets_part(kind):
    for name, make in (("TrajectorySetpoint", setpoint), ("PositionTarget", target)):
        message = make(**fallback_fields(cmd(kind, type=name)))
        write_command(message, SOME, cmd(kind))
        np.testing.assert_array_equal(read_command(message, 3), Setpoint.of(kind, SOME))


def test_a_written_acceleration_is_never_a_force():
    message = target(4039, velocity=SOME)
    write_command(message, read_command(message, 3), cmd("velocity"))
    assert message.type_mask == 4039
    write_command(message, Setpoint.of("acceleration", SOME), cmd("velocity"))
    assert message.type_mask == 3072 + ONLY["acceleration"]


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (setpoint(FREE, (1, 1, NAN)), "or acceleration for z"),
        (setpoint((NAN, NAN, 1)), "for x and y"),
        (setpoint(), "for x, y and z"),
        (setpoint(SOME, (NAN, 1, NAN)), "velocity sets only one of x and y"),
        (setpoint(FREE, (math.inf, 0, 0)), "infinite"),
        (setpoint((1e10, 0, 0)), "beyond"),
        (setpoint(FREE, SOME, yawspeed=math.inf), "yaw"),
        (target(0, acceleration=FREE), "acceleration is not finite, and type_mask 0"),
        (target(ONLY["velocity"], yaw=NAN), "yaw"),
        (target(ONLY["velocity"], 6), "coordinate_frame 6 is not a local"),
        (target(0b111_100_011, 8), "only some axes"),
        (target(56, 7), "no velocity"),
        (target(ONLY["acceleration"] | 512), "force"),
        (trajectory(points=0), "0 points"),
        (trajectory(points=2, velocity=SOME), "2 points"),
        (trajectory(joints=2, velocity=SOME), "2 joints"),
        (trajectory(position=SOME, heading=(0, 0, math.inf, 1)), "rotation"),
        (Message(data=np.ones(3)), "3 values instead of 9"),
        (Message(pose=Message(position=vector(SOME), orientation=vector((*ZERO, NAN)))), "angular"),
    ],
)
def test_a_command_that_no_autopilot_follows_is_refused_with_its_cause(message, cause):
    with pytest.raises(MessageError, match=cause):
        read_command(message, 3, cmd("trajectory"))


@pytest.mark.parametrize(
    ("number", "configured", "frame"),
    [
        (1, "body", "world"),
        (7, "body_tilted", "offset"),
        (8, "world", "body"),
        (9, "body_tilted", "body_tilted"),
    ],
)
def test_a_target_names_its_own_frame_and_keeps_it(number, configured, frame):
    settings, message = uav(cmd__frame=configured), target(ONLY["velocity"], number)
    command, named = MessageReader(settings).command(message, 3)
    write_command(message, command, settings.cmd, named)
    assert (named, message.coordinate_frame) == (frame, number)


def test_a_body_frame_target_needs_the_attitude():
    intake, in_body = MessageReader(uav()), target(ONLY["velocity"], 8)
    intake.state(0.0, local_position(heading=NAN))
    with pytest.raises(MessageError, match="no attitude"):
        intake.command(in_body, 3)
    intake.state(0.1, local_position())
    intake.command(in_body, 3)
    with pytest.raises(MessageError, match="attitude"):
        intake.state(0.2, local_position(heading=NAN))


def test_a_setpoint_is_placed_in_the_world_with_its_mask():
    north, given = (0, 0, math.sqrt(0.5), math.sqrt(0.5)), Setpoint(z=1, vx=2, vy=0)
    placed = setpoint_in_world(given, "body", SOME, north)
    np.testing.assert_allclose(placed, Setpoint(z=4, vx=0, vy=2), atol=1e-12)
    np.testing.assert_allclose(setpoint_in_world(given, "offset", SOME, north), given._replace(z=4))


def test_writing_back_what_was_read_changes_no_bit():
    message = setpoint(velocity=(0.1, -0.0, 1e-40))
    before = [getattr(message, part).tobytes() for part in PARTS]
    write_command(message, read_command(message, 3), cmd("velocity"))
    assert [getattr(message, part).tobytes() for part in PARTS] == before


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
        cmd("trajectory", type="Vector3Stamped"),
        cmd("velocity", type="TrajectorySetpoint", frame="body"),
    ],
)
def test_a_type_that_the_vehicle_would_read_otherwise_is_refused(wrong):
    with pytest.raises(SettingsError, match=wrong.type):
        wrong.check()
