"""Each shape's planes, extent and outline, held to its own signed distance."""

import math
from itertools import pairwise

import numpy as np
import pytest

from safe_barrier_ros.api import (
    Box,
    Cylinder,
    Ellipsoid,
    FenceError,
    HalfSpace,
    LevelSet,
    Polygon,
    Sphere,
)
from safe_barrier_ros.fence.zone import Boundary

KITE = [(-2, 0.5), (0.5, -2.5), (3, 1), (0, 2)]
SHAPES = {
    "interval": (1, lambda keep: Box((-1.5,), (2,), keep=keep)),
    "rectangle": (2, lambda keep: Box((-1.5, -2), (2, 1), keep=keep)),
    "box": (3, lambda keep: Box((-1.5, -2, -0.5), (2, 1, 3), keep=keep)),
    "circle": (2, lambda keep: Sphere((0.5, -0.7), 2.5, keep=keep)),
    "sphere": (3, lambda keep: Sphere((0.5, -0.7, 1.2), 2.5, keep=keep)),
    "ellipse": (2, lambda keep: Ellipsoid((0.5, -0.7), (3, 1.5), keep=keep)),
    "ellipsoid": (3, lambda keep: Ellipsoid((0.5, -0.7, 1.2), (3, 1.5, 2.2), keep=keep)),
    "mast": (2, lambda keep: Cylinder((0.5, -0.7), 2.5, keep=keep)),
    "drum": (3, lambda keep: Cylinder((0.5, -0.7), 2.5, -1.5, 2, keep=keep)),
    "tower": (3, lambda keep: Cylinder((0.5, -0.7), 2.5, z_max=2, keep=keep)),
    "kite": (2, lambda keep: Polygon(KITE, keep=keep)),
    "roof": (3, lambda keep: Polygon(KITE, z_min=-1.5, keep=keep)),
    "prism": (3, lambda keep: Polygon(KITE, -1.5, 2, keep=keep)),
    "slope": (3, lambda keep: HalfSpace((0.5, -0.7, 1.2), (1, -2, 3), keep=keep)),
}
POINTS = np.random.default_rng(0).uniform(-4, 4, (60, 3)) * np.linspace(0.2, 1, 60)[:, None]


