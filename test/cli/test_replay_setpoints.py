"""Recordings whose commands have a position, a velocity and an acceleration."""

import json

import numpy as np
import pytest

for library in ("rosbags", "matplotlib"):
    pytest.importorskip(library)

from cases import CASES, FENCE, Read, flight, ned

from safe_barrier_ros.recordings.recording import RecordingError

T, P, V, U = flight()
UNSET = np.full((len(T), 3), np.nan)
LATE = (T > 7)[:, None]
# A position with feed-forward at first, and then a velocity alone.
SETPOINTS = np.hstack([np.where(LATE, UNSET, P), U, UNSET])
USUAL = ",".join(f"cmd_{part}{axis}" for part in "pva" for axis in "xyz")


def csv(folder, names=USUAL, commands=SETPOINTS, unset="nan"):
    rows = (",".join(map(repr, row)) for row in np.column_stack([T, P, V, commands]).tolist())
    text = "\n".join([f"t,x,y,z,vx,vy,vz,{names}", *rows])
    (folder / "flight.csv").write_text(text.replace("nan", unset))
    return folder / "flight.csv"


@pytest.mark.parametrize("kind", ["velocity", "trajectory"])
def test_the_columns_of_a_setpoint_are_found_under_every_preset(tmp_path, kind):
    six = csv(tmp_path, ",".join(USUAL.split(",")[:6]), SETPOINTS[:, :6], unset="")
    np.testing.assert_array_equal(Read(six, kind=kind).setpoints, SETPOINTS)


def test_nine_columns_can_be_named_with_one_unit_and_one_frame(tmp_path):
    names, in_cm = "a,b,c,d,e,f,g,h,i", 100 * ned(SETPOINTS.reshape(-1, 3)).reshape(-1, 9)
    path, flags = csv(tmp_path, names, in_cm), ("--unit", "cmd=cm", "--frame", "cmd=ned")
    read = Read(path, "--column", f"cmd={names}", *flags, kind="trajectory")
    np.testing.assert_allclose(read.setpoints, SETPOINTS)
    with pytest.raises(RecordingError, match="needs 9 names, not 3"):
        Read(path, "--column", "cmd=a,b,c", kind="trajectory")


def test_a_velocity_alone_is_no_trajectory():
    with pytest.raises(RecordingError, match="use the preset uav_velocity"):
        Read(CASES / "bags/body_twist", "--remap", "cmd:=/cmd_vel", kind="trajectory")


def test_the_report_the_summary_and_the_bag_hold_what_is_set(cli, tmp_path):
    options = "--config", "uav_trajectory", "--config", FENCE, "--out", "o"
    status, _, errors = cli("replay", csv(tmp_path), *options)
    assert status == 0, errors
    summary = json.loads((tmp_path / "o" / "summary.json").read_text())
    assert 0 < summary["intervention_fraction"] < 0.9
    assert max(spell["largest_correction"] for spell in summary["interventions"]) > 0.1
    report = (tmp_path / "o" / "report.html").read_text(encoding="utf-8")
    assert ("The position in x" in report, "The acceleration in x" in report) == (True, False)
    written = Read(tmp_path / "o" / "bag", kind="trajectory")
    np.testing.assert_array_equal(written.setpoints, SETPOINTS)
