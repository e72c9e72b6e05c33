"""The launch files under the real `ros2 launch`. They need the package built with colcon."""

import math
import os
import re
import runpy
import shutil
import signal
import subprocess

import pytest
from helpers import ARENA, ROOT, parameter_file

pytest.importorskip("launch_ros", reason="launch_ros is not installed: source ROS 2")

from ament_index_python import get_packages_with_prefixes
from rcl_interfaces.srv import GetParameters
from rig import BEST_EFFORT, MIDDLE, NEAR, PUSH, ZERO
from streams import Streams, local_position, message, setpoint

from trials.probe import linear, odometry, twist

pytestmark = pytest.mark.skipif(
    not shutil.which("ros2") or "safe_barrier_ros" not in get_packages_with_prefixes(),
    reason="the package is not in a sourced colcon workspace",
)


@pytest.fixture
def launch(tmp_path):
    """Start a launch file. Its output is `launch.log()`."""
    started, log = [], tmp_path / "launch.txt"

    def start(name, **arguments):
        command = ["ros2", "launch", "safe_barrier_ros", f"{name}.launch.py"]
        command += [f"{key}:={value}" for key, value in arguments.items()]
        environment = {**os.environ, "ROS_LOG_DIR": str(tmp_path)}
        with log.open("wb") as out:
            started.append(
                subprocess.Popen(
                    command, stdout=out, stderr=out, env=environment, start_new_session=True
                )
            )
        return started[-1]

    start.log = log.read_text
    yield start
    for process in started:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert "Traceback" not in start.log()


def radius(state):
    return math.hypot(*state.position[:2])


@pytest.mark.parametrize("filtered", [True, False])
def test_the_simulation_leaves_its_circle_only_without_the_filter(probe, launch, filtered):
    states = probe.collect("state", "JointState", 2000)
    launch("simulation", namespace=probe.group.namespace, filter=filtered)
    probe.until(lambda: states and states[-1].header.stamp.sec >= 9, patience=120)
    largest = max(map(radius, states))
    assert 0.5 < largest < 0.6 if filtered else largest > 0.6


def test_three_vehicles_from_one_launch_file_do_not_hear_each_other(probe, launch):
    namespaces = [f"{probe.group.namespace}/{name}" for name in "abc"]
    states = [probe.collect(f"{namespace}/state", "JointState") for namespace in namespaces]
    launch("simulation", namespace=",".join(namespaces))
    probe.until(lambda: all(seen and seen[-1].header.stamp.sec >= 3 for seen in states), 120)
    nodes = [n for n in probe.get_node_names_and_namespaces() if n[1] in namespaces]
    assert len(nodes) == 12
    for name, namespace in nodes:
        heard = probe.get_subscriber_names_and_types_by_node(name, namespace)
        assert heard
        for topic, _ in heard:
            senders = probe.get_publishers_info_by_topic(topic)
            assert [sender.node_namespace for sender in senders] == [namespace], topic
    assert all(radius(state) < 0.6 for seen in states for state in seen)


def test_the_launched_swarm_agrees_and_flies_within_its_namespace(probe, launch):
    names = "alpha", "bravo"
    truths = [probe.collect(f"{name}/true_position", "PointStamped") for name in names]
    launch("swarm", namespace=probe.group.namespace, vehicles=2)
    probe.until(lambda: all(seen and abs(seen[-1].point.x) < 4 for seen in truths), patience=120)
    assert probe.count_publishers("swarm") == 2


def test_two_crazyflies_share_one_file_and_one_motion_capture(
    probe, launch, autopilot_types, tmp_path
):
    namespace, streams, places = probe.group.namespace, Streams(probe), {"cf1": -1, "cf2": 1}
    site = parameter_file(
        tmp_path / "lab.yaml",
        "fence: {zones: [lab], lab: {shape: box, keep: in, min: [-5, -5, 0], max: [5, 5, 4]}}",
        "swarm.members: [cf1, cf2]",
        "obstacles.anna: {topic: /poses, type: NamedPoseArray}",
    )
    bodies = [
        {"name": name, "pose": {"position": {"x": float(x), "z": 2.0}}}
        for name, x in {**places, "anna": 4}.items()
    ]
    streams["/poses"] = message("NamedPoseArray", header={"frame_id": "world"}, poses=bodies)
    statuses = {name: probe.collect(f"{name}/safety_status", "DiagnosticStatus") for name in places}
    for name, x in places.items():
        streams[f"{name}/cmd"] = message("Position", x=-3.0 * x, z=2.0)
        own = {"namespace": f"{namespace}/{name}", "robot": f"{namespace}/{name}", "member": name}
        launch("crazyswarm2", params_file=site, mocap=True, **own)
    for name, other in zip(places, reversed(places), strict=True):
        streams.next(statuses[name], lambda s, other=other: f"correcting: {other}" in s.message)


