from types import SimpleNamespace as Fields

import pytest
from helpers import uav

from safe_barrier_ros.errors import MessageError, SettingsError
from safe_barrier_ros.messages.poses import PoseReader


def frame(*names):
    pose = Fields(position=Fields(x=1, y=2, z=3), orientation=None)
    return Fields(poses=[Fields(name=name, pose=pose) for name in names])


def test_a_body_that_was_never_seen_is_an_error_and_one_that_is_hidden_a_gap():
    reader = PoseReader(uav(state__type="NamedPoseArray", state__body="cf2"))
    with pytest.raises(MessageError, match="the bodies in view are: cf1, wand"):
        reader.read(frame("cf1", "wand"))
    assert reader.read(frame("cf1", "cf2"))[0] == (1, 2, 3)
    assert reader.read(frame("cf1")) is None
    with pytest.raises(MessageError, match="2 bodies are named cf2"):
        reader.read(frame("cf2", "cf2"))


def test_a_geographic_pose_needs_the_origins_height_and_a_fix():
    with pytest.raises(SettingsError, match="needs the height"):
        PoseReader(uav(state__type="GeoPoseStamped", fence__origin=[46.0, 7.0]))
    reader = PoseReader(uav(state__type="GeoPoseStamped", fence__origin=[46.0, 7.0, 400.0]))

    def read(*place):
        point = Fields(**dict(zip(("latitude", "longitude", "altitude"), place, strict=True)))
        return reader.read(Fields(pose=Fields(position=point, orientation=None)))[0]

    assert read(46.001, 7.0, 412.0) == pytest.approx((0, 111.16, 12), abs=0.01)
    with pytest.raises(MessageError, match="before a fix"):
        read(0.0, 0.0, 0.0)
