import math

import numpy as np
import pytest

from safe_barrier_ros.api import Prior, Reach
from safe_barrier_ros.learning.paper.envelope import Envelope

PRIOR = Prior(1, 1, f_lipschitz=0.5, g_lipschitz=0.25, f_range=(-1, 2), g_range=(1.5, 2))
ENVELOPE, STATE = Envelope.empty(PRIOR), np.array([7.0, -2.5])


def test_the_bounds_are_those_of_theorem_3_and_lemma_5_worked_by_hand():
    reach, period = Reach(ENVELOPE, STATE, [-3], [1]), 0.2
    # With u in [-3, 1], the rates are -2.5 and [-7, 4], and the rows' Lipschitz bounds 1 and 1.25.
    rows, beta = np.array([1, 1.25]), math.hypot(1, 1.25)
    assert reach.period_limit == pytest.approx(1 / (math.sqrt(2) * beta))
    enclosure = period * 7 / (1 - math.sqrt(2) * beta * period)
    curvature = rows * (2.5 + 7 + rows.sum() * math.sqrt(2) * enclosure)
    lower, upper = reach.next_state(period)
    assert lower == pytest.approx(STATE + period * np.array([-2.5, -7]) - curvature * period**2 / 2)
    assert upper == pytest.approx(STATE + period * np.array([-2.5, 4]) + curvature * period**2 / 2)
    travel = math.hypot(2.5, 7) * period + math.hypot(*curvature) * period**2 / 2
    assert reach.g_error(period).item() == pytest.approx(0.5 + 2 * 0.25 * travel)
    assert reach.longest_period(reach.g_error(period).item()) == pytest.approx(period)


def test_in_no_time_a_fixed_input_moves_nothing_and_time_does_not_run_backwards():
    reach = Reach(ENVELOPE, STATE, [1], [1])
    assert np.array_equal(reach.next_state(0.0), [STATE, STATE])
    for period in (-0.01, 2 * reach.period_limit):
        with pytest.raises(ValueError, match="period"):
            reach.next_state(period)


@pytest.mark.parametrize(
    ("state", "lower", "upper", "problem"),
    [
        ([0], [0], [1], "needs 2 values"),
        ([0, 0, 0], [0], [1], "needs 2 values"),
        (STATE, [0, 0], [1, 1], "each input bound 1"),
        (STATE, [], [], "each input bound 1"),
        (STATE, [1], [0], "must not exceed"),
    ],
)
def test_a_state_or_inputs_that_do_not_fit_are_refused(state, lower, upper, problem):
    with pytest.raises(ValueError, match=problem):
        Reach(ENVELOPE, state, lower, upper)


def test_the_longest_period_counts_every_row_of_the_whole_state():
    prior = Prior(3, 2, f_lipschitz=[1, 2, 0], g_lipschitz=[0.5, 0.25])
    reach = Reach(Envelope.empty(prior), np.zeros(6), [-2, 0], [1, 4])
    assert 1 / reach.period_limit == pytest.approx(math.sqrt(6) * math.hypot(1, 1, 1, 3, 4, 2))
