"""The controller's latest command, which the filter answers until the next one arrives."""

from __future__ import annotations

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.projection import clip
from safe_barrier_ros.runtime.command_frame import CommandFrame
from safe_barrier_ros.setpoint import Setpoint


class HeldCommand:
    """The command as it came, and what is wrong with it.

    Args:
        timeout: Seconds without a command after which they have stopped.

    Attributes:
        frame: The name of its frame, if that is not ``cmd.frame``.
    """

    def __init__(self, timeout: float) -> None:
        self._timeout, self._time, self._problem = timeout, -math.inf, ""
        self._values: Vector | None = None
        self._in_world: Vector | None = None
        self.frame: str | None = None

    def take(self, time: float, values: Vector, frame: str | None) -> None:
        """Hold a new command."""
        self._time, self._values, self.frame = time, values, frame
        self._problem, self._in_world = "", None

    def refuse(self, time: float, cause: str) -> None:
        """Note that the newest command is unusable."""
        self._time, self._problem = time, cause

    def has_stopped(self, time: float) -> bool:
        """Say whether the controller has fallen silent."""
        return time - self._time > self._timeout

    def problem(self, time: float) -> str:
        """Return why there is no usable command, or ""."""
        return self._problem or ("commands have stopped" if self.has_stopped(time) else "")

    def in_both_frames(self, frame: CommandFrame | None) -> tuple[Vector | None, Vector | None]:
        """Return the command in its own frame as that is now, and in the world frame.

        A position counts from where the vehicle was when the command arrived.

        Args:
            frame: None for the world's.
        """
        if not (frame and self._values):
            return self._values, self._values
        if self._in_world:
            return frame.from_world(self._in_world), self._in_world
        in_world = frame.to_world(self._values)
        if isinstance(self._values, Setpoint) and any(self._values.mask[:3]):
            self._in_world = in_world
        return self._values, in_world


def answer_in_frame(answer: Vector, frame: CommandFrame, limits: Limits, is_blind: bool) -> Vector:
    """Express the law's answer in a moving frame. With no state, its position means "here"."""
    if not isinstance(answer, Setpoint):
        return clip(frame.from_world(answer), limits.lower, limits.upper)
    if is_blind and any(answer.mask[:3]):
        frame = frame._replace(position=answer.position)
    return frame.from_world(answer)
