"""Bags of other types than the parameters name, and in each layout of px4_msgs."""

import math
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("rosbags")

from cases import FENCE, Read, flight, ned, replayed
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from safe_barrier_ros.messages.outgoing import header, xyz
from safe_barrier_ros.recordings.recording import RecordingError
from safe_barrier_ros.recordings.writer import BagWriter, build
from safe_barrier_ros.runtime.frames import to_body

T, P, V, U = flight()
NAN = np.full((len(T), 3), math.nan)
HEADING = 0.7
Q = np.tile([math.cos(HEADING / 2), 0, 0, math.sin(HEADING / 2)], (len(T), 1))
FRD = np.array([to_body((*Q[0, 1:], Q[0, 0]), velocity) for velocity in ned(V)])


def scalars(names, vectors):
    return {
        f"float32 {name}": column for name, column in zip(names.split(), vectors.T, strict=True)
    }


def odometry(frame=1, velocity_frame=1, velocity=None):
    """As from PX4 1.14 on."""
    return {
        "uint64 timestamp_sample": 0,
        "uint8 pose_frame": frame,
        "float32[3] position": ned(P),
        "float32[4] q": Q,
        "uint8 velocity_frame": velocity_frame,
        "float32[3] velocity": ned(V) if velocity is None else velocity,
        **{f"float32[3] unused_{i}": NAN for i in range(4)},
        "uint8 reset_counter": 3,
        "int8 quality": 0,
    }


def setpoint(position=NAN, velocity=NAN):
    """As from PX4 1.14 on."""
    vectors = {"position": position, "velocity": velocity, "acceleration": NAN, "jerk": NAN}
    fields = {f"float32[3] {name}": values for name, values in vectors.items()}
    return fields | {"float32 yaw": 0.0, "float32 yawspeed": 0.0}


MOTION = scalars("x y z", ned(P)) | scalars("vx vy vz", ned(V))
VALID = {f"bool {name}_valid": True for name in ("xy", "z", "v_xy", "v_z")}
OLD_ODOMETRY = {"uint8 LOCAL_FRAME_NED=0": None, "uint8 local_frame": 0, "float32[4] q": Q} | MOTION
OLD_SETPOINT = (
    scalars("x y z", NAN) | scalars("vx vy vz", ned(U)) | {"float32[3] acceleration": NAN}
)
SETPOINT = setpoint(velocity=ned(U))
MAVROS_TYPES = ("PositionTarget", "State", "ExtendedState")


def typed_bag(path, topics, storage="MCAP"):
    """Write topics that are each a type and its fields, with a value or a column for each."""
    store, streams = get_typestore(Stores.ROS2_JAZZY), []
    with Writer(path, version=8, storage_plugin=StoragePlugin[storage]) as writer:
        for topic, (name, fields) in topics.items():
            kind = f"{'mavros' if name in MAVROS_TYPES else 'px4'}_msgs/msg/{name}"
            fields = {"uint64 timestamp": np.round(T * 1e6 + 9e7).astype(int)} | fields
            store.register(get_types_from_msg("\n".join(fields), kind))
            streams.append((writer.add_connection(topic, kind, typestore=store), kind, fields))
        for i, time in enumerate(T):
            for connection, kind, fields in streams:
                row = {
                    line.split()[1]: values[i] if isinstance(values, np.ndarray | list) else values
                    for line, values in fields.items()
                }
                row = {k: v.astype("f") if np.ndim(v) else v for k, v in row.items()}
                data = store.serialize_cdr(SimpleNamespace(**row), kind)
                writer.write(connection, round(1e9 * (100 + time)), data)
    return path


def px4_bag(path, state, command=SETPOINT, storage="MCAP", **others):
    topics = {"/fmu/out/state": state, "/fmu/in/setpoint": ("TrajectorySetpoint", command)}
    return typed_bag(path / "bag", topics | others, storage)


