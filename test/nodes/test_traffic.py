"""Members and obstacles, through the real nodes."""

import json

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
pytest.importorskip("matplotlib")
pytest.importorskip("rosbags")

from helpers import dotted, uav
from rig import BEST_EFFORT, MIDDLE, ZERO
from std_srvs.srv import Trigger
from streams import Streams, message

from safe_barrier_ros.api import Guard
from safe_barrier_ros.cli.demo_swarm import report
from safe_barrier_ros.report.swarm_report import SwarmFlight
from safe_barrier_ros.simulation.swarm_scene import CAST
from trials.live import FILES
from trials.live_swarm import fly_with_a_kill
from trials.probe import odometry, twist


def test_the_filter_hears_its_swarm_and_sees_its_obstacles(probe, autopilot_types):
    swarm = {"swarm__members": ["a", "b"], "vehicle__radius": 0.1}
    sources = dotted({"obstacles__anna__topic": "anna", "obstacles__camera__topic": "boxes"})
    sources |= {"obstacles.camera.type": "Detection3DArray", "state.autopilot": "mavros"}
    probe.group.start("safety_filter", FILES, {**dotted(swarm), **sources, "vehicle.name": "a"})
    streams, markers = Streams(probe), probe.collect("markers", "MarkerArray")
    streams["state"], streams["cmd"] = odometry(0.0, MIDDLE, ZERO), twist(ZERO)
    streams.status("obstacles.anna on anna has never been seen")

    other, times = Guard(uav(**swarm, vehicle__name="b")), iter(np.arange(1e5) * 0.04)

    def announce():
        other.filter(next(times), (2.0, 0.0, 2.0), ZERO, ZERO)
        return message("UInt8MultiArray", data=other.announcement())

    probe.listen("swarm", "UInt8MultiArray", lambda m: other.hear(0.0, m.data), BEST_EFFORT)
    streams["swarm"] = message("UInt8MultiArray", data=b"nonsense")
    streams.status_with(lambda values: int(values["dropped_announcements"]) > 0)
    streams["swarm"] = announce
    place = {"position": {"x": -4.0, "y": 4.0}}
    streams["anna"] = message("PoseStamped", header={"frame_id": "camera"}, pose=place)
    assert streams.status("its frame is camera, and the state's is map").level == b"\x02"

    streams["anna"] = message("PoseStamped", pose=place)
    box = {"center": {"position": {"x": -4.0, "y": -4.0}}, "size": {"x": 2.0, "z": 1.0}}
    streams["boxes"] = message("Detection3DArray", detections=[{"bbox": box}])
    streams.status_without("obstacles.")

    def drawn(array, name):
        return [each for each in array.markers if each.ns == name and each.action == each.ADD]

    array = streams.next(markers, lambda array: drawn(array, "region"))
    assert all(0.5 < point.x < 1.5 for point in drawn(array, "region")[0].points)
    assert sorted(each.pose.position.y for each in drawn(array, "obstacles")) == [-4, 4]

    assert not probe.call("safety_filter/release_obstacles", Trigger).success
    streams["boxes"] = message("Detection3DArray")
    streams.status("camera/1 is no longer seen")
    assert probe.call("safety_filter/release_obstacles", Trigger).message == "released camera/1"
    streams.status_without("camera/1")

    streams["origin"] = message("GeoPointStamped", position={"latitude": 46.0, "longitude": 7.0})
    streams.status("b has no origin")

    assert not probe.call("safety_filter/release_members", Trigger).success
    streams["swarm"] = None
    streams.status("b has been silent")
    assert probe.call("safety_filter/release_members", Trigger).message == "released b"
    streams.status_with(lambda values: "b has" not in values["traffic"])


def test_a_locked_filter_releases_no_member(probe):
    values = {"swarm.members": ["a", "b"], "vehicle.name": "a", "filter.locked": True}
    probe.group.start("safety_filter", FILES, values)
    answer = probe.call("safety_filter/release_members", Trigger)
    assert not answer.success
    assert "filter.locked" in answer.message


def test_three_vehicles_fly_on_without_contact_when_a_filter_is_killed(tmp_path):
    paths, speed = fly_with_a_kill("alpha", tmp_path)
    report(paths, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert speed > 0.5
    assert summary["unfiltered_min_gap_m"] < 0 < summary["min_gap_m"]
    assert summary["min_clearance_m"] > CAST["alpha"].settings("safety_filter").vehicle.radius
    assert all(summary["arrival_s"].values())
    assert "3 of 3 vehicles arrived" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_gap_is_between_the_surfaces_of_two_cylinders():
    others = np.array([(1.5, 0, 0), (0, 0, 0.7), (0.8, 0, 0.9), (0, 0.3, 0.1)])
    flight = SwarmFlight(np.arange(4), {"a": 0 * others, "b": others}, others + 0.0, 0.25, 0.3)
    assert flight.gaps() == pytest.approx([1, 0.2, 0.5, -0.2])
    above = flight._replace(person=others - (0, 0, 5))
    assert above.person_gaps() == pytest.approx([-0.55] * 4)


def test_the_swarm_demo_refuses_the_options_of_a_single_vehicle(cli):
    status, _, errors = cli("demo", "swarm", "--autopilot", "px4")
    assert status == 2
    assert "takes no --autopilot" in errors