def test_the_pilot_dives_at_the_floor_of_a_map_that_lies_beside_its_file(probe, launch):
    truths = probe.collect("true_position", "PointStamped", 2000)
    statuses = probe.collect("safety_status", "DiagnosticStatus")
    choices = {"autopilot": "arducopter", "preset": "uav_position"}
    site = os.path.relpath(ROOT / "examples" / "field.yaml")
    launch("simulation", namespace=probe.group.namespace, params_file=site, **choices)
    probe.until(lambda: truths and truths[-1].header.stamp.sec >= 5, patience=120)
    assert -3 < min(truth.point.z for truth in truths) < truths[0].point.z - 0.2
    assert any(status.message.startswith("correcting: floor") for status in statuses)
    assert "enforcing field, mast, floor, ceiling" in launch.log()


def test_without_the_pilot_a_slow_controller_of_the_users_flies(probe, launch):
    states, commands = probe.collect("state", "Odometry"), probe.sender("cmd", "TwistStamped")
    arguments = {"preset": "uav_velocity", "params_file": ARENA, "pilot": False}
    launch("simulation", namespace=probe.group.namespace, **arguments)
    probe.until(lambda: states and states[-1].header.stamp.sec >= 2, patience=120)
    probe.create_timer(0.2, lambda: commands.publish(twist((3.0, 0.0, 0.0))))
    probe.until(lambda: states[-1].pose.pose.position.x > 3, patience=120)
    assert "nominal_controller" not in launch.log()


def pushed_at_the_wall(probe, state, cmd, cmd_safe):
    """Return the first answer that moves the vehicle."""
    states, commands = (
        probe.sender(state, "Odometry", BEST_EFFORT),
        probe.sender(cmd, "TwistStamped"),
    )
    answers = probe.collect(cmd_safe, "TwistStamped", BEST_EFFORT)

    def publish():
        states.publish(odometry(0.0, NEAR, ZERO))
        commands.publish(twist(PUSH))

    probe.create_timer(0.02, publish)
    return probe.until(lambda: [linear(m) for m in answers if any(linear(m))])[0]


@pytest.mark.parametrize("shadow", [False, True])
def test_the_filter_takes_the_topics_that_it_is_given(probe, launch, shadow):
    topics = {"state": "odom", "cmd": "wish", "cmd_safe": "cmd_vel"}
    launch("filter", namespace=probe.group.namespace, params_file=ARENA, shadow=shadow, **topics)
    x, y, _ = pushed_at_the_wall(probe, **topics)
    assert y == pytest.approx(PUSH[1])
    assert x == PUSH[0] if shadow else x < 0.5
    probe.until(lambda: ("in shadow mode" if shadow else "enforcing arena") in launch.log())
    probe.until(lambda: probe.count_subscribers("cmd_vel") == 2)


def test_mavros_gets_the_filtered_setpoint(probe, launch):
    namespace = probe.group.namespace
    launch("mavros", namespace=namespace, params_file=ARENA, mavros=f"{namespace}/mavros")
    topics = "mavros/local_position/odom", "cmd", "mavros/setpoint_velocity/cmd_vel"
    assert pushed_at_the_wall(probe, *topics)[0] < 0.5