@pytest.mark.parametrize(
    ("state", "command"),
    [
        (("VehicleOdometry", OLD_ODOMETRY), OLD_SETPOINT),
        (("VehicleOdometry", OLD_ODOMETRY | {"uint8 velocity_frame": 1}), OLD_SETPOINT),
        (("VehicleOdometry", odometry(velocity_frame=3, velocity=FRD)), SETPOINT),
        (("VehicleLocalPosition", VALID | {"float32 yaw": HEADING} | MOTION), OLD_SETPOINT),
        (("VehicleLocalPosition", {"float64 added": 1.0} | MOTION | VALID), SETPOINT),
    ],
    ids=["1.10", "1.13", "body velocity", "yaw", "a later layout"],
)
def test_px4s_messages_are_read_by_the_bags_own_definitions(tmp_path, state, command):
    read = Read(px4_bag(tmp_path, state, command))
    read.assert_is_the_flight()
    assert read.warnings == ""


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_bag_that_is_cut_short_still_has_its_definitions(tmp_path, storage):
    bag = px4_bag(tmp_path, ("VehicleLocalPosition", VALID | MOTION), OLD_SETPOINT, storage)
    file = max(bag.iterdir(), key=lambda file: file.stat().st_size)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    read = Read(bag)
    assert len(read.commands) > 100
    np.testing.assert_allclose(read.positions, P[: len(read.positions)], atol=1e-5)
    assert "cut short" in read.warnings


def test_a_bag_with_no_definitions_is_read_where_the_layout_is_certain(tmp_path):
    def stripped(folder, state, **others):
        folder.mkdir()
        (file,) = px4_bag(folder, state, storage="SQLITE3", **others).glob("*.db3")
        with closing(sqlite3.connect(file)) as database, database:
            database.execute("DROP TABLE message_definitions")
        return file

    local = "VehicleLocalPosition", VALID | MOTION
    Read(
        stripped(tmp_path / "a", ("VehicleOdometry", odometry()), other=local)
    ).assert_is_the_flight()
    with pytest.raises(RecordingError, match="does not define px4_msgs/msg/VehicleLocalPosition"):
        Read(stripped(tmp_path / "b", local))
    with pytest.raises(RecordingError, match="cannot be decoded"):
        Read(stripped(tmp_path / "c", ("VehicleOdometry", OLD_ODOMETRY)))


def test_a_frame_of_unknown_heading_needs_the_flag(tmp_path):
    bag = px4_bag(tmp_path, ("VehicleOdometry", odometry(frame=2, velocity_frame=2)))
    with pytest.raises(RecordingError, match="add --frame ned"):
        Read(bag)
    Read(bag, "--frame", "ned").assert_is_the_flight()


def test_an_invalid_velocity_leaves_the_position(tmp_path):
    fields = (
        VALID
        | MOTION
        | {"bool v_xy_valid": (T < 12).tolist(), "float32 vx": ned(V)[:, 0] * (T < 12)}
    )
    Read(px4_bag(tmp_path, ("VehicleLocalPosition", fields))).assert_is_the_flight(0.1)


@pytest.mark.parametrize("kind", ["velocity", "position", "trajectory"])
def test_a_setpoint_keeps_its_feed_forward_under_every_preset(tmp_path, kind):
    bag = px4_bag(tmp_path, ("VehicleOdometry", odometry()), setpoint(ned(P), ned(U)))
    np.testing.assert_allclose(Read(bag, kind=kind).setpoints, np.hstack([P, U, NAN]), atol=1e-5)


def test_a_setpoint_that_the_node_would_refuse_is_a_bad_command(tmp_path):
    horizontal = setpoint(velocity=ned(U) * [1, 1, math.nan])
    read = Read(px4_bag(tmp_path, ("VehicleOdometry", odometry()), horizontal))
    assert {signal.role for signal in read.all if "for z" in signal.problem} == {"cmd", "input"}


def position_target(velocities, frame=1):
    def vectors(rows):
        return [build("geometry_msgs/msg/Vector3", xyz(row)) for row in rows]

    return "PositionTarget", {
        "uint8 coordinate_frame": frame,
        "uint16 type_mask": 0b110111000111,
        "geometry_msgs/Vector3 position": vectors(P * 0),
        "geometry_msgs/Vector3 velocity": vectors(velocities),
        "geometry_msgs/Vector3 acceleration_or_force": vectors(P * 0),
    }


def test_mavross_position_target_is_read_by_its_mask_and_its_echo_is_left(tmp_path):
    topics = {
        "/state": ("VehicleOdometry", odometry()),
        "/mavros/setpoint_raw/local": position_target(U),
        "/mavros/setpoint_raw/target_local": position_target(V),
    }
    Read(typed_bag(tmp_path / "bag", topics)).assert_is_the_flight()


def test_a_body_command_with_no_attitude_is_refused_as_in_flight(tmp_path):
    topics = {
        "/state": ("VehicleLocalPosition", VALID | MOTION),
        "/mavros/setpoint_raw/local": position_target(U, frame=8),
    }
    read = Read(typed_bag(tmp_path / "bag", topics))
    assert {s.role for s in read.all if "state has no attitude" in s.problem} == {"cmd", "input"}


