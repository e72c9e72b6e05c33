"""The walls of two rooms that make an L, of which one is higher, against its known faces."""

from itertools import product

import numpy as np
import pytest

from safe_barrier_ros.api import Box, Cylinder, Ellipsoid, Fence, Polygon
from safe_barrier_ros.fence.panels import Panels
from safe_barrier_ros.fence.prism_union import PrismUnion
from safe_barrier_ros.fence.zone import Boundary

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
        ((8, 3.9, 3), (8, 4.3, 3), 0.25, (0, 1, 0)),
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


def test_from_outside_the_seam_between_two_rooms_is_no_wall():
    halves = [prism((0, 0, 0), (5, 4, 9)), prism((5, 0, 0), (10, 4, 9))]
    start, end = placed(np.array((4.5, -1, 4))), placed(np.array((7, -1, 4)))
    planes = PrismUnion(halves, "hall").corridor(start, [end], 20.0)
    assert sorted(p.clearance for p in planes) == pytest.approx([-1, 4, 4.5, 5, 5, 5.5])


def test_a_corridor_has_each_wall_once_and_lets_the_vehicle_slide_along_it():
    start, end, aside = (placed(np.array(p)) for p in ((6, 1, 3), (12, 1.5, 3), (5, -4, 3)))
    planes = PrismUnion(PRISMS, "rooms").corridor(start, [end, aside], 20.0)
    found = sorted((round(p.clearance, 6), *(TURN @ p.normal).round(6).tolist()) for p in planes)
    assert found[:4] == [(1, 0, -1, 0), (1, 0, 0, 1), (2, 0, 0, -1), (3, 0, 1, 0)]
    assert (4, 1, 0, 0) in found and len(set(found)) == len(found)


def test_a_wall_in_two_pieces_gives_one_plane_and_a_side_wall_beyond_the_end_keeps_its_own():
    halves = [prism((0, 0, 0), (5, 4, 9)), prism((5, 0, 0), (10, 4, 9))]
    start, end = placed(np.array((1, 1, 4))), placed(np.array((3, 1.5, 4)))
    planes = PrismUnion(halves, "hall").corridor(start, [end], 20.0)
    assert sorted(p.clearance for p in planes) == pytest.approx([1, 1, 3, 4, 5, 9])


@pytest.mark.parametrize(
    "other",
    [
        ((4, 0, 0), (9, 4, 3)),
        ((4.015, 0, 0), (9, 4, 3)),
        ((4.03, 0, 0), (9, 4, 3)),
        ((4, 0, 0.015), (9, 4, 2.985)),
        ((4, 0, 1), (9, 4, 2)),
        ((4, 0, 3.5), (9, 4, 5)),
        ((1, 1, 1), (3, 3, 5)),
        ((2, 1, 0), (9, 2, 3)),
    ],
    ids=["touching", "a seam", "a gap", "nearly as high", "a hatch", "above", "a tower", "a spur"],
)
def test_the_panels_cover_just_the_parts_of_the_walls_that_lead_nowhere(other):
    rooms = np.array([((0, 0, 0), (4, 4, 3)), other])
    panels, seam = Panels([prism(*room) for room in rooms], "rooms"), np.array([0, 0, 0.02])
    for room, (low, high) in (rooms, rooms[::-1]):
        for axis, side, along, up in product((0, 1), (0, 1), (0.1, 0.4, 0.9), (0.002, 0.45, 0.9)):
            point = room[0] + (room[1] - room[0]) * (along, along, up)
            point[axis] = room[side, axis]
            beyond = point + 0.02 * (2 * side - 1) * np.eye(3)[axis]
            leads_on = ((low - seam <= beyond) & (beyond <= high + seam)).all()
            assert (panels.distance(placed(point)) > 1e-6) == leads_on


@pytest.mark.parametrize(("gap", "ceiling"), [(-1.0, 9), (0.015, 9), (0.03, 3)])
def test_rooms_over_each_other_are_one_if_no_more_than_a_seam_parts_them(gap, ceiling):
    zone = PrismUnion([prism((0, 0, 3 + gap), (40, 40, 9)), prism((0, 0, -9), (40, 40, 3))], "")
    point = placed(np.array((20, 20, 2.5)))
    assert zone.clearance(point) == pytest.approx(ceiling - 2.5)
    assert (
        min(zone.corridor(point, [placed(np.array((20, 20, 20)))], 1.0)).clearance == ceiling - 2.5
    )


def joined(area):
    return Fence([area, Box((90, 90, 0), (91, 91, 1))], keep_in="any")


