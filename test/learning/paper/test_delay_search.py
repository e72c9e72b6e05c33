import numpy as np
import pytest

from safe_barrier_ros.learning.paper.delay import DelaySearch

TICK = 0.02


def feed(search, count, delay, lag=0, gain=1.0, noise=0.0, smooth=0.0, seed=0):
    """Two axes answer one input after `delay` ticks, and their velocity after `lag`."""
    random = np.random.default_rng(seed)
    inputs, velocities = random.normal(size=(count + 25, 1)), random.normal(size=(count + 25, 2))
    inputs = (1 - smooth) * inputs + smooth * np.sin(np.arange(count + 25) / 200)[:, None]
    delays, lags = (np.round(ages / TICK).astype(int) for ages in (search.delays, search.lags))
    for now in range(25, count + 25):
        acceleration = gain * inputs[now - delay] * (1, -0.5) - 2 * velocities[now - lag] + 3
        acceleration += random.normal(0, noise, 2)
        search.update(velocities[now - lags], acceleration, inputs[now - delays])
    if search.choice is None:
        return None
    return delays[search.choice], lags[search.choice]


def searching(feedback=False, **noise):
    return DelaySearch(2, 1, 25 * TICK, feedback, **noise)


@pytest.mark.parametrize(
    ("feedback", "ages"),
    [(False, (0, 0)), (False, (7, 0)), (False, (25, 0)), (True, (9, 4)), (True, (6, 6))],
)
def test_the_delay_and_the_lag_of_the_feedback_are_found(feedback, ages):
    assert feed(searching(feedback), 30, *ages, noise=0.1) == ages


def test_a_lag_is_tried_only_with_feedback_and_only_as_part_of_the_delay():
    assert not searching().lags.any()
    search = searching(feedback=True)
    assert (search.lags.min(), search.delays.max()) == (0, pytest.approx(0.5))
    assert (search.lags <= search.delays).all()


def test_nothing_is_chosen_before_there_are_twice_as_many_samples_as_unknowns():
    assert [feed(searching(), count, 7) for count in (11, 15)] == [None, (7, 0)]


@pytest.mark.parametrize(
    "flight",
    [{"gain": 0.0, "noise": 0.1}, {"gain": 0.3, "noise": 0.5}, {"smooth": 1.0, "noise": 0.01}],
    ids=["the input is ignored", "it explains little", "it changes too slowly"],
)
def test_nothing_is_chosen_while_the_data_cannot_tell(flight):
    assert feed(searching(), 100, 7, **flight) is None


@pytest.mark.parametrize(("bound", "found"), [(0.25, (7, 0)), (0.5, None)])
def test_an_effect_that_the_noise_could_explain_is_no_evidence(bound, found):
    assert feed(searching(noise=bound), 30, 7, gain=0.1) == found


def test_a_choice_gives_way_only_to_one_that_is_clearly_better_or_after_forgetting():
    search = searching()
    assert feed(search, 30, 7) == (7, 0)
    assert feed(search, 25, 12, seed=1) == (7, 0)
    assert feed(search, 100, 12, seed=2) == (12, 0)
    search.forget()
    assert feed(search, 10, 3) is None
    assert feed(search, 5, 3, seed=1) == (3, 0)


@pytest.mark.parametrize(("n", "m"), [(1, 1), (3, 2), (1, 4)])
def test_with_no_noise_the_faintest_effect_shows_the_delay_for_any_size_of_plant(n, m):
    random, search = np.random.default_rng(0), DelaySearch(n, m, 0.5, feedback=False)
    g, candidates = 0.01 * random.normal(size=(n, m)), len(search.delays)
    for _ in range(25):
        inputs, velocity = random.normal(size=(candidates, m)), random.normal(size=n)
        search.update(np.tile(velocity, (candidates, 1)), g @ inputs[9] - velocity, inputs)
    assert search.choice == 9


def test_old_flight_fades_so_that_a_new_delay_wins_in_less_time_than_the_old_one_lasted():
    search = searching()
    assert feed(search, 1200, 7) == (7, 0)
    assert feed(search, 900, 12, seed=1) == (12, 0)
