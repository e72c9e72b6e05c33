from random import Random

import pytest

from safe_barrier_ros.api import Box, Fence
from safe_barrier_ros.control.stopping.far import Peaks
from safe_barrier_ros.control.stopping.setpoint import SetpointLaw
from safe_barrier_ros.settings.assumption import build_assumption
from safe_barrier_ros.settings.laws import build_law
from safe_barrier_ros.simulation.model_vehicle import ModelVehicle
from trials.closed_loop import preset


def test_a_peak_counts_for_five_seconds_after_it_was_replaced():
    peaks = Peaks()
    peaks.add(0.0, (3.0, 4.0, -1.0))
    peaks.add(10.0, (1.0, 0.0, 2.0))
    peaks.add(14.9, (0.0, 0.0, 0.0))
    assert (peaks[0], peaks[1]) == (5.0, 2.0)
    peaks.add(15.1, (0.0, 0.0, 0.0))
    assert (peaks[0], peaks[1]) == (1.0, 2.0)


@pytest.mark.parametrize("kind", ["velocity", "acceleration"])
@pytest.mark.parametrize("seed", range(6))
def test_at_the_least_distance_that_counts_as_far_the_whole_law_passes_too(kind, seed, monkeypatch):
    random, size = Random(seed), 0.05 * 3**seed
    narrow = {"model.level.acceleration": [4, 5], "model.level.delay": [0.1, 0.2]}
    settings = preset(kind, 25, 25, **{"limits.speed": 1e6}, **(narrow if seed % 2 else {}))
    vehicle = ModelVehicle(random, build_assumption(settings).models, kind, (0, 0, 0), 0.1)
    law, command = build_law(settings, Fence([Box((-1,) * 3, (1,) * 3)])), None
    vehicle.level.drift = 0.4j * (seed % 3 == 0)
    monkeypatch.setattr(SetpointLaw, "_has_no_say", lambda *_: False)
    for step in range(40):
        if step % 8 == 0:
            command = [random.uniform(-size, size) for _ in range(3)]
        position, velocity = vehicle.measure()
        law.observe(vehicle.time, position, velocity)
        room = law._far.bounds(command, 0.1)[0] + sum(law._pads) + law.tuning.term.band
        law.restart(Fence([Box([p - room for p in position], [p + room for p in position])]))
        assert law.filter(vehicle.time, position, velocity, command) == (command, "", "")
        law.commanded(vehicle.time, command)
        vehicle.step(command)
