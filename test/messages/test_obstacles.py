import math
from types import SimpleNamespace as Fields

import pytest
from helpers import uav

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.messages.markers import traffic_markers
from safe_barrier_ros.messages.obstacles import ObstacleSource
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.settings.traffic import obstacle_sources

HALF = math.sqrt(0.5)
FACING_Y, ON_ITS_SIDE, UNSET = (0, 0, HALF, HALF), (0, HALF, 0, HALF), (0, 0, 0, 0)


def vector(*values):
    return Fields(**dict(zip("xyzw", values, strict=False)))


def pose(x=1.0, rotation=(0, 0, 0, 1), y=2.0, z=1.0):
    return Fields(position=vector(x, y, z), orientation=vector(*rotation))


def stamped(stamp=0.0, frame="map", **fields):
    time = Fields(sec=int(stamp), nanosec=round(stamp % 1 * 1e9))
    return Fields(header=Fields(stamp=time, frame_id=frame), **fields)


def box(centre, size, frame="", results=()):
    bbox = Fields(center=centre, size=vector(*size))
    return stamped(frame=frame, bbox=bbox, id="", results=results)


class Anna:
    """One source, and what the filter has made of it."""

    def __init__(self, kind="PoseStamped", **keys):
        given = {"type": kind, "topic": "/anna", **keys}
        settings = uav(**{f"obstacles__anna__{key}": value for key, value in given.items()})
        self.safety = SafetyFilter(settings)
        obstacles = self.safety.traffic.obstacles
        self._source = ObstacleSource("anna", obstacle_sources(settings)["anna"], obstacles)
        self.seen, self.problem = obstacles.seen, self._source.problem

    def take(self, message, time=10.0):
        self._source.take(time, 1000 + time, message, {"map"})
        return self.seen.get("anna")


@pytest.mark.parametrize("content", [pose(), Fields(pose=pose())])
@pytest.mark.parametrize("frame", ["map", "/map", ""])
def test_a_pose_is_a_column_with_the_default_size(content, frame):
    anna = Anna()
    assert "has never been seen" in anna.problem(0.0)
    seen = anna.take(stamped(frame=frame, pose=content))
    assert (seen.position, seen.radius, seen.height, seen.speed) == ((1, 2, 1), 0.3, math.inf, 1.5)
    assert anna.problem(60.0) == ""


def test_an_obstacle_has_its_own_size_and_is_drawn_as_it_grows():
    anna = Anna(radius=0.5, height=2, speed=3)
    anna.take(stamped(pose=pose()))
    (marker,) = traffic_markers(anna.safety, 11.0, "map")
    assert marker["scale"] == {"x": 7, "y": 7, "z": 10}
    assert marker["pose"]["position"] == {"x": 1, "y": 2, "z": 1}


@pytest.mark.parametrize(
    ("child", "rotation", "velocity"),
    [("anna", FACING_Y, (0, 1, 0)), ("map", FACING_Y, (1, 0, 0)), ("anna", UNSET, (0, 0, 0))],
)
def test_a_twist_is_in_the_child_frame(child, rotation, velocity):
    twist = Fields(twist=Fields(linear=vector(1, 0, 0)))
    odometry = stamped(pose=Fields(pose=pose(1, rotation)), twist=twist, child_frame_id=child)
    assert Anna("Odometry").take(odometry).velocity == pytest.approx(velocity)


@pytest.mark.parametrize(("start", "late"), [(None, 0), (50.0, 0), (5000.0, 0), (1009.3, 0.7)])
def test_stamps_may_be_zero_on_another_clock_or_late(start, late):
    anna = Anna()
    for step in range(20):
        stamp = 0.0 if start is None else start + 0.1 * step
        seen = anna.take(stamped(stamp, pose=pose(0.1 * step)), 10 + 0.1 * step)
    assert seen.time == pytest.approx(11.9 - late)
    assert seen.velocity[0] == pytest.approx(1, abs=0.01)


