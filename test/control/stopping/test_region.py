import math
from itertools import product

import numpy as np
import pytest

from safe_barrier_ros.control.stopping.region import StopRegion, directions
from safe_barrier_ros.fence.zone import Boundary


@pytest.mark.parametrize("models", [slice(None), slice(1, 3)])
def test_the_reach_is_that_of_any_level_point_with_any_vertical_one_and_a_gust(models):
    random = np.random.default_rng(0)
    x, y, z = random.normal(size=(3, 5, 4))
    region = StopRegion.around(list(np.stack([x + 1j * y, z], axis=1)), (0.3, 0.7)).of(models)
    normals = random.normal(size=(6, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    gusts = 0.3 * np.exp(1j * np.linspace(0, math.tau, 200))
    level = ((x + 1j * y)[:, models].reshape(-1, 1) + gusts).ravel()
    heights = [z[:, models].min() - 0.7, z[:, models].max() + 0.7]
    points = np.array([(p.real, p.imag, height) for p, height in product(level, heights)])
    walls = [Boundary(1.0, tuple(normal), "wall") for normal in normals]
    assert region.reaches(directions(walls)) == pytest.approx((points @ normals.T).max(0), abs=1e-3)
    assert region.reaches(directions([])) == []
    each = [region.each_reach(tuple(normal)).max() for normal in normals]
    assert each == pytest.approx(region.reaches(normals))


def test_each_level_model_reaches_as_far_as_it_does_with_each_vertical_one():
    points = [np.array([[5j, 10j], [-5, 0]]), np.array([[0, 99], [0, -15]])]
    reaches = StopRegion.around(points, (1.0, 2.0)).each_reach((0.0, 0.6, -0.8))
    assert reaches == pytest.approx(np.array([[3 + 4, 3 + 12], [6 + 4, 6 + 12]]) + 0.6 + 1.6)


def test_the_longest_stop_joins_the_furthest_level_point_to_the_furthest_vertical_one():
    points = [np.array([[1, -3 + 4j], [2, 0]]), np.array([[4j, 0], [1, -12]])]
    region = StopRegion.around(points, (0.25, 0.5))
    assert region.furthest() == (-3, 4, -12)
    assert region.length() == 13.5
