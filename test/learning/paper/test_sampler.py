"""A sample's bounds against a dense search over every age that its signals may have."""

import numpy as np
import pytest

from safe_barrier_ros.api import Prior
from safe_barrier_ros.learning.continuity import Fix
from safe_barrier_ros.learning.paper.pairing import Pairing, Timing
from safe_barrier_ros.learning.paper.sampling import Sampler

PRIOR = Prior(1, 1, f_lipschitz=0, g_lipschitz=0)
TIMES, TOLERANCE, DELAY = 10 + np.arange(40) / 32, 0.04, 0.13
STATE_NOISE = np.array([0.01, 0.03])


def sampler_of(velocities, inputs, window, differenced, closes_loop=False, busy_window=0.0):
    pairing = Pairing(1, Timing(window, 0.01, differenced, 2.0, 2.0, 0.5, TOLERANCE), 0.0)
    for time, velocity, command in zip(TIMES, velocities, inputs, strict=True):
        pairing.add_state(time, Fix(time, [0.0], [velocity]))
        pairing.add_acceleration(time, [0.5])
        pairing.add_input(time, [command])
    return Sampler(PRIOR, pairing, STATE_NOISE, closes_loop, busy_window)


def moments_of(seen):
    inner = seen.start + seen.span * (np.arange(1500) + 0.5) / 1500
    return inner if seen.measured_at is None else seen.measured_at


def fed_back(velocities, seen, lag):
    """Return the least and the greatest velocity at each moment, of the states around its ages."""
    ages = np.linspace(max(lag - TOLERANCE, 0), lag + TOLERANCE, 9)[:, None]
    ticks = (moments_of(seen) - ages - TIMES[0]) * 32
    possible = velocities[np.vstack([np.floor(ticks), np.ceil(ticks)]).astype(int)]
    return np.array([possible.min(axis=0), possible.max(axis=0)])


@pytest.mark.parametrize("differenced", [True, False])
@pytest.mark.parametrize(("seed", "lag"), [(0, 0.0), (1, 0.1), (2, 0.1), (3, 0.3)])
def test_a_sample_of_a_velocity_loop_covers_its_regressor_and_no_more(differenced, seed, lag):
    velocities, inputs = np.random.default_rng(seed).normal(size=(2, 40)) * [[0.5], [2]]
    sampler = sampler_of(velocities, inputs, 0.22, differenced, closes_loop=True)
    seen = sampler.pairing.observe(DELAY)
    sample, ends = sampler.sample(seen, DELAY, lag), fed_back(velocities, seen, lag)
    middle, half = np.ravel(sampler.pairing.input_range(seen, DELAY))
    low, high = middle - half - ends[1].mean(), middle + half - ends[0].mean()
    assert sample.input.item() == pytest.approx((low + high) / 2, abs=2e-3)
    assert sample.input_error.item() == pytest.approx((high - low) / 2 + 0.03, abs=2e-3)
    ages = DELAY + np.array([[-TOLERANCE], [0], [TOLERANCE]])
    acting = inputs[((moments_of(seen) - ages - TIMES[0]) * 32).astype(int)]
    largest = max(acting.max() - ends.min(), ends.max() - acting.min())
    assert sample.input_spread.item() == pytest.approx(largest - max(-low, high), abs=2e-3)
    assert sample.state_error == pytest.approx(seen.state_spread + STATE_NOISE)
    assert sample.acceleration_error.item() == pytest.approx(2 * 0.03 / seen.span * differenced)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_extremes_of_a_rising_input_are_those_at_the_oldest_and_the_newest_age(sign):
    pairing = sampler_of(np.zeros(40), sign * np.arange(40.0), 0.25, True).pairing
    assert (sign * pairing.input_extremes(pairing.observe(DELAY), DELAY))[::sign, 0].tolist() == [
        int(31 - 32 * (DELAY + TOLERANCE)),
        int(39 - 32 * (DELAY - TOLERANCE)),
    ]


def test_a_steady_input_with_no_loop_has_no_error():
    sampler = sampler_of(TIMES - 10, np.full(40, -3.0), 0.25, True)
    sample = sampler.sample(sampler.pairing.observe(DELAY), DELAY, 0.0)
    found = sample.input, sample.input_error, sample.input_spread, sample.acceleration
    assert np.ravel(found) == pytest.approx([-3, 0, 0, 1])


def test_there_is_no_sample_if_a_signal_does_not_reach_back_to_its_oldest_age():
    sampler = sampler_of(np.zeros(40), np.zeros(40), 0.25, True, closes_loop=True)
    seen = sampler.pairing.observe(DELAY)
    oldest = seen.start - TIMES[0] - TOLERANCE
    assert sampler.sample(seen, oldest - 0.001, oldest - 0.001) is not None
    assert sampler.sample(seen, oldest + 0.001, 0.0) is None
    assert sampler.sample(seen, DELAY, oldest + 0.001) is None


@pytest.mark.parametrize(
    ("swing", "gain", "busy_window", "differenced", "span"),
    [
        (1.0, -2.0, 0.5, False, 0.5),
        (0.08, 2.0, 0.5, False, 0.5),
        (0.056, 2.0, 0.5, False, 0.0),
        (1.0, 0.1, 0.5, False, 0.0),
        (1.0, 2.0, 0.0, False, 0.0),
        (1.0, 2.0, 9.0, False, 0.0),
        (1.0, 2.0, 0.5, True, 1 / 32),
    ],
    ids=["busy", "just busy", "just calm", "weak", "never", "too long", "already a window"],
)
def test_a_window_replaces_a_measurement_only_if_its_errors_weigh_less(
    swing, gain, busy_window, differenced, span
):
    # Differencing over half a second costs 2 * 0.03 / 0.5, and a measurement the gain * swing.
    inputs = swing * (-1.0) ** np.arange(40)
    sampler = sampler_of(np.zeros(40), inputs, 0.0, differenced, busy_window=busy_window)
    terms = np.array([[50.0, gain]])
    seen, sample = sampler.best_sample(sampler.pairing.observe(DELAY), DELAY, 0.0, terms)
    assert (seen.span, sample.acceleration.item()) == (span, 0 if span else 0.5)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("differenced", [True, False])
def test_the_size_of_the_regressor_covers_a_spike_of_the_velocity_either_way(sign, differenced):
    velocities = np.where(np.arange(40) == 32, 2.0 * sign, 0.0)
    sampler = sampler_of(velocities, np.full(40, -1.0 * sign), 0.25, differenced, closes_loop=True)
    sample = sampler.sample(sampler.pairing.observe(DELAY), DELAY, 0.1)
    size = abs(sample.input) + sample.input_error + sample.input_spread
    assert size.item() == pytest.approx(1 + 2 + 0.03)
