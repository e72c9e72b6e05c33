from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linprog, nnls

from safe_barrier_ros.api import INVERSE, LOGARITHMIC, BarrierTerm, Box, Fence, Prior
from safe_barrier_ros.control.law import Tuning
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.paper.controller import correction
from safe_barrier_ros.control.projection import project
from safe_barrier_ros.control.stopping.braking import BrakingCurve
from safe_barrier_ros.control.stopping.direct import DirectLaw

both_barriers = pytest.mark.parametrize("barrier", [INVERSE, LOGARITHMIC], ids=["1/h", "log"])


@both_barriers
def test_the_derivatives_belong_to_the_barrier(barrier):
    for function, derivative in (
        (barrier.value, barrier.slope),
        (barrier.slope, barrier.curvature),
    ):
        assert (function(0.300001) - function(0.299999)) / 2e-6 == pytest.approx(derivative(0.3))


@both_barriers
@pytest.mark.parametrize("predicted", [-1e6, -3.0, 0.0, 1e-9, 0.2, 0.499])
def test_the_implicit_step_has_a_positive_root(barrier, predicted):
    term = BarrierTerm(0.01, 0.5, barrier)
    h = term.step(predicted, 0.1)
    assert h > 0
    assert h - 0.1 * term.rate(h) == pytest.approx(predicted, rel=1e-6, abs=1e-8)


def test_the_implicit_step_does_nothing_outside_the_band():
    assert BarrierTerm(0.01, 0.5).step(0.7, 0.1) == 0.7


@both_barriers
def test_the_default_law_tends_to_the_papers_as_the_step_shrinks(barrier):
    g, term = np.array([[2.0, -0.5]]), BarrierTerm(0.3, 1.0, barrier)
    prior = Prior(1, 2, f_lipschitz=0, g_lipschitz=0, f_range=(0, 0), g_range=(g, g))
    h_v = BrakingCurve(3.0, 0.2, 1.0, 0.5, term).allowed_speed(0.5) - 0.9
    expected = np.array([1.0, 0.2]) + correction(term.rate(h_v), np.array([-1.0]), g)
    misses = []
    for horizon in (1e-1, 1e-2, 1e-3, 1e-4):
        tuning = Tuning(3.0, 0.2, horizon, 0.5, 0.0, 1.0, 0.0, term)
        law = DirectLaw(Fence([Box([-50], [1])]), prior, Limits([-1e6] * 2, [1e6] * 2), tuning)
        misses.append(np.linalg.norm(law.filter(0.0, [0.5], [0.9], [1.0, 0.2]).command - expected))
    assert all(later < earlier / 3 for earlier, later in pairwise(misses))
    assert misses[-1] < 0.01 * np.linalg.norm(expected - [1.0, 0.2])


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
