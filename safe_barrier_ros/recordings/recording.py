"""What every kind of recording offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Vector


class RecordingError(ValueError):
    """A recording cannot be used. The message names the cause, in one line."""


@dataclass(frozen=True)
class Topic:
    """A topic's full type name, and how many messages it is said to hold."""

    kind: str
    count: int


class Record(NamedTuple):
    """One message and when it was recorded. An unusable one has only its `problem`."""

    topic: str
    time: float
    message: Any = None
    problem: str = ""


class Recording(ABC):
    """A recording that is only ever read.

    Attributes:
        roles: The topic for each role, where the format settles that. Such a recording holds plain
            numbers in the world frame.
        warnings: What was wrong with it. Reading can add more.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.topics: dict[str, Topic] = {}
        self.roles: dict[str, str] = {}
        self.warnings: list[str] = []

    @abstractmethod
    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """Stream the messages of some topics, in the order in which they were recorded."""

    def warn(self, warning: str) -> None:
        """Note a problem, once."""
        if warning not in self.warnings:
            self.warnings.append(warning)

    def describe_topics(self) -> str:
        """List the topics, for an error message."""
        listed = [f"{name} ({t.kind}, {t.count})" for name, t in sorted(self.topics.items())]
        more = f" and {len(listed) - 30} more" if len(listed) > 30 else ""
        return f"topics found: {', '.join(listed[:30]) or 'none'}{more}"


def plain_state(position: Vector, velocity: Vector) -> Any:
    """Return numbers in the form of an unstamped `JointState` with no names."""
    return SimpleNamespace(
        header=_UNSTAMPED, name=(), position=np.array(position), velocity=np.array(velocity)
    )


def plain_command(values: Vector) -> Any:
    """Return numbers in the form of a `Float64MultiArray`."""
    return SimpleNamespace(data=np.array(values))


_UNSTAMPED = SimpleNamespace(stamp=SimpleNamespace(sec=0, nanosec=0))
