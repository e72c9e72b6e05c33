"""A pose that jumps, in a recording with no velocity."""

import numpy as np
import pytest

for library in ("rosbags", "matplotlib"):
    pytest.importorskip(library)

from cases import CASES, Read, flight, replayed

T, P, V, _ = flight()


def saved(folder, positions):
    table = np.column_stack([T, positions])
    np.savetxt(folder / "a.csv", table, delimiter=",", header="t,x,y,z", comments="")
    return folder / "a.csv"


def test_an_occluded_marker_is_a_lost_pose_and_no_position():
    result = replayed(CASES / "messages" / "occluded.csv", CASES / "clocks" / "fence.yaml")
    lost = "the pose is lost: it reads exactly zero"
    assert result["findings"] == [{"time_s": 4.0, "cause": lost}]
    assert result["data_quality"]["state"]["dropped"] == {lost: 25}
    assert result["min_clearance_m"] == 1
    assert "not throughout" in result["verdict"]


def test_a_jump_has_its_own_size_and_time_and_gives_no_velocity(tmp_path):
    path = saved(tmp_path, P + np.outer(T >= 6, [0, 3, 0]))
    np.testing.assert_allclose(Read(path).velocities, V, atol=0.15)
    (finding,) = replayed(path)["findings"]
    assert finding == {"time_s": 6.0, "cause": "the position jumped by 3.00 m"}


def test_a_flight_through_the_zero_is_not_lost(tmp_path):
    assert len(Read(saved(tmp_path, P - P[150])).positions) == len(T)