@pytest.mark.parametrize("keep", ["in", "out"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_nearest_plane_is_the_tangent_of_the_signed_distance(shape, keep):
    dimensions, build = SHAPES[shape]
    zone = build(keep)
    assert zone.dimensions == dimensions
    for point in POINTS:
        planes = zone.boundaries(tuple(point))
        nearest, clearance = min(planes), zone.clearance(tuple(point))
        assert all(abs(math.hypot(*p.normal) - 1) < 1e-9 and p.clearance < 9 for p in planes)
        assert clearance == pytest.approx(-build("in" if keep == "out" else "out").clearance(point))
        # Outside a keep-in zone's edge there are several planes to come back through.
        if clearance > 0 or keep == "out":
            slopes = [
                (zone.clearance(tuple(point + d)) - clearance) / 1e-6 for d in 1e-6 * np.eye(3)
            ]
            assert (nearest.clearance, *nearest.normal) == pytest.approx(
                (clearance, *np.negative(slopes)), abs=1e-4
            )


@pytest.mark.parametrize("shape", [name for name in SHAPES if name != "slope"])
def test_the_outline_lies_on_the_surface_and_spans_the_extent(shape):
    dimensions, build = SHAPES[shape]
    zone = build("in")
    lines, extent = zone.outline(), np.array(zone.extent)
    points = np.concatenate(lines)
    if dimensions > 1:
        middles = np.concatenate([(line[1:] + line[:-1]) / 2 for line in lines])
        assert max(abs(zone.clearance(tuple(point))) for point in points) < 1e-6
        assert max(abs(zone.clearance(tuple(point))) for point in middles) < 0.01
    ends, finite = np.array([points.min(axis=0), points.max(axis=0)]), np.isfinite(extent)
    assert ends[finite] == pytest.approx(extent[finite])
    assert (extent[0] < extent[1]).all() and not finite[:, dimensions:].any()
    assert all(line[0] == pytest.approx(line[-1]) for line in lines if len(line) > 2)
    assert dimensions == 3 or not points[:, 2].any()


def test_a_box_is_drawn_with_each_of_its_twelve_edges_once():
    edges = [
        frozenset(pair)
        for line in Box((0, 0, 0), (1, 2, 3)).outline()
        for pair in pairwise(map(tuple, line))
    ]
    assert len(set(edges)) == len(edges)
    assert sorted(math.dist(*edge) for edge in edges) == [1] * 4 + [2] * 4 + [3] * 4


def test_a_half_space_is_drawn_as_a_square_of_ten_metres_around_its_point():
    zone = HalfSpace((1, 2, 3), (1, -2, 2))
    (square,) = zone.outline()
    assert [zone.clearance(tuple(corner)) for corner in square] == pytest.approx([0] * 5)
    assert np.linalg.norm(np.diff(square, axis=0), axis=1) == pytest.approx([10] * 4)
    assert square[:4].mean(axis=0) == pytest.approx([1, 2, 3])
    assert zone.clearance((2, 0, 5)) == pytest.approx(3)


@pytest.mark.parametrize("radii", [(3, 1.5), (0.02, 0.05), (12, 0.5)])
def test_the_distance_to_an_ellipse_is_that_to_a_dense_sample_of_it(radii):
    angles, zone = np.linspace(0, math.tau, 20_000), Ellipsoid((5, -7), radii)
    surface = radii * np.transpose([np.cos(angles), np.sin(angles)])
    for unit in [(0, 0), (0.3, 0), (0, -0.3), (2, 0), *POINTS[::6, :2] / 2]:
        distance = np.hypot(*(surface - np.multiply(unit, radii)).T).min()
        depth = zone.clearance((*(np.multiply(unit, radii) + np.array((5, -7))), 9))
        assert depth == pytest.approx(math.copysign(distance, 1 - math.hypot(*unit)), rel=5e-3)


def test_the_centre_of_a_sphere_still_has_a_plane():
    (plane,) = Sphere((1, 2, 3), 2).boundaries((1, 2, 3))
    assert (plane.clearance, math.hypot(*plane.normal)) == (2, 1)


def test_a_probe_adds_the_tangent_of_the_bend_that_it_is_nearest_to():
    for zone in (Sphere((0, 0), 5), Cylinder((0, 0), 5)):
        nearest, ahead = zone.boundaries((0, 4, 0), [(4, 3, 0), (0, 4.5, 0)])
        assert (nearest.clearance, *nearest.normal) == pytest.approx((1, 0, 1, 0))
        assert (ahead.clearance, *ahead.normal) == pytest.approx((5 - 0.6 * 4, 0.8, 0.6, 0))


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("radius", [0.8, 2.0, 300.0])
def test_a_level_set_of_a_sphere_is_that_sphere_however_h_is_bent(dimensions, radius):
    zone = LevelSet(
        lambda p: math.atan(3 * (1 - p @ p / radius**2)),
        lambda p: -6 * p / radius**2 / (1 + 9 * (1 - p @ p / radius**2) ** 2),
        dimensions=dimensions,
    )
    for point in POINTS[::6] * radius / 2:
        offset = point * (np.arange(3) < dimensions)
        (plane,), distance = zone.boundaries(tuple(point)), np.linalg.norm(offset)
        assert plane.clearance == pytest.approx(radius - distance, abs=1e-6)
        assert plane.normal == pytest.approx(offset / distance)
    assert zone.clearance((0, 0, 0)) == pytest.approx(radius)


def test_a_plane_moves_with_the_point_of_view():
    plane = Boundary(5.0, (0.48, -0.64, 0.6), "slope")
    seen = plane.moved((1, 2, 3), np.add((1 + 4, 2 + 3, 3), 2 * np.array(plane.normal)))
    assert seen == (pytest.approx(3), plane.normal, "slope")


@pytest.mark.parametrize(("degrees", "floor"), [(0, True), (25, True), (27, False), (180, False)])
def test_only_a_gentle_slope_is_a_floor(degrees, floor):
    slope = math.radians(degrees)
    assert Boundary(1.0, (math.sin(slope), 0, -math.cos(slope)), "ground").is_floor == floor


@pytest.mark.parametrize(
    ("build", "problem"),
    [
        (lambda: Box((), ()), "min needs 1 or 2 or 3 numbers, not 0"),
        (lambda: Box((0,) * 4, (1,) * 4), "min needs"),
        (lambda: Box((0, 2), (1, 1)), "max must exceed"),
        (lambda: Box((0,), (1.00001e7,)), "max must be finite and within"),
        (lambda: HalfSpace((0,) * 4, (1,) * 4), "point needs 1 or 2 or 3"),
        (lambda: Ellipsoid((0,), (1,)), "center needs 2 or 3"),
        (lambda: Ellipsoid((0, 0), (1, 0)), "radii must be positive"),
        (lambda: Sphere((0, 0), 2e7), "radius must be positive and at most"),
        (lambda: Cylinder((0, 0, 0), 1), "center needs 2 numbers"),
        (lambda: Cylinder((0, 0), 1, 2, 2), "z_max must exceed"),
        (lambda: LevelSet(sum, abs, dimensions=0), "dimensions must be"),
        (lambda: LevelSet(sum, abs, dimensions=4), "dimensions must be"),
        (lambda: LevelSet(sum, lambda p: p[:2]).clearance((1, 2, 3)), "no gradient"),
        (lambda: LevelSet(sum, lambda p: [*p, 1]).clearance((1, 2, 3)), "no gradient"),
        (lambda: LevelSet(lambda p: math.nan, abs).clearance((1, 2, 3)), "no finite h"),
    ],
)
def test_a_refusal_says_what_is_wrong(build, problem):
    with pytest.raises(FenceError, match=problem):
        build()


def test_zones_from_a_micrometre_to_ten_thousand_kilometres_are_accepted():
    assert [Sphere((-1e7, 0), r).clearance((-1e7, 0, 0)) for r in (1e-6, 1e7)] == [1e-6, 1e7]
    assert HalfSpace((0,), (1e-6,)).clearance((2, 0, 0)) == 2


def test_an_interval_is_drawn_as_a_strip_to_both_sides_of_its_axis():
    (line,) = Box((-1.5,), (2,)).outline()
    assert line[:, 1].max() == -line[:, 1].min() > 0
