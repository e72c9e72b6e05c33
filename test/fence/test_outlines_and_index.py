import numpy as np
import pytest

from safe_barrier_ros.api import Box, Cylinder, Fence, HalfSpace, Sphere
from safe_barrier_ros.fence.index import ZoneIndex
from safe_barrier_ros.fence.outlines import horizontal_planes, outlines

FLOOR, CEILING = HalfSpace((1, 2, -3), (0, 0, 2)), HalfSpace((1, 2, 9), (0, 0, 1), keep="out")
SLOPES = [HalfSpace((0, 0, 0), normal) for normal in ((1, 1, 1), (-1, -1, 1), (0, 1, 1), (1, 0, 1))]
MAST, CRATE = Cylinder((0, 0), 1, keep="out"), Box((2, 2, 0), (3, 3, 1), keep="out")


def test_only_a_level_half_space_is_a_floor_or_a_ceiling():
    assert horizontal_planes(Fence([*SLOPES, FLOOR, CEILING, MAST])) == {FLOOR: -3, CEILING: 9}


@pytest.mark.parametrize(
    ("planes", "heights"),
    [([], {0}), ([FLOOR], {-3}), ([CEILING, HalfSpace((0, 0, 5), (0, 0, -1)), FLOOR], {-3, 9})],
)
def test_only_a_zone_with_no_heights_is_drawn_between_the_level_planes(planes, heights):
    lines = outlines(Fence([MAST, CRATE, HalfSpace((0, -9), (0, 1)), *planes]))
    assert set(np.concatenate(lines[MAST])[:, 2]) == heights
    assert set(np.concatenate(lines[CRATE])[:, 2]) == {0, 1}


def test_along_a_flight_the_index_of_areas_answers_as_if_it_had_asked_every_one():
    random, home = np.random.default_rng(0), np.array([20.0, 30.0, 40.0])
    areas = [Sphere(home + random.uniform(-3, 3, 3), random.uniform(7, 12)) for _ in range(12)]
    index, point = ZoneIndex([CRATE], areas), home
    for step in random.normal(0, 0.7, (80, 3)):
        point, end = 0.9 * point + 0.1 * home + step, tuple(point + 2 * step)
        clearances = {zone: zone.clearance(tuple(point)) for zone in (*areas, CRATE)}
        reach = 2.0 + np.linalg.norm(end - point)
        near = set(index.within(2.0, tuple(point), [end])) - {CRATE}
        assert near == {area for area in areas if clearances[area] <= reach}
        nearest = min(clearances, key=clearances.get)
        assert index.nearest(tuple(point), np.inf, MAST) == (clearances[nearest], nearest)


@pytest.mark.parametrize(
    ("distance", "others", "near"),
    [(5.9, [], False), (6.1, [], True), (4.0, [(5, 0, 0)], False), (4.0, [(6.1, 0, 0)], True)],
)
def test_an_area_is_near_if_a_path_may_come_within_the_distance_of_its_wall(distance, others, near):
    area = Sphere((0, 0, 0), 10)
    for asked_before in ([], [(4, 0, 0)], [(0, 0, 0), (3, 0, 0)]):
        index = ZoneIndex([], [area])
        for point in asked_before:
            index.nearest(point, np.inf, MAST)
        assert index.within(distance, (4, 0, 0), others) == [area] * near
