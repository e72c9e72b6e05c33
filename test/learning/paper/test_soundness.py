"""The truth stays inside its intervals when every declared error is used against the estimator."""

import numpy as np
import pytest
from helpers import dotted, uav

from safe_barrier_ros.api import Box, Estimator, Fence, Guard, Outcome, Prior, Sample
from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.runtime.learner import Learner
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.settings.model import build_prior
from trials.adversary import Adversary


def last_gain(adversary, duration=3.0):
    """Assert the truth at every estimate, and return the last interval of g."""
    for estimate, state in adversary.fly(duration):
        terms, truth = estimate.at(state), adversary.terms(*state)
        assert (terms.lower <= truth).all() and (truth <= terms.upper).all()
        assert estimate.outliers == estimate.changes == 0
    return terms.g_lower.item(), terms.g_upper.item()


@pytest.mark.parametrize("seed", range(24))
def test_the_truth_stays_inside_and_the_gain_narrows_under_every_mix_of_errors(seed):
    low, high = last_gain(Adversary.draw(seed))
    assert high - low < 9.9 / 2


ONE_ERROR = {
    "a noisy velocity in u - v": {"velocity_noise": 0.2},
    "a noisy velocity, differenced": {
        "kind": "direct",
        "differenced": True,
        "window": 0.2,
        "velocity_noise": 0.03,
    },
    "a delay that is a range": {"kind": "direct", "window": 0.2, "tolerance": 0.02, "late": 1},
    "a lag that is a range": {"tolerance": 0.02, "lagging": 1},
    "a velocity that bends between states": {"differenced": True, "window": 0.1, "period": 0.1},
    "a mean of measurements, and not of the span": {"window": 0.2, "period": 0.05},
}


@pytest.mark.parametrize("bias", [-1, 1])
@pytest.mark.parametrize("error", ONE_ERROR)
def test_each_error_alone_is_covered_and_leaves_a_narrow_gain(error, bias):
    low, high = last_gain(Adversary(**ONE_ERROR[error], bias=bias))
    assert high - low < 1.5


def test_a_velocity_that_is_off_by_half_the_push_does_not_double_the_gain():
    low, _ = last_gain(Adversary(velocity_noise=0.5, noise=0.02, drag=0.01))
    assert low > 1.8


@pytest.mark.parametrize("seed", range(20))
def test_terms_of_either_sign_stay_inside_whatever_the_regressors_errors(seed):
    random = np.random.default_rng(seed)
    truth, errors = random.uniform(-3, 3, (2, 3)), random.uniform(0, 0.6, 2)
    low, high = truth - random.uniform(0, 2, (2, 3)), truth + random.uniform(0, 2, (2, 3))
    ranges = {"f_range": (low[:, 0], high[:, 0]), "g_range": (low[:, 1:], high[:, 1:])}
    estimator = Estimator(Prior(2, 2, f_lipschitz=0, g_lipschitz=0, noise=0.01, **ranges))
    for command in random.uniform(-2, 2, (30, 2)):
        measured = truth @ [1, *command] + random.choice((-0.01, 0.01), 2)
        told = command + errors * random.choice((-1, 1), 2)
        assert estimator.update(Sample([0] * 4, measured, told, 0, errors)) is Outcome.LEARNED
    terms = estimator.estimate().at()
    assert (terms.lower <= truth).all() and (truth <= terms.upper).all()
    assert (terms.upper - terms.lower).sum() < (high - low).sum()


def on_a_line(kind, **changes):
    """Return a guard that only watches a plant with a gain of 2 and no delay."""
    settings = Adversary(kind, window=0.2, noise=0.02).settings()
    timing = {"model.delay": 0, "model.feedback_lag": 0, "filter.shadow": True}
    return Guard(settings.updated(timing | dotted(changes)), Fence([Box([-1e4], [1e4])]))


def holds_the_gain(guard):
    terms = guard.estimate.at()
    return terms.g_lower.item() <= 2 <= terms.g_upper.item() and not guard.estimate.outliers


def gain_width(guard):
    return np.ptp([guard.estimate.at().g_lower, guard.estimate.at().g_upper])


