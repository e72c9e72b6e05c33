"""The interface that every format of recording implements."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.fence.geodesy import Origin
from safe_barrier_ros.runtime.state import AutopilotReport
from safe_barrier_ros.settings.values import Settings

STATES, VELOCITIES, ACCELERATIONS, COMMANDS = "states", "velocities", "accelerations", "commands"
"""The kinds of topic outside ROS. Their messages are vectors, or the types of `values`."""

UNKNOWN_ORIGIN = Origin(math.nan, math.nan)
"""Marks a stretch that does not share the origin of the rest, and does not give its own."""

_LONGEST_UNCOVERED = 2.0
"""Seconds by which a recording may outlast its states, since its topics start and stop in turn."""


class RecordingError(ValueError):
    """A recording cannot be used. The message names the cause, in one line."""


class LimitError(RecordingError):
    """A file exceeds a limit on its size, so it must be refused and not treated as damaged."""


@dataclass(frozen=True)
class Topic:
    """One stream of messages.

    Attributes:
        kind: The full name of its ROS type, or one of the kinds above.
        count: How many messages the file says that it holds.
        convention: The frame and the units from which its messages are converted to ENU and SI.
            It is "" for standard ROS messages, which are passed on as they are.
        error: Why its messages cannot be decoded, or "".
    """

    kind: str
    count: int
    convention: str = ""
    error: str = ""

    @property
    def type_name(self) -> str:
        """The kind without its package, such as ``Odometry``."""
        return self.kind.rpartition("/")[2]


@dataclass(frozen=True)
class Hints:
    """The flags: ``--remap`` by role, and ``--column``, ``--unit`` and ``--frame`` by signal."""

    topics: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    frames: Mapping[str, str] = field(default_factory=dict)


class Record(NamedTuple):
    """One message and when it was recorded. If it is unusable, `problem` says why.

    Attributes:
        origin: Where on Earth a state's position counts from, if the recording has said so.
        status: Whether the autopilot was armed and landed then, if the recording has said so.
    """

    topic: str
    time: float
    message: Any = None
    problem: str = ""
    origin: Origin | None = None
    status: AutopilotReport = AutopilotReport()

    @classmethod
    def decoded(cls, topic: str, time: float, decode: Callable[..., Any], *data: Any) -> Record:
        """Return a record of ``decode(*data)``, or of the reason why that failed."""
        try:
            return cls(topic, time, decode(*data))
        except LimitError:
            raise
        except MessageError as error:
            return cls(topic, time, problem=str(error))
        except Exception:  # Damage to a message or to its definition can cause any exception.
            return cls(topic, time, problem="the message cannot be decoded")


class Recording(ABC):
    """A recording, which is never modified. Reading it can add to the attributes.

    Attributes:
        assumed_units, assumed_frames: The signals whose unit or frame is a guess, because neither
            the file nor a flag gives it.
        assumed_ground: The first height, if the file does not say what heights count from.
        duration: Seconds from its first message to its last, on any topic, or 0 if not known.
        origin: Where on Earth its first positions count from, if that is known.
        timing: How its times were found, if they are not simply the recorded ones.
        input_names: Its name for each value of a command, if it has names for them.
        parameter_changes: The parameters that a flight of this vehicle would need changed.
        has_velocities: False if it is known to have none.
        is_incomplete: Whether the position is missing for a part of it.
    """

    def __init__(self, path: Path, settings: Settings, hints: Hints) -> None:
        self.path, self.settings, self.hints = path, settings, hints
        self.topics: dict[str, Topic] = {}
        self.assumed_units: set[str] = set()
        self.assumed_frames: set[str] = set()
        self.assumed_ground: float | None = None
        self.duration, self.timing = 0.0, ""
        self.origin: Origin | None = None
        self.has_velocities, self.is_incomplete = True, False
        self.input_names: list[str] = []
        self.parameter_changes: dict[str, str] = {}
        self.warnings: list[str] = []

    @abstractmethod
    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """Stream the messages of some topics, in the order in which they were recorded."""

    def default_roles(self, state: str | None) -> dict[str, str]:
        """Return the topic of each role, if the format fixes that. `state` is the user's choice."""
        return {}

    def select_state(self, state: str) -> None:
        """From now on, use the clock, the origin and the status that go with this state topic."""
        return

    def holds_setpoints(self, topic: str) -> bool:
        """Say whether a topic's commands are setpoints with a mask, and not plain numbers."""
        return self.topics[topic].kind == COMMANDS

    def first_present(self, **choices: Sequence[str]) -> dict[str, str]:
        """Return, for each role that has one, the first of its choices that is a topic."""
        present = {role: [n for n in names if n in self.topics] for role, names in choices.items()}
        return {role: names[0] for role, names in present.items() if names}

    def warn(self, warning: str) -> None:
        """Add a warning, unless it is there already."""
        if warning not in self.warnings:
            self.warnings.append(warning)

    def warn_of_damage(self, file: Path | None = None) -> None:
        """Warn that a part of the recording, or of one of its files, is missing."""
        self.warn(
            f"{(file or self.path).name} is cut short or damaged: using what can be read of it"
        )

    def check_coverage(self, topic: str, covered: float, whole: float) -> None:
        """Warn if the states cover fewer seconds than the whole recording."""
        if whole - covered > _LONGEST_UNCOVERED:
            self.is_incomplete = True
            self.warn(
                f"{topic} starts late or ends early, so the verdict covers only {covered:.1f} s of "
                f"the recording's {whole:.1f} s"
            )

    def error(self, cause: str) -> RecordingError:
        """Return an error that also lists the topics, so that the user can choose among them."""
        listed = [f"{name} ({t.kind}, {t.count})" for name, t in sorted(self.topics.items())]
        more = f" and {len(listed) - 30} more" if len(listed) > 30 else ""
        return RecordingError(f"{cause}; topics found: {', '.join(listed[:30]) or 'none'}{more}")
