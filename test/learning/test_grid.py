"""The rule by which models are ruled out, on sets that are small enough to follow by hand."""

import cmath
import math

import numpy as np
import pytest
from known_models import Vehicle, assumption, model_set, ranges

from safe_barrier_ros.learning.command_log import Steps
from safe_barrier_ros.learning.elimination import Elimination, Grid

STEP = 0.08
AT_ONCE = {"delay": 0.0, "acceleration": 1e3, "jerk": 1e6}
GAINS = ranges(gain=(0.5, 2.0), **AT_ONCE)


def held(grid, setpoint, shares=(1.0,)):
    """One setpoint for all delays, in steps of these shares of `STEP`."""
    seconds = np.outer(shares, np.full(grid.models.delay.size, STEP))
    return Steps(np.full(seconds.shape, setpoint), seconds)


def band(values):
    """The running mean over 0.3 s less that over 2 s. Each starts as a plain mean."""
    quick = slow = 0
    for count, value in enumerate(values, 1):
        quick += (value - quick) * max(1 / count, STEP / (STEP + 0.3))
        slow += (value - slow) * max(1 / count, STEP / (STEP + 2.0))
        yield quick - slow


def judged_one_by_one(gains, drags, setpoints, velocities, gust, mismatch):
    """Yield which (cell of drag, gain) are left, by the rule in the module's docstring."""
    measured, speeds = np.diff(velocities) / STEP, (velocities[1:] + velocities[:-1]) / 2
    evidence, effort = np.zeros((len(drags), len(gains))), 0.0
    for a, u, v in zip(band(measured), band(setpoints), band(speeds), strict=True):
        misses = abs(a - gains * u + drags[..., None] * v).min(axis=1)
        effort = max(abs(a), effort * math.exp(-STEP / 2.0))
        allowed = gust + mismatch * effort
        excused = min(misses[evidence <= 0.15].min(), misses.min() + allowed)
        evidence += STEP * (misses - allowed - excused).clip(0)
        evidence = (evidence - evidence.min()).clip(0, 0.5)
        yield evidence <= 0.15


@pytest.mark.parametrize(("noise", "drag"), [(0.0, 0.0), (0.6, 0.5), (0.1, 1.1)])
def test_the_grid_keeps_the_models_that_the_rule_keeps(noise, drag):
    random, prior = np.random.default_rng(1), ranges(gain=(0.5, 2.0), drag=(0, 1.2), **AT_ONCE)
    setpoints = np.repeat(random.normal(0, 1.5, (9, 2)) @ (1, 1j), 10)
    velocities = [1 + 2j]
    for i, u in enumerate(setpoints):
        gain = 1.5 if i < 45 else 0.7
        wind = 0.5 + noise * complex(*random.normal(size=2))
        velocities.append(velocities[-1] + STEP * (gain * u - drag * velocities[-1] + wind))
    grid = Grid(assumption(model_set(prior), "acceleration", gust=0.07, mismatch=0.1), prior, prior)
    gains, seen = grid.models.gain.ravel().astype(float), set()
    drags = np.linspace([0, 0.3, 0.6, 0.9], [0.3, 0.6, 0.9, 1.2], 60).T
    expected = judged_one_by_one(gains, drags, setpoints, np.array(velocities), 0.07, 0.1)
    for i, left in enumerate(expected):
        grid.update(STEP, held(grid, setpoints[i], (0.3, 0.7)), *velocities[i : i + 2])
        kept = gains[left.any(axis=0)], drags[left.any(axis=1)]
        ends = [end for values in kept for end in (values.min(), values.max())]
        assert [*grid.ranges.gain, *grid.ranges.drag] == pytest.approx(ends)
        seen.add(grid.ranges)
    assert len(seen) > 5


@pytest.mark.parametrize(
    ("start", "nodes"),
    [((0.9, 1.1), (4, 6)), ((1, 1), (5, 5)), ((0.5, 0.6), (0, 2)), ((1.9, 2), (9, 10))],
)
def test_a_declared_range_starts_as_the_fewest_nodes_that_cover_it(start, nodes):
    prior, start = GAINS._replace(drag=ranges(drag=(0, 4)).drag), ranges(gain=start, **AT_ONCE)
    grid, speed = Grid(assumption(model_set(prior), "acceleration"), prior, start), 0j
    assert grid.ranges == start
    for i in range(30):  # Coasting against a gust shows the drag, and nothing of the gain.
        before, speed = speed, speed * (1 - STEP / 2) + (i == 0)
        if i:
            grid.update(STEP, held(grid, 0.0), 9 * before, 9 * speed)
    assert grid.ranges.gain == pytest.approx(grid.models.gain.ravel()[list(nodes)])