@pytest.mark.parametrize("age", [0, 1])
def test_with_no_delay_an_acceleration_may_be_of_this_answer_or_of_the_last(age):
    guard, position, velocity = on_a_line("direct"), 0.0, 0.0
    commands = 3 * np.cos(3 * np.arange(-0.05, 5, 0.05))
    for step, command in enumerate(commands[1:]):
        guard.filter(step / 20, [position], [velocity], [command], [2 * commands[step + 1 - age]])
        assert holds_the_gain(guard)
        position, velocity = position + velocity / 20, velocity + command / 10
    assert gain_width(guard) < 0.5


def test_the_last_velocity_that_the_check_has_put_in_starts_no_window():
    settings = Adversary("direct", differenced=True, window=0.2, noise=0.02).settings()
    learner = Learner(settings.updated({"model.delay": 0}))
    position, velocity = 0.0, 3.0
    for step in range(300):
        time, command = step / 50, 0.5 * (-1) ** (step // 100)
        learner.on_state(time, State(time, [position], [0.0 if 50 <= step < 100 else velocity]))
        if (estimate := learner.on_tick(time)) and step > 100:
            terms = estimate.at()
            assert terms.g_lower.item() <= 2 <= terms.g_upper.item() and not estimate.outliers
        learner.on_input(time, [command])
        position, velocity = position + velocity / 50 + command / 2500, velocity + command / 25
    assert (terms.g_upper - terms.g_lower).item() < 0.5


def test_a_velocity_that_the_check_has_put_in_teaches_no_bounds():
    learner = Learner(uav("velocity", filter__law="paper"))
    for time in np.arange(0, 3, 0.05):
        learner.on_state(time, State(time, (time * time, 0, 0), (0, 0, 0)))
        learner.on_input(time, (2 * time + 1, 0, 0))
        learner.on_tick(time)
    assert learner.counts["learned"] == 0 < learner.counts["no new state"]


def test_an_input_that_averages_to_nothing_still_meets_the_change_of_g():
    last_gain(Adversary("direct", differenced=True, window=0.4, hold=0.2, wave=1.0))


def test_f_at_rest_separates_f_from_g_under_a_steady_input():
    def width(**side):
        estimator = Estimator(Prior(1, 1, f_lipschitz=0.5, g_lipschitz=0, **side))
        estimator.update(Sample([3.0, 0.2], [-9.8 - 0.5 * 0.2 + 2 * 5.0], [5.0]))
        terms = estimator.estimate().at()
        assert terms.g_lower <= 2 <= terms.g_upper
        return (terms.g_upper - terms.g_lower).item()

    assert width() > 30
    assert width(f_at_rest=(-9.8, -9.7)) == pytest.approx((0.1 + 2 * 0.5 * 0.2) / 5, 1e-4)


def test_alike_columns_narrow_each_until_one_of_them_fails():
    side = {"f_range": (0, 0), "g_range": (0, 5), "g_imbalance": [0.2, 1], "noise": 0.01}
    estimator = Estimator(Prior(2, 2, f_lipschitz=0, g_lipschitz=0, **side))

    def feed(g, inputs):
        outcomes = [estimator.update(Sample([0] * 4, [np.dot(g, u)] * 2, u)) for u in inputs]
        terms = estimator.estimate().at()
        assert (terms.g_lower <= g).all() and (g <= terms.g_upper).all()
        return outcomes, (terms.g_upper - terms.g_lower)[:, 0]

    _, (alike, free) = feed((1.2, 0.8), [(1, 1)] * 8)
    assert alike < 0.6 < 2 < free
    outcomes, widths = feed((1.2, 0.1), [(1, 1)] * 3 + [(1, 0), (0, 1)] * 2)
    assert outcomes[2:] == [Outcome.CHANGE] + [Outcome.LEARNED] * 4
    assert widths.max() < 0.05


@pytest.mark.parametrize("side", [{"f_at_rest": (1, 0)}, {"g_imbalance": -0.1}], ids=str)
def test_impossible_side_information_is_refused(side):
    with pytest.raises(ValueError, match=r"at rest|imbalance"):
        Prior(1, 2, f_lipschitz=0, g_lipschitz=0, **side)


def test_one_end_of_f_at_rest_is_enough_and_must_meet_the_range_of_f():
    assert np.array(build_prior(uav(model__f_rest_max=0)).f_at_rest)[:, 0].tolist() == [-4, 0]
    with pytest.raises(SettingsError, match=r"model\.f_rest_min"):
        build_prior(uav(model__f_rest_min=5))
