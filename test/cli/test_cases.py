"""Small inputs that were once misread or refused. Each holds the flight of `flight.csv`."""

import json

import numpy as np
import pytest

for library in ("rosbags", "pyulog", "pymavlink", "matplotlib"):
    pytest.importorskip(library)

from cases import CASES, FENCE, Read, flight
from helpers import parameter_file

from safe_barrier_ros.cli.main import main
from safe_barrier_ros.recordings.recording import RecordingError

NED = "--column position=north,east,down --column velocity=vn,ve,vd --column cmd=un,ue,ud"
JUGGLED = "--column time=__time" + "".join(
    f" --column {signal}={path}/x,{path}/y,{path}/z"
    for signal, path in (
        ("position", "/pose/pose/position"),
        ("velocity", "/velocity/twist/linear"),
        ("cmd", "/cmd_vel/twist/linear"),
    )
)


def replayed(folder, name, fence=FENCE):
    arguments = CASES / name, "--config", "uav_velocity", "--config", fence, "--out", folder / "o"
    assert main(["replay", *map(str, arguments)]) == 0
    return json.loads((folder / "o" / "summary.json").read_text())


def assert_leaves_as_the_flight_does(result):
    assert result["min_clearance_m"] == pytest.approx(-0.80, abs=1e-3)
    assert (result["first_crossing_s"], result["duration_s"]) == (13.55, 15.0)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return replayed(tmp_path_factory.mktemp("reference"), "flight.csv")


def test_the_reference_leaves_by_the_east_wall(reference):
    assert_leaves_as_the_flight_does(reference)
    assert reference["outside"] == [
        {"start_s": 13.55, "end_s": None, "zone": "arena", "min_clearance_m": -0.8}
    ]
    assert 0.1 < reference["intervention_fraction"] < 0.7
    assert reference["findings"] == []


@pytest.mark.parametrize(
    ("name", "flags", "stated"),
    [
        ("bags/body_twist", "", "twist in the body frame"),
        ("bags/px4_local_position", "", "NED"),
        ("bags/px4_odometry", "", "NED"),
        ("csv/feet.csv", "--column position=x,y,alt", "in m and ft"),
        ("csv/feet.csv", "", "in m and ft"),
        ("csv/iso_times.csv", "", "time of day"),
        ("csv/millimetres.csv", "", "in mm/s"),
        ("csv/ned.csv", NED, "as north, east, down"),
        ("csv/ned.csv", "", "as north, east, down"),
        ("csv/plotjuggler.csv", JUGGLED, "Unix time"),
        ("csv/plotjuggler.csv", "", "/velocity/twist/linear/x"),
        ("csv/savetxt.txt", "", "x, y, z as east, north, up (assumed)"),
        ("csv/time_ms.csv", "", "in ms"),
        ("csv/time_us.csv", "", "in µs"),
        ("csv/ulog2csv.csv", "--time-unit us", "x, y, z as north, east, down"),
        ("csv/ulog2csv.csv", "", "timestamp in us"),
        ("logs/flight.bin", "", "core in use"),
        ("logs/flight.tlog", "", "NED"),
    ],
)
def test_a_case_gives_the_references_signals_and_says_how(name, flags, stated):
    read = Read(CASES / name, *flags.split())
    read.assert_is_the_flight()
    assert stated in read.streams["state"].read_as
    assert read.warnings == ""


@pytest.mark.parametrize(
    ("name", "flags", "warning"),
    [
        ("bags/world_twist", "", "set state.twist_frame: world"),
        ("csv/lat_lon.csv", "--column position=lat,lon,alt", "46.2500000, -72.7500000, are taken"),
    ],
)
def test_what_had_to_be_inferred_comes_with_one_warning(name, flags, warning):
    read = Read(CASES / name, *flags.split())
    read.assert_is_the_flight()
    assert warning in read.warnings
    assert " / " not in read.warnings


@pytest.mark.parametrize("name", ["csv/empty_velocity.csv", "csv/nan_velocity.csv"])
def test_rows_with_no_velocity_keep_their_positions(name):
    read = Read(CASES / name)
    read.assert_is_the_flight(velocity_within=0.1)
    assert "61 states is differenced" in read.streams["state"].read_as


def test_a_bag_with_only_a_pose_gives_the_reference(tmp_path, reference):
    result = replayed(tmp_path, "bags/pose_only")
    assert_leaves_as_the_flight_does(result)
    expected = pytest.approx(reference["intervention_fraction"], abs=0.03)
    assert result["intervention_fraction"] == expected


def test_a_measured_velocity_is_no_command_so_only_the_path_is_judged(tmp_path, capsys):
    result = replayed(tmp_path, "bags/measured_velocity")
    assert_leaves_as_the_flight_does(result)
    assert (result["filter_ran"], result["intervention_fraction"]) == (False, None)
    output, errors = capsys.readouterr()
    assert "The filter was not run" in output
    assert "twist in the body frame" in output
    assert "/mavros/setpoint_position/local" in errors
    assert "uav_position" in errors


def test_position_setpoints_are_replayed_with_their_preset():
    read = Read(CASES / "bags/measured_velocity", kind="position")
    assert read.roles["cmd"] == "/mavros/setpoint_position/local"
    assert np.abs(read.commands - flight()[1]).max() < 3
    with pytest.raises(RecordingError, match="use the preset uav_position"):
        Read(CASES / "bags/measured_velocity", "--remap", f"cmd:={read.roles['cmd']}")


def test_setpoints_that_are_nan_are_no_interventions(tmp_path):
    result = replayed(tmp_path, "logs/nan_setpoints.ulg", CASES / "wide_fence.yaml")
    assert (result["intervention_fraction"], result["interventions"]) == (0, [])
    assert result["min_clearance_m"] == pytest.approx(91.20, abs=1e-3)
    assert sorted(result["data_quality"]["cmd"]["dropped"].values()) == [120, 140]


@pytest.mark.parametrize(("name", "count"), [("two_vehicles", 2), ("misspelt_section", 1)])
def test_replay_prints_and_stores_the_warnings_of_check(cli, tmp_path, capsys, name, count):
    config = CASES / "config" / f"{name}.yaml"
    expected = cli("check", "uav_velocity", config)[2].splitlines()
    result = replayed(tmp_path, "bags/measured_velocity", config)
    assert len(expected) == count
    assert capsys.readouterr().err.splitlines()[:count] == expected
    assert [f"warning: {warning}" for warning in result["warnings"][:count]] == expected


def test_a_fence_from_a_map_takes_the_logs_origin_or_else_needs_its_own(cli, tmp_path):
    fence = parameter_file(tmp_path / "f.yaml", f"fence.file: {CASES / 'geo' / 'field.plan'}")
    status, _, errors = cli(
        "replay", CASES / "flight.csv", "--config", "uav_velocity", "--config", fence
    )
    assert (status, "fence.origin is not set" in errors) == (2, True)

    rows = (CASES / "csv" / "lat_lon.csv").read_text().splitlines()
    (tmp_path / "path.csv").write_text("".join(",".join(r.split(",")[:4]) + "\n" for r in rows))
    result = replayed(tmp_path, tmp_path / "path.csv", fence)
    assert result["min_clearance_m"] == pytest.approx(-0.80, abs=0.01)
    assert "the recording's is taken: [46.2500000, -72.7500000" in " ".join(result["warnings"])
