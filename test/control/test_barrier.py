import math
from itertools import pairwise

import numpy as np
import pytest
from known_models import tuning

from safe_barrier_ros.api import INVERSE, LOGARITHMIC, BarrierTerm, Box, Fence, Prior
from safe_barrier_ros.control.barrier import switching
from safe_barrier_ros.control.braking_curve.curve import BrakingCurve
from safe_barrier_ros.control.braking_curve.direct import DirectLaw
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.paper.controller import correction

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


@both_barriers
def test_the_implicit_step_finds_its_root_at_every_scale(barrier):
    for gain, band, horizon, depth in 10 ** np.random.default_rng(0).uniform(-4, 3, (300, 4)):
        term, predicted = BarrierTerm(gain, band, barrier), band - depth
        h = term.step(predicted, horizon)
        below, above = (x - horizon * term.rate(x) for x in (h * (1 - 1e-8), h * (1 + 1e-8)))
        assert below < predicted < above


@pytest.mark.parametrize("predicted", [0.5, 0.7])
def test_the_implicit_step_does_nothing_outside_the_band(predicted):
    assert BarrierTerm(0.01, 0.5).step(predicted, 0.1) == predicted


def test_the_switch_falls_from_one_at_the_wall_to_zero_at_the_band():
    assert [switching(h, 0.8) for h in (-3, 0, 0.2, 0.8, 5)] == [1, 1, 0.75, 0, 0]


@pytest.mark.parametrize("bad", [0.0, -0.5, math.inf, math.nan])
def test_a_gain_or_a_band_that_is_not_a_positive_number_is_refused(bad):
    for arguments in ((bad, 0.5), (0.5, bad)):
        with pytest.raises(ValueError, match="must be positive"):
            BarrierTerm(*arguments)


@both_barriers
def test_the_default_law_tends_to_the_papers_as_the_step_shrinks(barrier):
    g, term = np.array([[2.0, -0.5]]), BarrierTerm(0.3, 1.0, barrier)
    prior = Prior(1, 2, f_lipschitz=0, g_lipschitz=0, f_range=(0, 0), g_range=(g, g))
    h_v = BrakingCurve(3.0, 0.2, 1.0, 0.5, term).allowed_speed(0.5) - 0.9
    expected = np.array([1.0, 0.2]) + correction(term.rate(h_v), np.array([-1.0]), g)
    misses = []
    for horizon in (1e-1, 1e-2, 1e-3, 1e-4):
        tuned = tuning(braking=3.0, lag=0.2, horizon=horizon, term=term)
        law = DirectLaw(Fence([Box([-50], [1])]), prior, Limits([-1e6] * 2, [1e6] * 2), tuned)
        misses.append(np.linalg.norm(law.filter(0.0, [0.5], [0.9], [1.0, 0.2]).command - expected))
    assert all(later < earlier / 3 for earlier, later in pairwise(misses))
    assert misses[-1] < 0.01 * np.linalg.norm(expected - [1.0, 0.2])
