import numpy as np
import pytest
from scipy.optimize import linprog, nnls

from safe_barrier_ros.control.projection import project


@pytest.mark.parametrize("seed", range(60))
def test_the_projection_is_the_nearest_point_or_reports_a_shortfall(seed):
    random = np.random.default_rng(seed)
    size, count = random.integers(1, 5), random.integers(1, 7)
    normals = random.normal(size=(count, size))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    limits, point = random.uniform(-0.6, 1, count), 2 * random.normal(size=size)
    constraints = list(zip(normals.tolist(), limits.tolist(), strict=True))
    found, shortfall = project(point.tolist(), constraints, [-1] * size, [1] * size)
    assert np.abs(found).max() <= 1
    feasible = linprog(np.zeros(size), normals, limits, bounds=(-1, 1)).status == 0
    assert feasible == (shortfall == 0)
    if feasible:
        rows = np.vstack([normals, np.eye(size), -np.eye(size)])
        excess = rows @ found - np.append(limits, [1] * 2 * size)
        assert excess.max() < 1e-8
        assert nnls((rows.T * (excess > -1e-7)), point - found)[1] < 1e-7


@pytest.mark.parametrize("size", [2, 3, 5])
def test_in_a_crowded_corner_the_projection_meets_the_conditions_for_an_optimum(size):
    random = np.random.default_rng(size)
    for _ in range(80):
        normals = random.normal(size=(12, size)) + 1.5 * np.eye(size)[0]
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        limits, point = random.uniform(0, 0.5, 12), random.normal(size=size) * 4 + 3
        constraints = list(zip(normals.tolist(), limits.tolist(), strict=True))
        found, shortfall = project(point.tolist(), constraints, [-0.5] * size, [2] * size)
        rows = np.vstack([normals, np.eye(size), -np.eye(size)])
        excess = rows @ found - np.append(limits, [2] * size + [0.5] * size)
        assert shortfall == 0 and excess.max() < 1e-8
        assert nnls((rows.T * (excess > -1e-7)), point - found)[1] < 1e-7


def test_a_wall_beyond_the_limits_gets_all_that_they_allow_and_costs_the_others_nothing():
    walls = [((0.6, -0.8, 0.0), -9.0), ((0.0, 0.0, 1.0), 0.25)]
    found, shortfall = project((0.5, 0.0, 0.9), walls, (-2, -1, -1), (1, 3, 1))
    assert found == pytest.approx([-2, 3, 0.25], abs=1e-5)
    assert shortfall == pytest.approx(9 - 0.6 * 2 - 0.8 * 3, abs=1e-5)


@pytest.mark.parametrize("start", [-7.0, 0.1, 0.9, 2.0])
def test_walls_that_contradict_each_other_are_missed_alike(start):
    walls = [((1.0, 0.0), -0.3), ((-1.0, 0.0), -0.7)]
    found, shortfall = project((start, 0.4), walls, (-2, -2), (2, 2))
    assert found == pytest.approx([0.2, 0.4], abs=3e-3)
    assert shortfall == pytest.approx(0.5, abs=3e-3)
