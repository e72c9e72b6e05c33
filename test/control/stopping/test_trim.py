import math

import numpy as np
import pytest

from safe_barrier_ros.control.stopping.trim import Trim

NEEDED = 0.6 - 0.8j


def follow(trim, needed, seconds, least_gain=1.0):
    """Each model says by how much the trim exceeds the one that it needs."""
    for _ in range(400):
        trim.update(seconds / 400, trim.value - np.array(needed, complex), least_gain)
    return trim


@pytest.mark.parametrize("seconds", [0.3, 4.0])
def test_the_trim_follows_models_that_agree_with_a_lag_of_three_tenths_of_a_second(seconds):
    trim = follow(Trim(5.0), [NEEDED] * 3, seconds)
    assert trim.value == pytest.approx(NEEDED * (1 - math.exp(-seconds / 0.3)), rel=0.002)
    assert not trim.exceeded


@pytest.mark.parametrize(
    ("needed", "value"),
    [([-1 - 1j, 2 + 3j], 0), ([1 - 1j, 2 + 3j], 1), ([-1 - 4j, 2 - 0.5j, -2j], -0.5j)],
)
def test_the_trim_moves_no_further_than_it_must_to_lie_among_the_models(needed, value):
    assert follow(Trim(5.0), needed, 5.0).value == pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize(("gain", "size"), [(1.4, 1.0), (1.6, 1.5 / 1.6), (6.0, 0.25)])
def test_the_trim_stops_at_the_largest_drift_and_says_so(gain, size):
    trim = follow(Trim(1.5), [NEEDED], 6.0, least_gain=gain)
    assert (trim.value, trim.exceeded) == (pytest.approx(size * NEEDED), size < 1)


def test_a_gust_leaves_the_peak_of_its_quick_mean_less_its_slow_one_which_fades_in_five_seconds():
    trim, time = follow(Trim(5.0), [NEEDED], 1.2), np.linspace(0, 1.2, 500)
    quick = 1 - (1 + time / 0.3) * np.exp(-time / 0.3)
    slow = 1 - (2 * np.exp(-time / 2) - 0.3 * np.exp(-time / 0.3)) / (2 - 0.3)
    assert trim.stray == pytest.approx((quick - slow).max(), rel=0.02)
    value, stray, trim.listening = trim.value, trim.stray, False
    follow(trim, [-NEEDED], 5.0)
    assert (trim.value, trim.stray) == (value, pytest.approx(stray / math.e))


def test_only_a_steady_drift_beyond_a_gust_is_certain():
    steady, sudden = follow(Trim(5.0), [NEEDED], 60.0), follow(Trim(5.0), [NEEDED], 1.0)
    assert steady.certain(0.25) == pytest.approx(0.75 * NEEDED, abs=1e-3)
    assert steady.certain(1.1) == sudden.certain(0.0) == 0


def test_a_trim_that_forgets_is_as_good_as_new():
    used = follow(Trim(0.5), [NEEDED, 2], 3.0)
    used.forget()
    assert (used.value, used.stray, used.exceeded) == (0, 0, False)
    used, new = (follow(trim, [0.3j], 0.5) for trim in (used, Trim(0.5)))
    assert (used.value, used.stray) == (new.value, new.stray)


def test_each_models_wind_is_the_mean_of_its_miss_over_two_seconds_while_it_listens():
    trim, missed = Trim(5.0), np.array([NEEDED, 0.3])
    for step in range(800):
        trim.listening = step < 400
        trim.put_down_to_wind(2 / 400, missed)
    assert trim.winds == pytest.approx(missed * (1 - 1 / math.e), rel=0.002)
    trim.forget()
    assert not trim.winds.any()
