"""One pass over a recording, which gives its signals on one steady clock."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.offline.conversion import Converter, Signal
from safe_barrier_ros.offline.differencing import Differencing
from safe_barrier_ros.offline.pose_jumps import LOST, differenced
from safe_barrier_ros.recordings.plain import Measured, NotCommandedError
from safe_barrier_ros.recordings.recording import Record, Recording, RecordingError
from safe_barrier_ros.report.flight import Stream
from safe_barrier_ros.settings.values import Settings

Progress = Callable[[float], None]
"""Takes the share of the work that is done."""

LONGEST_SILENCE = 10.0
"""Timers are not run through more seconds of silence than this, since nothing changes then."""

EARLY, OUTDATED = "before the first state", "repeated or out of order"

_LONGEST_STEP = 86_400.0


@dataclass(frozen=True)
class Interpretation:
    """How a recording is read.

    Attributes:
        roles: The topic of each.
        in_ned: See `Converter`.
        differenced: Whether the recorded velocities are left aside.
    """

    settings: Settings
    roles: Mapping[str, str]
    in_ned: frozenset[str] = frozenset()
    differenced: bool = False


class Reading:
    """Iterate over it once.

    Attributes:
        streams: The quality of each role's messages so far.
        total: How many messages the recording promises.
        start: The recording's own time at the first state.
    """

    def __init__(
        self, recording: Recording, way: Interpretation, progress: Progress = lambda _: None
    ) -> None:
        self._recording, self._way, self._progress = recording, way, progress
        state, cmd = way.settings.state, way.settings.cmd
        self.streams = {
            role: Stream(topic, cmd.timeout if role in ("cmd", "input") else state.timeout)
            for role, topic in way.roles.items()
        }
        self.total = sum(recording.topics[topic].count for topic in way.roles.values())
        self.differencing = Differencing(state.timeout)
        self._converter = Converter(way.settings, "state_twist" in way.roles, way.in_ned)
        self.start = self._latest_state = 0.0
        self._positions = 0

    def __iter__(self) -> Iterator[Signal]:
        for signal in differenced(self._signals(), self.differencing):
            if signal.problem == LOST:
                self.streams["state"].dropped[LOST] += 1
                self._recording.partly_unseen = True
            yield signal

    def _signals(self) -> Iterator[Signal]:
        recording, role_of = self._recording, {t: role for role, t in self._way.roles.items()}
        zero, time, origin = None, 0.0, None
        first, last, end = math.inf, -math.inf, -math.inf
        for i, record in enumerate(recording.read(role_of)):
            if i % 200 == 0:
                self._progress(min(i / self.total, 1.0))
            role = role_of[record.topic]
            if zero is None and role in ("state", "state_twist"):
                self.start = zero = record.time
            if zero is None:
                self.streams[role].count += 1
                self.streams[role].dropped[EARLY] += 1
                continue
            end = max(end, record.time)
            if role == "state":
                first, last = min(first, record.time), max(last, record.time)
            step = record.time - zero - time
            if not -LONGEST_SILENCE < step < _LONGEST_STEP:
                recording.warn("its clock jumps: the times go on as if it had not")
                zero, step = record.time - time, 0.0
            time = max(time, round(record.time - zero, 6))
            self.streams[role].note(time)
            if role == "state" and record.origin and record.origin != origin:
                yield Signal("origin", time, origin := record.origin)
            yield from self._read(role, time, record, late=step < -1e-6)
        for role, count in self._converter.outdated.items():
            self.streams[role].dropped[OUTDATED] += count
        self._check_counts()
        whole = max(recording.duration, end - first)
        recording.check_cover(self._way.roles["state"], last - first, whole)

    def _read(self, role: str, time: float, record: Record, late: bool) -> list[Signal]:
        """Where the vehicle received `cmd` itself, each is an `input` too."""
        converter, (_, _, message, problem, _) = self._converter, record
        signals, bad_role = [], "state" if role == "state_twist" else role
        if problem and role == "cmd":  # The file is at fault, and not what the filter was sent.
            bad_role = "no_cmd"
        if isinstance(message, Measured):
            if late and record.time < self._latest_state and not message.stamp:
                self.streams[role].dropped[OUTDATED] += 1
                return converter.position(role, time, message)
            self._latest_state = record.time
            if self._way.differenced:
                message = message._replace(velocity=None)
        elif role == "state_twist" and self._way.differenced:
            return []
        try:
            signals = [] if problem else converter.convert(role, time, message)
        except MessageError as error:
            signals, problem = converter.position(role, time, message), str(error)
        except NotCommandedError as error:
            problem, bad_role = str(error), "no_cmd" if role == "cmd" else role
        if role == "state" and signals:
            self._positions += 1
        if problem:
            self.streams[role].dropped[problem] += 1
            signals.append(Signal(bad_role, time, None, problem))
        if role == "cmd" and "input" not in self.streams:
            signals.append(Signal("input", time, signals[0].value, problem, signals[0].frame))
        return signals

    def _check_counts(self) -> None:
        recording = self._recording
        for stream in self.streams.values():
            promised = recording.topics[stream.topic].count
            if stream.count != promised:
                recording.warn(
                    f"{stream.topic} has {promised} messages, of which {stream.count} were read"
                )
        if not self._positions:
            state = self.streams["state"]
            cause = max(state.dropped, key=state.dropped.__getitem__, default="none was read")
            raise RecordingError(f"{state.topic} has no usable message for state: {cause}")