@pytest.mark.parametrize(
    ("preset", "kind", "topic"),
    [
        ("uav_position", "PoseStamped", "setpoint_position/local"),
        ("uav_trajectory", "PositionTarget", "setpoint_raw/local"),
    ],
)
def test_mavros_gets_positions_and_reports_to_both_nodes(
    probe, launch, autopilot_types, tmp_path, preset, kind, topic
):
    namespace, field = probe.group.namespace, ROOT / "test" / "data" / "cases" / "geo" / "field.kml"
    shutil.copy(field, tmp_path)
    site = parameter_file(tmp_path / "site.yaml", "fence.file: field.kml")
    mavros, answers = Streams(probe), probe.collect(f"mavros/{topic}", kind, BEST_EFFORT)
    position = {"position": {"x": -1.0, "z": 2.0}}
    raw = {**position, "coordinate_frame": 1, "type_mask": 0b111_111_000}
    mavros["cmd"] = message(kind, **{"pose": position} if kind == "PoseStamped" else raw)
    mavros["mavros/local_position/odom"] = odometry(0.0, MIDDLE, ZERO)
    mavros["mavros/global_position/gp_origin"] = message(
        "GeoPointStamped", position={"latitude": 46.25, "longitude": -72.75}
    )
    arguments = {"preset": preset, "params_file": site, "mavros": f"{namespace}/mavros"}
    launch("mavros", namespace=namespace, **arguments)
    mavros.next(answers, lambda sent: getattr(sent, "pose", sent).position.x == -1)
    reports = "mavros/state", "mavros/extended_state"
    probe.until(lambda: [probe.count_subscribers(report) for report in reports] == [2, 2])


def test_px4_is_found_under_its_versioned_names(probe, launch, autopilot_types, tmp_path):
    namespace, px4 = probe.group.namespace, Streams(probe)

    def named(topic, kind):
        version = getattr(message(kind), "MESSAGE_VERSION", 0)
        return f"fmu/{topic}" + f"_v{version}" * bool(version)

    odometry_topic = named("out/vehicle_odometry", "VehicleOdometry")
    setpoints = probe.collect("fmu/in/trajectory_setpoint", "TrajectorySetpoint", BEST_EFFORT)
    modes = probe.collect("fmu/in/offboard_control_mode", "OffboardControlMode", BEST_EFFORT)
    in_ned = {"pose_frame": 1, "velocity_frame": 1, "position": [0.0, 7.6, -2.0]}
    px4[odometry_topic] = message("VehicleOdometry", **in_ned)
    px4[named("out/vehicle_local_position", "VehicleLocalPosition")] = local_position(
        xy_global=True, ref_lat=46.25, ref_lon=-72.75
    )
    px4["cmd"] = setpoint(velocity=[0.25, 1.0, 0.0])
    field = ROOT / "test" / "data" / "cases" / "geo" / "field.plan"
    site = parameter_file(
        tmp_path / "f.yaml", f"fence.file: {field}", "state.type: VehicleOdometry"
    )
    launch(
        "px4",
        namespace=namespace,
        preset="uav_trajectory",
        params_file=site,
        fmu=f"{namespace}/fmu",
    )
    assert px4.next(setpoints, lambda sent: sent.velocity[0] > 0.2).velocity[1] < 0.5
    assert px4.next(modes).velocity
    status = named("out/vehicle_status", "VehicleStatus")
    probe.until(lambda: probe.count_subscribers(status) == 2)
    client = probe.create_client(GetParameters, "safety_filter/get_parameters")
    probe.until(client.service_is_ready)
    answer = client.call_async(GetParameters.Request(names=["fence.projection"]))
    assert probe.until(answer.result).values[0].string_value == "px4"


def test_a_crazyflie_in_motion_capture_gets_the_type_that_its_controller_sends(
    probe, launch, autopilot_types
):
    namespace, streams = probe.group.namespace, Streams(probe)
    answers = probe.collect("cf2/cmd_position", "Position")
    body = {"name": "cf2", "pose": {"position": {"z": 2.0}}}
    streams["/poses"] = message("NamedPoseArray", poses=[body])
    streams["cmd"] = message("Position", x=20.0, z=2.0)
    launch(
        "crazyswarm2", namespace=namespace, params_file=ARENA, robot=f"{namespace}/cf2", mocap=True
    )
    streams.next(answers, lambda sent: 0 < sent.x < 4.8)


