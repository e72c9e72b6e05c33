"""The kernel against `ModelVehicle`, which integrates the same equations in fine steps."""

import copy
import math
from random import Random

import numpy as np
import pytest
from helpers import uav

from safe_barrier_ros.kernel import library
from safe_barrier_ros.kernel.models import BATCH, Models
from safe_barrier_ros.kernel.series import COMMAND_WIDTH, SAMPLE_WIDTH, Series
from safe_barrier_ros.learning.model_set import Range
from safe_barrier_ros.learning.tracking import BANDWIDTH, observer_settings
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.settings.assumption import build_assumption
from trials.plants.model_vehicle import ModelVehicle

PERIOD, ORIGIN = 0.02, (0.0, 0.0, 0.0)
ASSUMPTION = build_assumption(uav())
TAME = ASSUMPTION.models._make(ranges._replace(jerk=Range(10, 80)) for ranges in ASSUMPTION.models)


class Flown:
    """A vehicle, and a batch of copies of its own horizontal model that follow it."""

    def __init__(self, seed, kind="trajectory"):
        self.vehicle = ModelVehicle(Random(seed), TAME, kind, ORIGIN, PERIOD)
        table = np.tile(np.minimum(self.vehicle.level.model, 1e3)[:, None], BATCH)
        self.models = Models(table, vertical=False)
        self.samples, self.commands = Series(SAMPLE_WIDTH, 64), Series(COMMAND_WIDTH, 256)
        self._observe()

    def _observe(self):
        state = *self.vehicle.position, *self.vehicle.velocity
        self.samples.add(self.vehicle.time, *state, BANDWIDTH, BANDWIDTH, *ORIGIN)
        first = max(len(self.samples) - 2, 0)
        self.models.track(self.samples, first, self.commands, observer_settings(ASSUMPTION))

    def fly(self, setpoint, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.commands.add(self.vehicle.time, *setpoint)
            self.vehicle.step(setpoint)
            self._observe()
        return self


SETPOINTS = [
    Setpoint.from_parts(velocity=(4, 1, 0)),
    Setpoint.from_parts(position=(6, -3, 0)),
    Setpoint.from_parts((2, 1, 0), (1, 0, 0), (0, 1, 0)),
    Setpoint.from_parts(acceleration=(2, -1, 0)),
]


@pytest.mark.parametrize("setpoint", SETPOINTS)
@pytest.mark.parametrize("seed", range(5))
def test_an_exact_model_misses_nothing_and_foresees_the_commands_in_flight(seed, setpoint):
    flown = Flown(seed).fly(setpoint, 1.5)
    assert flown.models.residuals.max() < 0.03
    forecast = flown.models.forecast(flown.samples, flown.commands, flown.vehicle.time)
    delay, vehicle = flown.vehicle.level.model.delay, flown.vehicle
    vehicle.period = delay
    vehicle.step(setpoint)
    assert [row[0] for row in forecast.velocity] == pytest.approx(vehicle.velocity[:2], abs=0.1)


@pytest.mark.parametrize("speed", [0.5, 4.0, 15.0])
@pytest.mark.parametrize("seed", range(8))
def test_the_tube_of_a_zero_velocity_is_as_long_as_the_stop_with_no_drag(seed, speed):
    dash = Setpoint.from_parts(velocity=(speed, 0, 0))
    flown = Flown(seed, "velocity")
    flown.vehicle.level.model = flown.vehicle.level.model._replace(drag=0.0)
    flown.models = Models(
        np.tile(np.minimum(flown.vehicle.level.model, 1e3)[:, None], BATCH), False
    )
    models, vehicle = flown.fly(dash, 3.0).models, flown.vehicle
    forecast = models.forecast(flown.samples, flown.commands, vehicle.time)
    tube = models.roll_out(forecast, dash, 0.0, models, library.Stop(settling_time=1.0))
    start, furthest = vehicle.position[0], 0.0
    for _ in range(round(15 / PERIOD)):
        vehicle.step(ORIGIN)
        furthest = max(furthest, vehicle.position[0] - start)
    assert library.reach(tube, 1.0, 0.0) == pytest.approx(furthest, rel=0.06, abs=0.03)
    assert library.reach(tube, -1.0, 0.0) == library.reach(tube, 0.0, 1.0) == pytest.approx(0)
    assert tube.length >= library.reach(tube, 1.0, 0.0) - 1e-3


def test_the_trim_cancels_a_steady_wind():
    flown, trim = Flown(1, "velocity"), (0.0, 0.0)
    flown.vehicle.level.drift = 0.3 - 0.2j
    for _ in range(100):
        summary = flown.fly(Setpoint.from_parts(velocity=(*trim, 0)), 0.1).models.summary(
            True, 0.0, trim
        )
        trim = summary.trim_x, summary.trim_y
    assert math.hypot(*flown.vehicle.velocity) < 0.005 < math.hypot(*trim)


def test_a_copy_goes_on_by_itself():
    flown = Flown(0).fly(SETPOINTS[0], 0.5)
    twin, misses = copy.deepcopy(flown), flown.models.residuals.copy()
    twin.vehicle.level.drift = 0.4
    twin.fly(SETPOINTS[0], 0.5)
    assert (flown.models.residuals == misses).all() and twin.models.residuals.max() > misses.max()


def test_a_full_series_keeps_its_newer_half_and_a_row_out_of_order_replaces_the_last():
    series = Series(2, 4)
    for time in (0, 1, 2, 3, 4, 3.5):
        series.add(time, 10 * time)
    assert series.rows().tolist() == [[2, 20], [3, 30], [4, 35]]
    assert (series.index(3.2), series.index(-1)) == (1, 0)
