"""A bag gives the same flight whichever clock its recorder followed."""

import numpy as np
import pytest

for library in ("rosbags", "matplotlib"):
    pytest.importorskip(library)

from cases import CASES, Read, flight, replayed

from safe_barrier_ros.messages.outgoing import header, xyz
from safe_barrier_ros.recordings.writer import BagWriter

T, P, V, U = flight()
WALL, SIMULATED = 1.8e9, 600 + T


def bag(folder, recorded, stamps):
    with BagWriter(folder / "bag") as writer:
        for time, stamp, p, v, u in zip(recorded, stamps, P, V, U, strict=True):
            pose = {"pose": {"position": xyz(p), "orientation": {"w": 1.0}}}
            state = {"header": header(stamp), "pose": pose, "twist": {"twist": {"linear": xyz(v)}}}
            writer.write("/odom", "Odometry", time, state)
            writer.write("/cmd_vel", "Twist", time, {"linear": xyz(u)})
    return folder / "bag"


def test_the_cases_give_the_result_of_the_clean_bag():
    names, fence = ("real_time", "half_speed", "zero_first"), CASES / "clocks" / "fence.yaml"
    clean, *others = results = [replayed(CASES / "clocks" / name, fence) for name in names]
    assert clean["first_crossing_s"] == pytest.approx(11.3, abs=0.051)
    for result in results:
        assert result.pop("data_quality")["state"]["dropped"] == {}
    for result in others:
        for key in ("verdict", "warnings", "duration_s", "outside", "findings", "messages"):
            assert result[key] == clean[key]


@pytest.mark.parametrize(
    ("recorded", "stamps"),
    [
        (WALL + T / 5, SIMULATED),
        (WALL + T + T**2 / 9, WALL + T),
        (WALL + T + 40 * (T > 12), SIMULATED),
        (WALL + 2 * T, np.where(T < 1, 0, SIMULATED)),
        (np.where(T < 1, 0, SIMULATED), np.where(T < 1, 0, SIMULATED)),
        (np.where(T < 1, 0, SIMULATED), 0 * T),
    ],
    ids=["fast", "slowing", "paused", "zero stamps", "all zero at first", "no stamps"],
)
def test_a_simulators_flight_is_timed_as_it_was_flown(tmp_path, recorded, stamps):
    read = Read(bag(tmp_path, recorded, stamps))
    read.assert_is_the_flight()
    assert read.warnings == ""


def test_a_simulator_that_restarts_its_clock_costs_one_state_as_in_flight(tmp_path):
    read = Read(bag(tmp_path, WALL + 2 * T, np.where(T < 7, SIMULATED, T)))
    np.testing.assert_allclose(read.times, np.delete(T, 140), atol=1e-5)


def test_a_real_vehicles_messages_keep_their_delays_and_their_gaps(tmp_path):
    delays, gap = np.random.default_rng(0).uniform(0, 0.04, len(T)), 5 * (T > 7)
    read = Read(bag(tmp_path, WALL + T + gap + delays, SIMULATED + gap))
    arrivals = [signal.time for signal in read.sound if signal.role == "state"]
    np.testing.assert_allclose(arrivals, T + gap + delays - delays[0], atol=1e-5)
