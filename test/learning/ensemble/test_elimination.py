from random import Random

import pytest
from helpers import uav

from safe_barrier_ros.learning.ensemble.elimination import Elimination
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.settings.assumption import build_assumption
from safe_barrier_ros.simulation.airframes import ARDUCOPTER
from trials import pilots
from trials.plants.airframes import with_brakes
from trials.plants.model_vehicle import ModelVehicle
from trials.plants.multirotor import Multirotor

ORIGIN = (0.0, 0.0, 0.0)
PRIOR = build_assumption(uav()).models


class Flight:
    def __init__(self, vehicle=None, **changes):
        self.vehicle = vehicle or Multirotor(ARDUCOPTER, "velocity", ORIGIN, period=0.1)
        self.elimination = Elimination(build_assumption(uav(self.vehicle.kind, **changes)), 0.4)

    def fly(self, speed, duration, told=True):
        vehicle, elimination = self.vehicle, self.elimination
        pilot = pilots.wandering(Random(1), vehicle.kind, ORIGIN, speed, (99, 99, 99))
        for _ in range(round(duration / 0.1)):
            elimination.observe(vehicle.time, vehicle.position, vehicle.velocity)
            models = elimination.selection().ranges
            command = pilot(vehicle.time, vehicle.position, vehicle.velocity)
            setpoint = Setpoint.of(vehicle.kind, command)
            elimination.commanded(vehicle.time, setpoint if told else None)
            vehicle.step(command)
        return models


def test_a_hover_rules_nothing_out():
    assert Flight().fly(0.0, 10) == PRIOR


def test_after_gentle_flight_weak_brakes_are_still_possible_and_after_brisk_flight_they_are_not():
    flight = Flight()
    assert flight.fly(0.3, 20).level.acceleration == pytest.approx(PRIOR.level.acceleration)
    level = flight.fly(4.0, 30).level
    assert 1.7 < level.acceleration.low <= 2.5 <= level.acceleration.high < 4
    assert level.delay.high < 0.55


def test_a_long_hover_unlearns_nothing():
    flight = Flight()
    flight.fly(4.0, 20)
    learned = flight.fly(0.0, 8)
    assert learned.contains(flight.fly(0.0, 30))


def test_weakened_brakes_are_back_in_the_set_within_two_manoeuvres():
    flight = Flight(Multirotor(with_brakes(ARDUCOPTER, 4), "velocity", ORIGIN, period=0.1))
    assert flight.fly(4.0, 20).level.acceleration.low > 2.3
    flight.fly(0.0, 5)
    flight.vehicle.retune(with_brakes(ARDUCOPTER, 1.5))
    assert flight.fly(4.0, 5.0).level.acceleration.low <= 1.5


def test_motion_under_unknown_commands_teaches_nothing():
    assert Flight().fly(4.0, 10, told=False) == PRIOR


def test_brakes_that_were_declared_are_relied_on_until_the_flight_contradicts_them():
    flight = Flight(model__start__level__acceleration=[6, 12])
    assert 5 < flight.fly(0.0, 5).level.acceleration.low <= 6
    *_, last = (flight.fly(10.0, duration) for duration in (4, 5, 6, 7))
    assert last.level.acceleration.low <= 2.5


@pytest.mark.parametrize("seed", range(8))
def test_the_true_model_stays_in_the_set(seed):
    kind = ("velocity", "acceleration")[seed % 2]
    vehicle = ModelVehicle(Random(seed), build_assumption(uav(kind)).models, kind, ORIGIN, 0.1)
    models = Flight(vehicle).fly(4.0, 20)
    assert models != build_assumption(uav(kind)).models
    for ranges, true in zip(models, (vehicle.level.model, vehicle.vertical.model), strict=True):
        assert ranges.delay.high >= true.delay - 0.04
        assert ranges.gain.low <= 1.1 * true.loop_gain
        assert ranges.acceleration.low <= true.loop_limit
        assert ranges.jerk.low <= true.jerk
