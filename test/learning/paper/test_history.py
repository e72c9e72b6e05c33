import numpy as np
import pytest
from scipy.interpolate import interp1d

from safe_barrier_ros.learning.paper.history import History


def history_of(times, values, memory=100.0):
    history = History(memory)
    for time, row in zip(times, values, strict=True):
        history.add(time, row)
    return history


@pytest.mark.parametrize("span", [0.0, 0.01, 0.7])
def test_a_mean_agrees_with_a_dense_sample_of_the_held_or_the_linear_signal(span):
    random = np.random.default_rng(0)
    times, values = 5 + random.uniform(0.05, 0.4, 12).cumsum(), random.normal(size=(12, 2))
    history = history_of(times, values)
    starts = np.append(times[[0, 4, -1]], random.uniform(times[0], times[-1] + 0.5, 12))
    for held, kind in ((True, "previous"), (False, "linear"), (True, "previous")):
        signal = interp1d(times, values, kind, 0, bounds_error=False, fill_value=values[-1])
        dense = signal(starts + np.linspace(0, span, 4000)[:, None]).mean(axis=0)
        assert history.means(starts, span, held) == pytest.approx(dense, abs=2e-3)


def test_there_is_no_mean_from_before_the_first_row():
    history = history_of([2.0, 3.0], [[1], [5]])
    assert history.means(np.array([2.5, 1.99]), 0.5, held=True) is None
    assert history.means(np.array([2 - 1e-12]), 0.5, held=True).item() == pytest.approx(1)
    history.clear()
    assert history.means(np.array([2.5]), 0.5, held=True) is None


def test_a_row_out_of_order_is_dropped_and_one_at_the_same_time_takes_over():
    history = history_of([1.0, 2.0, 1.5, 2.0], [[1], [2], [9], [3]])
    assert history.table()[1].ravel().tolist() == [1, 2, 3]
    assert history.means(np.array([1.0]), 2.0, held=False).item() == pytest.approx((1.5 + 3) / 2)


def test_a_new_row_shows_in_the_next_mean():
    history = history_of([0.0], [[1]])
    assert history.means(np.zeros(1), 2.0, held=True).item() == 1
    history.add(1.0, [3])
    assert history.means(np.zeros(1), 2.0, held=True).item() == 2


def test_just_enough_rows_are_kept_to_cover_the_memory():
    history = history_of(range(20), [[0]] * 20, memory=3.5)
    assert history.table()[0].tolist() == [15, 16, 17, 18, 19]
    history.add(100, [0])
    assert history.table()[0].tolist() == [19, 100]
