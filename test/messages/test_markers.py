import numpy as np
import pytest

from safe_barrier_ros.api import Box, Cylinder, Fence
from safe_barrier_ros.messages.markers import TUBE_DIRECTIONS, fence_markers, tube_marker

ROOM = Fence(
    [
        Box((-3, -3, 0), (3, 3, 4), name="room"),
        Cylinder((1, 0), 0.4, 0, 4, keep="out", name="mast"),
    ],
    0.5,
)


def points(marker):
    return np.array([[point[axis] for axis in "xyz"] for point in marker["points"]])


def test_the_margin_is_drawn_at_its_distance_and_each_zone_is_named():
    markers = fence_markers(ROOM, "world")
    (margin,) = (points(marker) for marker in markers if marker["ns"] == "margin")
    assert [ROOM.clearance(point) for point in margin.tolist()] == pytest.approx(
        [0.5] * len(margin), abs=0.02
    )
    assert np.abs(margin[:, :2]).max() == pytest.approx(2.5)
    assert np.hypot(margin[:, 0] - 1, margin[:, 1]).min() == pytest.approx(0.9, abs=0.02)
    assert [marker["text"] for marker in markers if marker["ns"] == "names"] == ["room", "mast"]


def test_the_tube_is_drawn_around_its_reach():
    reaches = [2 * max(x, 0) + 0.25 for x, _, _ in TUBE_DIRECTIONS]
    drawn = points(tube_marker("world", (1.0, 1.0, 2.0), reaches))
    assert drawn.min(axis=0) == pytest.approx((0.75, 0.75, 1.75))
    assert drawn.max(axis=0) == pytest.approx((3.25, 1.25, 2.25))
