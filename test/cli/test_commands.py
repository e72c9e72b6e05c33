"""`check`, `calibrate` and `reproduce`."""

import json
import re
import sys

import pytest

pytest.importorskip("rosbags")
pytest.importorskip("matplotlib")

from helpers import ARENA, ROOT, parameter_file

from safe_barrier_ros.api import load_settings
from safe_barrier_ros.report.drawing import render
from trials.recorded import record

PLAN = ROOT / "test" / "data" / "cases" / "geo" / "field.plan"


def test_check_gives_the_stopping_distance_and_a_drawing(cli, tmp_path):
    slow = parameter_file(tmp_path / "a.yaml", "limits.speed: 3")
    status, output, _ = cli("check", "uav_velocity", ARENA, slow)
    assert status == 0
    # On the prior: 0.65 s of delay and brakes of 0.85 m/s², then the tail of the weakest gain.
    # The roll-out adds the ramp of the brakes at the least jerk, and the hold of the last command.
    distance = float(output.partition("3 m/s: ")[2].split()[0])
    assert 0.93 < distance / (3 * 0.65 + 3**2 / 1.7 + 0.85 / 0.5) < 1.25
    assert (tmp_path / "out" / "check" / "fence.png").read_bytes().startswith(b"\x89PNG")


def test_check_shows_a_vertical_stop_that_is_longer_than_the_level_one(cli, tmp_path):
    strong = parameter_file(tmp_path / "a.yaml", "model.start.level.acceleration: [5.0, 6.0]")
    output = cli("check", "uav_velocity", ARENA, strong)[1]
    level, vertical = (
        float(output.partition(speed)[2].split()[0])
        for speed in ("allow, 7.07 m/s: ", "vertically at 5 m/s: ")
    )
    assert level < vertical
    assert 0.96 < vertical / (5 * 0.65 + 5**2 / 1.19 + 0.595 / 0.5) < 1.15


@pytest.mark.parametrize(
    ("line", "expected", "message"),
    [
        ("fence.margin: 1.9", 0, "almost no room"),
        ("fence.margin: 2.1", 2, "leave no room"),
        ("fence.arena.max: [5.5, 5, 4]", 2, "ROS would refuse"),
        ("fence.margn: 1", 2, "did you mean 'fence.margin'"),
    ],
)
def test_check_names_what_is_wrong(cli, tmp_path, line, expected, message):
    status, _, errors = cli(
        "check", "uav_velocity", ARENA, parameter_file(tmp_path / "a.yaml", line)
    )
    assert status == expected
    assert message in errors


def test_check_draws_a_map_with_its_origin_a_scale_and_north(cli, tmp_path, monkeypatch):
    from safe_barrier_ros.cli import check

    pictures = []
    monkeypatch.setattr(check, "render", lambda axes, _: pictures.append(render(axes)) or b"")
    site = f"fence: {{file: {PLAN}, origin: [46.25, -72.75, 30.0], z_max: 40}}"
    status, output, _ = cli("check", "uav_velocity", parameter_file(tmp_path / "a.yaml", site))
    assert status == 0
    assert "is 8.00 m inside" in output
    above, side = (re.findall(r">([^<]+)</text>", picture.decode()) for picture in pictures)
    assert {"origin: 46.250000° N, 72.750000° W", "100 m", "N"} <= set(above)
    assert "ceiling" in side


def test_check_works_without_an_origin_and_says_so(cli, tmp_path):
    site = parameter_file(tmp_path / "a.yaml", f"fence.file: {PLAN}")
    status, output, errors = cli("check", "uav_velocity", ARENA, site)
    assert (status, errors) == (0, "")
    assert "fence.origin is not set" in output
    assert (tmp_path / "out" / "check" / "fence.png").exists()


def test_check_accepts_aliases_as_replay_does_but_warns_that_ros_does_not(cli, tmp_path):
    lines = "fence.z_max: &three 3.0", "limits.speed: *three", "filter.warning_time: *three"
    status, output, errors = cli(
        "check", "uav_velocity", ARENA, parameter_file(tmp_path / "a.yaml", *lines)
    )
    assert status == 0
    assert errors.count("ROS would refuse") == 1
    assert "not for the nodes" in output


def test_check_warns_of_a_preset_that_undoes_an_earlier_file(cli, tmp_path):
    slow = parameter_file(tmp_path / "a.yaml", "limits.speed: 1")
    assert "overrides limits.speed" in cli("check", slow, "uav_velocity", ARENA)[2]
    assert cli("check", "uav_velocity", slow, ARENA)[2] == ""


def test_a_missing_library_gets_a_line_on_how_to_install_it(cli, monkeypatch):
    for name in [name for name in sys.modules if name.endswith((".check", ".drawing"))]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, _, errors = cli("check", "planar_quadrotor")
    assert status == 2
    assert "pip install matplotlib" in errors


def test_calibration_encloses_a_known_vehicle_and_its_file_is_valid(cli, tmp_path):
    pilot = record(tmp_path / "bag", 40.0)
    status, output, _ = cli("calibrate", "bag")
    assert status == 0
    assert "estimates, not guarantees" in output
    settings = load_settings("uav_velocity", tmp_path / "calibration.yaml")
    low, high = settings["model.start.level.gain"]
    assert 0.5 < low < pilot.gain < high < 8
    low, high = settings["model.start.level.delay"]
    assert low <= pilot.delay + pilot.lag <= high < 0.6
    assert "g_min" not in (tmp_path / "calibration.yaml").read_text(encoding="utf-8")
    assert cli("check", "uav_velocity", "calibration.yaml", ARENA)[0] == 0
    assert "--overwrite" in cli("calibrate", "bag")[2]

    paper = parameter_file(tmp_path / "paper.yaml", "filter.law: paper")
    options = "--config", "uav_velocity", "--config", paper, "--overwrite"
    assert cli("calibrate", "bag", *options)[0] == 0
    settings = load_settings("uav_velocity", paper, tmp_path / "calibration.yaml")
    assert 0.5 < settings["model.g_min"][0] < pilot.gain < settings["model.g_max"][0] < 8
    assert settings["model.delay"] == pytest.approx(pilot.delay + pilot.lag, abs=0.05)


def test_a_noisy_hover_is_not_enough_information(cli, shared_data, tmp_path):
    pytest.importorskip("pyulog")
    status, _, errors = cli("calibrate", shared_data / "px4" / "noisy_hover.ulg")
    assert status == 2
    assert "not enough information" in errors
    assert not list(tmp_path.iterdir())


def test_the_printed_gains_hold_with_a_cubic_switch_and_not_with_a_linear_one(cli, tmp_path):
    assert cli("reproduce", "--out", ".")[0] == 0
    runs = json.loads((tmp_path / "summary.json").read_text())["runs"]
    assert runs["cubic"]["held"] and not runs["printed"]["held"]
    assert runs["softened"]["held"]
    assert 0.5 < runs["softened"]["max_radius_m"] < 0.6
    assert (tmp_path / "report.html").read_text().count("<img") == 5 * len(runs)


def test_the_version_is_that_of_the_package(cli, capsys):
    with pytest.raises(SystemExit):
        cli("--version")
    version = capsys.readouterr().out.removeprefix("safe-barrier ").strip()
    assert f"<version>{version}</version>" in (ROOT / "package.xml").read_text()
    assert f'version="{version}"' in (ROOT / "setup.py").read_text()
