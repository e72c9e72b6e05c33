"""The walls of two rooms that make an L, of which one is higher, against its known faces."""

import numpy as np
import pytest

from safe_barrier_ros.api import Polygon
from safe_barrier_ros.fence.panels import Panels
from safe_barrier_ros.fence.prism_union import PrismUnion

TURN = np.array([(0.8, 0.6, 0), (-0.6, 0.8, 0), (0, 0, 1)])
ROOMS = np.array([[(0, 0, 1), (10, 4, 4)], [(0, 0, 2), (4, 10, 7)]], float)


def placed(point):
    return tuple((point @ TURN + (30, -20, 0)).tolist())


def prism(low, high):
    corners = [low, (high[0], low[1], 0), high, (low[0], high[1], 0)]
    return Polygon([placed(np.array(corner))[:2] for corner in corners], low[2], high[2])


PRISMS = [prism(*room) for room in ROOMS]
FAR = 99
OUTSIDE = np.array(
    [
        [(-FAR, -FAR, -FAR), (0, FAR, FAR)],
        [(-FAR, -FAR, -FAR), (FAR, 0, FAR)],
        [(-FAR, -FAR, -FAR), (FAR, FAR, 1)],
        [(10, -FAR, -FAR), (FAR, FAR, FAR)],
        [(-FAR, 10, -FAR), (FAR, FAR, FAR)],
        [(-FAR, -FAR, 7), (FAR, FAR, FAR)],
        [(4, 4, -FAR), (FAR, FAR, FAR)],
        [(4, -FAR, 4), (FAR, FAR, FAR)],
        [(-FAR, 4, -FAR), (FAR, FAR, 2)],
    ]
)


def depths(points):
    """Return each point's distance to the boxes that make up all that is outside."""
    points = points[:, None]
    return np.linalg.norm(points - points.clip(OUTSIDE[:, 0], OUTSIDE[:, 1]), axis=2).min(axis=1)


def inside(random, count):
    return np.concatenate([random.uniform(*room, (count // 2, 3)) for room in ROOMS])


def test_the_clearance_is_the_distance_to_the_outside():
    zone, points = PrismUnion(PRISMS, "rooms"), inside(np.random.default_rng(0), 120)
    assert [zone.clearance(placed(p)) for p in points] == pytest.approx(depths(points), abs=0.021)
    assert zone.clearance(placed(np.array([7, 5.5, 3]))) == pytest.approx(-1.5)


@pytest.mark.parametrize(
    ("start", "end", "share", "normal"),
    [
        ((2, 2, 3), (6, 2, 3), 2.0, (1, 0, 0)),
        ((2, 2, 3), (6, 2, 6), 0.5, (1, 0, 0)),
        ((3, 2, 5.5), (5, 2, 2.9), 0.5, (1, 0, 0)),
        ((2, 3, 2.2), (2, 5, 1.4), 0.5, (0, 1, 0)),
        ((2, 3, 3), (6, 4.6, 3), 0.625, (0, 1, 0)),
        ((3, 2, 3), (4.6, 6, 3), 0.625, (1, 0, 0)),
        ((8, 2, 3), (6, 3, 3), 2.0, (0, 1, 0)),
        ((7, 2, 3), (3, 3.5, 3), 1.75, (-1, 0, 0)),
    ],
)
def test_a_line_leaves_through_the_first_panel_that_it_really_meets(start, end, share, normal):
    panels, start, end = Panels(PRISMS, "rooms"), placed(np.array(start)), placed(np.array(end))
    hit = panels.hit(start, end)
    plane = panels.plane(hit.panel, start)
    assert (hit.share, *TURN @ plane.normal) == pytest.approx((share, *normal))
    assert plane.clearance == pytest.approx(share * np.subtract(end, start) @ plane.normal)


def test_a_corridor_gives_a_path_its_clearance_or_ends_where_the_path_leaves():
    zone, random = PrismUnion(PRISMS, "rooms"), np.random.default_rng(1)
    shares, outcomes = np.linspace(0, 1, 300)[:, None], set()
    for start in inside(random, 70):
        end = start + random.uniform(-1, 1, 3) * (4, 4, 1.5)
        true = depths(start + shares * (end - start))
        planes = zone.corridor(placed(start), [placed(end)], 9.0)
        ends = np.array([(p.clearance, p.moved(placed(start), placed(end))[0]) for p in planes])
        given = (ends[:, 0] + shares * (ends[:, 1] - ends[:, 0])).min(axis=1)
        outcomes.add(leaves := true.min() == 0)
        if leaves:
            assert (given < 0).argmax() == pytest.approx((true == 0).argmax(), abs=5)
        else:
            assert given.min() == pytest.approx(true.min(), abs=0.03)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("start", "walls"),
    [
        ((11, 1, 3), {(-1, 1, 0, 0), (1, 0, -1, 0), (3, 0, 1, 0), (1, 0, 0, 1), (2, 0, 0, -1)}),
        ((12, -1, 0), {(-2, 1, 0, 0), (-1, 0, -1, 0), (-1, 0, 0, -1), (4, 0, 0, 1)}),
    ],
)
def test_from_outside_the_planes_are_those_at_the_place_of_return(start, walls):
    planes = PrismUnion(PRISMS, "rooms").boundaries(placed(np.array(start)))
    assert {(round(p.clearance, 6), *(TURN @ p.normal).round(6).tolist()) for p in planes} >= walls