@pytest.mark.parametrize("kind", ["velocity", "acceleration"])
def test_an_exact_vehicle_in_a_steady_wind_is_narrowed_down_around_its_own_model(kind):
    prior = model_set(
        ranges((0.05, 0.4), (0.5, 2.0), (1.0, 4.0), (3.0, 27.0)),
        ranges((0.1, 0.8), (1.0, 4.0), (2.0, 8.0), (3.0, 27.0)),
    )
    truth = model_set(ranges(0.25, 1.0, 4 ** (6 / 13), 9.0), ranges(0.2, 2.0, 2 * 4 ** (4 / 13), 9))
    vehicle = Vehicle(truth, kind, period=0.2, wind=(0.3, -0.2, 0.2))
    elimination = Elimination(assumption(prior, kind, gust=0.06), timeout=0.3)
    for i in range(70):
        elimination.observe(vehicle.time, vehicle.velocity)
        models = elimination.update()
        setpoint = cmath.rect((4, 1, 3, 0.5)[i // 7 % 4], 2.5 * (i // 7))
        command = setpoint.real, setpoint.imag, setpoint.real
        elimination.commanded(vehicle.time, command)
        vehicle.step(command)
    for learned, true, widest in zip(models, truth, prior, strict=True):
        for (low, high), (value, _) in zip(learned, true, strict=True):
            assert 0.999 * low <= value <= 1.001 * high
        assert np.ptp(learned.delay) < 0.6 * np.ptp(widest.delay)
        assert max(high / low for low, high in (learned.gain, learned.acceleration)) < 1.6


class Swings:
    """A vehicle with no lag, whose level and vertical setpoints swing to and fro."""

    def __init__(self, prior=GAINS):
        self.elimination = Elimination(assumption(model_set(prior), "acceleration"), timeout=0.3)
        self.time, self.speed, self.published = 50.0, 0.0, {}

    def fly(self, duration, gain=1.0, step=0.125, told=lambda u: u, every=1):
        for i in range(round(duration / step)):
            u = 8.0 * (-1) ** math.floor(2 * self.time)
            self.elimination.commanded(self.time, told((u, 0, u)))
            self.time, self.speed = self.time + step, self.speed + step * gain * u
            self.elimination.observe(self.time, (self.speed, 0, self.speed))
            if i % every == 0:
                self.published[self.time] = models = self.elimination.update()
        return models.level.gain


def test_a_model_leaves_the_set_two_seconds_after_it_is_ruled_out_and_returns_at_once():
    flight = Swings()
    assert flight.fly(4.0) == pytest.approx((1, 1))
    narrowed = min(time for time, models in flight.published.items() if models.level != GAINS)
    assert 2 < narrowed - 50.5 < 2.3, "the first swing, at 50.5 s, shows the gain"
    assert flight.fly(0.5, gain=0.5) == pytest.approx((0.5, 1))
    assert flight.fly(3.0, gain=0.5).high < 0.6


@pytest.mark.parametrize(
    "break_off",
    [
        lambda flight: flight.elimination.interrupt(),
        lambda flight: flight.elimination.commanded(flight.time, None),
        lambda flight: setattr(flight, "time", flight.time + 0.25),
    ],
    ids=["an interruption", "an unusable setpoint", "a setpoint that timed out"],
)
def test_a_change_of_velocity_across_a_break_is_no_evidence(break_off):
    flight = Swings()
    flight.fly(4.25)
    break_off(flight)
    flight.speed -= 30
    assert flight.fly(1.0) == pytest.approx((1, 1))


def test_a_velocity_that_is_stale_or_follows_no_setpoint_is_no_evidence():
    flight = Swings()
    flight.fly(4.25)
    for age in (0.1, 0.0, -0.2, -0.3):
        flight.elimination.observe(flight.time - age, (-30, 0, -30))
        assert flight.elimination.update().level.gain == pytest.approx((1, 1))


@pytest.mark.parametrize(("seconds", "judged"), [(1.75, True), (2.25, False)])
def test_motion_is_judged_over_spans_of_up_to_two_seconds(seconds, judged):
    assert (Swings().fly(12.0, every=round(8 * seconds)) != GAINS.gain) == judged


def test_after_a_break_the_flight_is_judged_as_if_it_were_the_first():
    fresh, used = Swings(), Swings()
    for time in np.arange(40, 45, 0.25):  # A steady wind, which rules nothing out.
        used.elimination.commanded(time, (0, 0, 0))
        used.elimination.observe(time, (2 * time, 0, 2 * time))
        used.elimination.update()
    for flight in (fresh, used):
        flight.fly(3.0)
    assert [used.published[t] for t in (52.875, 53)] == [fresh.published[t] for t in (52.875, 53)]


def test_a_model_outside_the_declared_range_comes_in_once_the_evidence_for_it_is_enough():
    start = ranges(gain=2.0, **AT_ONCE)
    grid = Grid(assumption(model_set(GAINS), "acceleration", gust=0.0), GAINS, start)
    setpoints, speed, evidence = [0.0] * 5 + [0.6] * 30, 0j, 0.0
    for u, felt in zip(setpoints, band(setpoints), strict=True):
        before, speed = speed, speed + STEP * 0.5 * u
        grid.update(STEP, held(grid, u), before, speed)
        evidence += STEP * (2.0 - 0.5) * felt
        assert (grid.ranges.gain.low == 0.5) == (evidence >= 0.5 - 0.15)
    assert grid.ranges.gain.low == 0.5


@pytest.mark.parametrize(("gain", "unanswered"), [(0.0, True), (1.0, False)])
def test_a_vehicle_that_does_not_answer_is_reported_and_rules_nothing_out(gain, unanswered):
    prior = ranges((0, 0.01), GAINS.gain, (1e3, 2e3), (1e6, 2e6))
    flight = Swings(prior)
    assert not flight.elimination.unanswered
    assert (flight.fly(4.0, gain) == GAINS.gain) == flight.elimination.unanswered == unanswered
    assert (flight.elimination.in_hindsight().level == prior) == unanswered


def test_in_hindsight_nothing_is_forgiven_if_one_model_never_left_the_allowance():
    flight = Swings()
    assert flight.fly(1.5) == GAINS.gain
    assert flight.elimination.in_hindsight().vertical.gain == pytest.approx((1, 1))
    flight.fly(0.25, gain=0.5)
    assert flight.elimination.in_hindsight().vertical == GAINS
