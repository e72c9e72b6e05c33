"""Read a recording as the signals that the nodes would have received."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from safe_barrier_ros.messages.intake import Intake, MessageError, read_command
from safe_barrier_ros.recordings.recording import Recording, RecordingError
from safe_barrier_ros.recordings.roles import assign_roles
from safe_barrier_ros.report.flight import Stream
from safe_barrier_ros.settings.values import Settings

Progress = Callable[[float], None]
"""Takes the share of the work that is done."""

LONGEST_SILENCE = 10.0
"""Timers are not run through more seconds of silence than this, since nothing changes then."""


class Signal(NamedTuple):
    """One message, read.

    Attributes:
        role: ``state``, ``state_derivative``, ``cmd``, ``input`` or, in a replay, ``estimate``.
        time: Seconds since the first signal.
        value: What the runtime takes for that role, or None if the message is unusable.
        problem: What is wrong with it then.
    """

    role: str
    time: float
    value: Any
    problem: str = ""


class Signals:
    """Iterate over it once. Where the vehicle received `cmd` itself, each is an `input` too.

    Attributes:
        settings: The given ones, adjusted to what this recording holds.
        streams: The quality of each role's messages so far.
        total: How many messages the recording promises.
        start: The recording's own time at the first signal.
    """

    def __init__(
        self,
        recording: Recording,
        settings: Settings,
        remaps: Mapping[str, str] | None = None,
        progress: Progress = lambda _: None,
    ) -> None:
        self.recording, self._progress, self.start = recording, progress, 0.0
        self.roles = assign_roles(recording, settings, remaps or {})
        if recording.roles and settings.cmd.frame != "world":
            raise RecordingError(
                f"{recording.path} is read in the world frame: set cmd.frame: world"
            )
        if settings.state.derivative != "differenced" and "state_derivative" not in self.roles:
            recording.warn("it holds no accelerations, so the velocity is differenced")
            settings = settings.updated({"state.derivative": "differenced"})
        self.settings = settings
        timeouts = dict.fromkeys(self.roles, settings.state.timeout)
        timeouts |= dict.fromkeys(("cmd", "input"), settings.cmd.timeout)
        self.streams = {role: Stream(topic, timeouts[role]) for role, topic in self.roles.items()}
        self.total = sum(recording.topics[topic].count for topic in set(self.roles.values()))

    def __iter__(self) -> Iterator[Signal]:
        intake, inputs = Intake(self.settings), len(self.settings.limits.lower)
        readers: dict[str, Callable[[float, Any], Any]] = {
            "state": intake.state,
            "state_twist": intake.twist,
            "state_derivative": intake.derivative,
            "cmd": lambda _, message: read_command(message, inputs),
            "input": lambda _, message: read_command(message, inputs),
        }
        role_of = {topic: role for role, topic in self.roles.items()}
        time = 0.0
        for i, record in enumerate(self.recording.read(role_of)):
            if i == 0:
                self.start = record.time
            if i % 200 == 0:
                self._progress(i / self.total)
            role, time = role_of[record.topic], max(time, record.time - self.start)
            self.streams[role].note(time)
            value, problem = None, record.problem
            try:
                value = None if problem else readers[role](time, record.message)
            except MessageError as error:
                problem = str(error)
            if problem:
                self.streams[role].dropped[problem] += 1
            if problem or value is not None:
                yield Signal("state" if role == "state_twist" else role, time, value, problem)
            if role == "cmd" and "input" not in self.roles:
                yield Signal("input", time, value, problem)
        self._progress(1.0)
        for topic, count in intake.outdated.items():
            self.streams[topic].dropped["repeated or out of order"] = count
        self._check_counts()

    def _check_counts(self) -> None:
        recording = self.recording
        for role, stream in self.streams.items():
            promised = recording.topics[stream.topic].count
            if stream.count != promised:
                recording.warn(
                    f"{stream.topic} has {promised} messages, of which {stream.count} were read"
                )
            if role in ("state", "state_twist", "cmd") and stream.dropped.total() >= stream.count:
                cause = max(stream.dropped, key=stream.dropped.__getitem__, default="none was read")
                raise RecordingError(f"{stream.topic} has no usable message for {role}: {cause}")
