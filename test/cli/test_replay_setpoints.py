"""Recordings whose commands have a position, a velocity and an acceleration."""

import json

import numpy as np
import pytest

for library in ("rosbags", "matplotlib"):
    pytest.importorskip(library)

from cases import CASES, FENCE, Read, flight, ned
from helpers import parameter_file
from rosbags.highlevel import AnyReader

from safe_barrier_ros.messages.reader import MessageReader
from safe_barrier_ros.recordings.recording import RecordingError
from safe_barrier_ros.runtime.learner import Learner
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.settings.config_files import load_settings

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


@pytest.mark.parametrize("half_width", [100.0, 2.5])
def test_a_replay_of_feed_forward_setpoints_decides_as_the_live_filter_does(
    cli, tmp_path, half_width
):
    """The bag has MAVROS's positions with both feed-forwards, on a circle of 2 m."""
    bag, corner = CASES / "bags" / "feed_forward", [half_width, half_width, 100.0]
    box = f"{{shape: box, keep: in, min: {[-side for side in corner]}, max: {corner}}}"
    fence = parameter_file(tmp_path / "f.yaml", f"fence: {{zones: [box], box: {box}, margin: 0.3}}")
    assert cli("replay", bag, "--config", "uav_position", "--config", fence, "--out", "o")[0] == 0
    summary = json.loads((tmp_path / "o" / "summary.json").read_text())

    # The nodes' own path: each raw message through `MessageReader`.
    settings = load_settings("uav_position", fence).updated(
        {"cmd.type": "PositionTarget", "filter.open_loop": True}
    )
    intake, safety, learner = MessageReader(settings), SafetyFilter(settings), Learner(settings)
    with AnyReader([bag]) as reader:
        rows, answers = reader.messages(), []
        raw = [(t / 1e9, reader.deserialize(data, link.msgtype)) for link, t, data in rows]
    for time, message in raw:
        if hasattr(message, "pose"):
            safety.on_state(time, state := intake.state(time, message))
            learner.on_state(time, state)
            if estimate := learner.on_tick(time):
                safety.on_estimate(time, estimate)
        else:
            command, frame = intake.command(message, 3)
            answers.append(safety.on_command(time, command, frame).safe)
            safety.on_input(time, command, frame)
            learner.on_input(time, command, frame)

    live = safety.interventions / safety.commands
    assert summary["intervention_fraction"] == pytest.approx(live, abs=0.02)
    assert live == 0 if half_width == 100 else live > 0.2
    replayed = Read(tmp_path / "o" / "bag", "--remap", "cmd:=/replay/cmd_safe", kind="trajectory")
    assert replayed.setpoints.shape == np.shape(answers) and np.isfinite(answers).all()
    assert np.median(np.abs(replayed.setpoints - answers).max(axis=1)) <= 0.02 * bool(live)
