import math

import pytest
from known_models import assumption, model_set, ranges

from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.stopping.forecast import Forecast
from safe_barrier_ros.control.stopping.kinds import AccelerationSetpoints, Loop, VelocitySetpoints
from safe_barrier_ros.control.stopping.steering import Steering, brakes, steerings

KINDS = {"velocity": VelocitySetpoints(), "acceleration": AccelerationSetpoints()}
MODELS = model_set(
    ranges((0.1, 0.3), (0.8, 1.25), (3.0, 7.0), (5.0, 20.0)),
    ranges((0.1, 0.2), (0.5, 2.0), (2.0, 4.0), (9.0, 30.0)),
)
WIDE = Limits([-9] * 3, [9] * 3)


def steering(feedback):
    return Steering(Loop(feedback, 1.0), trim=0.2 - 0.1j, jerk=5.0, knee=1.0, pad=0.0)


def test_a_velocity_is_stopped_by_the_trim_alone():
    assert (steering(0.0).stop(3 + 4j), steering(0.0).lever(3 + 4j)) == (0.2 - 0.1j, 1)


@pytest.mark.parametrize(("speed", "braking"), [(0, 0), (1.0, 1.5), (20.0, math.sqrt(5 * 20))])
def test_an_acceleration_opposes_the_velocity_with_no_more_than_the_jerk_can_let_go(speed, braking):
    group, heading = steering(1.5), 0.6 + 0.8j
    assert group.stop(speed * heading) == pytest.approx(group.trim - braking * heading)
    assert group.lever(speed * heading) * speed == pytest.approx(braking)


@pytest.mark.parametrize(("trim", "braking"), [(0, 2), (0.5j, 1.5), (1.8, 1)])
def test_a_stop_leaves_room_for_the_trim_within_the_narrowest_limit(trim, braking):
    forecast, limits = Forecast(assumption(MODELS, "acceleration")), Limits([-5, -2, -5], [5] * 3)
    forecast.trims[0].value = trim
    level, _ = steerings(forecast, KINDS["acceleration"], limits, 0.05)
    assert level.stop(12 + 16j) == pytest.approx(trim - braking * (0.6 + 0.8j))


def test_a_caller_may_allow_more_feedback_than_the_loop_has():
    assert steering(1.5).feedback(0.1, most=4.0) == 4


@pytest.mark.parametrize("kind", KINDS)
def test_each_group_is_steered_for_its_own_slowest_model_and_padded_for_its_own_gusts(kind):
    forecast = Forecast(assumption(MODELS, kind))
    forecast.trims[0].stray, forecast.trims[1].stray, forecast.trims[1].value = 0.4, 0.7, 0.3
    level, vertical = groups = steerings(forecast, KINDS[kind], WIDE, sampling_lag=0.05)
    assert [(g.trim, g.jerk, g.knee) for g in groups] == [(0, 5, 3.75), (0.3, 9, 4)]
    # The cost of a gust in docs/method.md, with the gust as the velocity that it would cause.
    assert level.pad * level.lever(0) == pytest.approx(0.4 * (0.3 + 0.05 + 0.3))
    assert vertical.pad * vertical.lever(0) == pytest.approx(0.7 * (0.2 + 0.05 + 0.3))


@pytest.mark.parametrize(
    ("kind", "limit", "trim", "weakest", "strongest"),
    [
        ("velocity", 0.1, 0, 0.9 * 3, 0.9 * 7),
        ("acceleration", 9.0, 0, 0.9 * 3, 0.9 * 7),
        ("acceleration", 2.0, 0, 0.9 * 2 * 0.8, 0.9 * 2 * 1.25),
        ("velocity", 9.0, 0.4j, 0.9 * 3 - 0.5, 0.9 * 7 - 0.5),
        ("velocity", 9.0, -2, 0.9 * 3 / 2, 0.9 * 7 - 2.5),
    ],
    ids=["a slow setpoint", "the model", "the input limit", "a wind", "at most half"],
)
def test_the_brakes_are_what_is_left_after_the_limits_the_mismatch_and_the_drift(
    kind, limit, trim, weakest, strongest
):
    forecast = Forecast(assumption(MODELS, kind))
    forecast.trims[0].value = trim
    limits = Limits([-limit] * 3, [limit] * 3)
    groups = steerings(forecast, KINDS[kind], limits, 0.05)
    found = brakes(forecast, groups, KINDS[kind], limits, mismatch=0.1)
    assert (found.most[0].min(), found.most[0].max()) == pytest.approx((weakest, strongest))
    least = [0.8 * groups[0].lever(0), 0.5 * groups[1].lever(0)]
    assert found.stiffness.min(axis=1) == pytest.approx(least)


@pytest.mark.parametrize(
    ("trim", "weakest", "strongest"), [(0.4j, -0.32j, -0.5j), (-9, 0.9 * 3 / 2, 0.9 * 7 / 2)]
)
def test_each_model_has_the_wind_that_the_mean_trim_cancels_up_to_half_its_brakes(
    trim, weakest, strongest
):
    forecast, kind = Forecast(assumption(MODELS)), KINDS["velocity"]
    forecast.trims[0].mean = trim
    found = brakes(forecast, steerings(forecast, kind, WIDE, 0.05), kind, WIDE, 0.1)
    winds = sorted(found.wind[0], key=abs)
    assert (winds[0], winds[-1]) == pytest.approx((weakest, strongest))
    assert not found.wind[1].any()
    assert found.lag.ravel() == pytest.approx([0.35, 0.25])


@pytest.mark.parametrize(
    ("wind", "trim", "left"),
    [(0.6 + 0.8j, 0, 1.7), (-0.6 - 0.8j, 0, 2.7), (0.8 - 0.6j, 0, 2.7), (0.3 + 0.4j, 0.8, 1.7)],
    ids=["from behind", "from ahead", "across", "less than was found"],
)
def test_a_model_brakes_against_the_tailwind_that_it_needs(wind, trim, left):
    forecast, kind = Forecast(assumption(MODELS)), KINDS["velocity"]
    forecast.observe(0.0, (3, 4, 0))
    forecast.trims[0].winds, forecast.trims[0].value = [wind], trim
    found = brakes(forecast, steerings(forecast, kind, WIDE, 0.05), kind, WIDE, 0.1)
    assert found.most.min(axis=1) == pytest.approx([left, 0.9 * 2])
