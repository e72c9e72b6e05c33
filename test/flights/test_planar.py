import numpy as np
import pytest

from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.settings.model import build_prior
from trials.planar_flights import failure_run, false_alarms, hostile_run, paper_scenario, tightness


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


def test_a_weakened_rotor_is_flagged_under_thrusts_that_change_at_every_step():
    assert failure_run(2, attack=True).flagged_after <= 0.3


@pytest.mark.parametrize("mass", [0.9, 1.8])
def test_a_figure_of_eight_closes_the_bounds_around_another_mass(mass):
    run = tightness(mass, filtered=False)
    assert run.enclosed
    assert np.median(run.widths) < 1
    assert (np.median(run.widths[:, :2], axis=0) < 1).all()
    assert run.relative_error(slice(2)) < 0.05 and run.relative_error() < 0.05


def test_healthy_flight_raises_no_alarm():
    assert false_alarms(30.0) == (0, 0)
