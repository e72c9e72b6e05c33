import math

import numpy as np
import pytest
from matplotlib.path import Path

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
from safe_barrier_ros.fence.room import room

NOTCHED = [(0, 0), (4, 0), (4, 4), (2, 1), (0, 4)]
SHAPES = {
    "box": lambda keep: Box((-1, -2, 0), (1, 2, 3), keep=keep),
    "sphere": lambda keep: Sphere((1, 0, 1), 2, keep=keep),
    "ellipsoid": lambda keep: Ellipsoid((0, 0, 1), (3, 1, 2), keep=keep),
    "cylinder": lambda keep: Cylinder((1, 0), 2, 0, 3, keep=keep),
    "half-space": lambda keep: HalfSpace((0, 0, 1), (1, 1, 0), keep=keep),
    "polygon": lambda keep: Polygon(NOTCHED, 0, 3, keep=keep),
}


@pytest.mark.parametrize(
    ("shape", "point", "depth"),
    [
        ("box", (0.5, 0, 1), 0.5),
        ("box", (4, 6, 1), -5),
        ("sphere", (1, 0, 1), 2),
        ("ellipsoid", (0, 0, 1), 1),
        ("ellipsoid", (5, 0, 1), -2),
        ("cylinder", (1, 0, 2.5), 0.5),
        ("cylinder", (6, 0, 7), -5),
        ("half-space", (1, 1, 9), math.sqrt(2)),
        ("polygon", (2, 0.75, 1), 0.25),
        ("polygon", (-3, -4, 1), -5),
    ],
)
def test_clearance_is_the_signed_distance(shape, point, depth):
    assert SHAPES[shape]("in").clearance(point) == pytest.approx(depth)
    assert SHAPES[shape]("out").clearance(point) == pytest.approx(-depth)


