"""How the estimator tells an outlier from a change from a wrong prior, and what it keeps."""

import numpy as np
import pytest
from scipy.optimize import linprog

from safe_barrier_ros.api import ContradictionError, Estimator, Outcome, Prior, Sample, approximate
from safe_barrier_ros.learning.paper.advice import advise
from safe_barrier_ros.learning.paper.contraction import contract, fixed_point
from safe_barrier_ros.learning.paper.envelope import Envelope
from safe_barrier_ros.learning.paper.polytope import hull
from safe_barrier_ros.learning.paper.samples import Samples

both_methods = pytest.mark.parametrize("method", ["joint", "paper"])
STEADY = Prior(2, 1, f_lipschitz=0, g_lipschitz=0, noise=0.01)
LETTERS = {Outcome.LEARNED: ".", Outcome.OUTLIER: "o", Outcome.CHANGE: "C"}


def at_rest(f):
    """The second row of f is as given."""
    return Sample([0] * 4, [0, f], [0])


def outcomes(estimator, values):
    return "".join(LETTERS[estimator.update(at_rest(int(value)))] for value in values)


@both_methods
@pytest.mark.parametrize(
    ("persistence", "values", "expected"),
    [
        (3, "0000111100", "....ooC.oo"),
        (2, "0110", ".oCo"),
        (3, "0100100100100", ".o..o..o..o.."),
        (3, "0101010101", ".o.o.o.o.C"),
        (3, "010111", ".o.ooC"),
    ],
    ids=["in a row", "sooner", "one in three", "every other one", "past the threshold"],
)
def test_it_takes_two_agreements_to_clear_one_contradiction(method, persistence, values, expected):
    estimator = Estimator(STEADY, method=method, persistence=persistence)
    assert outcomes(estimator, values) == expected
    estimate = estimator.estimate()
    assert (estimate.outliers, estimate.changes) == (expected.count("o"), expected.count("C"))


@both_methods
def test_the_prior_is_doubted_after_eight_contradictions_more_than_one_change_explains(method):
    estimator = Estimator(STEADY, method=method)
    outcomes(estimator, "001" * 10)
    assert not estimator.doubts_prior() and estimator.advice() == []
    outcomes(estimator, "001")
    (advice,) = estimator.advice()
    assert str(advice) == "the noise bound of row 1 is 0.01, and 0.75 would fit"
    estimator.relearn([at_rest(5)])
    assert not estimator.doubts_prior()
    assert estimator.estimate().at().f_hat == pytest.approx([0, 5], abs=0.01)