def test_ardupilots_dds_topics_are_taken(probe, launch, autopilot_types):
    namespace = probe.group.namespace
    launch("ardupilot", namespace=namespace, params_file=ARENA, ap=f"{namespace}/ap")
    inputs = "geopose/filtered", "twist/filtered", "gps_global_origin/filtered"
    probe.until(lambda: all(probe.count_subscribers(f"ap/{topic}") == 2 for topic in inputs))
    assert probe.count_publishers("ap/cmd_vel") == 1


def test_a_misspelt_argument_starts_nothing(probe, launch):
    launch("mavros", namespace=probe.group.namespace, params_file=ARENA, shaddow=True).wait(60)
    assert "did you mean 'shadow'?" in launch.log()
    assert "process started" not in launch.log()


@pytest.mark.parametrize(
    ("second", "cause"),
    [("b-c", "cannot be a namespace"), ("2", "cannot be a namespace"), ("a/", "its own namespace")],
)
def test_a_bad_second_namespace_leaves_no_vehicle_running(probe, launch, second, cause):
    root = probe.group.namespace
    assert launch("simulation", namespace=f"{root}/a,{root}/{second}").wait(60)
    assert cause in launch.log()
    assert "process started" not in launch.log()


def test_the_estimator_can_be_launched_alone(probe, launch):
    estimates = probe.collect("estimate", "Float64MultiArray")
    launch("filter", namespace=probe.group.namespace, params_file=ARENA, nodes="estimator")
    probe.until(lambda: estimates)
    assert "safety_filter_node" not in launch.log()


@pytest.mark.parametrize(
    ("line", "cause"),
    [("fence.margin: 0.1", "fence.zones is not set"), (None, "no parameter file")],
)
def test_a_launch_without_a_fence_ends_with_the_cause(probe, launch, tmp_path, line, cause):
    path = parameter_file(tmp_path / "f.yaml", line) if line else tmp_path / "absent.yaml"
    launch("filter", namespace=probe.group.namespace, params_file=path).wait(60)
    assert cause in launch.log()


def test_a_simulator_that_refuses_to_start_ends_the_launch(probe, launch, tmp_path):
    path = parameter_file(tmp_path / "f.yaml", "sim.follow_clock: true")
    launch("simulation", namespace=probe.group.namespace, params_file=path).wait(60)
    assert "set only one of sim.follow_clock and sim.publish_clock" in launch.log()


def test_the_swarm_ends_with_its_scene(probe, launch):
    process = launch("swarm", namespace=probe.group.namespace, vehicles=1)
    probe.until(lambda: launch.log().count(": ready") == 4, patience=120)
    pid = re.search(r"swarm_scene_node-\d+\]: process started with pid \[(\d+)", launch.log())[1]
    os.kill(int(pid), signal.SIGKILL)
    process.wait(60)
    assert launch.log().count("finished cleanly") == 3


def test_a_flight_that_cannot_be_recorded_ends(probe, launch, tmp_path):
    launch("simulation", namespace=probe.group.namespace, record=tmp_path).wait(60)
    assert re.search(r"process\[ros2-\d+\] was required", launch.log())


@pytest.mark.skipif("rviz2" in get_packages_with_prefixes(), reason="RViz is installed")
def test_without_rviz_nothing_starts(probe, launch):
    launch("simulation", namespace=probe.group.namespace, rviz=True).wait(60)
    assert "RViz is missing" in launch.log()
    assert "process started" not in launch.log()


def test_the_replay_plays_nothing_outside_its_namespace():
    from launch import LaunchContext

    file = runpy.run_path(str(ROOT / "launch" / "replay.launch.py"))
    arguments = {name: default for name, (default, _) in file["ARGUMENTS"].items()}
    arguments |= {"bag": "a b", "params_file": str(ARENA), "state": "odom", "cmd": "/cmd_vel"}
    *_, player = file["actions"](arguments)
    words = ["".join(part.perform(LaunchContext()) for part in word) for word in player.cmd]
    topics = words[words.index("--topics") + 1 : words.index("--remap")]
    renames = dict(word.split(":=") for word in words[words.index("--remap") + 1 :])
    assert words[3].endswith("/a b")
    assert sorted(topics) == ["/cmd_vel", "/odom"]
    assert all(renames[topic].startswith("/replay/") for topic in (*topics, "/clock"))
