import numpy as np
import pytest

from safe_barrier_ros.simulation.airframes import PX4
from safe_barrier_ros.simulation.multirotor import Multirotor, Sensor
from trials.autopilots import stops, velocity_errors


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
