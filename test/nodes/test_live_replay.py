import json

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
pytest.importorskip("rosbags")

from helpers import ARENA

from safe_barrier_ros.messages.outgoing import header
from safe_barrier_ros.nodes.base import LATCHED
from safe_barrier_ros.nodes.messages import filled
from safe_barrier_ros.recordings.bag.reader import storage_files
from safe_barrier_ros.recordings.bag.storage import Storage
from trials.live import FILES
from trials.recorded import record

DURATION = 8.0
TOLERANCE = 0.05
"""The share of the flight's instants at which the live and the offline replay may disagree."""


def test_a_looping_bag_gives_the_real_nodes_the_offline_interventions(probe, cli, tmp_path):
    record(tmp_path / "bag", DURATION, hover_from=DURATION / 2, calm=True)
    assert cli("replay", "bag", "--config", "uav_velocity", "--config", ARENA, "--out", "o")[0] == 0
    spells = json.loads((tmp_path / "o" / "summary.json").read_text())["interventions"]

    kinds = {"/state": "Odometry", "/cmd": "TwistStamped", "/cmd_safe": "TwistStamped"}
    roles = {"/state": "state", "/cmd": "cmd", "/cmd_safe": "input"}
    senders = {topic: probe.sender(roles[topic], kind) for topic, kind in kinds.items()}
    clock = probe.sender("clock", "rosgraph_msgs/Clock")
    statuses = probe.collect("safety_status", "DiagnosticStatus")
    estimates = probe.collect("estimate", "Float64MultiArray", LATCHED)
    for node in ("safety_filter", "estimator"):
        probe.group.start(node, FILES, {"use_sim_time": True, "filter.open_loop": True})
    probe.until(lambda: statuses and estimates and clock.get_subscription_count() == 2)
    probe.until(lambda: [s.get_subscription_count() for s in senders.values()] == [2, 1, 2])

    (file,) = storage_files(tmp_path / "bag")
    messages = list(Storage(file, pytest.fail).read(kinds))
    start, playlist = messages[0][2] / 1e9, iter(())

    def play():
        """Publish the clock and one message at each call, as a player does at about real time."""
        if entry := next(playlist, None):
            topic, _, time, data = entry
            clock.publish(filled(clock.msg_type(), {"clock": header(time / 1e9)["stamp"]}))
            senders[topic].publish(data)

    probe.create_timer(0.02 / 3, play)
    for _ in range(2):
        playlist = iter(messages)
        probe.until(lambda: _reports(statuses[-1:], start)[0][0] < 1)
        statuses.clear()
        probe.until(lambda: statuses and _reports(statuses[-1:], start)[0][0] > DURATION - 0.05, 60)
        times, live = np.transpose([row for row in _reports(statuses, start) if row[0] >= 0])
        offline = [any(s["start_s"] <= t <= s["end_s"] for s in spells) for t in times]
        assert 0.1 < np.mean(offline) < 0.9
        assert np.mean(live != offline) <= TOLERANCE


def _reports(statuses, start):
    tables = ({pair.key: pair.value for pair in status.values} for status in statuses)
    return [(float(table["stamp"]) - start, table["mode"] == "correcting") for table in tables]