@pytest.mark.parametrize(
    "option",
    [{"method": "best"}, {"theta": -0.1}, {"theta": 1.1}, {"capacity": 3}, {"persistence": 1}],
    ids=str,
)
def test_an_impossible_option_is_refused_by_name(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        Estimator(STEADY, **option)


@pytest.mark.parametrize(("theta", "f"), [(0, 3.01), (1, 2.99), (None, 3)])
def test_the_point_estimate_is_the_blend_that_was_asked_for_or_else_the_fit(theta, f):
    estimator = Estimator(STEADY, theta=theta, capacity=4)
    assert estimator.estimate().at().f_hat[1] == 100 * (0 if theta is None else 1 - 2 * theta)
    estimator.update(at_rest(3))
    assert estimator.estimate().at().f_hat[1] == pytest.approx(f)


def wandering(count):
    random = np.random.default_rng(0)
    prior = Prior(
        1, 1, f_lipschitz=0.8, g_lipschitz=0.3, f_range=(-6, 2), g_range=(0, 5), noise=0.1
    )
    rows = random.normal(size=(count, 3)) * (0.2, 0.2, 2)
    return prior, [Sample([x, v], [x / 2 - 3 + 2 * u], [u], 0, 0.02) for x, v, u in rows]


def test_joint_tightening_gives_the_hull_of_every_slab_carried_to_the_newest_state():
    prior, samples = wandering(8)
    estimator = Estimator(prior)
    estimator.relearn(samples[:-1])
    before = np.ravel(estimator.estimate().envelope.bounds(samples[-1].state)).reshape(2, 2)
    estimator.update(samples[-1])
    d = np.array([np.hypot(*np.subtract(s.state, samples[-1].state)) for s in samples])
    a, u = np.array([(*s.acceleration, *s.input) for s in samples]).T
    slack = 0.1 + 0.8 * d + 0.3 * d * np.abs(u) + 0.02 * (before[1, 1] + 0.3 * d)
    rows = np.column_stack([np.ones(8), u])
    slabs = np.vstack([rows, -rows]), np.append(slack + a, slack - a)
    ends = [s * linprog(s * c, *slabs, bounds=before.T).fun for s in (1, -1) for c in np.eye(2)]
    terms = estimator.estimate().at()
    assert np.append(terms.lower, terms.upper) == pytest.approx(ends)
    assert estimator.estimate().anchor.tolist() == samples[-1].state


def test_the_papers_method_online_reaches_the_fixed_point_of_algorithm_1():
    prior, samples = wandering(12)
    estimator = Estimator(prior, method="paper")
    estimator.relearn(samples)
    online, whole = estimator.estimate().envelope, approximate(prior, samples)
    assert np.array([online.lower, online.upper]) == pytest.approx(
        np.array([whole.lower, whole.upper]), abs=1e-3
    )


def test_a_sample_outside_the_prior_is_a_contradiction_by_itself():
    with pytest.raises(ContradictionError) as error:
        approximate(STEADY, [at_rest(101)])
    assert error.value.rows == [1]


@pytest.mark.parametrize("seed", range(10))
def test_a_full_memory_drops_the_old_sample_that_a_neighbour_best_stands_in_for(seed):
    random = np.random.default_rng(seed)
    g = 2.5 * np.eye(1)
    prior = Prior(
        1, 1, f_lipschitz=0.7, g_lipschitz=0, g_range=(g, g), f_depends=[[1, 0]], noise=0.2
    )
    x, v, u, errors = random.uniform(0, [[9], [99], [3], [0.2]], (4, 9))
    x[-1], u[-1] = x[-2], u[-2]
    estimator = Estimator(prior, capacity=8)
    estimator.relearn(Sample([x[i], v[i]], [2.5 * u[i]], [u[i]], 0, errors[i]) for i in range(9))
    # The distance in its effect on the acceleration, over the sample's own uncertainty.
    distances = np.hypot(0.7 * (x - x[:, None]), 2.5 * (u - u[:, None])) + np.diag([np.inf] * 9)
    dropped = (distances.min(axis=1) / (0.2 + 2.5 * errors))[:7].argmin()
    assert estimator.estimate().envelope.states[:, 1].tolist() == np.delete(v, dropped).tolist()


def test_advice_has_each_bound_that_would_fit_alone_with_headroom_and_the_mildest_first():
    prior = Prior(1, 1, f_lipschitz=0.5, g_lipschitz=0.25, g_range=(-9, 9), noise=0.1)

    def advice(jump):
        pair = Sample([0, 0], [1], [2]), Sample([1.2, 1.6], [1 + jump], [2])
        return advise(prior, Samples.of(prior, pair[0]) + Samples.of(prior, pair[1]), 0)

    # Two metres apart, the bounds explain 2 * 0.1 + 2 * 0.5 + 2 * 2 * 0.25 of the jump.
    assert advice(2.1) == []
    found = [(each.column, each.current, each.fitting / 1.5) for each in advice(3.0)]
    assert sorted(found[:2]) == [(0, 0.5, pytest.approx(0.9)), (1, 0.25, pytest.approx(0.45))]
    assert found[2:] == [(None, 0.1, pytest.approx(0.5))]


@pytest.mark.parametrize("scale", [1e-3, 1.0, 1e4])
@pytest.mark.parametrize("seed", range(8))
def test_the_hull_is_empty_in_just_the_row_whose_slabs_barely_fail_to_meet(scale, seed):
    random = np.random.default_rng(seed)
    regressors, centres = random.normal(size=(12, 3)), random.normal(size=12)
    matrix = np.column_stack([np.vstack([regressors, -regressors]), -np.ones(24)])
    least = linprog([0, 0, 0, 1], matrix, np.append(centres, -centres), bounds=(-9, 9)).fun
    slack, box = np.tile([0.999 * least, 1.001 * least], (12, 1)), np.full((2, 3), 9 * scale)
    lower, upper = hull(regressors, scale * np.tile(centres, (2, 1)).T, scale * slack, -box, box)
    assert (lower > upper).any(axis=1).tolist() == [True, False]


@pytest.mark.parametrize("sign", [1, -1])
def test_algorithm_1_goes_on_until_neither_end_of_any_interval_moves(sign):
    # f(0) is measured. That bounds f, and so g, at the next state, and so g and f at the third.
    f_range, g_range = sorted((0, sign * 90)), sorted((0, sign * 50))
    prior = Prior(1, 1, f_lipschitz=1, g_lipschitz=0, f_range=f_range, g_range=g_range)
    rows = (0, 0, 0), (1, 5, 1), (500, 45, 1)
    envelope = approximate(prior, [Sample([x, 0], [sign * a], [u]) for x, a, u in rows])
    ends = sign * np.array([envelope.lower[2, 0], envelope.upper[2, 0]])[::sign]
    assert ends == pytest.approx(np.array([[40, 4], [41, 5]]))


def test_an_input_of_zero_says_nothing_of_its_column_and_divides_nothing_by_zero():
    with np.errstate(all="raise"):
        found = contract(np.full((1, 2), -9.0), np.full((1, 2), 9.0), np.eye(2)[0], np.ones(1))
    assert np.ravel(found) == pytest.approx([1, -9, 1, 9])


def test_a_contradiction_is_found_even_in_the_last_sweep_that_is_allowed():
    samples = Samples.of(STEADY, at_rest(101))
    envelope = Envelope(STEADY, samples.states, STEADY.lower[None], STEADY.upper[None])
    with pytest.raises(ContradictionError):
        fixed_point(envelope, samples, max_sweeps=1)


@pytest.mark.parametrize(("twin", "dropped"), [(12, 12), (13, 0)])
def test_the_newest_quarter_of_the_memory_is_never_dropped(twin, dropped):
    places = [0.5, 1, *range(2, 17)]
    places[twin] = places[-1]
    estimator = Estimator(Prior(1, 1, f_lipschitz=1, g_lipschitz=0, noise=0.1), capacity=16)
    estimator.relearn(Sample([x, 1e-3 * i], [0], [0]) for i, x in enumerate(places))
    kept = estimator.estimate().envelope.states[:, 1] / 1e-3
    assert kept == pytest.approx(np.delete(range(17), dropped))


def test_a_sample_is_kept_for_the_input_that_any_row_feels():
    g = np.array([[0.1, 5.0], [0.1, 0.0], [0.0, 0.0]])
    prior = Prior(3, 2, f_lipschitz=0, g_lipschitz=0, f_range=(0, 0), g_range=(g, g), noise=0.1)
    inputs = np.array([(0, 0), (0, 1), (0, 3), (9, 3), (90, 9)])
    estimator = Estimator(prior, capacity=4)
    estimator.relearn(Sample([i] * 6, g @ u, u) for i, u in enumerate(inputs))
    assert {0, 1, 4} < set(estimator.estimate().envelope.states[:, 0])


@pytest.mark.parametrize("seed", range(8))
def test_an_empty_row_of_the_hull_leaves_the_bounds_of_the_others_true(seed):
    random = np.random.default_rng(seed)
    regressors, truth = random.normal(size=(20, 3)), random.uniform(-8, 8, (4, 3))
    centres, box = regressors @ truth.T, np.full((4, 3), 9.0)
    centres[:, 0] += random.normal(size=20)
    lower, upper = hull(regressors, centres, np.full((20, 4), 0.01), -box, box)
    assert (lower[0] > upper[0]).any()
    assert (lower <= truth)[1:].all() and (truth <= upper)[1:].all()
