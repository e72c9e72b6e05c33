from dataclasses import replace

import numpy as np
import pytest

from safe_barrier_ros.learning.continuity import Fix
from safe_barrier_ros.learning.paper.pairing import Observation, Pairing, Timing

TIMING = Timing(
    window=0.25,
    period=0.5,
    differenced=True,
    state_timeout=0.3,
    input_timeout=0.4,
    longest_delay=0.5,
    delay_tolerance=0.04,
)
START, TICK = 10.0, 1 / 32
ACCELERATION = np.array([1.5, -0.5])


def state(time):
    """A constant acceleration, with a velocity that differs between the axes."""
    time -= START
    return np.append(ACCELERATION * time**2 / 2 + (2 * time, time), ACCELERATION * time + (2, 1))


def add_state(pairing, time, late=0.0, offset=0.0):
    return pairing.add_state(time + late, Fix(time, state(time)[:2] + offset, state(time)[2:]))


def flown(ticks=65, command=lambda tick: (tick, -2.0), late=lambda tick: 0.0, recall=0.0, **timing):
    """Each measured acceleration holds its own tick. The flight ends at 12 s by default."""
    pairing = Pairing(2, replace(TIMING, **timing), recall)
    for tick in range(ticks):
        time = START + tick * TICK
        assert add_state(pairing, time, late(tick))
        pairing.add_acceleration(time, (tick, 7.0))
        pairing.add_input(time, command(tick))
    return pairing


def tick_at(times):
    return np.floor((times - START) / TICK).astype(int)


def test_a_differenced_observation_is_the_mean_motion_over_the_newest_window():
    seen = flown().observe(0.1)
    states = np.array([state(time) for time in np.linspace(11.75, 12, 201)])
    assert (seen.start, seen.span, seen.measured_at, seen.lateness) == (11.75, 0.25, None, 0)
    assert seen.acceleration == pytest.approx(ACCELERATION)
    assert seen.state == pytest.approx(states.mean(axis=0), abs=1e-3)
    assert seen.state_spread == pytest.approx(np.abs(states - seen.state).max(axis=0))


@pytest.mark.parametrize("tick", [55, 56, 57, 60, 63, 64])
def test_the_spread_counts_every_state_of_the_window_and_none_before_it(tick):
    pairing = Pairing(1, TIMING, 0.0)
    for i in range(65):
        pairing.add_state(i * TICK, Fix(i * TICK, [0.0], [float(i == tick)]))
    seen = pairing.observe(0.1)
    assert seen.state[1] + seen.state_spread[1] == pytest.approx(float(tick >= 56))


@pytest.mark.parametrize("timing", [{}, {"differenced": False}], ids=["differenced", "measured"])
def test_no_motion_is_returned_twice(timing):
    pairing = flown(**timing)
    assert pairing.observe(0.1) and pairing.observe(0.1) is None
    add_state(pairing, 12 + TICK)
    pairing.add_acceleration(12 + TICK, (0, 0))
    assert pairing.observe(0.1).start == 11.75 + TICK


@pytest.mark.parametrize(
    ("ticks", "window", "span"),
    [(0, 0.25, None), (1, 0, None), (2, 0, TICK), (4, 0.25, None), (5, 0.25, 0.125)],
)
def test_a_difference_needs_two_states_and_half_a_window(ticks, window, span):
    seen = flown(ticks, window=window).observe(0.1)
    assert (seen and seen.span) == span


@pytest.mark.parametrize(("gap", "offset"), [(0.31, 0.0), (0.2, 3.0)], ids=["a gap", "a jump"])
def test_nothing_is_differenced_across_a_gap_or_a_jump(gap, offset):
    pairing = flown()
    assert add_state(pairing, 12 + gap, offset=offset) == (offset == 0)
    assert pairing.observe(0.1) is None
    add_state(pairing, 12.29 + gap, offset=offset)
    assert pairing.observe(0.1).start == 12 + gap


@pytest.mark.parametrize("time", [12.0, 11.9])
def test_a_state_that_is_not_newer_is_ignored(time):
    pairing = flown()
    assert add_state(pairing, time, offset=50.0)
    assert pairing.observe(0.1).state.tolist() == flown().observe(0.1).state.tolist()


