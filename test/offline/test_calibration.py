from random import Random

import numpy as np
import pytest
from helpers import uav

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.learning.model_set import Range
from safe_barrier_ros.offline.model_ranges import RangeHistory, outside_prior
from safe_barrier_ros.settings.assumption import build_assumption
from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.simulation.airframes import ARDUCOPTER, PX4
from trials import pilots
from trials.calibrated import calibrated, dash, foreseen, is_slower, slower_for
from trials.plants.airframes import with_brakes
from trials.plants.multirotor import Multirotor

ORIGIN = (0.0, 0.0, 0.0)
PRIOR = build_assumption(uav()).models


def wandering(speed, seed=1):
    return pilots.wandering(Random(seed), "velocity", ORIGIN, speed, (99, 99, 99))


def flown(pilot, duration, airframe=ARDUCOPTER):
    vehicle, rows = Multirotor(airframe, "velocity", ORIGIN, period=0.05), []
    while vehicle.time < duration:
        command = pilot(vehicle.time, vehicle.position, vehicle.velocity)
        rows.append([vehicle.time, *vehicle.position, *vehicle.velocity, *command])
        vehicle.step(command)
    return np.array(rows)


def saved(folder, rows):
    header = "t,x,y,z,vx,vy,vz,ux,uy,uz"
    np.savetxt(folder / "log.csv", rows, "%.4f", ",", header=header, comments="")
    return folder / "log.csv"


@pytest.fixture(scope="module")
def values(tmp_path_factory):
    return calibrated(saved(tmp_path_factory.mktemp("log"), flown(wandering(4.0), 25))).values


def test_the_start_is_narrowed_to_the_true_brakes_and_the_prior_is_not(values):
    assumption = build_assumption(uav().updated(values))
    assert 1.7 < assumption.start.level.acceleration.low <= 2.5
    assert assumption.start.level.acceleration.high < 4
    assert assumption.models == PRIOR


def test_the_set_foresees_another_flight_of_its_vehicle_but_not_one_of_another(values):
    settings = uav().updated(values)
    own, other = (flown(wandering(4.0, 2), 12, airframe) for airframe in (ARDUCOPTER, PX4))
    assert min(foreseen(settings, own)) > 0.95
    assert foreseen(settings, other)[0] < 0.7


def test_a_payload_brings_slower_models_back(values):
    settings = uav().updated(values)
    assert slower_for(settings, flown(wandering(4.0, 2), 8)) == 0
    assert slower_for(settings, flown(wandering(4.0, 2), 10, with_brakes(ARDUCOPTER, 1.0))) > 0.3


def test_a_short_first_dash_is_quicker_than_on_the_prior(values):
    assert dash(ARDUCOPTER, 1.0, values) < 0.95 * dash(ARDUCOPTER, 1.0, {})


def test_a_long_first_dash_is_about_as_quick_as_a_learned_one(values):
    assert dash(ARDUCOPTER, 3.0, values) < 1.1 * dash(ARDUCOPTER, 3.0, {}, warm_up=0)


def test_what_was_not_flown_stays_at_the_prior_and_its_manoeuvre_is_named(cli, tmp_path):
    def level(time, *_):
        return (4.0 if time % 6 < 3 else -4.0), 0.0, 0.0

    bold = tmp_path / "bold.yaml"
    bold.write_text("/**:\n  ros__parameters:\n    model.start.vertical.acceleration: [5, 6]\n")
    log = saved(tmp_path, flown(level, 15))
    status, output, _ = cli("calibrate", log, "--config", "uav_velocity", "--config", bold)
    start = build_assumption(load_settings("uav_velocity", tmp_path / "calibration.yaml")).start
    assert status == 0
    assert start.vertical == PRIOR.vertical
    assert is_slower(PRIOR.level, start.level)
    assert "horizontal stopping distance at the top speed of 7.07 m/s" in output
    assert "To show the brakes, reverse the largest command at speed, up and down" in output


def test_setpoints_beyond_the_limits_are_left_out_and_named(cli, tmp_path):
    status, _, errors = cli("calibrate", saved(tmp_path, flown(wandering(12.0), 10)))
    assert status == 2
    assert "s were left out, with setpoints beyond limits.*" in errors


def test_a_set_that_the_flight_contradicted_is_kept_and_one_that_it_narrowed_is_not():
    def braking(low, high):
        return PRIOR._replace(level=PRIOR.level._replace(acceleration=Range(low, high)))

    def hull(*sets):
        history = RangeHistory(PRIOR)
        for ends in sets:
            history.add(braking(*ends))
        return history.hull()

    assert hull((1, 12), (1.5, 2), (1.2, 9), (4, 5)) == braking(1.5, 5)
    assert hull((1.5, 2.5), (1.8, 3), (2.3, 4)) == braking(1.8, 4)
    assert hull((1.9, 12), (1.8, 3.5)) == braking(1.8, 3.5)
    assert outside_prior(braking(1.5, 5), PRIOR) == []
    assert outside_prior(braking(1, 1), PRIOR) == ["model.level.acceleration"]


def test_a_start_overrides_the_older_parameters_and_must_be_a_range():
    settings = uav(filter__braking=6.0, filter__lag=0.2, model__start__level__acceleration=[2, 20])
    assumption = build_assumption(settings)
    assert assumption.start.level.acceleration == (2, 20)
    assert assumption.start.level.delay.high == 0.2
    assert assumption.models.level.acceleration == (1, 20)
    with pytest.raises(SettingsError, match=r"model\.start\.vertical\.gain needs 2 values"):
        build_assumption(uav(model__start__vertical__gain=[3, 2]))


def test_a_step_flight_of_real_firmware_is_accepted(shared_data):
    result = calibrated(shared_data / "autopilots" / "px4_acceleration_steps.csv", "acceleration")
    low, high = result.values["model.start.level.gain"]
    assert 0.5 < low < 1 < high < 1.5
    assert result.stops[0].after < result.stops[0].before / 2
