import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

for library in ("rosbags", "pyulog", "pymavlink"):
    pytest.importorskip(library)

from cases import CASES, Read, flight


@pytest.mark.parametrize("name", ["flight.bin", "flight.tlog", "nan_setpoints.ulg"])
@pytest.mark.parametrize("length", [20_001, 30_003])
def test_a_log_that_is_cut_short_gives_its_start_with_a_warning(tmp_path, name, length):
    (tmp_path / name).write_bytes((CASES / "logs" / name).read_bytes()[:length])
    read = Read(tmp_path / name)
    assert 100 < len(read.positions) < 301
    np.testing.assert_allclose(read.positions, flight()[1][: len(read.positions)], atol=1e-5)
    assert "cut short" in read.warnings


def test_a_fuzzed_recording_is_read_or_refused_within_the_caps():
    command = [sys.executable, Path(__file__).with_name("fuzzing.py"), "0", "96"]
    lines = subprocess.check_output(command, text=True, timeout=600).splitlines()
    assert [line.partition(" ")[2] for line in lines] == ["read", "refused"]
