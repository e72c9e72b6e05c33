import math
import pickle

import numpy as np
import pytest

from safe_barrier_ros.api import Estimator, Outcome, Prior, Sample
from trials.learning_runs import crazyflie, planar_widths
from trials.plants.random_plant import RandomPlant

INPUTS = {
    "random": lambda random, m: random.normal(size=m),
    "zero": lambda random, m: random.normal(size=m) * (random.random(m) < 0.3),
    "tiny": lambda random, m: random.normal(size=m) * 10.0 ** random.integers(-300, 0),
    "collinear": lambda random, m: random.normal() * np.arange(1.0, m + 1),
    "nearly collinear": lambda random, m: 5 + 1e-9 * random.normal(size=m),
    "huge": lambda random, m: random.normal(size=m) * 1e5,
}


@pytest.mark.parametrize("method", ["joint", "paper"])
@pytest.mark.parametrize("inputs", INPUTS)
@pytest.mark.parametrize("seed", range(6))
def test_the_truth_is_never_outside_its_interval(method, inputs, seed):
    random = np.random.default_rng(seed)
    n, m = random.integers(1, 4, 2)
    plant = RandomPlant(random, n, m, noise=(0.0, 0.05)[seed % 2])
    estimator, state = Estimator(plant.prior, method=method, capacity=16), random.normal(size=2 * n)
    for _ in range(40):
        state = state + random.choice([0, 0, 1e-9, 0.05]) * random.normal(size=2 * n)
        assert estimator.update(plant.sample(state, INPUTS[inputs](random, m))) is Outcome.LEARNED
        for at in (state, state + random.normal(size=2 * n)):
            terms, truth = estimator.estimate().at(at), plant.terms(at)
            assert (terms.lower <= truth).all() and (truth <= terms.upper).all()
            assert (terms.lower <= terms.value).all() and (terms.value <= terms.upper).all()


@pytest.mark.parametrize(("noise", "width"), [(0.0, 0.1), (0.05, 0.5)])
def test_joint_tightening_learns_from_ordinary_flight(noise, width):
    assert np.median(planar_widths("joint", noise)) <= width


def cart(gain=2.0, **prior):
    random = np.random.default_rng(0)
    estimator = Estimator(
        Prior(1, 1, **{"f_lipschitz": 0, "g_lipschitz": 0, "noise": 0.01} | prior)
    )

    def feed(gain=gain, extra=lambda x: 0.0, command=None):
        x, u = random.uniform(-1, 1), command or random.choice([-1, 1]) * random.uniform(1, 2)
        return estimator.update(Sample([x, 0], [gain * u + extra(x)], [u]))

    return estimator, feed


def test_an_outlier_is_dropped_and_counted():
    estimator, feed = cart()
    outcomes = [feed(50 if i == 10 else 2) for i in range(20)]
    assert outcomes.count(Outcome.OUTLIER) == estimator.outliers == 1
    assert estimator.changes == 0
    assert estimator.estimate().at().g_hat.item() == pytest.approx(2, abs=0.01)


def test_a_lasting_change_is_flagged_and_relearned():
    estimator, feed = cart()
    outcomes = [feed(2 if i < 10 else 1.4) for i in range(20)]
    terms = estimator.estimate().at()
    assert outcomes.index(Outcome.CHANGE) == 12
    assert 1.3 < terms.g_lower.item() <= 1.4 <= terms.g_upper.item() < 1.5
    assert estimator.advice() == []


def test_a_contradicted_bound_is_named_with_a_value_that_fits():
    estimator, feed = cart(f_lipschitz=0.5)
    for _ in range(100):
        feed(extra=lambda x: 3 * x)
    (advice,) = [advice for advice in estimator.advice() if advice.column == 0]
    assert "Lipschitz bound of f[0] is 0.5" in str(advice)
    estimator, feed = cart(f_lipschitz=advice.fitting)
    assert {feed(extra=lambda x: 3 * x) for _ in range(100)} == {Outcome.LEARNED}


def test_a_long_hover_neither_grows_memory_nor_evicts_a_manoeuvre():
    estimator, feed = cart()
    for _ in range(10):
        feed()
    sizes = []
    for _ in range(2):
        for _ in range(300):
            feed(command=1.0)
        sizes.append(len(pickle.dumps(estimator)))
    assert sizes[1] <= sizes[0] + 16
    assert np.ptp(estimator._samples.regressors[:, 1]) > 3


@pytest.mark.parametrize("bad", [[math.nan], [math.inf], [1e300], [1, 2], []])
def test_a_bad_sample_is_refused_and_changes_nothing(bad):
    estimator, _ = cart()
    with pytest.raises(ValueError, match="input"):
        estimator.update(Sample([0, 0], [1], bad))
    assert len(estimator.estimate().envelope.states) == 0


@pytest.mark.parametrize("name", ["B10_lissajous_fast_rep1.csv", "B8_star_fast_rep1.csv"])
def test_a_real_crazyflie_is_predicted_from_its_past(shared_data, name):
    explained, _, delay = crazyflie(shared_data / "crazyflie" / name)
    assert explained >= 0.9
    assert 0.05 <= delay <= 0.15
