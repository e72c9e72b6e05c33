import math

import numpy as np
import pytest

from safe_barrier_ros.learning.command_log import CommandLog


def means(log, *edges):
    """Return the level and the vertical means between the same edges."""
    steps = log.means(np.tile(np.reshape(edges, (-1, 1, 1)), (2, 1)).astype(float))
    return steps.setpoints[:, :, 0].T


@pytest.mark.parametrize("start", [-7.0, 0.0, 1.7e9])
def test_each_mean_weighs_the_setpoints_by_how_long_they_were_in_force(start):
    random, log = np.random.default_rng(0), CommandLog()
    times, setpoints = start + random.uniform(0.02, 0.3, 30).cumsum(), random.normal(size=(30, 3))
    for time, setpoint in zip(times, setpoints, strict=True):
        log.add(time, setpoint)
    values = np.array([setpoints[:, 0] + 1j * setpoints[:, 1], setpoints[:, 2]])
    ends = np.append(times[1:], np.inf)
    for first in (-1.0, 0.2, 2.0, 3.0, 9.0):
        edges = start + first + random.uniform(0.05, 0.6, (4, 2, 3)).cumsum(axis=0)
        overlaps = np.minimum(edges[1:, ..., None], ends) - np.maximum(edges[:-1, ..., None], times)
        areas = (overlaps.clip(0) * values[:, None]).sum(axis=-1)
        setpoints, seconds = log.means(edges)
        assert seconds == pytest.approx(np.diff(edges, axis=0))
        assert setpoints == pytest.approx(areas / seconds, abs=1e-5)
    assert log.latest == tuple(values[:, -1])


@pytest.mark.parametrize("start", [-7.0, 1.7e9])
def test_one_by_one_gives_each_setpoint_as_it_was_sent_and_ends_on_the_last_in_force(start):
    log = CommandLog()
    for time, climb in ((1.0, 5), (1.25, -3), (2.0, 7), (4.0, 1)):
        log.add(start + time, (0, 0, climb))
    edges = start + np.array([[0.5, 1.5, 4.5], [1.5, 3.0, 5.0], [2.5, 4.0, 6.0]])
    setpoints, seconds = (part[:, 1].T for part in log.one_by_one(np.stack([edges] * 2, axis=1)))
    steps = [np.array([u, t])[:, t > 1e-6].real for u, t in zip(setpoints, seconds, strict=True)]
    assert steps[0] == pytest.approx(np.array([[0, 5, -3, -3, 7], [0.5, 0.25, 0.25, 0.5, 0.5]]))
    assert steps[1] == pytest.approx(np.array([[-3, 7, 7], [0.5, 1, 1]]))
    assert steps[2] == pytest.approx(np.array([[1, 1], [0.5, 1]]))
    assert setpoints[:, -1] == pytest.approx([7, 7, 1])


def test_before_the_first_setpoint_all_are_zero():
    log = CommandLog()
    assert log.latest == (0, 0)
    assert not means(log, -1, 0.5, 5).any()
    log.add(3.0, (2, 4, 6))
    assert means(log, 1, 2, 4, 60) == pytest.approx(np.array([[0, 1 + 2j, 2 + 4j], [0, 3, 6]]))


@pytest.mark.parametrize("time", [5.0, 4.5, -1.0])
def test_a_setpoint_that_is_no_newer_than_the_last_takes_its_place(time):
    log = CommandLog()
    for when, climb in ((3.0, 1), (4.0, 2), (5.0, 9), (time, 3), (6.0, 4)):
        log.add(when, (0, 0, climb))
    assert means(log, 3, 4, 5, 6, 7)[1] == pytest.approx([1, 2, 3, 4])


def test_the_recent_past_is_kept_through_a_flight_longer_than_the_memory():
    log, start = CommandLog(), 1.7e9
    for step in range(13_000):
        log.add(start + step / 64, (step % 2, 3.0, math.floor(step / 64)))
        if step % 1024 == 0 and step:
            second = step // 64
            level, vertical = means(log, *(start + second + np.arange(-15, 1)))
            assert level == pytest.approx([0.5 + 3j] * 15)
            assert vertical == pytest.approx(np.arange(second - 15, second))
