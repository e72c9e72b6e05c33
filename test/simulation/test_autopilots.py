import numpy as np
import pytest

from safe_barrier_ros.simulation.airframes import AUTOPILOTS, PX4
from safe_barrier_ros.simulation.multirotor import Air
from trials.autopilots import stops, velocity_errors
from trials.plants.multirotor import Multirotor, Sensor


@pytest.mark.parametrize(("name", "most"), [("arducopter", 0.2), ("px4", 0.3)])
def test_a_simulated_autopilot_follows_the_recorded_random_flight(shared_data, name, most):
    assert np.sqrt(np.square(velocity_errors(name)).mean()) < most


@pytest.mark.parametrize("name", ["arducopter", "px4"])
def test_a_simulated_autopilot_reproduces_the_recorded_stops(shared_data, name):
    for recorded, simulated in stops(name).values():
        assert simulated == pytest.approx(recorded, rel=0.15)


def test_the_state_is_slow_and_late():
    vehicle, truth, states = Multirotor(PX4, "velocity", (0, 0, 0), None, Sensor(0.2, 0.1)), [], []
    for _ in range(50):
        truth.append(vehicle.position)
        states.append(vehicle.measure())
        vehicle.step((1.0, 0.0, 0.0))
    assert [i for i, state in enumerate(states) if state] == [0, 10, 20, 30, 40]
    assert states[40][0] == truth[35] != truth[40]


@pytest.mark.parametrize("name", AUTOPILOTS)
def test_after_its_time_out_it_keeps_its_place_in_a_wind(name):
    vehicle = Multirotor(AUTOPILOTS[name], "acceleration", (0, 0, 20), Air((1.0, 0.0, 0.0)))
    while vehicle.time < 1:
        vehicle.step((0.3, 0.0, 0.0))
    while vehicle.time < 3 + vehicle.airframe.timeout:
        vehicle.step(None)
    stopped = vehicle.position[0]
    while vehicle.time < 25:
        vehicle.step(None)
        assert vehicle.position[0] < stopped + 0.3
