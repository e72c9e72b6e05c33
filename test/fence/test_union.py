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
    Polygon,
    Sphere,
)
from safe_barrier_ros.fence.panels import SEAM
from trials.sites import SITES


def union(*zones):
    return Fence(zones, 0.2, keep_in="any")


@pytest.mark.parametrize(
    ("site", "point", "clearance"),
    [
        ("edge to edge", (0, 0, 10), 10),
        ("edge to edge", (0, 0, -0.01), -0.01),
        ("edge to edge", (0, 15.01, 10), -0.01),
        ("surveyed edge", (0.005, 0, 10), 10),
        ("L", (-3, -4, 10), 5),
        ("L", (3, 4, 10), -3),
        ("crossing", (4, 4, 10), math.hypot(6, 6)),
        ("circles", (0, 9, 10), 9),
        ("circles", (0, 19, 10), 30 - math.hypot(24, 19)),
        ("courtyard", (0, 0, 10), -10),
        ("low hall", (-3, 0, 6), math.hypot(3, 2)),
        ("low hall", (3, 0, 7), 1),
        ("tower", (0, 0, 12), 8),
    ],
)
def test_clearance_is_measured_to_the_outside_of_all_areas(site, point, clearance):
    assert SITES[site].fence.clearance(point) == pytest.approx(clearance, abs=0.011)


def test_areas_that_share_an_edge_are_the_polygon_that_they_make():
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    parts = [(0, 0), (9, 0), (9, 3), (0, 3)], [(0, 3), (4, 3), (4, 8), (0, 8)]
    joined = union(*(Polygon(part @ turn) for part in parts))
    whole = Polygon([(0, 0), (9, 0), (9, 3), (4, 3), (4, 8), (0, 8)] @ turn)
    for x, y in np.random.default_rng(0).uniform(-1, 10, (300, 2)) @ turn:
        true, nearest = whole.clearance((x, y, 0)), min(joined.boundaries((x, y, 0))).clearance
        assert joined.clearance((x, y)) == pytest.approx(true)
        assert nearest == pytest.approx(true) if true > 0 else true - 1e-9 <= nearest < 0


def test_a_gap_wider_than_a_seam_is_a_wall():
    apart = union(Box((-9, -9), (0, 9)), Box((0.03, -9), (9, 9)))
    assert apart.clearance((-1, 0)) == pytest.approx(1)
    assert apart.clearance((0.015, 0)) == pytest.approx(-0.015)


def test_half_spaces_and_keep_out_zones_hold_in_every_area():
    floor, mast = HalfSpace((0, 0, 0), (0, 0, 1)), Cylinder((0, 5), 1, keep="out")
    fence = union(Box((-9, -9), (1, 9)), Box((-1, -9), (9, 9)), floor, mast)
    points = (0, 0, -1), (0, 5, 3), (12, 0, 3), (0, -3, 9)
    assert [fence.clearance(point) for point in points] == pytest.approx([-1, -1, -3, 6])


def test_joining_more_corners_than_the_limit_is_refused():
    with pytest.raises(FenceError, match="20000 corners"):
        union(*(Cylinder((x, 0), 5000) for x in range(11)))


def random_area(random):
    centre, size = random.uniform(-4, 4, 3), random.uniform(2, 6, 3)
    low, high = centre - size, centre + size
    angles = (np.arange(7) + random.uniform(0, 0.9, 7)) * math.tau / 7
    star = centre[:2] + (random.uniform(2, 8, 7) * [np.cos(angles), np.sin(angles)]).T
    return [
        lambda: Box(low.round(), high.round()),
        lambda: Box(low[:2].round(), high[:2].round()),
        lambda: Cylinder(centre[:2], size[0], low[2], high[2]),
        lambda: Polygon(star, low[2], high[2]),
        lambda: Sphere(centre, size[0]),
        lambda: Ellipsoid(centre, size),
    ][random.integers(6)]()


@pytest.mark.parametrize("seed", range(12))
def test_neither_a_clearance_nor_a_corridor_reaches_out_of_the_areas(seed):
    random, clear = np.random.default_rng(seed), 0
    areas = [random_area(random) for _ in range(4)]
    fence = union(*areas)

    def inside(point):
        return any(area.clearance(tuple(point)) > -SEAM for area in areas)

    for start, end in random.uniform(-6, 6, (30, 2, 3)):
        clearance = fence.clearance(start)
        assert clearance >= max(area.clearance(tuple(start)) for area in areas) - 1e-9
        planes = fence.corridor(tuple(start), [tuple(end)], math.inf)
        left = min(min(p.clearance, p.moved(start, end).clearance) for p in planes)
        clear += left > 0
        for share in np.linspace(0, 1, 30):
            aside = random.normal(size=3)
            aside /= np.linalg.norm(aside)
            assert clearance < 0 or inside(start + clearance * aside)
            assert left < 0 or inside(start + share * (end - start) + left * aside)
    assert clear


@pytest.mark.parametrize("site", sorted(SITES.keys() - {"balls"}))
def test_a_corridor_leaves_a_free_path_its_clearance(site):
    fence, random, free = SITES[site].fence, np.random.default_rng(0), 0
    for start, end in random.uniform((-25, -25, 0), (25, 25, 12), (30, 2, 3)):
        true = min(fence.clearance(point) for point in np.linspace(start, end, 25))
        if true > math.dist(start, end) / 48:
            planes = fence.corridor(tuple(start), [tuple(end)], math.inf)
            left = min(min(p.clearance, p.moved(start, end).clearance) for p in planes)
            assert true - math.dist(start, end) / 48 < left < true + SEAM
            free += 1
    assert free
