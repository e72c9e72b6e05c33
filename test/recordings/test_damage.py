import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

for library in ("rosbags", "pyulog", "pymavlink"):
    pytest.importorskip(library)

import bags
from cases import CASES, Read, flight

from safe_barrier_ros.recordings.recording import RecordingError


@pytest.mark.parametrize("name", ["flight.bin", "flight.tlog", "nan_setpoints.ulg"])
@pytest.mark.parametrize("length", [20_001, 30_003])
def test_a_log_that_is_cut_short_gives_its_start_with_a_warning(tmp_path, name, length):
    (tmp_path / name).write_bytes((CASES / "logs" / name).read_bytes()[:length])
    read = Read(tmp_path / name)
    assert 100 < len(read.positions) < 301
    np.testing.assert_allclose(read.positions, flight()[1][: len(read.positions)], atol=1e-5)
    assert "cut short" in read.warnings


@pytest.mark.parametrize(
    "damage",
    [
        lambda log: log[:16] + b"\x02\x00?ab" * 9000 + b"\xff\x7f?",
        lambda log: log.replace(b"float x;float y;float z;", b"float[999999999999] xyz;"),
    ],
    ids=["a length beyond the end", "an endless array"],
)
def test_a_px4_log_that_would_hold_pyulog_for_ever_is_refused(tmp_path, damage):
    (tmp_path / "a.ulg").write_bytes(damage((CASES / "logs" / "nan_setpoints.ulg").read_bytes()))
    with pytest.raises(RecordingError):
        Read(tmp_path / "a.ulg")


@pytest.mark.parametrize("storage", ["SQLITE3", "MCAP", "ROS 1"])
def test_a_bag_that_outlasts_its_states_is_warned_of(tmp_path, monkeypatch, storage):
    kept = [raw for raw in bags.messages() if raw[0] != "/odom" or raw[2] >= 105e9]
    monkeypatch.setattr(bags, "messages", lambda: kept)
    path = tmp_path / "a.bag"
    bag = bags.ros1_bag(path) if storage == "ROS 1" else bags.ros2_bag(path, storage)
    assert "covers only 3.0 s of the recording's 8.0 s" in Read(bag).warnings


def test_a_fuzzed_recording_is_read_or_refused_within_the_caps():
    command = [sys.executable, Path(__file__).with_name("fuzzing.py"), "0", "96"]
    lines = subprocess.check_output(command, text=True, timeout=600).splitlines()
    assert [line.partition(" ")[2] for line in lines] == ["read", "refused"]