@pytest.mark.parametrize("radius", [0.02, 3.0, 40.0])
def test_a_joined_circle_is_a_polygon_within_five_millimetres_of_it(radius):
    walls = joined(Cylinder((2, -3), radius)).constraints[0].walls()[:-4] - (2, -3)
    assert np.linalg.norm(walls, axis=2) == pytest.approx(radius)
    sags = radius - np.linalg.norm(walls.mean(axis=1), axis=1)
    assert sags == pytest.approx(sags[0]) and sags[0] <= 0.005
    assert len(walls) == 8 or sags[0] > 0.004


def test_a_joined_ball_is_sliced_alike_above_and_below_and_fills_its_surface():
    ball = Ellipsoid((2, -3, 10), (8, 6, 4))
    fence = Fence([ball, Box((1, -4, 9), (3, -2, 11))], keep_in="any")
    (union,) = fence.constraints
    widths = np.linalg.norm((union.walls() - (2, -3)) / (8, 6), axis=2)
    assert 0.98 < widths.max() <= 1 and widths.min() < 0.2
    for offset in np.random.default_rng(0).uniform(-1, 1, (15, 3)) * (4, 3, 2):
        above, below = (tuple((2, -3, 10) + offset * (1, 1, up)) for up in (1, -1))
        assert min(union.boundaries(above))[0] == pytest.approx(min(union.boundaries(below))[0])
        assert min(union.boundaries(above))[0] > min(ball.clearance(above), 1.0) - 1e-6


@pytest.mark.parametrize(
    ("count", "name"), [(2, "0 or 1"), (3, "0 or 1 or 2"), (6, "0 or 1 or 4 others")]
)
def test_joined_areas_are_named_by_their_first_few(count, name):
    areas = [Box((i, 0), (i + 1, 1), name=str(i)) for i in range(count)]
    assert Fence(areas, keep_in="any").nearest((0.5, 0.5))[1].name == name


def test_a_joined_zone_reaches_as_far_as_any_of_its_areas():
    (union,) = joined(Box((1, -2, 0.5), (3, 95, 7))).constraints
    assert (union.extent, union.dimensions) == (((1, -2, 0), (91, 95, 7)), 3)


@pytest.mark.parametrize(
    ("point", "clearance"),
    [
        ((4.005, 2, 1.5), 1.5),
        ((4.005, 2, 3.01), -np.hypot(0.005, 0.01)),
        ((3.99, 0.03, 1.5), 0.03),
        ((2, -0.01, 1.5), -0.01),
        ((2, 2, 3.01), -0.01),
        ((2, 2, -0.01), -0.01),
    ],
    ids=["in the seam", "over it", "at its end", "beyond a wall", "above", "below"],
)
def test_a_seam_is_inside_and_a_centimetre_beyond_any_other_face_is_not(point, clearance):
    zone = PrismUnion([prism((0, 0, 0), (4, 4, 3)), prism((4.01, 0, 0), (9, 4, 3))], "rooms")
    assert zone.clearance(placed(np.array(point))) == pytest.approx(clearance)


def test_the_planes_hold_for_a_vehicle_at_rest_or_moving_along_a_wall_with_no_division_by_zero():
    zone, start = PrismUnion(PRISMS, "rooms"), np.array((2.0, 1.0, 3.0))
    for step in ((0, 0, 0), (1, 0, 0), (0, 0, 0.5)):
        with np.errstate(all="raise"):
            planes = zone.corridor(placed(start), [placed(start + step)], 9.0)
        assert min(planes).clearance == pytest.approx(1)


def test_a_few_planes_shut_out_all_that_is_outside_near_a_path():
    zone, random = PrismUnion(PRISMS, "rooms"), np.random.default_rng(2)
    cloud = random.uniform((-1, -1, 0), (11, 11, 8), (3000, 3))
    outside = cloud[depths(cloud) == 0]
    for start in inside(random, 40):
        end = start + random.uniform(-1, 1, 3) * (2, 2, 0.5)
        path = np.linspace(start, end, 20)
        if depths(path).min() > 0.05:
            planes = zone.corridor(placed(start), [placed(end)], 20.0)
            normals = np.array([TURN @ plane.normal for plane in planes])
            beyond = (outside - start) @ normals.T - [plane.clearance for plane in planes]
            near = np.linalg.norm(outside[:, None] - path, axis=2).min(axis=1) < 1.5
            assert (beyond[near].max(axis=1) > -0.03).all()
            assert len(planes) <= 10


