"""Express a command in the world frame, and the filter's answer in the command's own frame."""

import math
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.runtime.frames import (
    LEVEL,
    Rotation,
    command_rotation,
    heading,
    setpoint_in_frame,
    setpoint_in_world,
    to_body,
    to_world,
    turned,
)
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.setpoint import Setpoint

_AXES = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)

_SMOOTHING = 0.1
"""Seconds over which the yaw rate is averaged."""


class CommandFrame(NamedTuple):
    """A frame that moves with the vehicle, at one instant."""

    name: str
    position: Vector
    attitude: Rotation

    @property
    def axes(self) -> list[list[float]] | None:
        """Its axes in the world frame, or None if they are the world's."""
        rotation = command_rotation(self.name, self.attitude)
        return rotation and [to_world(rotation, axis) for axis in _AXES]

    def to_world(self, command: Vector) -> Vector:
        """Return a command of this frame in the world frame."""
        if isinstance(command, Setpoint):
            return setpoint_in_world(command, *self)
        return to_world(command_rotation(self.name, self.attitude) or LEVEL, command)

    def from_world(self, command: Vector) -> Vector:
        """Undo `to_world`."""
        if isinstance(command, Setpoint):
            return setpoint_in_frame(command, *self)
        return to_body(command_rotation(self.name, self.attitude) or LEVEL, command)


class YawRate:
    """Estimates the yaw rate from the attitudes of the states.

    Attributes:
        value: In rad/s.
    """

    def __init__(self) -> None:
        self._time, self._attitude, self.value = -math.inf, LEVEL, 0.0

    def observe(self, state: State) -> None:
        """Take the next state."""
        if (step := state.time - self._time) > 0:
            turn = 0.0
            if state.attitude != self._attitude:
                turn = math.remainder(heading(state.attitude) - heading(self._attitude), math.tau)
            self.value += (turn / step - self.value) / (1 + _SMOOTHING / step)
            self._time, self._attitude = state.time, state.attitude

    def frame(self, name: str, state: State, lag: float) -> CommandFrame:
        """Return the frame in which the vehicle will read a command, `lag` seconds from a state."""
        return CommandFrame(name, state.position, turned(state.attitude, lag * self.value))