def test_a_message_that_is_repeated_is_no_new_sighting():
    anna = Anna()
    assert [anna.take(stamped(50.0, pose=pose()), time).time for time in (10, 12)] == [10, 10]


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (stamped(frame="camera", pose=pose()), "its frame is camera, and the state's is map"),
        (stamped(pose=pose(math.nan)), "the position is not finite"),
        (stamped(poses=[Fields(name="anna", pose=pose())] * 2), "2 bodies are named anna"),
    ],
)
def test_a_faulty_message_is_named_for_a_second_and_not_used(message, cause):
    anna = Anna()
    assert anna.take(message) is None
    anna.take(stamped(pose=pose()), 10.01)
    assert f"obstacles.anna on /anna cannot be used: {cause}" in anna.problem(10.5)
    assert anna.problem(11.1) == ""


def test_a_named_body_is_picked_and_kept_while_it_is_hidden():
    anna, wand = Anna("NamedPoseArray"), Fields(name="wand", pose=pose(7))
    assert anna.take(stamped(poses=[wand])) is None
    assert "never been seen" in anna.problem(10.0)
    anna.take(stamped(poses=[wand, Fields(name="anna", pose=pose(3))]), 11.0)
    assert anna.take(stamped(poses=[wand]), 12.0)[1:3] == (11, (3, 2, 1))


@pytest.mark.parametrize(
    ("detection", "keys", "radius", "height"),
    [
        (box(pose(1, FACING_Y), (0.6, 0.8, 2)), {}, 0.5, 2),
        (box(pose(1, ON_ITS_SIDE), (0.6, 0.8, 2)), {}, math.hypot(1, 0.4), 0.6),
        (box(pose(1, UNSET), (0.6, 0.8, 0)), {}, 0.5, math.inf),
        (box(pose(), (0.6, 0.8, 2)), {"radius": 0.7, "height": 1}, 0.7, 2),
        (
            box(pose(0, y=0, z=0), (0, 0, 0), results=[Fields(pose=Fields(pose=pose()))]),
            {},
            0.3,
            math.inf,
        ),
    ],
)
def test_a_detection_is_the_cylinder_around_its_box(detection, keys, radius, height):
    anna = Anna("Detection3DArray", **keys)
    anna.take(stamped(detections=[detection]))
    seen = anna.seen["anna/1"]
    assert (*seen.position, seen.radius, seen.height) == pytest.approx((1, 2, 1, radius, height))


def test_a_detector_may_see_nobody_but_must_not_fall_silent():
    anna = Anna("Detection3DArray")
    anna.take(stamped(detections=[]))
    assert anna.problem(10.5) == ""
    assert "has fallen silent" in anna.problem(11.5)


@pytest.mark.parametrize(
    ("others", "cause", "kept"),
    [
        ([box(pose(), (1, math.inf, 1))], "a box is not finite", 1),
        ([box(pose(), (1, 1, 1), frame="lidar")], "its frame is lidar", 0),
        ([box(pose(), (1, 1, 1))] * 100, "more than 100 detections", 0),
    ],
)
def test_faulty_detections_are_named(others, cause, kept):
    anna = Anna("Detection3DArray")
    anna.take(stamped(detections=[*others, box(pose(), (1, 1, 1))]))
    assert cause in anna.problem(10.0)
    assert len(anna.seen) == kept


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"obstacles__anna__raduis": 1}, "did you mean 'obstacles.anna.radius'"),
        ({"obstacle__anna__topic": "a"}, "did you mean 'obstacles.anna.topic'"),
        ({"obstacles__anna__radius": 1}, "obstacles.anna.topic is not set"),
        ({"obstacles__anna__type": "Odom"}, "did you mean 'Odometry'"),
        ({"obstacles__cf1__topic": "a", "state__body": "cf1"}, "has the name of this vehicle"),
        ({"obstacles__anna__topic": "a", "cmd__kind": "direct"}, "a moving obstacle needs"),
    ],
)
def test_a_wrong_source_is_refused(values, cause):
    with pytest.raises(SettingsError, match=cause):
        SafetyFilter(uav(**values))
