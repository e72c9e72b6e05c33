"""What the prior, a sample, the envelope and an estimate each say about ``[f | g]``."""

import math
from dataclasses import replace

import numpy as np
import pytest

from safe_barrier_ros.api import Prior, Sample, approximate
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.learning.paper.envelope import Envelope
from safe_barrier_ros.learning.paper.samples import Samples
from safe_barrier_ros.learning.prior import term_name

PRIOR = Prior(
    1,
    2,
    f_lipschitz=2.0,
    g_lipschitz=[[0.5, 3.0]],
    f_range=(-9, 5),
    g_range=([[0.25, -8]], [[4, -2]]),
    g_depends=[[[True, False], [False, True]]],
    noise=0.1,
)


def test_each_term_varies_with_the_distance_in_the_variables_that_it_depends_on():
    assert PRIOR.variation(np.array([[3.0, -4.0]])).tolist() == [[[2 * 5, 0.5 * 3, 3 * 4]]]


def test_a_term_of_known_sign_is_guessed_as_its_geometric_mean_and_any_other_as_its_middle():
    assert PRIOR.guess().tolist() == [[-2, 1, -4]]
    prior = Prior(1, 1, f_lipschitz=0, g_lipschitz=0, f_range=(0, 3), g_range=(0.1, 0.4))
    assert prior.guess()[0] == pytest.approx([1.5, 0.2])


def test_by_default_the_prior_is_the_papers():
    prior = Prior(12, 12, f_lipschitz=1, g_lipschitz=1)
    assert (prior.lower == -100).all() and (prior.upper == 100).all()
    assert prior.depends.all() and not prior.noise.any()


def test_terms_are_named_by_their_place_in_f_or_in_g():
    assert [term_name(2, column) for column in (0, 1, 3)] == ["f[2]", "g[2,0]", "g[2,2]"]


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        *(({size: value}, "from 1 to 12") for size in "nm" for value in (0, 13)),
        ({"g_range": ([[0, 2]], 1)}, r"range of g\[0,1\] ends below"),
        ({"f_lipschitz": [0, -0.1]}, r"bound of f\[1\] is negative"),
        ({"noise": [0, -0.1]}, "noise must not be negative"),
        ({"f_range": (0, math.inf)}, "f_range must be finite"),
        ({"g_lipschitz": [1, 2, 3]}, r"g_lipschitz must have shape \(2, 2\)"),
    ],
)
def test_an_impossible_prior_is_refused_by_name(changes, problem):
    with pytest.raises(ValueError, match=problem):
        Prior(**{"n": 2, "m": 2, "f_lipschitz": 0, "g_lipschitz": 0} | changes)


def test_the_slack_of_a_sample_is_the_worst_that_its_errors_can_do_together():
    sample = Sample([1, 2], [0.5], [2.0, -1.0], state_error=[0.3, 0.4], input_error=[0.25, -0.5])
    magnitude, moved = np.array([[9.0, 4.0, 8.0]]), np.array([2 * 0.5, 0.5 * 0.3, 3 * 0.4])
    worst = (magnitude + moved) @ (1, 2.25, 1.5) - magnitude @ (1, 2, 1)
    assert Samples.of(PRIOR, sample).slack(magnitude).item() == pytest.approx(0.1 + worst.item())
    assert Samples.of(PRIOR, Sample([1, 2], [0.5], [2, -1])).slack(magnitude).item() == 0.1
    assert Samples.of(PRIOR, sample).extra_slack(moved[None, None]).item() == moved @ (1, 2, 1)


@pytest.mark.parametrize(
    "change",
    [
        {"state": 0.0},
        {"acceleration": 0.0},
        {"input": 0.0},
        {"state_error": [0.1]},
        {"input_error": [0, 0, 0]},
        {"state": [0, 2e9]},
    ],
    ids=str,
)
def test_only_the_errors_of_a_sample_may_be_one_number_for_all(change):
    good = Sample([1, 2], [0.5], [2, -1e9], state_error=0.1, input_error=0.2)
    assert len(Samples.of(PRIOR, good)) == 1
    with pytest.raises(ValueError, match=f"^{next(iter(change))} must"):
        Samples.of(PRIOR, replace(good, **change))


