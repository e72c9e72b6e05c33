import math

import numpy as np
import pytest
from matplotlib.path import Path

from safe_barrier_ros.errors import FenceError
from safe_barrier_ros.fence.footprint import Footprint

ELL = [(0, 0), (10, 0), (10, 4), (4, 4), (4, 10), (0, 10)]
# The line of the edge from (4, 4) to (6, 4) runs through a solid, and then through the right arm.
HOOK = [(0, 0), (12, 0), (12, 9), (8, 9), (8, 2), (6, 2), (6, 4), (4, 4), (4, 9), (0, 9)]
TURN, SHIFT = np.array([(0.8, 0.6), (-0.6, 0.8)]), np.array([30.0, -20.0])


def placed(points):
    """Off the axes and off the origin, so that no term vanishes."""
    return np.array(points) @ TURN + SHIFT


def upright(walls):
    return {(round(w.clearance, 6), *(TURN @ w[1:]).round(6).tolist()) for w in walls}


def star(random, count):
    angles = (np.arange(count) + random.uniform(0, 0.9, count)) * math.tau / count
    return placed((random.uniform(1, 6, count) * [np.cos(angles), np.sin(angles)]).T)


def distances(corners, points):
    """Return each point's distance to the polygon, positive inside."""
    edges, offsets = np.roll(corners, -1, axis=0) - corners, points[:, None] - corners
    shares = ((offsets * edges).sum(axis=2) / (edges**2).sum(axis=1)).clip(0, 1)
    distance = np.linalg.norm(offsets - shares[..., None] * edges, axis=2).min(axis=1)
    return np.where(Path(corners).contains_points(points), distance, -distance)


@pytest.mark.parametrize("step", [1, -1], ids=["anticlockwise", "clockwise"])
@pytest.mark.parametrize(
    ("corners", "point", "walls"),
    [
        (ELL, (8, 1), {(1, 0, -1), (2, 1, 0), (3, 0, 1), (8, -1, 0)}),
        (ELL, (1, 8), {(1, -1, 0), (2, 0, 1), (3, 1, 0), (8, 0, -1)}),
        (ELL, (2.5, 2), {(2, 0, -1), (2.5, -1, 0), (7.5, 1, 0), (8, 0, 1), (2.5, 0.6, 0.8)}),
        (ELL, (8, -1), {(-1, 0, -1), (2, 1, 0), (5, 0, 1), (8, -1, 0)}),
        (HOOK, (5, 3), {(1, 0, 1), (1, 1, 0), (3, 0, -1), (5, -1, 0)}),
        (HOOK, (10, 3), {(6, 0, 1), (2, 1, 0), (3, 0, -1), (2, -1, 0)}),
    ],
    ids=["one arm", "the other", "a corner that juts", "outside", "a niche", "beyond the niche"],
)
def test_the_walls_are_those_that_face_the_vehicle_and_no_line_through_free_space(
    step, corners, point, walls
):
    assert upright(Footprint(placed(corners)[::step], True).walls(*placed(point), [])) == walls


@pytest.mark.parametrize("step", [1, -1])
def test_a_wall_reaches_past_an_inside_corner_only_as_far_as_the_solid_behind_it(step):
    # The slanted wall's line goes through the thin wall beside it, and on into the other room.
    rooms = [(0, 0), (20, 0), (20, 20), (7, 20), (7, 1), (6, 1), (6, 6), (0, 12)]
    footprint = Footprint(placed(np.multiply(rooms, (step, 1))), True)

    def slanted(x, y):
        walls = upright(footprint.walls(*placed((step * x, y)), []))
        return [d for d, *normal in walls if normal == [step * 0.707107, 0.707107]]

    assert slanted(5.9, 4.5) == slanted(0.1, 10.3) == [pytest.approx(1.6 / math.sqrt(2))]
    assert slanted(9, 1) == []


def test_a_probe_picks_the_wall_that_it_heads_for_among_those_that_face_alike():
    angles = np.linspace(0, math.tau, 64, endpoint=False)
    footprint = Footprint(SHIFT + 10 * np.transpose([np.cos(angles), np.sin(angles)]), True)
    here, inradius = SHIFT + np.array((3, 1)), 10 * math.cos(math.pi / 64)
    assert len(set(footprint.walls(*here, []))) == 8
    for angle in angles[::5] + math.pi / 64:
        normal = np.array([math.cos(angle), math.sin(angle)])
        walls = footprint.walls(*here, [tuple(SHIFT + 9 * normal)])
        assert pytest.approx((inradius - normal @ (3, 1), *normal)) in walls


