"""Which zones a fence consults, the corridors that they give, and the room between them."""

import math

import numpy as np
import pytest

from safe_barrier_ros.api import (
    Box,
    Cylinder,
    Ellipsoid,
    Fence,
    FenceError,
    HalfSpace,
    LevelSet,
    Polygon,
    Sphere,
)
from safe_barrier_ros.fence.room import room, search_box

CORNERS = np.random.default_rng(0).uniform(-12, 12, (60, 3))
CRATES = [Box(low, low + 1.5, keep="out", name=f"crate {i}") for i, low in enumerate(CORNERS)]
HALL = Box([-14] * 3, [14] * 3, name="hall")


@pytest.mark.parametrize("count", [2, 60])
def test_the_nearest_zone_is_the_one_with_the_least_clearance(count):
    zones = [*CRATES[:count], HALL]
    fence = Fence(zones)
    for point in map(tuple, [*CORNERS[:20] + 0.5, *(CORNERS[20:] * -1.1)]):
        nearest = min(zones, key=lambda zone, point=point: zone.clearance(point))
        assert fence.nearest(point) == (nearest.clearance(point), nearest)


def test_of_many_zones_those_within_a_metre_of_the_margin_around_the_path_give_planes():
    fence, random = Fence([HALL, *CRATES], margin=0.75), np.random.default_rng(1)
    for start in random.uniform(-12, 12, (25, 3)):
        end = start + random.uniform(-4, 4, 3)
        gaps = np.maximum(CORNERS - np.maximum(start, end), np.minimum(start, end) - CORNERS - 1.5)
        for planes, reach in (
            (fence.boundaries(tuple(start), [tuple(end)]), 1.75),
            (fence.corridor(tuple(start), [tuple(end)], 2.0), 3.75),
        ):
            near = [f"crate {i}" for i in np.flatnonzero(gaps.max(axis=1) <= reach)]
            assert sorted(plane.zone for plane in planes) == sorted(["hall"] * 6 + near)


def test_a_fence_has_as_many_dimensions_as_its_widest_zone_and_no_margin_unless_given():
    fence = Fence([Box((0,), (9,)), Sphere((4, 0), 1, keep="out")])
    assert (fence.dimensions, fence.margin, fence.clearance((4,))) == (2, 0, -1)
    assert len(Fence([HALL] * 256).zones) == 256


@pytest.mark.parametrize(
    ("zones", "margin"), [([], 0), ([HALL], -0.1), ([HALL], math.inf), ([HALL], math.nan)]
)
def test_a_fence_needs_a_zone_and_a_real_margin(zones, margin):
    with pytest.raises(FenceError, match="margin" if zones else "zones"):
        Fence(zones, margin)


def clearance_given(planes, start, end):
    return min(min(p.clearance, p.moved(start, end).clearance) for p in planes)


@pytest.mark.parametrize("share", [-0.5, 0.03, 0.3, 0.5, 0.9, 1.5])
@pytest.mark.parametrize("miss", [0.05, 0.7])
def test_a_path_past_a_post_keeps_its_clearance_to_five_millimetres(share, miss):
    start, end = (-20 * share, 1 + miss, 0), (20 * (1 - share), 1 + miss, 0)
    true = math.hypot(max(start[0], -end[0], 0), 1 + miss) - 1
    planes = Cylinder((0, 0), 1, keep="out").corridor(start, [end], math.inf)
    assert true - 0.005 <= clearance_given(planes, start, end) <= true + 1e-9


def test_a_path_that_hits_a_post_gets_the_plane_that_faces_its_start():
    post, start = Sphere((0, 0), 1, keep="out"), (-5, 0.5, 0)
    for end in ((5, 0.5, 0), (0.5, 0.5, 0), (-0.8, 0.5, 0)):
        assert post.corridor(start, [end], math.inf) == post.boundaries(start)


def test_clearance_beyond_the_lookout_may_be_understated_and_none_within_it():
    post, start, end = Sphere((0, 0), 1, keep="out"), (-9, 6, 0), (14, 6, 0)
    assert 2 <= clearance_given(post.corridor(start, [end], 2.0), start, end) <= 5
    assert clearance_given(Fence([post], 3.0).corridor(start, [end], 0.9), start, end) >= 4.9


@pytest.mark.parametrize("length", [0.01, 3.0])
@pytest.mark.parametrize("lookout", [30.0, math.inf])
def test_inside_a_flat_zone_the_corridor_has_the_wall_at_which_the_path_would_leave(
    length, lookout
):
    zone, start, heading = Ellipsoid((0, 0, 0), (20, 15, 2)), (2, 1, 0.2), np.array((0.8, 0.6, 0))
    planes = zone.corridor(start, [tuple(start + length * heading)], lookout)
    ahead = min(p.clearance / max(heading @ p.normal, 1e-9) for p in planes)
    assert -0.005 < zone.clearance(tuple(start + ahead * heading)) <= 1e-9


def test_the_corridor_of_a_vehicle_at_rest_or_far_outside_is_its_nearest_plane():
    zone = Sphere((0, 0), 5)
    for start, end in (((3, 0, 0), (3, 0, 0)), ((9, 0, 0), (12, 0, 0))):
        assert zone.corridor(start, [end], 4.0) == zone.boundaries(start)


