"""One sample with an uncertain input, against a linear programme for each end of each term."""

import numpy as np
import pytest
from scipy.optimize import linprog

from safe_barrier_ros.api import Prior, Sample
from safe_barrier_ros.learning.paper.contraction import contract_signed
from safe_barrier_ros.learning.paper.samples import Samples


def contracted(lower, upper, acceleration, command, error, noise):
    prior = Prior(len(lower), len(command), f_lipschitz=0, g_lipschitz=0, noise=noise)
    sample = Sample(np.zeros(2 * prior.n), acceleration, command, input_error=error)
    return np.array(contract_signed(np.array(lower), np.array(upper), Samples.of(prior, sample)))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("least", [0.0, 0.1])
def test_a_gain_of_known_sign_is_bounded_by_the_ratios_however_wide_its_prior(sign, least):
    # 6 ± 0.5 m/s² answered an input of 2 ± 0.5.
    low, high = sorted((sign * least, sign * 100.0))
    found = contracted([[0.0, low]], [[0.0, high]], [6.0 * sign], [2.0], [0.5], 0.5)
    assert found[:, 0, 1] == pytest.approx(sorted((sign * 5.5 / 2.5, sign * 6.5 / 1.5)))


def test_a_gain_of_unknown_sign_weighs_the_error_with_its_largest_size():
    found = contracted([[0.0, -8.0]], [[0.0, 7.0]], [6.0], [2.0], [0.25], 0.5)
    assert found[:, 0, 1] == pytest.approx([(5.5 - 8 * 0.25) / 2, (6.5 + 8 * 0.25) / 2])


@pytest.mark.parametrize("seed", range(6))
def test_the_intervals_keep_the_truth_and_are_as_tight_as_each_side_allows(seed):
    random = np.random.default_rng(seed)
    signs = random.choice([-1, 1], (2, 3))
    sizes = random.uniform(0.1, 0.6, (2, 3)) * np.array([1, 2, 4])[:, None, None]
    (lower, truth, upper), error = np.sort(signs * sizes, axis=0), np.array([0, 0.3, 0.1])
    regressor = np.array([1, *random.choice([-1, 1], 2) * (6, 1)])
    measured = truth @ (regressor + error * random.uniform(-1, 1, 3))
    low, high = contracted(lower, upper, measured, regressor[1:], error[1:], 0.05)
    assert (low <= truth).all() and (truth <= high).all()
    for row, (sign, a) in enumerate(zip(signs, measured, strict=True)):
        sides = (-regressor - sign * error, 0.05 - a), (regressor - sign * error, 0.05 + a)
        box = np.transpose([lower[row], upper[row]])
        ends = [
            max(linprog(aim, [normal], [limit], bounds=box).fun for normal, limit in sides)
            for aim in (*np.eye(3), *-np.eye(3))
        ]
        assert [*low[row], *-high[row]] == pytest.approx(ends, abs=1e-6)