def px4_reports(folder, landed):
    status = {"uint8 arming_state": (1 + (T >= 1)).tolist(), "uint8 nav_state": 14}
    detector = {"bool landed": landed.tolist(), "bool maybe_landed": False}
    return {
        f"{folder}/vehicle_status_v1": ("VehicleStatus", status),
        f"{folder}/vehicle_land_detected": ("VehicleLandDetected", detector),
    }


def mavros_reports(folder, landed):
    status = {"bool connected": True, "bool armed": (T >= 1).tolist(), "string mode": "GUIDED"}
    extended = {"uint8 landed_state": (2 - landed).tolist()}
    return {
        f"{folder}/state": ("State", status),
        f"{folder}/extended_state": ("ExtendedState", extended),
    }


@pytest.mark.parametrize(
    ("reports", "folder", "state"),
    [(px4_reports, "/fmu/out", "odometry"), (mavros_reports, "/mavros", "local_position/odom")],
)
def test_the_reports_of_the_states_own_autopilot_are_read(tmp_path, reports, folder, state):
    topics = reports(folder, T < 2) | reports(f"/other{folder}", T > 5)
    topics[f"{folder}/{state}"] = "VehicleOdometry", odometry()
    read = Read(typed_bag(tmp_path / "bag", topics))
    assert read.reports() == [(0, False, True), (1, True, True), (2, True, False)]


def test_a_replay_neither_lifts_nor_learns_from_a_vehicle_that_reports_a_landing(tmp_path):
    """It stands still within the floor's margin, after a start above it."""
    heights = np.maximum(0.6 - 0.1 * T, 0.2)[:, None] * [0, 0, 1]
    sinking = (T < 4)[:, None] * [0, 0, -0.1]
    state = (
        "VehicleLocalPosition",
        VALID | scalars("x y z", ned(heights)) | scalars("vx vy vz", ned(sinking)),
    )
    landed = "VehicleLandDetected", {"bool landed": (T >= 4).tolist(), "bool maybe_landed": False}
    results = []
    for i, others in enumerate([{}, {"/fmu/out/vehicle_land_detected": landed}]):
        (folder := tmp_path / str(i)).mkdir()
        results.append(replayed(px4_bag(folder, state, setpoint(velocity=ned(sinking)), **others)))
    unreported, reported = (max(s["end_s"] for s in result["interventions"]) for result in results)
    assert reported < 4.2 < unreported
    assert results[1]["samples"]["no input"] > 100 > results[0]["samples"].get("no input", 0)


def ros_bag(path, twists, positions=P, velocities=None, frame="map"):
    """Write /pose, or /odom if it has velocities, and a TwistStamped on each of some topics."""
    with BagWriter(path / "bag") as bag:
        for i, time in enumerate(100 + T):
            stamped, pose = (
                {"header": header(time, frame)},
                {"position": xyz(positions[i]), "orientation": {"w": 1.0}},
            )
            if velocities is None:
                bag.write("/pose", "PoseStamped", time, stamped | {"pose": pose})
            else:
                twist = {"twist": {"linear": xyz(velocities[i])}}
                bag.write(
                    "/odom", "Odometry", time, stamped | {"pose": {"pose": pose}, "twist": twist}
                )
            for topic, rows in twists.items():
                bag.write(
                    topic, "TwistStamped", time, stamped | {"twist": {"linear": xyz(rows[i])}}
                )
    return path / "bag"


def test_a_pose_is_paired_with_the_twist_that_is_no_command(tmp_path):
    read = Read(ros_bag(tmp_path, {"/twist": V, "/cmd_vel": U}))
    read.assert_is_the_flight()
    assert read.roles["state_twist"] == "/twist"


@pytest.mark.parametrize("velocities", [V, None], ids=["odometry", "pose"])
def test_a_topic_that_the_name_does_not_settle_is_a_command_only_if_it_leads(tmp_path, velocities):
    noisy = V + np.random.default_rng(0).normal(0, 0.05, V.shape)
    read = Read(ros_bag(tmp_path / "measured", {"/speed": noisy}, velocities=velocities))
    assert "cmd" not in read.roles
    assert "add --remap cmd:=/speed" in read.warnings
    Read(ros_bag(tmp_path / "sent", {"/speed": U}, velocities=velocities)).assert_is_the_flight(
        0.15
    )


