"""Sample the start of a flight, to compare what a recording says with how the vehicle moved."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.offline.conversion import Signal
from safe_barrier_ros.runtime.frames import Rotation, setpoint_in_world
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.setpoint import KINDS, Setpoint
from safe_barrier_ros.settings.parameters.topics import Cmd

_SPAN = 0.2 - 1e-6
"""Seconds over which a step in position stands clear of noise, and a velocity is nearly linear."""

MOVING = 0.2
"""Below this many m/s a vehicle is taken to be at rest."""

_ENOUGH, _FEWEST, _MOST = 300, 5, 3000
"""Spans: of level motion to stop after, of any motion to conclude from, and to keep."""


class _Sample(NamedTuple):
    state: State
    command: Setpoint


@dataclass(frozen=True)
class Survey:
    """N spans in which the vehicle moved. Each array has a row for each.

    Attributes:
        slopes: The step in position, over the time that it took.
        velocities, next_velocities: As recorded at its start and at its end.
        commands: The nine values of the setpoint in force at its start, or NaN. They are in the
            world frame if it named its own, and otherwise as they were recorded.
    """

    seconds: Array
    positions: Array
    slopes: Array
    velocities: Array
    next_velocities: Array
    attitudes: list[Rotation]
    commands: Array


def survey(signals: Iterable[Signal], cmd: Cmd) -> tuple[Array, Survey | None]:
    """Read until the vehicle has moved enough.

    Returns:
        Some of the positions, and the spans, or None if the vehicle hardly ever moves.
    """
    visited: deque[Vector] = deque(maxlen=_MOST)
    spans: deque[tuple[_Sample, State]] = deque(maxlen=_MOST)
    start: _Sample | None = None
    command, level = Signal("input", -math.inf, None), 0
    for signal in signals:
        role, _, value, problem, _ = signal
        if role == "input":
            command = signal
        elif role == "state" and not problem:
            if start and (seconds := value.time - start.state.time) < _SPAN:
                continue
            if start:
                step = math.dist(start.state.position, value.position)
                if max(step / seconds, math.hypot(*value.velocity)) > MOVING:
                    spans.append((start, value))
                level += math.dist(start.state.position[:2], value.position[:2]) > MOVING * seconds
                if level == _ENOUGH:
                    break
            visited.append(value.position)
            start = _Sample(value, _in_force(command, signal, cmd))
    if len(spans) < _FEWEST:
        return np.array(visited), None
    times = np.array([end.time - first.state.time for first, end in spans])
    positions = np.array([first.state.position for first, _ in spans])
    return np.array(visited), Survey(
        times,
        positions,
        (np.array([end.position for _, end in spans]) - positions) / times[:, None],
        np.array([first.state.velocity for first, _ in spans]),
        np.array([end.velocity for _, end in spans]),
        [first.state.attitude for first, _ in spans],
        np.array([first.command for first, _ in spans]),
    )


def _in_force(command: Signal, state: Signal, cmd: Cmd) -> Setpoint:
    if command.value is None or state.time - command.time > cmd.timeout or cmd.kind not in KINDS:
        return Setpoint()
    setpoint, frame = Setpoint.of(cmd.kind, command.value), command.frame or "world"
    return setpoint_in_world(setpoint, frame, state.value.position, state.value.attitude)


def misfit(claimed: Array, seen: Array) -> float:
    """Return how unlike two (N, n) motions are: 0 if equal, 1 if unrelated, and 2 if opposite.

    It is ``Σ|a - b|² / Σ(|a|² + |b|²)``, with the largest tenth of the rows weighed down to the
    rest, so that a jump of the estimate decides nothing.
    """
    power = np.square(claimed).sum(axis=1) + np.square(seen).sum(axis=1) + 1e-12
    weights = np.minimum(power, np.quantile(power, 0.9))
    return float(np.average(np.square(claimed - seen).sum(axis=1) / power, weights=weights))
