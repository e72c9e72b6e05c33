"""Sample the start of a flight, to compare what a recording says with how the vehicle moved."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

import numpy as np

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.offline.conversion import Signal
from safe_barrier_ros.offline.signals import Signals
from safe_barrier_ros.runtime.frames import setpoint_in_world
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.setpoint import KINDS, Setpoint

_INTERVAL = 0.2 - 1e-6
"""Seconds over which a step in position exceeds the noise, and the velocity is nearly linear."""

MOVING = 0.2
"""Below this many m/s a vehicle is taken to be at rest."""

_ENOUGH, _FEWEST, _MOST = 300, 5, 3000
"""Intervals: of horizontal motion to stop after, of any motion to conclude from, and to keep."""


class Motion:
    """Intervals in which the vehicle moved. Each array has a row for each.

    Attributes:
        slopes: The step in position, divided by its `seconds`.
        velocities, next_velocities: As recorded at the start and at the end.
        commands: The nine values of the setpoint in force at the start, or NaN. They are in the
            world frame if it named its own frame, and otherwise as they were recorded.
        is_spatial: Whether the states and the commands are vectors in three dimensions.
    """

    def __init__(self, intervals: deque[tuple[State, Setpoint, State]], kind: str) -> None:
        starts, commands, ends = zip(*intervals, strict=True)
        self.seconds = np.array([end.time - start.time for start, _, end in intervals])
        self.positions = np.array([state.position for state in starts])
        steps = np.array([state.position for state in ends]) - self.positions
        self.slopes, self.commands = steps / self.seconds[:, None], np.array(commands)
        self.velocities = np.array([state.velocity for state in starts])
        self.next_velocities = np.array([state.velocity for state in ends])
        self.attitudes = np.array([state.attitude for state in starts])
        self.is_spatial = steps.shape[1] == 3 and kind in KINDS


def survey(signals: Signals) -> Motion | None:
    """Read until the vehicle has moved enough, and set `Signals.positions`.

    Returns:
        Its motion, or None if it hardly ever moves.
    """
    cmd, roles = signals.settings.cmd, signals.roles.copy()
    roles.pop("state_derivative", None)
    signals.positions = visited = deque[Vector](maxlen=_MOST)
    intervals: deque[tuple[State, Setpoint, State]] = deque(maxlen=_MOST)
    start, setpoint, command, horizontal = None, Setpoint(), Signal("input", 0.0, None), 0
    for signal in replace(signals, roles=roles):
        command, state = signal if signal.role == "input" else command, signal.value
        if not signal.is_state or (start and state.time - start.time < _INTERVAL):
            continue
        if start:
            seconds, step = state.time - start.time, math.dist(start.position, state.position)
            if max(step / seconds, math.hypot(*state.velocity)) > MOVING:
                intervals.append((start, setpoint, state))
            horizontal += math.dist(start.position[:2], state.position[:2]) > MOVING * seconds
            if horizontal == _ENOUGH:
                break
        visited.append(state.position)
        start, setpoint = state, Setpoint()
        if command.value and signal.time - command.time <= cmd.timeout and cmd.kind in KINDS:
            given, frame = Setpoint.of(cmd.kind, command.value), command.frame or "world"
            setpoint = setpoint_in_world(given, frame, state.position, state.attitude)
    return Motion(intervals, cmd.kind) if len(intervals) >= _FEWEST else None