def test_the_envelope_lies_between_the_tightest_cones_and_within_the_prior():
    lower, upper = np.array([[[[-1, 1, -5]], [[0, 2, -4]]], [[[1, 2, -4]], [[4, 3.9, -3]]]], float)
    envelope = Envelope(PRIOR, np.array([[0.0, 0.0], [4.0, 0.0]]), lower, upper)
    expected = np.array([[[-2, 1.5, -4]], [[5, 3.5, -4]]])
    assert np.array(envelope.bounds([3, 0])) == pytest.approx(expected)
    assert np.array_equal(envelope.bounds([99, 99]), (PRIOR.lower, PRIOR.upper))
    assert envelope.blend([3, 0]) == pytest.approx(expected.mean(axis=0))
    assert envelope.blend([3, 0], 1) == pytest.approx(expected[0])
    for theta in (-0.1, 1.1):
        with pytest.raises(ValueError, match="theta"):
            envelope.blend([3, 0], theta)


def test_before_any_data_the_estimate_is_the_guess_within_the_prior_at_every_state():
    estimate = Estimate.from_prior(PRIOR)
    for terms in (estimate.at(), estimate.at([5, -7])):
        assert (terms.f_hat.tolist(), terms.g_hat.tolist()) == ([-2], [[1, -4]])
        assert (terms.g_lower.tolist(), terms.g_upper.tolist()) == ([[0.25, -8]], [[4, -2]])
    assert (estimate.outliers, estimate.changes, estimate.feedback_lag) == (0, 0, 0)
    assert estimate.selection is estimate.models is None
    assert np.array_equal(approximate(PRIOR, []).bounds([0, 0]), (PRIOR.lower, PRIOR.upper))


def test_an_estimate_follows_its_slopes_from_the_anchor_as_far_as_its_bounds():
    slopes = np.array([[[1.0, 2.0], [0.5, 0.0], [0.0, 3.0]]])
    estimate = replace(Estimate.from_prior(PRIOR), anchor=np.array([1.0, 2.0]), slopes=slopes)
    assert estimate.at().value.tolist() == [[-2, 1, -4]]
    assert estimate.at([3, 3]).value.tolist() == [[2, 2, -2]]
    assert replace(estimate, theta=0.5).at([3, 3]).value.tolist() == [[-2, 2.125, -5]]


def test_the_spread_of_an_input_counts_where_g_varies_and_an_extra_error_counts_in_full():
    sample = Sample([1, 2], [0.5], [0, 0], [0.3, 0.4], 0, [2.0, 0.5], acceleration_error=0.07)
    slack = Samples.of(PRIOR, sample).slack(np.full((1, 3), 9.0)).item()
    assert slack == pytest.approx(0.1 + 0.07 + 2 * 0.5 + 0.5 * 0.3 * 2.0 + 3 * 0.4 * 0.5)


def test_the_implied_samples_admit_just_the_terms_that_the_side_information_does():
    side = {"f_at_rest": ([-1, -9, -9], [3, 9, 9]), "g_imbalance": [0.2, 0.5, 1.5]}
    implied = Samples.side_information(
        Prior(3, 2, f_lipschitz=0, g_lipschitz=0, **side), with_imbalance=True
    )
    for terms in np.random.default_rng(0).uniform(-3, 6, (100, 3, 3)):
        f, a, b = terms.T
        misses = np.abs(implied.accelerations - implied.regressors @ terms.T)
        alike = np.abs(a - b) <= side["g_imbalance"] * (np.abs(a) + np.abs(b))
        admitted = alike & (side["f_at_rest"][0] <= f) & (f <= side["f_at_rest"][1])
        assert (misses <= implied.slack(np.abs(terms))).all(axis=0).tolist() == admitted.tolist()
    assert implied.moved_to(np.arange(6.0)).states[:2].tolist() == [[0, 1, 2, 0, 0, 0], [*range(6)]]


def test_side_information_may_be_exact_but_not_impossible():
    sizes = {"n": 2, "m": 2, "f_lipschitz": 0, "g_lipschitz": 0}
    implied = Samples.side_information(
        Prior(**sizes, f_at_rest=([1, 2], [1, 2]), g_imbalance=0), True
    )
    assert implied.accelerations.tolist() == [[1, 2], [0, 0]]
    assert not implied.slack(np.ones((2, 3))).any()
    assert implied.states.tolist() == [[0] * 4] * 2
    with pytest.raises(ValueError, match="f at rest ends below"):
        Prior(**sizes, f_at_rest=([1, 2], [1, 1.9]))
    with pytest.raises(ValueError, match="g_imbalance must not be negative"):
        Prior(**sizes, g_imbalance=[0.1, -0.1])
