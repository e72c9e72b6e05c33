"""Notice when a recording's velocity commands are in another frame than the parameters say."""

from __future__ import annotations

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.messages.frames import command_rotation, to_world
from safe_barrier_ros.messages.intake import State
from safe_barrier_ros.settings.values import Settings


class FrameCheck:
    """Compares how closely the velocity follows the commands, read in either frame."""

    def __init__(self, settings: Settings) -> None:
        self._frame = settings.cmd.frame
        self._applies = settings.cmd.kind == "velocity" and len(settings.state.names) == 3
        self._misses = {"world": 0.0, "body": 0.0}

    def note(self, state: State | None, command: Vector) -> None:
        """Take a command that the vehicle received in this state."""
        if self._applies and state:
            for frame in self._misses:
                rotation = command_rotation(frame, state.attitude)
                world = to_world(rotation, command) if rotation else command
                self._misses[frame] += math.dist(world, state.velocity) ** 2

    def warnings(self) -> list[str]:
        """Return a warning if the other frame fits far better."""
        given, other = ("world", "body") if self._frame == "world" else ("body", "world")
        if self._misses[other] >= self._misses[given] / 2:
            return []
        return [
            f"the vehicle follows its commands far better if they are in the {other} frame: "
            f"consider cmd.frame: {other}"
        ]
