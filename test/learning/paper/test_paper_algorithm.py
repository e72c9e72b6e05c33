import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import linprog

from safe_barrier_ros.api import ContradictionError, Prior, Reach, Sample, approximate, contract
from safe_barrier_ros.learning.paper.polytope import hull
from safe_barrier_ros.offline.reproduction import paper_prior
from trials.learning_runs import planar_samples
from trials.plants.random_plant import RandomPlant


def linprog_hull(regressors, centres, slack, lower, upper):
    limits = {
        "A_ub": np.vstack([regressors, -regressors]),
        "b_ub": np.concatenate([centres + slack, slack - centres]),
        "bounds": list(zip(lower, upper, strict=True)),
        "method": "highs",
    }
    return [[s * linprog(s * c, **limits).fun for c in np.eye(len(lower))] for s in (1, -1)]


def random_row(random, samples):
    size = random.integers(2, 6)
    truth = random.uniform(-3, 3, size)
    regressors = random.normal(size=(samples, size)) * (random.random((samples, size)) < 0.8)
    regressors[:, 0] = 1
    slack = random.uniform(0, 0.3, samples)
    centres = regressors @ truth + slack * random.uniform(-1, 1, samples)
    return (
        regressors,
        centres,
        slack,
        truth - random.uniform(0, 5, size),
        truth + random.uniform(0, 5, size),
    )


@pytest.mark.parametrize("seed", range(25))
def test_the_contraction_equals_a_linprog_hull(seed):
    regressors, centres, slack, lower, upper = row = random_row(np.random.default_rng(seed), 1)
    found = contract(lower[None], upper[None], regressors[0], centres, slack)
    np.testing.assert_allclose(np.concatenate(found), linprog_hull(*row), atol=1e-7)


@pytest.mark.parametrize("seed", range(25))
def test_the_joint_hull_equals_a_linprog_hull(seed):
    regressors, centres, slack, lower, upper = row = random_row(np.random.default_rng(seed), 30)
    found = hull(regressors, centres[:, None], slack[:, None], lower[None], upper[None])
    np.testing.assert_allclose(np.concatenate(found), linprog_hull(*row), atol=1e-6)


def test_algorithm_1_matches_the_published_reference_values():
    samples = planar_samples()
    lower, upper = approximate(paper_prior(), samples).bounds(samples[-1].state)
    expected_lower = [[-18.306, -27.934], [-18.138, -28.443], [-26.350, -19.542]]
    expected_upper = [[18.017, 29.004], [18.184, 28.496], [9.650, 36.327]]
    np.testing.assert_allclose(lower[:, 1:], expected_lower, atol=0.02)
    np.testing.assert_allclose(upper[:, 1:], expected_upper, atol=0.02)


def test_the_envelope_widens_at_the_lipschitz_rate_and_theta_blends_it():
    prior = Prior(1, 1, f_lipschitz=2, g_lipschitz=0, f_depends=[[True, False]])
    envelope = approximate(prior, [Sample([0, 0], [3], [0])])
    lower, upper = envelope.bounds([0.5, 7.0])
    assert (lower[0, 0], upper[0, 0]) == pytest.approx((2, 4))
    assert envelope.blend([0.5, 7.0], theta=0.25)[0, 0] == pytest.approx(3.5)


def test_contradictory_samples_name_their_row():
    prior = Prior(2, 1, f_lipschitz=0, g_lipschitz=0)
    with pytest.raises(ContradictionError, match=r"rows \[1\]"):
        approximate(prior, [Sample([0] * 4, [1, 1], [0]), Sample([0] * 4, [1, 2], [0])])


def learned_reach(seed):
    random = np.random.default_rng(seed)
    plant, state = RandomPlant(random, 2, 2, 0.0), random.normal(size=4)
    commands = [np.zeros(2), *np.eye(2)]
    envelope = approximate(plant.prior, [plant.sample(state + 0.01, u) for u in commands])
    return plant, state, envelope, Reach(envelope, state, [-1, -1], [1, 1])


@pytest.mark.parametrize("seed", range(10))
def test_the_next_state_and_the_error_of_g_hat_stay_within_their_bounds(seed):
    plant, state, envelope, reach = learned_reach(seed)
    period = 0.3 * reach.period_limit

    def rate(time, x):
        return [*x[2:], *plant.terms(x) @ (1, np.sin(300 * time), (-1) ** seed)]

    reached = solve_ivp(rate, (0, period), state, rtol=1e-9, atol=1e-12).y[:, -1]
    lower, upper = reach.next_state(period)
    assert (lower <= reached).all() and (reached <= upper).all()
    error = np.abs(envelope.blend(reached, 0.0) - plant.terms(reached))[:, 1:]
    assert (error <= reach.g_error(period)).all()


def test_the_longest_period_just_meets_the_error_or_there_is_none():
    reach = learned_reach(0)[-1]
    least = reach.g_error(0.0).max()
    assert reach.g_error(reach.longest_period(2 * least)).max() == pytest.approx(2 * least)
    assert reach.longest_period(0.9 * least) is None
    with pytest.raises(ValueError, match="period"):
        reach.next_state(reach.period_limit)