def test_inputs_and_velocities_are_read_back_by_each_delay():
    pairing, delays = flown(), np.array([0.0, 0.11, 0.5])
    seen, moments = pairing.observe(0.1), np.linspace(11.75, 12, 4000, endpoint=False)
    ticks = [tick_at(moments - delay).mean() for delay in delays]
    assert pairing.inputs(seen, delays) == pytest.approx(np.transpose([ticks, [-2] * 3]), abs=0.01)
    velocities = np.array([state(11.875 - delay)[2:] for delay in delays])
    assert pairing.velocities(seen, delays) == pytest.approx(velocities)
    assert pairing.velocities(seen, delays + 5) is None


@pytest.mark.parametrize("recall", [0.0, 1.5])
def test_the_past_is_kept_for_as_long_as_a_late_observation_can_ask_for_it(recall):
    pairing = flown(161, recall=recall, delay_tolerance=0.2)
    seen = pairing.observe(0.1)
    oldest = np.array([0.5 + 0.3 + 0.5 + 0.2 + recall])
    assert pairing.inputs(seen, oldest) is not None
    assert pairing.inputs(seen, oldest + 2 * TICK) is None


def test_an_input_counts_only_until_it_times_out():
    pairing = flown()
    seen = replace(pairing.observe(0.1), start=12.35)
    assert pairing.inputs(seen, np.array([0.21, 0.3]))[0].tolist() == pytest.approx([64, -2])
    assert pairing.inputs(seen, np.array([0.19, 0.3])) is None
    assert pairing.input_range(seen, 0.2) is None


@pytest.mark.parametrize(
    ("time", "command", "known"), [(12.39, (0, 0), True), (12.41, (0, 0), False), (12, None, False)]
)
def test_the_inputs_before_a_silence_or_an_unknown_one_are_dropped(time, command, known):
    pairing = flown()
    seen = pairing.observe(0.1)
    pairing.add_input(time, command)
    assert (pairing.inputs(seen, np.zeros(1)) is not None) == known
    assert (pairing.input_range(seen, 0.1) is not None) == known


