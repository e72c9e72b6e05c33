"""The checks that `safe-barrier doctor` runs on the topics that it has listened to."""

from __future__ import annotations

import heapq
import math
import statistics
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

from safe_barrier_ros.cli.verdict import Grade, Verdict, joined
from safe_barrier_ros.errors import MessageError, SettingsError
from safe_barrier_ros.messages.reader import MessageReader
from safe_barrier_ros.messages.stamps import stamp_of
from safe_barrier_ros.nodes.drivers import telemetry_of
from safe_barrier_ros.nodes.graph import name_of, other_publishers_of, qos_conflict
from safe_barrier_ros.nodes.survey import OUTPUTS, Survey
from safe_barrier_ros.runtime.health import StateHealth
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.settings.zones import awaits_origin, build_fence

_STATES = ("state", "state_twist")
_TYPE_SETTINGS = {
    "state": "state.type",
    "state_derivative": "state.derivative",
    "cmd": "cmd.type",
    "cmd_safe": "cmd.type",
}
_OPTIONAL_INPUTS = {
    "cmd": "The controller may start later",
    "autopilot_status": "The mode will be inferred from the motion",
    "autopilot_landed": "Landing will be inferred from the motion",
}
"""The inputs that need not be there before a flight, and what follows then."""

_LEAST_MOTION = 1.0
"""Metres of motion below which a wrong frame could hide in the noise."""

_OTHER_CLOCK = 60.0
"""No link delays a message by this many seconds, so such stamps come from another clock."""


_NO_STATE = Verdict(Grade.FAIL, "cannot be checked without a usable state")


