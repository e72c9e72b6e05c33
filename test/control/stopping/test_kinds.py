import math

import pytest
from known_models import model_set, ranges

from safe_barrier_ros.control.law import SPEED_LIMIT
from safe_barrier_ros.control.limits import INPUT_LIMITS, Limits
from safe_barrier_ros.control.stopping.kinds import AccelerationSetpoints, VelocitySetpoints

LIMITS = Limits([-4.0] * 3, [4.0] * 3, speed=2.5)


@pytest.mark.parametrize(
    ("delay", "gain", "horizon"),
    [
        (0.3, 0.5, (0.4 + 2) / 2),
        (0.5, 4.0, 0.6),
        (0.0, 8.0, 0.3),
        (0.3, (0.8, 3.2), 3 * 0.4),
        (0.3, (0.8, 8.0), 0.4 + 1.25),
    ],
    ids=["a gain of 2", "the lag", "the shortest lag", "an uncertain gain", "a gain of 1"],
)
def test_a_velocity_loop_gets_no_feedback_and_the_shortest_stable_horizon(delay, gain, horizon):
    loop = VelocitySetpoints().loop(ranges((0.0, delay), gain), sampling_lag=0.1)
    assert loop == pytest.approx((0, horizon))


def phase_margin(gain, lag):
    """Of an integrator with a delay, in degrees. Its gain is also its crossover frequency."""
    return 90 - math.degrees(gain * lag)


@pytest.mark.parametrize(
    ("delay", "gain", "lag", "margin"),
    [
        ((0.2, 0.4), 1.0, 0.4, 61.35),
        ((0.0, 0.1), 1.0, 0.3, 61.35),
        ((0.1, 0.5), 1.6, 0.6, 35),
        ((0.0, 0.1), 3.0, 0.3, 35),
    ],
    ids=["the middle model", "a quick middle", "the strongest and latest", "a quick strongest"],
)
def test_the_feedback_on_accelerations_leaves_a_phase_margin(delay, gain, lag, margin):
    loop = AccelerationSetpoints().loop(ranges(delay, (0.5, gain)), sampling_lag=0.1)
    assert phase_margin(gain * loop.feedback, lag) == pytest.approx(margin, abs=0.01)
    assert loop.horizon * loop.feedback == pytest.approx(1)


def test_a_velocity_is_shortened_to_the_speed_limit_and_keeps_its_direction():
    kind, slow = VelocitySetpoints(), [1.5, 0.0, -2.0]
    assert kind.limited(slow, LIMITS) == (slow, "")
    command, cause = kind.limited([3.0, 0.0, -9.0], LIMITS)
    assert (command, cause) == (pytest.approx(slow), SPEED_LIMIT)
    assert math.hypot(*command) <= 2.5


def test_the_speed_limit_does_not_shorten_an_acceleration():
    found = AccelerationSetpoints().limited([3.0, 0.0, -9.0], LIMITS)
    assert found == ([3.0, 0.0, -4.0], INPUT_LIMITS)


@pytest.mark.parametrize("kind", [VelocitySetpoints(), AccelerationSetpoints()])
def test_a_velocity_or_an_acceleration_of_any_size_is_its_own_setpoint_and_can_teach(kind):
    command = [30.0, 0.0, -9.0]
    assert kind.setpoint(command, (1.0, 2.0, 3.0)) == command
    assert kind.is_exact(command, model_set())