@pytest.mark.parametrize("keep", ["in", "out"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_nearest_boundary_leads_to_the_surface(shape, keep):
    zone = SHAPES[shape](keep)
    points = [
        p
        for p in np.random.default_rng(0).uniform(-3, 4, (1500, 3))
        if zone.clearance(tuple(p)) > 0
    ]
    assert len(points) > 20
    for point in points:
        clearance, normal, *_ = min(zone.boundaries(tuple(point), [tuple(point + 0.5)]))
        assert clearance == pytest.approx(zone.clearance(tuple(point)))
        assert zone.clearance(tuple(point + clearance * np.array(normal))) == pytest.approx(
            0, abs=1e-6
        )


@pytest.mark.parametrize("count", [5, 12, 60, 500])
def test_a_random_concave_polygon_agrees_with_brute_force(count):
    random = np.random.default_rng(count)
    angles = (np.arange(count) + random.uniform(0, 0.9, count)) * math.tau / count
    corners = (random.uniform(1, 4, count) * [np.cos(angles), np.sin(angles)]).T
    zone, edges = Polygon(corners), np.roll(corners, -1, axis=0) - corners
    for point in random.uniform(-5, 5, (300, 2)):
        shares = (((point - corners) * edges).sum(axis=1) / (edges**2).sum(axis=1)).clip(0, 1)
        distance = np.hypot(*(corners + shares[:, None] * edges - point).T).min()
        expected = distance if Path(corners).contains_point(point) else -distance
        assert zone.clearance((*point, 0)) == pytest.approx(expected)
        assert min(zone.boundaries((*point, 0)))[0] == pytest.approx(expected)


def test_a_users_h_gives_distances_whatever_its_scale():
    zone = LevelSet(lambda p: 1e3 * (4 - p @ p), lambda p: -2e3 * p, dimensions=2)
    assert [zone.clearance((x, 0, 0)) for x in (0, 1.5, 5)] == pytest.approx([2, 0.5, -3])


def test_many_zones_give_the_same_answer_as_each_alone():
    random = np.random.default_rng(0)
    zones = [Cylinder(c, 0.3, keep="out", name=str(c)) for c in random.uniform(-20, 20, (100, 2))]
    fence = Fence(zones)
    for point in map(tuple, random.uniform(-25, 25, (200, 3))):
        assert fence.clearance(point) == min(zone.clearance(point) for zone in zones)
        near = {zone.name for zone in zones if zone.clearance(point) < 1}
        assert near <= {boundary[2] for boundary in fence.boundaries(point)}


def test_many_keep_in_zones_give_the_same_answer_wherever_they_were_asked_before():
    random = np.random.default_rng(0)
    zones = [Cylinder(c, 20, name=str(c)) for c in random.uniform(-5, 5, (30, 2))]
    fence = Fence(zones)
    for point, probe in random.normal(0, 2, (200, 2, 3)).cumsum(axis=0) / 2:
        point, probe = tuple(point), tuple(point + probe / 5)
        near = {z.name for z in zones if min(z.clearance(point), z.clearance(probe)) < 1}
        planes = fence.boundaries(point, [probe])
        assert near <= {plane.zone for plane in planes}
        assert planes == Fence(zones).boundaries(point, [probe])
        assert fence.clearance(point) == min(zone.clearance(point) for zone in zones)


def test_room_is_found_between_the_zones():
    ring = Fence([Cylinder((0, 0), 5), Cylinder((0, 0), 4, keep="out")])
    assert room(ring, math.inf) == pytest.approx(0.5, abs=0.02)
    assert room(Fence([Box((0, 0), (1, 1)), Box((2, 0), (3, 1))]), 0.0) < 0


@pytest.mark.parametrize(
    ("build", "key"),
    [
        (lambda: Box((0, 0), (1, 0)), "max"),
        (lambda: Box((0, 0, 0), (1, 1)), "max"),
        (lambda: Sphere((0, math.nan), 1), "center"),
        (lambda: Sphere((0, 0), -1), "radius"),
        (lambda: Cylinder((0, 0), 1, 2, 1), "z_max"),
        (lambda: HalfSpace((0, 0), (0, 0)), "normal"),
        (lambda: Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), "vertices"),
        (lambda: Polygon([(0, 0), (4, 0), (4, 4), (2, 0), (0, 4)]), "vertices"),
        (lambda: Polygon([(0, 0), (1, 1), (2, 2)]), "vertices"),
        (lambda: Polygon(np.zeros((2001, 2))), "vertices"),
        (lambda: Box((0,), (1,), keep="inside"), "keep"),
        (lambda: Fence([Box((0,), (1,))] * 10_001), "zones"),
        (lambda: Fence([Box((0,), (1,))], keep_in="either"), "keep_in"),
    ],
)
def test_an_impossible_zone_names_its_key(build, key):
    with pytest.raises(FenceError) as refusal:
        build()
    assert refusal.value.key == key


COMB = [(-9, -9), (9, -9), (9, 9), (5, 9), (4, -3), (2, 9), (-2, 9), (-3, 0), (-5, 9), (-9, 9)]


@pytest.mark.parametrize(
    "zone",
    [
        Cylinder((1, 0), 2, -2, 2, keep="out"),
        Box((-1, -3, -2), (1, 3, 1), keep="out"),
        Ellipsoid((0, 0, 0), (4, 1, 2), keep="out"),
        Ellipsoid((0, 0, 0), (12, 7, 9)),
        Polygon(COMB),
        Polygon(np.array(COMB) / 2, keep="out"),
    ],
    ids=["cylinder", "box", "ellipsoid", "inside an ellipsoid", "comb", "outside a comb"],
)
def test_a_corridor_never_gives_a_path_more_clearance_than_it_has(zone):
    random, clear = np.random.default_rng(0), 0
    for start, end in random.uniform(-8, 8, (150, 2, 3)):
        if zone.clearance(tuple(start)) > 0:
            true = min(zone.clearance(tuple(point)) for point in np.linspace(start, end, 100))
            planes = zone.corridor(tuple(start), [tuple(end)], math.inf)
            given = min(min(p.clearance, p.moved(start, end).clearance) for p in planes)
            assert given <= max(true, 0.0) + 1e-6
            clear += given > 0
            if not isinstance(zone, Polygon) and true > 0.2:
                assert given > true - 0.02
    assert clear > 10
