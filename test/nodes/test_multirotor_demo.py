"""A simulated multirotor, through the real nodes."""

import json

import pytest
from helpers import parameter_file

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
pytest.importorskip("matplotlib")
pytest.importorskip("rosbags")


@pytest.mark.parametrize("preset", ["uav_position", "uav_trajectory"])
def test_the_demo_holds_a_users_fence_and_names_the_zone_that_it_did_not_reach(
    cli, tmp_path, preset
):
    site = parameter_file(
        tmp_path / "site.yaml",
        "fence: {margin: 0.3, zones: [hall, tower]}",
        "fence.hall: {shape: box, keep: in, min: [10, -20, 0], max: [50, 20, 40]}",
        "fence.tower: {shape: cylinder, keep: out, center: [40.0, 0.0], radius: 1.0}",
        "sim: {duration: 3.0, rate: 25.0, start: [11.0, 0.0, 20.0]}",
    )
    arguments = "--autopilot", "arducopter", "--config", preset, "--config", site
    status, output, errors = cli("demo", *arguments, "--out", "demo")
    assert status == 0, errors
    assert "stayed inside" in output
    summary = json.loads((tmp_path / "demo" / "summary.json").read_text())
    assert summary["unfiltered_min_clearance_m"] < 0 < summary["min_clearance_m"] < 1
    assert summary["interventions"][0]["cause"] == "hall"
    assert "did not test tower" in errors
    assert "arducopter" in (tmp_path / "demo" / "report.html").read_text(encoding="utf-8")


def test_only_a_multirotor_flies_without_the_pilot(cli):
    status, _, errors = cli("demo", "--no-pilot")
    assert status == 2
    assert "--autopilot" in errors
