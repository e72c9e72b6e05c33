"""Other people's logs, and flights of real firmware, against figures from their own libraries."""

import json

import numpy as np
import pytest

for library in ("rosbags", "pyulog", "pymavlink"):
    pytest.importorskip(library)

from cases import Read
from helpers import parameter_file

from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.flat import Box

# The name, the states and the setpoints, the seconds, and the extents east, north and up.
LOGS = """
real/ardupilot_dataflash/sample.bin           1028     0   41.4 -112.58 -2.64  -6.79 17.65 -12.04  2.33
real/ardupilot_tlog/flight.tlog               1161     0  575.6  -25.15 22.27  -1.59 39.91  -1.08 12.92
real/mocap_bag/cub_stabilize_2025_11_13.mcap 19703     0  198.0   -8.53 21.94 -11.36  7.00   1.15  3.52
real/px4_flights/ekf_failure.ulg               797   184   79.5  -49.06 56.71  -6.84 24.08 -25.86 18.34
real/px4_flights/motor_failure.ulg             315   329   39.4  -17.64  1.12 -28.66  0.10   6.48 16.72
real/px4_sitl/sample_px4_events.ulg            313   313   31.1   -0.02  0.03  -0.01  0.06  -0.42  2.16
autopilots/arducopter_guided.bin               477  1501   47.6   -7.22 12.81  -0.01 12.17  -0.03  5.06
autopilots/arducopter_guided.tlog             2381  1501   47.6   -7.22 12.81  -0.01 12.17  -0.04  5.06
autopilots/arducopter_guided_position.bin      478  1501   47.7   -4.46 10.31  -0.34  8.29  -0.04  5.05
autopilots/px4_offboard.ulg                    474   474   47.2   -4.41 11.72  -0.08  9.93   0.32  4.91
"""  # noqa: E501


@pytest.fixture(scope="module")
def read(shared_data):
    done = {}

    def once(name, *flags):
        if (name, flags) not in done:
            kind = "position" if "position" in name else "velocity"
            done[name, flags] = Read(shared_data / name, *flags, kind=kind)
        return done[name, flags]

    return once


@pytest.mark.parametrize("row", LOGS.strip().splitlines(), ids=lambda row: row.split()[0])
def test_a_log_gives_its_counts_and_extents(read, row):
    name, *figures = row.split()
    (states, setpoints, seconds, *extents), log = map(float, figures), read(name)
    counts = {role: stream.count for role, stream in log.streams.items()}
    assert (counts["state"], counts.get("cmd", 0)) == (states, setpoints)
    assert log.streams["state"].last == pytest.approx(seconds, abs=0.051)
    # Three of them end within their last message.
    assert ("cut short" in log.warnings) == name.endswith(
        ("guided.bin", "position.bin", "flight.tlog")
    )
    found = np.ravel([log.positions.min(axis=0), log.positions.max(axis=0)], order="F")
    np.testing.assert_allclose(found, extents, atol=0.0051)


@pytest.mark.parametrize(
    ("name", "flags", "role", "count"),
    [
        ("real/px4_flights/ekf_failure.ulg", "", "cmd", 184 - 133),
        ("real/px4_flights/motor_failure.ulg", "", "cmd", 318),
        ("real/px4_sitl/sample_px4_events.ulg", "", "cmd", 115),
        ("real/px4_sitl/sample_px4_events.ulg", "", "state", 215),
        ("autopilots/arducopter_guided_position.bin", "", "cmd", 1501),
        # It has 185 velocities, one before the first state, and 49 setpoints with all three parts.
        ("autopilots/px4_offboard.ulg", "--remap cmd:=trajectory_setpoint", "cmd", 184 + 49),
        ("autopilots/arducopter_guided.tlog", "--remap cmd:=POSITION_TARGET_LOCAL_NED", "cmd", 371),
    ],
)
def test_only_what_was_in_use_is_passed_on(read, name, flags, role, count):
    assert len(read(name, *flags.split()).values(role)) == count


def test_the_dataflash_and_the_telemetry_of_one_flight_agree(read):
    logs = [read(f"autopilots/arducopter_guided.{suffix}") for suffix in ("bin", "tlog")]
    for high in ((10, 20, 20), (20, 10, 20), (20, 20, 4)):
        fence = Fence([Box((-20, -20, -20), high)])
        flash, link = (min(map(fence.clearance, log.positions.tolist())) for log in logs)
        assert flash < -1
        assert link == pytest.approx(flash, abs=0.05)
    np.testing.assert_allclose(logs[0].commands, logs[1].commands, atol=1e-5)
    sent = [[signal.time for signal in log.sound if signal.role == "cmd"] for log in logs]
    np.testing.assert_allclose(*sent, atol=0.05)


def test_a_reset_of_a_millimetre_is_found(read):
    sound = read("real/px4_sitl/sample_px4_events.ulg").sound
    ((_, time, cause, *_),) = (signal for signal in sound if signal.role == "reset")
    assert (round(time, 1), "position by 0.001 m" in cause) == (9.7, True)


def test_a_failed_estimator_shows_its_reset_and_no_intervention(cli, shared_data, tmp_path):
    box = "{shape: box, keep: in, min: [-1000, -1000, -1000], max: [1000, 1000, 1000]}"
    fence = parameter_file(tmp_path / "f.yaml", f"fence: {{zones: [a], a: {box}}}")
    log = shared_data / "real" / "px4_flights" / "ekf_failure.ulg"
    _, output, _ = cli("replay", log, "--config", "uav_velocity", "--config", fence, "--out", "o")
    result = json.loads((tmp_path / "o" / "summary.json").read_text())
    (reset,) = (found for found in result["findings"] if "height by 19.24 m" in found["cause"])
    assert reset["time_s"] == pytest.approx(71.9, abs=0.01)
    assert "steps by 24.37" in reset["cause"]
    assert f"At 71.90 s, {reset['cause']}" in output
    assert "height by 19.24 m" in (tmp_path / "o" / "report.html").read_text()
    assert any("contradicts the positions" in found["cause"] for found in result["findings"])
    assert result["intervention_fraction"] == 0