@pytest.mark.parametrize("differenced", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_the_range_of_the_input_is_what_a_search_over_the_delays_finds(differenced, seed):
    commands = np.random.default_rng(seed).normal(size=(65, 2))
    pairing = flown(command=commands.__getitem__, differenced=differenced, window=0.22)
    seen, delays = pairing.observe(0.13), np.linspace(0.09, 0.17, 400)
    if differenced:
        means = pairing.inputs(seen, delays)
        low, high = means.min(axis=0), means.max(axis=0)
    else:  # Each measurement may have a delay of its own.
        possible = commands[tick_at(seen.measured_at - delays[:, None])]
        low, high = possible.min(axis=0).mean(axis=0), possible.max(axis=0).mean(axis=0)
    middle, half = pairing.input_range(seen, 0.13)
    assert np.array([middle - half, middle + half]) == pytest.approx(
        np.array([low, high]), abs=4e-3
    )


def test_measured_accelerations_are_averaged_over_the_window():
    seen = flown(differenced=False).observe(0.1)
    assert tick_at(seen.measured_at).tolist() == list(range(56, 65))
    assert (seen.start, seen.span, seen.acceleration.tolist()) == (11.75, 0.25, [60, 7])


def test_a_measurement_waits_for_the_state_and_for_any_input_that_may_have_caused_it():
    pairing = flown(differenced=False)
    pairing.add_acceleration(12.01, (0, 0))
    assert pairing.observe(0.0).measured_at[-1] == 12 - 2 * TICK
    assert pairing.observe(0.1).measured_at[-1] == 12


def test_a_measurement_from_before_the_states_or_with_no_input_is_not_used():
    assert flown(command=lambda tick: None, differenced=False).observe(0.1) is None
    pairing = flown(differenced=False)
    for time in (12.4, 12.5):
        add_state(pairing, time)
    assert pairing.observe(0.1) is None
    for time in (12.4, 12.45):
        pairing.add_acceleration(time, (0, 0))
    assert pairing.observe(0.1).measured_at.tolist() == [12.4, 12.45]


def steady_from(first, last):
    return lambda tick: (0.0, 5.0 if first <= tick <= last else (-1.0) ** tick)


@pytest.mark.parametrize(
    ("steady", "chosen"),
    [((0, 64), 64), ((55, 58), 60), ((53, 59), 61), ((52, 55), 57)],
    ids=["always", "just long enough", "the newest of several", "the oldest that is fresh"],
)
def test_a_single_measurement_is_taken_where_the_input_was_steadiest(steady, chosen):
    pairing = flown(command=steady_from(*steady), differenced=False, window=0.0)
    seen = pairing.observe(0.1)
    assert (seen.acceleration[0], tick_at(seen.start), seen.span) == (chosen, chosen, 0)
    assert seen.state == pytest.approx(state(seen.start))
    assert np.array(pairing.input_range(seen, 0.1)).tolist() == [[0, 5], [0, 0]]


def test_a_single_measurement_is_from_the_last_half_period_and_newer_than_any_seen():
    pairing = flown(command=steady_from(51, 54), differenced=False, window=0.0)
    assert pairing.observe(0.1).start > 11.75
    pairing = flown(command=steady_from(55, 61), differenced=False, window=0.0)
    assert pairing.observe(0.1).acceleration[0] == 63
    add_state(pairing, 12.05)
    pairing.add_acceleration(12.05, (65, 7))
    assert pairing.observe(0.1).acceleration[0] == 65


@pytest.mark.parametrize(
    ("late", "stall", "newest"),
    [({60: 0.05}, 0.05, 63), ({59: 0.05}, 0, 62), (dict.fromkeys(range(65), -0.05), 0, 62)],
    ids=["near", "long before", "early"],
)
def test_where_the_states_stalled_a_newer_input_may_have_acted(late, stall, newest):
    timing = {"differenced": False, "window": 0.0, "period": 0.01, "state_timeout": 1.0}
    pairing = flown(late=lambda tick: late.get(tick, 0.0), **timing)
    seen = pairing.observe(0.1)
    middle, half = pairing.input_range(seen, 0.1)
    assert seen.lateness == pytest.approx(stall)
    assert (middle[0] - half[0], middle[0] + half[0]) == (59, newest)


def test_a_stall_moves_the_choice_to_a_measurement_whose_input_is_still_certain():
    timing = {"differenced": False, "window": 0.0}
    pairing = flown(command=steady_from(53, 59), late=lambda tick: TICK, **timing)
    assert pairing.observe(0.1).acceleration[0] == 60


@pytest.mark.parametrize(
    ("velocity", "acceleration", "still"),
    [(0.04, -0.04, True), (-0.06, 0, False), (0, -0.06, False)],
)
def test_a_vehicle_is_still_if_it_neither_moves_nor_accelerates(velocity, acceleration, still):
    where = np.array([9, 9, 0, velocity])
    assert Observation(0, 1, where, where, np.array([0, acceleration]), None, 0).still == still


def test_an_input_acts_from_the_very_moment_at_which_its_delay_is_over():
    pairing = flown(differenced=False, window=0.0, delay_tolerance=0.0)
    assert pairing.input_range(pairing.observe(2 * TICK), 2 * TICK)[0].tolist() == [62, -2]


@pytest.mark.parametrize(
    "steps",
    [[(11.55, -5), (11.65, 1), (11.85, 0)], [(11.55, 1), (11.7, 2), (11.9, -5)]],
    ids=["its start", "its end"],
)
def test_the_range_has_the_peak_at_which_an_end_of_the_delayed_window_meets_a_step(steps):
    pairing = flown(command=lambda tick: None)
    seen = pairing.observe(0.1)
    for time, value in steps:
        pairing.add_input(time, (value,))
    middle, half = pairing.input_range(seen, 0.1)
    before, peak, after = pairing.inputs(seen, np.array([0.06, 0.1, 0.14]))
    assert middle + half == pytest.approx(peak) and peak > max(before, after)


@pytest.mark.parametrize(("tick", "counts"), [(0, True), (4, True), (5, False)])
def test_the_spread_counts_the_very_first_state_and_none_after_the_measurements(tick, counts):
    pairing = Pairing(1, replace(TIMING, differenced=False), 0.0)
    for i in range(8):
        pairing.add_state(i * TICK, Fix(i * TICK, [0.0], [float(i == tick)]))
        pairing.add_input(i * TICK, [0.0])
        if i <= 4:
            pairing.add_acceleration(i * TICK, [0.0])
    seen = pairing.observe(0.1)
    assert seen.state[1] + seen.state_spread[1] == pytest.approx(float(counts))


@pytest.mark.parametrize("differenced", [True, False])
def test_a_mean_over_a_window_has_no_stall_however_late_the_states_are(differenced):
    assert flown(late=lambda tick: 0.05, differenced=differenced).observe(0.1).lateness == 0