def test_a_measured_velocity_is_refused_even_when_it_is_named_as_the_command(tmp_path):
    bag = ros_bag(tmp_path, {"/velocity_local": V}, velocities=V)
    with pytest.raises(RecordingError, match="as a measurement does"):
        Read(bag, "--remap", "cmd:=/velocity_local")


@pytest.mark.parametrize("velocities", [ned(V), None], ids=["odometry", "pose"])
def test_a_frame_that_is_named_ned_is_turned(tmp_path, velocities):
    read = Read(ros_bag(tmp_path, {"/cmd_vel": ned(U)}, ned(P), velocities, "odom_ned"))
    read.assert_is_the_flight(velocity_within=0.15)
    assert "NED" in read.streams["state"].read_as


def test_the_position_of_an_unusable_state_still_counts(tmp_path):
    read = Read(ros_bag(tmp_path, {}, velocities=np.where(T[:, None] < 12, V, math.nan)))
    np.testing.assert_allclose([*read.positions, *read.values("position")], P)


def test_with_no_usable_state_the_path_is_judged_and_the_filter_is_not_run(cli, tmp_path):
    bag = ros_bag(tmp_path, {"/cmd_vel": U}, velocities=NAN)
    _, output, errors = cli("replay", bag, "--config", "uav_velocity", "--config", FENCE)
    assert "left the fence at 13.6 s" in output
    assert "the filter was not run: no command follows a usable state" in errors


def poses(path, topic, frames, positions=P):
    with BagWriter(path / "bag") as bag:
        for time, frame, position in zip(100 + T, frames, positions, strict=False):
            pose = {"position": xyz(position), "orientation": {"w": 1.0}}
            bag.write(topic, "PoseStamped", time, {"header": header(time, frame), "pose": pose})
    return path / "bag"


@pytest.mark.parametrize(("frame", "positions"), [("drone_1", ned(P)), ("world_enu", P)])
def test_a_topics_name_marks_ned_where_its_frame_does_not_say(tmp_path, frame, positions):
    read = Read(poses(tmp_path, "/drone_1/pose_local_ned", [frame] * len(T), positions))
    np.testing.assert_allclose(read.positions, P)


@pytest.mark.parametrize("frame", ["odom_frd", "camera_color_optical_frame"])
def test_a_frame_that_is_neither_enu_nor_ned_needs_the_flag(tmp_path, frame):
    bag = poses(tmp_path, "/pose", [frame] * len(T), ned(P))
    with pytest.raises(RecordingError, match=f"'{frame}', which is neither ENU nor NED"):
        Read(bag)
    np.testing.assert_allclose(Read(bag, "--frame", "ned").positions, P)


def test_a_topic_in_two_frames_is_warned_of(tmp_path):
    assert "other frames than 'map'" in Read(poses(tmp_path, "/pose", ["map", "odom"] * 9)).warnings


def test_an_unmarked_ned_bag_is_refused_by_its_fence_and_read_with_the_flag(tmp_path):
    bag = ros_bag(tmp_path, {"/cmd_vel": ned(U)}, ned(P), ned(V))
    with pytest.raises(RecordingError, match="add --frame ned, or --frame enu"):
        replayed(bag)
    assert replayed(bag, FENCE, "--frame", "ned")["first_crossing_s"] == 13.55


def test_a_state_and_commands_in_different_frames_are_refused_by_the_motion(tmp_path):
    bag = ros_bag(tmp_path, {"/cmd_vel": U}, ned(P), ned(V))
    with pytest.raises(
        RecordingError, match=r"against its commands.*position=enu.ned, --frame cmd"
    ):
        Read(bag)
    Read(bag, "--frame", "position=ned", "--frame", "cmd=enu").assert_is_the_flight()


@pytest.mark.parametrize(
    "command",
    [setpoint(velocity=ned(U) * [1, 1, math.nan]), OLD_SETPOINT | {"float32 vz": math.nan}],
    ids=["1.14", "1.13"],
)
def test_a_stream_that_the_node_refuses_whole_is_changed_whole(tmp_path, command):
    result = replayed(px4_bag(tmp_path, ("VehicleOdometry", odometry()), command))
    assert result["intervention_fraction"] == 1
    assert "Set state.type to VehicleOdometry" in result["advice"][0]
    assert "no position, velocity or acceleration for z" in result["interventions"][0]["cause"]
