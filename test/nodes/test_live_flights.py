"""Closed loops through the real nodes."""

import json
import math

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from safe_barrier_ros.settings.presets import find_config
from trials.live import LiveFlight
from trials.reckless import WALL, Case
from trials.soak import Soak


def test_the_demo_holds_the_circle_and_its_bag_replays(cli, tmp_path):
    pytest.importorskip("rosbags")
    status, output, _ = cli("demo", "--out", "demo", "--record")
    assert status == 0
    assert "stayed inside" in output
    summary = json.loads((tmp_path / "demo" / "summary.json").read_text())
    assert 0.5 <= summary["max_radius_m"] < 0.6 < summary["unfiltered_max_radius_m"]
    assert summary["rms_error_m"] <= 0.10
    assert summary["messages"]["cmd"] > 0.98 * summary["messages"]["state"]
    assert summary["g_lower"][2][1] < 25 / 3 < summary["g_upper"][2][1] < 12

    assert cli("replay", "demo/bag", "--config", "planar_quadrotor", "--out", "again")[0] == 0
    again = json.loads((tmp_path / "again" / "summary.json").read_text())
    assert again["min_clearance_m"] == summary["min_clearance_m"]
    assert abs(again["intervention_fraction"] - summary["intervention_fraction"]) < 0.1


def test_the_simulator_waits_for_its_peers_and_then_runs_on_wall_time(probe):
    states = probe.collect("state", "JointState")
    probe.group.start("quadrotor_sim", [find_config("simulator")], {"sim.position_noise": 0})
    probe.until(lambda: len(states) > 5)
    assert {tuple(state.position) for state in states} == {(0.0, 0.2, 0.0)}
    probe.group.start("nominal_controller", remaps={"cmd": "cmd_safe"})
    probe.until(lambda: math.hypot(*states[-1].position[:2]) > 0.4)


def test_a_rotorpy_multirotor_is_stopped_at_the_wall(probe):
    pytest.importorskip("rotorpy")
    case = Case.random(1, "velocity")
    flight = LiveFlight(probe, case.vehicle(), case.yaw, lockstep=True)
    # The step is all that this flight teaches, so the estimator must have seen the hover before it.
    flight.fly(lambda *_: (0.0, 0.0, 0.0), 2.0)
    path = flight.fly(lambda *_: (4.0, 1.0, 0.0), 16.0)
    assert WALL - 0.5 < max(x for x, _, _ in path) < WALL


def test_a_short_soak_has_no_breach_no_crash_and_flat_memory(probe):
    first, last = rounds = [*Soak(probe).rounds(["dead estimator", "frozen"], 3.0)]
    assert all(result.named and result.clearance > 0 for result in rounds)
    assert last.filter_memory < first.filter_memory + 3
