import math

import pytest

from safe_barrier_ros.api import Box, Fence
from safe_barrier_ros.control.margins import Margins
from safe_barrier_ros.fence.zone import Boundary

FENCE = Fence([Box((0, 0, 0), (9, 9, 9), name="room")], margin=0.5)
WEST, SOUTH, FLOOR = (-1.0, 0.0, 0.0), (0.0, -1.0, 0.0), (0.0, 0.0, -1.0)


def put_down(point):
    return Margins(FENCE, tolerance=0.1).reduced_to(FENCE.boundaries(point))


def distance(margins, normal, zone="room"):
    return margins.at(Boundary(1.0, normal, zone), 0.0).distance


def test_a_vehicle_that_starts_clear_keeps_the_whole_margin_and_has_no_right_to_stay():
    margins = put_down((0.5, 4, 4))
    assert not margins.reduced
    assert margins.at(Boundary(0.5, WEST, "room"), 0.0) == (0.5, False)


def test_only_the_walls_that_are_too_close_get_a_smaller_margin():
    margins = put_down((0.2, 4, -0.1))
    assert [distance(margins, normal) for normal in (WEST, SOUTH, FLOOR)] == [0.2, 0.5, -0.1]
    assert [distance(margins, WEST, zone) for zone in ("attic", "yard")] == [0.5, 0.5]


@pytest.mark.parametrize(("degrees", "margin"), [(20, 0.2), (30, 0.5)])
def test_a_wall_that_bends_a_little_is_still_the_same_wall(degrees, margin):
    normal = -math.cos(math.radians(degrees)), math.sin(math.radians(degrees)), 0.0
    assert distance(put_down((0.2, 4, 4)), normal) == margin


def test_a_margin_ratchets_up_as_the_vehicle_is_flown_in_and_gives_no_ground_back():
    margins, seen = put_down((0.1, 4, 4)), []
    for x in (0.3, 0.05, 0.4, 0.6, 0.1):
        margins = margins.raised_to((x, 0.2, 4))
        seen.append(distance(margins, WEST))
        assert distance(margins, SOUTH) == 0.5
    assert seen == [0.3, 0.3, 0.4, 0.5, 0.5]
    assert not margins.reduced


def test_accepting_a_wall_anew_lowers_its_margin_and_leaves_those_of_the_others():
    margins = put_down((0.2, 4, 0.3)).reset_to([Boundary(0.1, FLOOR, "room")])
    assert [distance(margins, normal) for normal in (WEST, FLOOR)] == [0.2, 0.1]


def test_the_error_of_the_position_widens_each_margin_along_its_normal():
    margins = Margins(FENCE, 0.1, error=(0.25, 1.0))
    assert [distance(margins, normal) for normal in (WEST, FLOOR)] == [0.75, 1.5]


def test_accepting_a_wall_again_does_not_lower_its_margin():
    margins = put_down((0.3, 4, 4)).reduced_to(FENCE.boundaries((0.1, 0.2, 4)))
    assert (distance(margins, WEST), distance(margins, SOUTH)) == (0.3, 0.2)


@pytest.mark.parametrize(
    ("normal", "start", "wander"),
    [
        (WEST, 0.4, 0.1),
        (WEST, 0.12, 0.06),
        (WEST, 0.02, 0.03),
        (WEST, 0.0, 0.1),
        (WEST, -0.3, 0.1),
        (FLOOR, 0.02, 0.1),
    ],
    ids=["the tolerance", "half the way", "noise", "on the wall", "outside", "on the ground"],
)
@pytest.mark.parametrize("speed", [0.0, 0.05, -0.1])
def test_a_standing_vehicle_may_stay_until_it_is_about_to_wander_too_far(
    normal, start, wander, speed
):
    margins = put_down([start if part else 4 for part in normal])
    edge = start - wander + 0.4 * speed
    assert margins.at(Boundary(edge + 1e-3, normal, "room"), speed) == (start, True)
    assert margins.at(Boundary(edge - 1e-3, normal, "room"), speed) == (start, False)


def test_a_vehicle_that_moves_outwards_is_not_standing():
    margins, wall = put_down((0.3, 4, 4)), Boundary(0.3, WEST, "room")
    assert [margins.at(wall, speed).may_stay for speed in (0.14, 0.16)] == [True, False]


@pytest.mark.parametrize(
    ("start", "x", "wall", "margin", "kept"),
    [
        (4.0, 0.3, 0.0, 0.5, 0.5),
        (4.0, 0.3, 0.1, 0.5, 0.4),
        (4.0, 0.3, -0.1, 0.8, 0.5),
        (4.0, 0.7, 0.0, 2.0, 0.7),
        (4.0, 3.0, 2.0, 0.5, 0.5),
        (0.3, 0.1, 0.0, 0.5, 0.3),
        (0.3, 0.2, 0.15, 0.5, 0.15),
        (4.0, 3.0, 4.0, 0.5, 0.5),
        (-1.0, -1.0, 0.5, 0.5, -1.5),
    ],
    ids=[
        "the same",
        "nearer",
        "further",
        "wider",
        "still far",
        "put down",
        "put down and nearer",
        "left outside",
        "started outside",
    ],
)
def test_a_new_fence_pushes_only_a_vehicle_that_it_leaves_outside_and_forgives_no_lost_ground(
    start, x, wall, margin, kept
):
    fence = Fence([Box((wall, 0, 0), (9, 9, 9), name="room")], margin)
    margins = put_down((start, 4, 4)).for_new_fence(fence, (x, 4, 4))
    assert (distance(margins, WEST), distance(margins, SOUTH)) == pytest.approx((kept, margin))


def test_the_wall_of_a_new_zone_is_accepted_where_it_is():
    fence = Fence([Box((3.8, 0, 0), (9, 9, 9), name="yard")], 0.5)
    margins = put_down((4, 4, 4)).for_new_fence(fence, (4, 4, 4))
    assert distance(margins, WEST, "yard") == pytest.approx(0.2)