@pytest.mark.parametrize("inside", [True, False])
@pytest.mark.parametrize("count", [5, 14])
def test_the_nearest_wall_leads_to_the_outline_from_either_side(inside, count):
    random = np.random.default_rng(count)
    corners, points = star(random, count), placed(random.uniform(-6, 6, (80, 2)))
    footprint = Footprint(corners, inside)
    walls = np.array([footprint.nearest(*point) for point in (*points, *corners)])
    points = np.vstack([points, corners])
    assert walls[:, 0] == pytest.approx(
        distances(corners, points) * (1 if inside else -1), abs=1e-9
    )
    assert distances(corners, points + walls[:, :1] * walls[:, 1:]) == pytest.approx(0, abs=1e-9)
    assert np.hypot(*walls[:, 1:].T) == pytest.approx(1)


@pytest.mark.parametrize("inside", [True, False])
@pytest.mark.parametrize("count", [5, 14])
def test_the_walls_on_the_way_give_a_path_its_true_clearance_or_its_first_crossing(inside, count):
    random, shares = np.random.default_rng(count), np.linspace(0, 1, 400)
    corners, outcomes = star(random, count), set()
    footprint = Footprint(corners, inside)
    for start, end in placed(random.uniform(-5, 5, (70, 2, 2)) * (0.5 if inside else 1)):
        true = distances(corners, start + shares[:, None] * (end - start)) * (1 if inside else -1)
        if true[0] > 0:
            walls = np.array([footprint.nearest(*start), *footprint.along_path(start, end)])
            along = (walls[:, 0] - shares[:, None] * (walls[:, 1:] @ (end - start)))[:, 1:]
            outcomes.add(crosses := true.min() < 0)
            if crosses:
                assert (along[:, 0] < 0).argmax() == (true < 0).argmax()
            elif true.min() > 0.02:
                assert along.min(initial=true[0]) == pytest.approx(true.min(), abs=2e-3)
    assert outcomes == {True, False}


def test_a_path_between_two_corners_gets_a_wall_on_each_side():
    gate = [(0, 0), (5, 3), (10, 0), (10, 9), (6, 4.5), (0, 9)]
    footprint, start = Footprint(placed(gate), True), placed((1, 4))
    assert upright(footprint.along_path(start, placed((9, 4)))) >= {(1, 0, -1), (0.5, 0, 1)}


def test_vertices_that_repeat_or_lie_on_an_edge_are_dropped():
    untidy = [(0, 0), (0.2, 0), (0.4, 0), (0.4, 0), (0.21, 0.2), (0, 0.4), (0, 0)]
    kept = Footprint(np.ravel(untidy), True).corners.tolist()
    assert sorted(kept) == [[0, 0], [0, 0.4], [0.21, 0.2], [0.4, 0]]


@pytest.mark.parametrize(
    ("vertices", "problem"),
    [
        ([0, 0, 1, 0, 0, 1, 1], "pairs, not 3.5"),
        ([0, 0, 1, 0], "pairs, not 2"),
        (np.zeros((2001, 2)), "3 to 2000 x, y pairs, not 2001"),
        (np.zeros((2000, 2)), "enclose an area"),
        ([(0, 0), (2e7, 0), (0, 1)], "finite"),
        ([(0, 0), (math.nan, 0), (0, 1)], "finite"),
        ([(0, 0), (4, 0), (2, 0), (2, 3), (0, 3)], "double back"),
    ],
)
def test_a_refusal_says_what_is_wrong_with_the_vertices(vertices, problem):
    with pytest.raises(FenceError, match=problem):
        Footprint(vertices, True)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("first", range(5))
@pytest.mark.parametrize("axes", [[0, 1], [1, 0]])
def test_a_corner_may_come_close_to_another_edge_but_not_touch_it(step, first, axes):
    def notched(depth):
        corners = np.array([(1, 2), (7, 2), (7, 6), (3, depth), (1, 6)])
        return np.roll(corners, first, axis=0)[::step, axes]

    assert len(Footprint(notched(2.01) @ TURN, True).corners) == 5
    for depth in (2.0, 1.0):
        with pytest.raises(FenceError, match="must not cross"):
            Footprint(notched(depth), True)


@pytest.mark.parametrize("first", range(4))
def test_a_bow_tie_is_refused_wherever_it_starts_and_a_sharp_triangle_is_not(first):
    with pytest.raises(FenceError, match="must not cross"):
        Footprint(np.roll(placed([(0, 0), (3, 2), (3, 0), (0, 2)]), first, axis=0), True)
    assert len(Footprint(np.roll([(0, 0), (9, 0), (9, 0.1)], first, axis=0), True).corners) == 3


@pytest.mark.parametrize("point", [(0, 0), (-1, -2), (10, 4), (11, 5)])
def test_in_a_corner_or_beyond_it_both_of_its_walls_count(point):
    walls = upright(Footprint(placed(ELL), True).walls(*placed(point), []))
    x, y = point
    assert walls >= ({(x, -1, 0), (y, 0, -1)} if x <= 0 else {(10 - x, 1, 0), (4 - y, 0, 1)})


def test_a_path_of_no_length_divides_nothing_by_zero():
    with np.errstate(all="raise"):
        assert Footprint(ELL, True).along_path((3, 1), (3, 1)) == [(1, 0, -1)]