class Diagnosis:
    """Reads the messages as the filter does, and judges them.

    Args:
        named: The roles whose topics the user gave, and so expects to be there.
    """

    def __init__(self, settings: Settings, seen: Survey, named: Collection[str]) -> None:
        self._settings, self._seen, self._named = settings, seen, named
        self._topics = seen.topics
        self._states: list[State] = []
        self._usable: dict[str, list[float]] = {role: [] for role in self._topics}
        self._refused: dict[str, Counter[str]] = {role: Counter() for role in self._topics}
        self._read_all()

    def verdicts(self) -> dict[str, Verdict]:
        """Return each check's verdict, by its name."""
        checks = {
            "topics": self._presence(),
            "types": self._types(),
            "QoS": self._qos(),
            "rates": self._rates(),
            "state age": self._age(),
            "frames": self._frames(),
            "publishers": self._publishers(),
            "fence": self._place(),
        }
        return {name: joined(findings) for name, findings in checks.items()}

    def _read_all(self) -> None:
        settings, reader = self._settings, MessageReader(self._settings)
        inputs, link = len(settings.limits.lower), telemetry_of(settings)
        readers: dict[str, Any] = {
            "state": reader.state,
            "state_twist": reader.twist,
            "state_derivative": reader.derivative,
            "cmd": lambda _, message: reader.command(message, inputs),
            "origin": lambda _, message: link and link.readers.read_origin(message),
        }
        if "origin" in self._topics and link:
            for arrival in self._topics["origin"].arrivals[-1:]:
                with suppress(MessageError):  # It is counted below.
                    reader.poses.origin = link.readers.read_origin(arrival.message)
        streams = ([(a, role) for a in topic.arrivals] for role, topic in self._topics.items())
        for (time, _, message), role in heapq.merge(*streams, key=lambda item: item[0].time):
            try:
                value = readers[role](time, message) if role in readers else message
            except MessageError as error:
                self._refused[role][str(error)] += 1
                continue
            if isinstance(value, State):
                self._states.append(value)
                self._usable["state"].append(time)
            elif value is not None:
                self._usable[role].append(time)
                if role == "origin":
                    self._settings = settings.updated({"fence.origin": value})

    def _presence(self) -> Iterator[Verdict]:
        for role, topic in self._topics.items():
            if role in OUTPUTS:
                own = f"{self._seen.filter_name.rpartition('/')[0]}/estimator"
                if not {*map(name_of, topic.subscribers)} - {own, self._seen.filter_name}:
                    yield Verdict(Grade.WARN, f"no vehicle listens on {topic.name}")
            elif topic.arrivals:
                yield Verdict(Grade.PASS, topic.name)
            elif role == "state_twist" and not (topic.publishers or role in self._named):
                yield Verdict(Grade.PASS, "the velocity is estimated from the poses")
            else:
                # Without PX4's mode, the filter cannot keep its setpoints out of the other modes.
                needed = role == "autopilot_status" and "offboard_control_mode" in self._topics
                optional = role in _OPTIONAL_INPUTS and role not in self._named and not needed
                cause = "is silent" if topic.publishers else "has no publisher"
                advice = _OPTIONAL_INPUTS[role] if optional else topic.hint
                text = f"{role}: {topic.name} {cause}" + (f". {advice}" if advice else "")
                yield Verdict(Grade.WARN if optional else Grade.FAIL, text)

    def _if_published(self, text: str) -> Verdict:
        if any(topic.publishers for role, topic in self._topics.items() if role not in OUTPUTS):
            return Verdict(Grade.PASS, text)
        return Verdict(Grade.WARN, "untested, since no input has a publisher")

    def _types(self) -> Iterator[Verdict]:
        yield self._if_published("as the settings say")
        for role, topic in self._topics.items():
            ends = topic.subscribers if role in OUTPUTS else topic.publishers
            for other in sorted({end.topic_type for end in ends} - {topic.kind}):
                remedy = f": set {_TYPE_SETTINGS[role]}" if role in _TYPE_SETTINGS else ""
                yield Verdict(Grade.FAIL, f"{topic.name} is {other}, not {topic.kind}{remedy}")
            for cause, count in self._refused[role].most_common(1):
                share = f"{count} of {len(topic.arrivals)} messages on {topic.name}"
                yield Verdict(Grade.FAIL, f"{share} are unusable: {cause}")

    def _qos(self) -> Iterator[Verdict]:
        yield self._if_published("compatible")
        for role, topic in self._topics.items():
            is_output = role in OUTPUTS
            ours = topic.publishers if is_output else topic.subscribers
            running = (end.qos_profile for end in ours if name_of(end) == self._seen.filter_name)
            own = next(running, topic.qos)
            for end in topic.subscribers if is_output else topic.publishers:
                offered, requested = (own, end.qos_profile) if is_output else (end.qos_profile, own)
                if conflict := qos_conflict(offered, requested):
                    yield Verdict(Grade.FAIL, f"{name_of(end)} on {topic.name}: {conflict}")

    def _rates(self) -> Iterator[Verdict]:
        timeouts = {"state": self._settings.state.timeout, "cmd": self._settings.cmd.timeout}
        if not self._states:
            yield _NO_STATE
        for role, timeout in timeouts.items():
            if not (times := self._usable[role]):
                continue
            gap = max(later - earlier for earlier, later in pairwise([*times, self._seen.end]))
            rate = f"{role} at {len(times) / (self._seen.end - times[0]):.3g} Hz"
            if gap <= timeout:
                yield Verdict(Grade.PASS, rate)
                continue
            text = f"{rate}, with a gap of {gap:.2f} s, and {role}.timeout is {timeout:g} s"
            if len(self._topics[role].arrivals) > 2 * len(times) and not self._refused[role]:
                text += ": most of its messages are repeated, out of order or unpaired"
            yield Verdict(Grade.FAIL, text)

    def _age(self) -> Iterator[Verdict]:
        if not self._states:
            yield _NO_STATE
            return
        arrivals, timeout = self._topics["state"].arrivals, self._settings.state.timeout
        ages = [a.ros_time - stamp for a in arrivals if (stamp := stamp_of(a.message)) > 0]
        if not ages:
            yield Verdict(Grade.WARN, "unknown, since the state has no stamps")
        elif not -timeout <= (age := statistics.median(ages)) < _OTHER_CLOCK:
            yield Verdict(Grade.WARN, f"unknown, since its stamps are on a clock {-age:+.1f} s off")
        elif age > timeout:
            yield Verdict(
                Grade.FAIL,
                f"{age:.2f} s on arrival, and state.timeout is {timeout:g} s: the link is slow, or "
                "the clocks differ",
            )
        else:
            yield Verdict(Grade.PASS, f"{1e3 * age:.0f} ms on arrival")

    def _frames(self) -> Iterator[Verdict]:
        if not self._states:
            yield _NO_STATE
            return
        health = StateHealth(self._settings)
        for state in self._states:
            health.check(state)
        for cause in list(dict.fromkeys(finding.cause for finding in health.findings))[:3]:
            yield Verdict(Grade.FAIL, cause)
        moved = max(math.dist(self._states[0].position, state.position) for state in self._states)
        if moved >= _LEAST_MOTION:
            yield Verdict(Grade.PASS, f"the velocity fits the positions over {moved:.1f} m")
        elif not health.findings:
            yield Verdict(
                Grade.WARN,
                f"untested, since it moved only {moved:.2f} m: run this again while you carry it, "
                "turned away from the x axis",
            )

    def _publishers(self) -> Iterator[Verdict]:
        yield Verdict(Grade.PASS, f"nobody else on {self._topics['cmd_safe'].name}")
        if self._topics["cmd"].name == self._topics["cmd_safe"].name:
            yield Verdict(Grade.FAIL, "cmd and cmd_safe are one topic")
        for role, topic in self._topics.items():
            if role in OUTPUTS and (
                others := other_publishers_of(self._seen.filter_name, topic.publishers)
            ):
                yield Verdict(Grade.FAIL, f"{', '.join(others)} also publishes on {topic.name}")
            if role in _STATES and len(topic.publishers) > 1:
                names = ", ".join(sorted(map(name_of, topic.publishers)))
                yield Verdict(Grade.FAIL, f"{topic.name} has several sources: {names}")

    def _place(self) -> Iterator[Verdict]:
        if not self._states:
            yield _NO_STATE
            return
        if awaits_origin(self._settings):
            yield Verdict(Grade.FAIL, "no origin has come from the autopilot: set fence.origin")
            return
        try:
            fence, position = build_fence(self._settings), self._states[-1].position
        except SettingsError as error:
            yield Verdict(Grade.FAIL, f"the autopilot's origin does not fit: {error}")
            return
        clearance, zone = fence.nearest(position)
        place = f"at ({', '.join(f'{value:.2f}' for value in position)})"
        if clearance < 0:
            # On the ground, an estimate wanders a little to either side of the floor.
            slight = -clearance <= self._settings.filter.start_tolerance
            text = f"{place}, {-clearance:.2f} m outside the fence at {zone.name}"
            yield Verdict(Grade.WARN if slight else Grade.FAIL, text)
        else:
            near = ", within the margin" if clearance < fence.margin else ""
            yield Verdict(Grade.PASS, f"{place}, {clearance:.2f} m clear of {zone.name}{near}")
