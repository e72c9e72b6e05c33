"""The truth stays inside its intervals when every declared error is used against the estimator."""

import numpy as np
import pytest
from helpers import uav

from safe_barrier_ros.api import Estimator, Outcome, Prior, Sample
from safe_barrier_ros.messages.intake import State
from safe_barrier_ros.runtime.learner import Learner
from safe_barrier_ros.settings.definition import SettingsError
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
    last_gain(Adversary(velocity_noise=0.5, noise=0.02, drag=0.01))


def test_an_input_that_averages_to_nothing_still_meets_the_change_of_g():
    last_gain(Adversary("direct", differenced=True, window=0.4, hold=0.2, wave=1.0))


def test_the_setpoint_of_a_waypoint_shares_the_error_of_the_position():
    def input_error(noise):
        learner = Learner(uav("position", model__state_noise=[noise] * 3 + [0] * 3))
        for time in np.arange(0, 0.7, 0.05):
            learner.on_state(time, State(time, (time, 0, 0), (1, 0, 0)))
            learner.on_input(time, (2, 0, 0))
        learner.on_tick(time)
        return learner.sample.input_error

    assert input_error(0.3) - input_error(0.0) == pytest.approx([0.3] * 3)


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
