from itertools import pairwise

import numpy as np
import pytest

from safe_barrier_ros.api import Adaptation, ErrorBarrier
from safe_barrier_ros.control.paper.ellipsoid import nested

PARENT = ErrorBarrier([[0.5, 0.2], [0.2, 1.5]], center=[0.3, -0.4], peak=2.5)


def at(barrier, unit):
    """Return the points that are `unit` where the barrier is the unit ball."""
    return barrier.center + np.linalg.solve(barrier.whitening, np.transpose(unit)).T


def circle(count):
    angles = np.linspace(0, 2 * np.pi, count)
    return np.transpose([np.cos(angles), np.sin(angles)])


def test_the_gradient_is_that_of_the_value():
    error = np.array([0.7, 0.1])
    slopes = [(PARENT.value(error + d) - PARENT.value(error - d)) / 2e-3 for d in 1e-3 * np.eye(2)]
    assert PARENT.gradient(error) == pytest.approx(slopes)
    assert PARENT.value(PARENT.center) == 2.5
    assert ErrorBarrier(np.eye(2)).value(error) == pytest.approx(1 - 0.5)
    assert ErrorBarrier.ball(2, 3.0).value(error) == pytest.approx(9 - 0.5)


@pytest.mark.parametrize(
    ("shape", "peak", "problem"),
    [
        ([[1, 0.5], [0, 1]], 1, "symmetric"),
        ([1, 1], 1, "symmetric"),
        (np.ones((2, 2, 2)), 1, "symmetric"),
        (np.eye(2), 0, "peak"),
        (np.eye(2), -0.5, "peak"),
        ([[1, 2], [2, 1]], 1, "positive definite"),
    ],
)
def test_what_is_no_ellipsoid_is_refused(shape, peak, problem):
    with pytest.raises(ValueError, match=problem):
        ErrorBarrier(shape, peak=peak)


@pytest.mark.parametrize("seed", range(8))
def test_containment_is_exact_to_a_thousandth(seed):
    random = np.random.default_rng(seed)
    root = random.normal(size=(2, 2))
    inner = ErrorBarrier(root @ root.T + np.eye(2), random.normal(size=2) * (seed > 0))
    offsets = at(inner, circle(2000)) - PARENT.center
    tight = PARENT.shape / ((offsets @ PARENT.shape) * offsets).sum(axis=1).max()
    assert ErrorBarrier(0.999 * tight, PARENT.center).contains(inner)
    assert not ErrorBarrier(1.001 * tight, PARENT.center).contains(inner)


@pytest.mark.parametrize("authority", [0.5, 20.0])
@pytest.mark.parametrize("unit", [(0, 0), (0.3, 0.1), (-0.2, 0.85), (0.6, -0.7)])
@pytest.mark.parametrize("g", [[[1.0], [-0.4]], [[0.2, 0.1], [1.5, -1.0]]], ids=["1 input", "2"])
def test_a_nested_barrier_is_as_good_as_the_best_of_a_search_all_round(authority, unit, g):
    error, g = at(PARENT, unit), np.array(g)
    found = nested(PARENT, error, g, authority)
    assert found.authority(error, g) >= authority
    assert min(map(PARENT.value, at(found, circle(200)))) > 0
    assert found.value(error) == pytest.approx(0.75 * PARENT.peak)
    # A ball of radius r, with the error half way out, where the parent is the unit ball.
    radii, directions = np.geomspace(1e-3, 1, 700)[:, None, None], circle(360)
    inside = np.linalg.norm(unit - radii / 2 * directions, axis=2) + radii[..., 0] <= 1
    alignments = np.linalg.norm(directions @ PARENT.whitening @ g, axis=1)
    strong = PARENT.peak * alignments / radii[..., 0] >= authority
    best = (radii[..., 0] * alignments * inside * strong).max()
    square = PARENT.shape[0, 0] / found.shape[0, 0]
    assert square * found.authority(error, g) / PARENT.peak == pytest.approx(best, rel=0.015)


@pytest.mark.parametrize("radius", [0.99999, 1.0, 1.5])
def test_there_is_no_nested_barrier_at_the_edge_of_its_parent_or_beyond(radius):
    assert nested(PARENT, at(PARENT, (radius, 0)), np.eye(2), 0.1) is None


@pytest.mark.parametrize("thresholds", [(0, 1), (-0.5, 1), (1, 1), (2, 1)])
def test_thresholds_with_no_hysteresis_are_refused(thresholds):
    with pytest.raises(ValueError, match="0 < low < high"):
        Adaptation(PARENT, *thresholds)


def test_a_new_barrier_starts_with_twice_the_authority_at_which_it_was_sought():
    adaptation, g = Adaptation(PARENT, low=30.0, high=99.0), np.array([[1.0], [0.0]])
    inner = adaptation.update(PARENT.center, g)
    assert inner.authority(PARENT.center, g) == pytest.approx(60, rel=0.01)


def test_a_nested_barrier_is_void_once_the_error_has_left_it():
    ball, g = ErrorBarrier.ball(2, 1.0), np.array([[1.0], [0.0]])
    adaptation = Adaptation(ball, low=0.1, high=9.0)
    inner = adaptation.update(np.array([0.0, 0.5]), g)
    edge = np.array([np.sign(inner.center[0]), 0.0])
    assert adaptation.update(at(inner, 0.9 * edge), g) is inner
    assert adaptation.update(at(inner, 1.001 * edge), g) is ball


@pytest.mark.parametrize("n", [1, 3])
def test_rho_has_2n_plus_1_entries(n):
    assert Adaptation(ErrorBarrier.ball(n, 1.0), 0.1, 1.0).rho == [1] * (2 * n + 1)


def test_each_new_barrier_lies_inside_the_last_and_all_give_way_to_the_first_with_authority():
    adaptation, error = Adaptation(PARENT, low=0.25, high=1e3), at(PARENT, (0.3, 0.1))
    for _ in range(3):
        x, y = adaptation.barriers[-1].gradient(error)
        adaptation.update(error, np.array([[y], [-x]]) / np.hypot(x, y))
    assert [outer.contains(inner) for outer, inner in pairwise(adaptation.barriers)] == [True] * 3
    assert adaptation.update(error, 1e4 * np.eye(2)) is PARENT