@pytest.mark.parametrize(
    ("start", "end", "plane"),
    [
        ((2, 2, 3), (3, 3, 3), (2 * np.sqrt(2), np.sqrt(0.5), np.sqrt(0.5), 0)),
        ((2, 1, 3), (1, 0.2, 3), (np.hypot(2, 3), 2 / np.hypot(2, 3), 3 / np.hypot(2, 3), 0)),
        ((8, 2, 3), (8, 2.5, 3), (8, -1, 0, 0)),
    ],
    ids=["towards a corner", "away from it", "a wall that is partly hidden"],
)
def test_a_corner_that_juts_out_gets_the_plane_that_faces_the_path(start, end, plane):
    zone = PrismUnion([prism((0, 0, 0), (10, 4, 6)), prism((0, 0, 0), (4, 10, 6))], "rooms")
    planes = zone.corridor(placed(np.array(start)), [placed(np.array(end))], 20.0)
    assert pytest.approx(plane, abs=0.03) in [(p.clearance, *TURN @ p.normal) for p in planes]


@pytest.mark.parametrize("up", [1, -1], ids=["a lintel", "a sill"])
@pytest.mark.parametrize(("start", "end"), [((7, 3), (11, -1)), ((12, -2), (8, 2))])
def test_a_slanted_path_through_an_opening_keeps_its_distance_from_the_edge(up, start, end):
    # The path is the line x + z = 10, and the edge is at x = 10, z = 1.
    low, high = sorted((-20 * up, up))
    zone = PrismUnion([prism((0, 0, -20), (10, 40, 20)), prism((5, 0, low), (30, 40, high))], "")
    start, end = (placed(np.array((x, 20, up * z))) for x, z in (start, end))
    planes = zone.panels.separating_planes(start, end, 1.0, [], [])
    root = np.sqrt(0.5)
    assert [(p.clearance, *TURN @ p.normal) for p in planes] == [
        pytest.approx((root, root, 0, up * root))
    ]


@pytest.mark.parametrize(("gap", "hidden"), [(1.5, True), (2.1, False)])
def test_a_wall_keeps_its_own_plane_if_that_cuts_off_only_what_another_plane_does(gap, hidden):
    # The vehicle is 3 m before a lintel's plane and 2 m below its edge. The given plane slants
    # across the opening, and meets the foot of that perpendicular at a gap of 0.6 * 3 m.
    panels = Panels([prism((0, 0, -20), (10, 40, 20)), prism((5, 0, -20), (30, 40, 1))], "")
    start, normal = placed(np.array((7, 20, -1))), np.array((0.6, 0, -0.8))
    given = Boundary(gap, tuple(normal @ TURN), "other")
    planes = panels.separating_planes(start, start, 5.0, [given], [])
    own = pytest.approx((3, 1, 0, 0)) in [(p.clearance, *TURN @ p.normal) for p in planes]
    assert own == hidden


def test_further_ends_do_not_change_where_the_first_path_is_cut_short():
    zone, start = PrismUnion(PRISMS, "rooms"), placed(np.array((2, 2, 3)))
    through, short = placed(np.array((8, 6, 3))), placed(np.array((2, 1.9, 3)))
    for first, other in ((through, short), (short, through)):
        assert zone.corridor(start, [first, other], 1.5) == zone.corridor(start, [first], 1.5)


def test_from_outside_the_clearance_is_the_distance_to_the_nearest_of_many_rooms():
    random = np.random.default_rng(3)
    lows = random.uniform(-20, 20, (8, 3))
    highs = lows + random.uniform(1, 6, (8, 3))
    zone = PrismUnion([*map(prism, lows, highs)], "rooms")
    for point in random.uniform(-30, 30, (60, 3)):
        if distance := np.linalg.norm(point - point.clip(lows, highs), axis=1).min():
            assert zone.clearance(placed(point)) == pytest.approx(-distance)


@pytest.mark.parametrize(("x", "height"), [(10, 9), (20.01, 9), (30, 3)])
def test_the_ceiling_over_a_point_is_that_of_the_rooms_that_it_is_in_to_within_a_seam(x, height):
    rooms = [Box((0, 0, -9), (20, 40, 9)), Box((15, 0, -9), (50, 40, 3))]
    planes = Fence(rooms, keep_in="any").corridor((x, 20, -2), [(x, 20, -2)], 20.0)
    assert [p.clearance for p in planes if p.normal == (0, 0, 1)] == [height + 2]


def test_a_joined_ellipse_with_no_heights_has_the_same_walls_at_any_height():
    fence = Fence([Ellipsoid((2, -3), (8, 6)), Box((90, 90), (91, 91))], keep_in="any")
    (union,) = fence.constraints
    assert np.linalg.norm((union.walls()[:-4] - (2, -3)) / (8, 6), axis=2) == pytest.approx(1)
    for z in (-500, 0, 500):
        assert min(union.boundaries((2, 1, z))).clearance == pytest.approx(2, abs=0.01)
