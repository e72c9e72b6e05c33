import math
from random import Random
from statistics import fmean

import pytest

from safe_barrier_ros.messages.pose_velocity import PoseVelocity


def errors(rate, noise, offset=lambda time: 0.0):
    """Of the velocity on a circle of 1 m at 1 m/s, after its first second."""
    estimator, random, found = PoseVelocity(0.5), Random(0), []
    for time in (step / rate for step in range(8 * rate)):
        true = math.cos(time) + offset(time), math.sin(time), 1.0
        velocity = estimator.take(time, [random.gauss(value, noise) for value in true])
        if time > 1:
            found.append(math.dist(velocity, (-math.sin(time), math.cos(time), 0.0)))
    return found


def test_the_velocity_has_no_lag_to_speak_of():
    assert max(errors(100, 0.0)) < 0.01


@pytest.mark.parametrize(
    ("rate", "noise", "most"), [(100, 0.001, 0.04), (10, 0.003, 0.08), (50, 0.05, 0.25)]
)
def test_a_noisier_source_is_smoothed_for_longer(rate, noise, most):
    assert fmean(errors(rate, noise)) < most


@pytest.mark.parametrize("size", [0.1, 0.3, 8.0])
@pytest.mark.parametrize("until", [3.005, math.inf], ids=["one frame", "a jump"])
def test_a_misplaced_pose_is_no_motion(size, until):
    assert max(errors(100, 0.001, lambda time: size * (2.995 < time < until))) < 0.08


@pytest.mark.parametrize(
    "delay",
    [
        lambda step, random: random.expovariate(1 / 0.005),
        lambda step, _: 0.01 * (step % 2 == 0),
        lambda step, _: 0.01 * (4 - step % 5),
        lambda step, _: 0.1 * (step % 300 == 150),
    ],
    ids=["jitter", "pairs", "fives", "stalls"],
)
def test_poses_that_are_stamped_as_they_arrive_give_no_false_motion(delay):
    estimator, random, arrived, found = PoseVelocity(0.5), Random(0), 0.0, []
    for step in range(1000):
        time, arrived = step / 100, max(step / 100 + delay(step, random), arrived + 1e-4)
        velocity = estimator.take(arrived, (math.cos(time), math.sin(time), 1.0))
        if time > 1:
            found.append(math.dist(velocity, (-math.sin(time), math.cos(time), 0.0)))
    assert max(found) < 0.6 and fmean(found) < 0.2


def test_an_impact_is_followed_within_a_quarter_of_a_second():
    estimator = PoseVelocity(0.5)
    for step in range(126):
        velocity = estimator.take(step / 100, (0.0, 0.0, max(2 - step / 50, 0) + step * 1e-6))
    assert abs(velocity[2]) < 0.2


def test_a_track_starts_with_no_velocity_and_again_after_a_gap():
    estimator, times = PoseVelocity(0.5), (0.0, 0.1, 0.2, 1.0, 1.1, 1.2)
    found = [estimator.take(time, (2 * time,)) for time in times]
    assert found == [None, None, pytest.approx([2.0], abs=1e-3)] * 2


def test_a_frozen_pose_repeats_its_whole_state_so_that_the_freeze_is_seen():
    estimator = PoseVelocity(0.5)
    found = [estimator.take(step / 100, (min(step, 50) / 100,)) for step in range(90)]
    assert found[50:] == [pytest.approx([1.0], abs=1e-3)] * 40
