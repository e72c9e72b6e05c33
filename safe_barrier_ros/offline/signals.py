"""One pass over a recording, which gives the signals that the nodes would have received."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.offline.conversion import Converter, NotReplayableError, Signal
from safe_barrier_ros.offline.differencing import POSE_LOST, Differencing
from safe_barrier_ros.recordings.recording import Record, Recording, RecordingError
from safe_barrier_ros.recordings.roles import POSES
from safe_barrier_ros.recordings.values import RecordedState
from safe_barrier_ros.report.flight import Stream
from safe_barrier_ros.runtime.state import AutopilotReport
from safe_barrier_ros.settings.values import Settings

LONGEST_SILENCE = 10.0
"""Timers are not run through more seconds of silence than this, since nothing changes then."""

EARLY, OUTDATED = "before the first state", "repeated or out of order"
NOT_SPATIAL = ("JointState", "Float64MultiArray")

_LONGEST_STEP = 86_400.0


@dataclass
class Signals:
    """A recording, and how to read it. Iterate over it to do that.

    Attributes:
        settings: The recording's, adjusted to what it turned out to hold.
        roles: The topic of each role that it has. It may have no ``cmd``.
        in_ned: Which of ``position`` and ``cmd`` are standard ROS messages in NED.
        ignores_velocities: Whether to difference the positions although velocities were recorded.
        progress: Is called with the share of the messages that has been read.
        positions: Some of the positions, from the start of the flight.
        streams: The quality of each role's messages, once they have been read.
        start: The recording's own time at the first signal, once that has been read.
    """

    recording: Recording
    settings: Settings
    roles: dict[str, str]
    in_ned: frozenset[str] = frozenset()
    ignores_velocities: bool = False
    progress: Callable[[float], None] = lambda _: None
    positions: Sequence[Vector] = ()
    start: float = 0.0

    @property
    def total(self) -> int:
        """How many messages the recording says that it has for these roles."""
        return sum(self.recording.topics[topic].count for topic in self.roles.values())

    def __iter__(self) -> Iterator[Signal]:
        state, cmd = self.settings.state, self.settings.cmd
        self.streams = {
            role: Stream(topic, cmd.timeout if role in ("cmd", "input") else state.timeout)
            for role, topic in self.roles.items()
        }
        self._converter = Converter(self.settings, "state_twist" in self.roles, self.in_ned)
        self._latest_state, self._has_position = 0.0, False
        differencing, states = Differencing(state.timeout), self.streams["state"]
        for signal in differencing.run(self._signals()):
            if signal.problem == POSE_LOST:
                states.dropped[POSE_LOST] += 1
                self.recording.is_incomplete = True
            yield signal
        self.progress(1.0)
        for role, stream in self.streams.items():
            stream.read_as = self._convention(role)
        if self.recording.timing:
            states.read_as += f"; {self.recording.timing}"
        if count := differencing.count:
            states.read_as += f"; the velocity of {count} states is differenced from the positions"

    def _signals(self) -> Iterator[Signal]:
        """Yield the signals on a steady clock, which starts at the first state."""
        recording, role_of = self.recording, {topic: role for role, topic in self.roles.items()}
        zero, time, origin, has_reports, total = None, 0.0, None, False, self.total
        first, last, end = math.inf, -math.inf, -math.inf
        for i, record in enumerate(recording.read(role_of)):
            if i % 200 == 0:
                self.progress(min(i / total, 1.0))
            role = role_of[record.topic]
            if zero is None and role in ("state", "state_twist"):
                self.start = zero = record.time
            if zero is None:
                self.streams[role].count += 1
                self.streams[role].dropped[EARLY] += 1
                continue
            step, end = record.time - zero - time, max(end, record.time)
            if not -LONGEST_SILENCE < step < _LONGEST_STEP:
                recording.warn("its clock jumps: the times go on as if it had not")
                zero, step = record.time - time, 0.0
            time = max(time, round(record.time - zero, 6))
            self.streams[role].note(time)
            if role == "state":
                first, last = min(first, record.time), max(last, record.time)
                if record.origin and record.origin != origin:
                    yield Signal("origin", time, origin := record.origin)
                if has_reports := has_reports or record.status != AutopilotReport():
                    yield Signal("autopilot", time, record.status)
            yield from self._convert(role, time, record, is_late=step < -1e-6)
        self._check_counts()
        whole = max(recording.duration, end - first)
        recording.check_coverage(self.roles["state"], last - first, whole)

    def _convert(self, role: str, time: float, record: Record, is_late: bool) -> list[Signal]:
        converter, message, problem = self._converter, record.message, record.problem
        if isinstance(message, RecordedState):
            if is_late and record.time < self._latest_state and not message.stamp:
                self.streams[role].dropped[OUTDATED] += 1
                return converter.position(role, time, message)
            self._latest_state = record.time
            message = message._replace(velocity=None) if self.ignores_velocities else message
        elif role == "state_twist" and self.ignores_velocities:
            return []
        # Only a command that the live filter would have refused counts against the controller.
        signals, is_refused = [], False
        try:
            signals = [] if problem else converter.convert(role, time, message)
        except MessageError as error:
            signals, problem = converter.position(role, time, message), str(error)
            is_refused = not isinstance(error, NotReplayableError)
        self._has_position |= role == "state" and bool(signals)
        if problem:
            self.streams[role].dropped[problem] += 1
            instead = {"state_twist": "state", "cmd": "cmd" if is_refused else "no_cmd"}
            signals.append(Signal(instead.get(role, role), time, None, problem))
        if role == "cmd" and "input" not in self.roles:  # The vehicle received `cmd` itself.
            signals.append(signals[0]._replace(role="input"))
        return signals

    def _check_counts(self) -> None:
        for role, stream in self.streams.items():
            stream.dropped += Counter({OUTDATED: self._converter.outdated[role]})
            if (promised := self.recording.topics[stream.topic].count) != stream.count:
                self.recording.warn(
                    f"{stream.topic} has {promised} messages, of which {stream.count} were read"
                )
        if not self._has_position:
            state = self.streams["state"]
            cause = max(state.dropped, key=state.dropped.__getitem__, default="none was read")
            raise RecordingError(f"{state.topic} has no usable message for state: {cause}")

    def _convention(self, role: str) -> str:
        """Say in which frame and units a role is read."""
        topic = self.recording.topics[self.roles[role]]
        state, cmd = self.settings.state, self.settings.cmd
        if topic.convention or topic.type_name in NOT_SPATIAL:
            return topic.convention or f"{topic.type_name}, as it is"
        signal = "cmd" if role in ("cmd", "input") else "position"
        text = f"{topic.type_name}, {'NED' if signal in self.in_ned else 'ENU'}, SI units"
        if signal == "cmd":
            kind = "setpoints" if self.recording.holds_setpoints(self.roles[role]) else cmd.kind
            return f"{text}, {kind} in the {cmd.frame} frame"
        if role == "state_derivative":
            frame = "body" if topic.type_name == "Imu" else state.derivative_frame
            return f"{text}, in the {frame} frame"
        return (
            text if topic.type_name in POSES else f"{text}, twist in the {state.twist_frame} frame"
        )