def test_a_path_along_a_polygon_meets_only_the_corner_that_it_passes_and_one_over_it_the_roof():
    wedge = Polygon([(5, 1), (7, 9), (3, 9)], 0, 4, keep="out")
    assert any(p[:2] == (1, (0, 1, 0)) for p in wedge.corridor((0, 0, 2), [(9, 0, 2)], 9.0))
    assert wedge.corridor((5, 6, 7), [(5, 0, 7)], 9.0) == [(3, (0, 0, -1), "polygon")]


@pytest.mark.parametrize(
    ("zones", "most"),
    [
        ([Box((10, -30, 4), (19, -20, 7))], 1.5),
        ([Polygon([(100, 50), (104, 50), (100, 53)])], 1.0),
        ([Box((0,), (10,)), Box((2,), (7,), keep="out")], 1.5),
        ([Box((0, 0), (90, 90)), Box((-1, -1), (88, 91), keep="out")], 1.0),
        ([Sphere((5, 5, 5), 4), HalfSpace((5, 5, 7), (0, 0, 1))], 1.0),
        ([Box((0, 0), (1, 1)), Box((4, 0), (5, 1))], -1.5),
        ([LevelSet(lambda p: 1 - (p[0] - 0.5) ** 2, lambda p: 1 - 2 * p, dimensions=1)], 1.0),
    ],
    ids=["box", "triangle", "line", "a strip", "a cap", "no overlap", "no outline"],
)
def test_the_room_is_the_radius_of_the_largest_free_ball_and_never_more(zones, most):
    assert most - 0.01 < room(Fence(zones), most - 0.01) <= most


def test_the_search_for_room_stops_once_there_is_enough():
    fence = Fence([Box((0, 0), (40, 40)), Sphere((20, 20), 8, keep="out")])
    assert 0.1 < room(fence, 0.1) < room(fence, 8.0) - 0.01


def test_the_search_covers_the_keep_in_zones_or_else_all_zones_with_room_around_them():
    low, high = search_box(Fence([Box((0, 1), (8, 9)), Cylinder((6, 6), 4)]))
    assert (low.tolist(), high.tolist()) == ([2, 2, 0], [8, 9, 0])
    low, high = search_box(Fence([Box((0, 1, 2), (8, 3, 4), keep="out")], margin=5.0))
    spare = np.array([(0, 1, 2) - low, high - (8, 3, 4)])
    assert spare == pytest.approx(spare[0, 0]) and 2 * 5 < spare[0, 0] < 3 * 5


def test_a_zone_with_no_bounds_is_consulted_however_many_others_there_are():
    ground = HalfSpace((0, 0, -20), (0, 0, -1), keep="out", name="ground")
    fence = Fence([*CRATES, ground])
    for point in ((-90, -90, -19.5), (90, 90, -19.5)):
        assert fence.nearest(point) == (0.5, ground)
        assert [plane.zone for plane in fence.boundaries(point)] == ["ground"]


@pytest.mark.parametrize(
    "zone",
    [
        Sphere((0, 0), 9),
        Sphere((5, 3), 1, keep="out"),
        Polygon([(5, 1), (7, 9), (3, 9)], keep="out"),
    ],
    ids=["inside a circle", "a post", "a wedge"],
)
def test_the_first_path_of_a_corridor_decides_its_planes_and_the_others_only_add_some(zone):
    start, end, other = (0, 0.5, 0), (8, 0, 0), (-3, -5, 0)
    assert set(zone.corridor(start, [end], 9.0)) <= set(zone.corridor(start, [end, other], 9.0))


@pytest.mark.parametrize("corner", [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_room_is_found_in_any_corner_behind_a_decoy_in_the_middle(corner):
    def box(low, high, **keep):
        ends = np.abs(100 * np.array(corner) - np.array([low, high])) + np.array((300, -700))
        return Box(ends.min(axis=0), ends.max(axis=0), **keep)

    walls = [box((20, -9), (109, 49), keep="out"), box((-9, 20), (49, 109), keep="out")]
    decoy = box((51, 40), (109, 109), keep="out")
    assert room(Fence([box((0, 0), (100, 100)), *walls, decoy]), 9.0) > 9


def test_the_search_box_moves_with_the_zones():
    here, there = (
        np.array(search_box(Fence([Sphere(center, 2, keep="out")])))
        for center in ((0, 0, 0), (50, -70, 9))
    )
    assert there - here == pytest.approx(np.tile((50, -70, 9), (2, 1)))


def test_a_corridor_inside_a_curved_zone_looks_as_far_beyond_the_path_as_it_is_asked_to():
    zone, start = Sphere((0, 0), 10), (0, 6, 0)
    planes = zone.corridor(start, [(2.5, 6, 0)], lookout=2.0)
    assert pytest.approx((0.6, 0.8, 0)) in [plane.normal for plane in planes]


def test_the_search_for_room_begins_in_the_middle():
    assert room(Fence([Box((10, -30, 4), (19, -20, 17))]), 0.0) == 4.5


@pytest.mark.parametrize("size", [0.01, 1.0, 100.0])
@pytest.mark.parametrize("step", [1, -1])
def test_a_polygon_of_any_size_or_sense_gives_the_same_corridors_to_scale(size, step):
    wedge = Polygon(size * np.array([(5, 1), (7, 9), (3, 9)])[::step], keep="out")
    passing = wedge.corridor((0, 0, 0), [(9 * size, 0, 0)], math.inf)
    assert (pytest.approx(size), (0, 1, 0), "polygon") in passing
    (back,) = wedge.corridor((5 * size, 8.5 * size, 0), [(5 * size, 20 * size, 0)], math.inf)
    assert back[:2] == (pytest.approx(-size / 2), (0, -1, 0))
