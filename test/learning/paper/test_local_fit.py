import numpy as np
import pytest

from safe_barrier_ros.api import Prior, Sample
from safe_barrier_ros.learning.paper.fit import local_fit
from safe_barrier_ros.learning.paper.samples import Samples

ANCHOR = np.array([3.0, -2.0])


def fitted(prior, samples):
    stacked = sum((Samples.of(prior, sample) for sample in samples), Samples.empty(prior))
    return local_fit(prior, stacked, ANCHOR, np.full((1, 2), 4.0))


def test_exact_samples_of_linear_terms_give_their_values_and_their_slopes():
    random = np.random.default_rng(0)
    prior = Prior(1, 1, f_lipschitz=3, g_lipschitz=2, g_range=(0.5, 9), g_depends=[[[True, False]]])
    value, slopes = np.array([[-1.0, 2.5]]), np.array([[[0.5, -1.5], [0.8, 0.0]]])
    samples = [
        Sample(ANCHOR + offset, (value + slopes @ offset) @ (1, u), [u])
        for *offset, u in random.normal(size=(60, 3)) * (0.1, 0.1, 1)
    ]
    found_value, found_slopes = fitted(prior, samples)
    assert found_value == pytest.approx(value, abs=1e-3)
    assert found_slopes == pytest.approx(slopes, abs=5e-3)


def test_the_fit_is_the_mean_of_the_posterior_in_which_each_bound_is_two_deviations():
    random = np.random.default_rng(0)
    prior = Prior(1, 1, f_lipschitz=3, g_lipschitz=2, f_range=(-5, 3), g_range=(1, 4), noise=0.6)
    offsets, (inputs, measured) = random.normal(size=(5, 2)), random.normal(size=(2, 5)) * 2
    rows = zip(offsets, measured, inputs, strict=True)
    value, slopes = fitted(prior, [Sample(ANCHOR + x, [a], [u], 0, 0.1) for x, a, u in rows])
    # The unknowns are f and its two slopes, then g and its. A line misses a tenth of the variation.
    mean, covariance = np.array([-1, 0, 0, 2, 0, 0]), np.diag([2, 3, 3, 0.75, 2, 2]) ** 2
    local = np.column_stack([np.ones(5), offsets])
    design = np.hstack([local, inputs[:, None] * local])
    deviations = (0.6 + 4 * 0.1) / 2 + 0.1 * np.hypot(*offsets.T) * (3 + 2 * np.abs(inputs))
    spread = design @ covariance @ design.T + np.diag(deviations**2)
    posterior = mean + covariance @ design.T @ np.linalg.solve(spread, measured - design @ mean)
    assert np.dstack([value, slopes]).ravel() == pytest.approx(posterior)


@pytest.mark.parametrize("f_range", [(-9, 9), (1, 1)])
def test_samples_with_no_error_at_all_are_met(f_range):
    prior = Prior(1, 1, f_lipschitz=0, g_lipschitz=0, f_range=f_range)
    value, _ = fitted(prior, [Sample(ANCHOR, [1 + 3 * u], [u]) for u in (0, 2, 2)])
    assert value[0] == pytest.approx([1, 3])
