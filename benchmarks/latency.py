"""The filter node over real DDS: round trip, rate, overload, memory and start-up."""

from __future__ import annotations

import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from trials.live import FILES
from trials.memory import memory
from trials.probe import Probe, odometry, probing, twist


class Link:
    """Numbers each command in its yaw rate, and times the first answer that carries the number."""

    def __init__(self, probe: Probe, topic: str, answer: str, push: float) -> None:
        self._push = push
        self._publisher, self._count = probe.sender(topic, "TwistStamped"), 0
        self._sent: dict[float, float] = {}
        self.trips: list[float] = []
        probe.listen(answer, "TwistStamped", self._on_answer, 1000)

    def send(self) -> None:
        """Ask for the state's sway, and push at the wall."""
        self._count += 1
        message = twist((self._push, math.cos(time.time()), 0.0), self._count)
        self._sent[self._count] = time.perf_counter()
        self._publisher.publish(message)

    def _on_answer(self, message: Any) -> None:
        if sent := self._sent.pop(message.twist.angular.z, None):
            self.trips.append(time.perf_counter() - sent)


def run() -> None:
    """Print each figure beside its baseline, at a wall and then far from it."""
    field = {"fence.arena.min": [-200.0] * 3, "fence.arena.max": [200.0] * 3}
    for title, fence, push in (("correcting", {}, 3.0), ("far from the fence", field, 0.0)):
        print(title)
        with tempfile.TemporaryDirectory() as logs, probing(Path(logs)) as probe:
            _measure(probe, fence, push)

    started = time.perf_counter()
    peer = [sys.executable, "-m", "benchmarks.peers"]
    with subprocess.Popen(peer, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        elapsed = time.perf_counter() - started
        print(
            f"cbfpy, with no ROS: {memory(process.pid):.0f} MB, first answer after {elapsed:.2f} s"
        )


def _measure(probe: Probe, fence: dict[str, Any], push: float) -> None:
    states, group = probe.sender("state", "Odometry"), probe.group
    ours, bare = Link(probe, "cmd", "cmd_safe", push), Link(probe, "relay_in", "relay_out", push)

    def state() -> None:
        # Swaying, so that the estimator has work.
        now = time.time()
        states.publish(odometry(now, (4.5, math.sin(now), 2.0), (0.0, math.cos(now), 0.0)))

    started = time.perf_counter()
    node = group.start("safety_filter", FILES, fence)
    while not ours.trips:
        _cycle(probe, [state, ours.send], 0.01, 1)
    first_answer = time.perf_counter() - started
    group.start("estimator", FILES, remaps={"input": "cmd_safe"})
    arguments = ["-m", "benchmarks.relay", "--ros-args", "-r", f"__ns:={group.namespace}"]
    group.processes["relay"] = subprocess.Popen(
        [sys.executable, *arguments], stderr=subprocess.DEVNULL
    )
    slots = [state, ours.send, bare.send, lambda: None, bare.send, ours.send]
    _cycle(probe, slots, 0.02 / 6, 250)
    ours.trips, bare.trips = [], []
    _cycle(probe, slots, 0.02 / 6, 1500)
    for name, share in (("median", 50), ("99th percentile", 99)):
        mine, theirs = (1e3 * np.percentile(link.trips, share) for link in (ours, bare))
        print(f"  trip, {name}: {mine:.2f} ms, relay {theirs:.2f} ms, ratio {mine / theirs:.2f}")

    for name, link in (("filter", ours), ("relay", bare)):
        link.trips, started = [], time.perf_counter()
        _cycle(probe, [lambda send=link.send: (state(), send()), *[link.send] * 9], 0.002, 500)
        rate = 5000 / (time.perf_counter() - started)
        print(f"  at {rate:.0f} Hz the {name} answered {len(link.trips) / 50:.1f} % of commands")
    for name, link in (("filter", ours), ("relay", bare)):
        link.trips = []
        _cycle(probe, [lambda send=link.send: [state(), *(send() for _ in range(200))]], 0.1, 20)
        print(f"  of each burst of 200 commands the {name} answered {len(link.trips) / 20:.0f}")
    print(f"  filter node: {memory(node.pid):.0f} MB, first answer after {first_answer:.2f} s")


def _cycle(probe: Probe, slots: list[Callable[[], Any]], step: float, rounds: int) -> None:
    """Call the slots in turn, `step` seconds apart, and take answers in between."""
    due = time.perf_counter()
    for slot in slots * rounds:
        slot()
        # A sender that was held up catches up gently: a burst would measure overload, not rate.
        due = max(due + step, time.perf_counter() + step / 2)
        probe.spin(0.0)
        while (left := due - time.perf_counter()) > 0:
            probe.spin(left)
