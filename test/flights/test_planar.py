import pytest

from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.settings.model import build_prior
from trials.planar_flights import failure_run, false_alarms, hostile_run, paper_scenario


def test_the_filter_holds_the_circle_that_the_nominal_leaves():
    assert paper_scenario(None)[0] > 0.6
    radius, error = paper_scenario(load_settings("planar_quadrotor"))
    assert 0.5 <= radius < 0.6
    assert error <= 0.10


def test_the_preset_holds_only_wide_ranges():
    prior = build_prior(load_settings("planar_quadrotor"))
    ends = zip(prior.lower.flat, prior.upper.flat, strict=True)
    assert all(low * high <= 0 or max(low / high, high / low) >= 4 for low, high in ends)


@pytest.mark.parametrize("learn", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_a_hostile_pilot_cannot_leave(seed, learn):
    assert hostile_run(seed, learn=learn) > 0


@pytest.mark.parametrize("seed", range(2))
def test_a_weakened_rotor_is_flagged_enclosed_and_survived(seed):
    run = failure_run(seed)
    assert run.flagged_after <= 0.3
    assert run.enclosed_after <= 1.0
    assert run.clearance > 0


def test_healthy_flight_raises_no_alarm():
    assert false_alarms(30.0) == (0, 0)
