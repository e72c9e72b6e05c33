"""What every kind of recording offers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.fence.geodesy import Origin, east_north

STATES, VELOCITIES, ACCELERATIONS, COMMANDS = "states", "velocities", "accelerations", "commands"
"""The kinds of a topic outside ROS. Its messages are in `plain`, or are vectors: SI and ENU."""

_UNSEEN = 2.0
"""Seconds by which a recording may outlast its states, as its topics start and stop in turn."""


class RecordingError(ValueError):
    """A recording cannot be used. The message names the cause, in one line."""


@dataclass(frozen=True)
class Topic:
    """One stream of messages.

    Attributes:
        kind: The full name of its ROS type, or one of the kinds above.
        count: How many messages it is said to hold.
        form: The frame and the units that the file has it in, if the format settles those.
        obstacle: Why its messages cannot be decoded, or "".
    """

    kind: str
    count: int
    form: str = ""
    obstacle: str = ""


@dataclass(frozen=True)
class Hints:
    """What the user says of a recording, by signal: ``time``, ``position``, ``cmd`` and so on."""

    units: Mapping[str, str] = field(default_factory=dict)
    frames: Mapping[str, str] = field(default_factory=dict)


class Chart(NamedTuple):
    """How the fence turns latitudes and longitudes into metres, so that a recording can too."""

    origin: Origin | None = None
    projection: Callable[[float, float, Origin], Array] = east_north


NO_HINTS, NO_CHART = Hints(), Chart()


UNKNOWN_ORIGIN = Origin(math.nan, math.nan)
"""That of a stretch which does not share the origin of the rest, and does not give its own."""


def valid_origin(latitude: float, longitude: float, height: float = 0.0) -> Origin | None:
    """Return an origin, unless it is an autopilot's placeholder. An unknown height becomes 0."""
    if not ((latitude or longitude) and abs(latitude) <= 90 and abs(longitude) <= 180):
        return None
    return Origin(float(latitude), float(longitude), float(height) if abs(height) < 1e5 else 0.0)


class Record(NamedTuple):
    """One message and when it was recorded. An unusable one has only its `problem`.

    Attributes:
        origin: Where on Earth a state's position counts from, if the recording has said so by then.
    """

    topic: str
    time: float
    message: Any = None
    problem: str = ""
    origin: Origin | None = None


class Recording(ABC):
    """A recording that is only ever read.

    Attributes:
        assumed_units, assumed_frames: The signals for which neither the file nor the user has
            settled that, so that a flag can.
        assumed_ground: The height at the start, if the file does not say where heights count from.
        duration: Seconds from its first message to its last, on any topic, or 0 if not known.
        origin: Where on Earth its first positions count from, as far as that has been read.
        clock: How its times were found, if they are not simply the recorded ones.
        input_names: What it calls each value of a plain command, if it names them.
        parameter_changes: The parameters that a flight of this vehicle would need changed.
        has_velocities: False if it is known to have none, by which to check the positions' unit.
        partly_unseen: Whether it has spells with no position, as before or after its states.
        warnings: What was wrong with it. Reading can add more.
    """

    def __init__(self, path: Path, hints: Hints = NO_HINTS) -> None:
        self.path, self.hints = path, hints
        self.topics: dict[str, Topic] = {}
        self.assumed_units: set[str] = set()
        self.assumed_frames: set[str] = set()
        self.assumed_ground: float | None = None
        self.duration = 0.0
        self.origin: Origin | None = None
        self.has_velocities, self.partly_unseen = True, False
        self.clock = ""
        self.input_names: list[str] = []
        self.parameter_changes: dict[str, str] = {}
        self.warnings: list[str] = []

    @abstractmethod
    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """Stream the messages of some topics, in the order in which they were recorded."""

    def usual_roles(self, state: str | None) -> dict[str, str]:
        """Return the topic of each role where the format settles that, given the user's `state`."""
        return {}

    def follow(self, state: str) -> None:
        """Take the clock and the origin that go with this topic of states, from now on."""
        return

    def find_origin(self, state: str) -> Origin | None:
        """Read on until the states have an origin, and return `origin`."""
        if self.origin is None:
            origins = (record.origin for record in self.read([state]))
            self.origin = next((o for o in origins if o and o is not UNKNOWN_ORIGIN), None)
        return self.origin

    def holds_setpoints(self, topic: str) -> bool:
        """Say whether a topic's commands each have a mask, and so are not plain numbers."""
        return self.topics[topic].kind == COMMANDS

    def first_present(self, **choices: Sequence[str]) -> dict[str, str]:
        """Return, for each role that has one, the first of its choices that is a topic."""
        present = {role: [n for n in names if n in self.topics] for role, names in choices.items()}
        return {role: names[0] for role, names in present.items() if names}

    def warn(self, warning: str) -> None:
        """Note a problem, once."""
        if warning not in self.warnings:
            self.warnings.append(warning)

    def warn_of_damage(self) -> None:
        """Note that a part of the file is missing."""
        self.warn(damage(self.path))

    def check_cover(self, topic: str, covered: float, whole: float) -> None:
        """Note if the states last fewer seconds than the recording does."""
        if whole - covered > _UNSEEN:
            self.partly_unseen = True
            self.warn(
                f"{topic} starts late or ends early, so the verdict covers only {covered:.1f} s of "
                f"the recording's {whole:.1f} s"
            )

    def describe_topics(self) -> str:
        """List the topics, for an error message."""
        listed = [f"{name} ({t.kind}, {t.count})" for name, t in sorted(self.topics.items())]
        more = f" and {len(listed) - 30} more" if len(listed) > 30 else ""
        return f"topics found: {', '.join(listed[:30]) or 'none'}{more}"


def damage(path: Path) -> str:
    """Return the warning for a file of which a part is missing."""
    return f"{path.name} is cut short or damaged: using what can be read of it"
