"""The bag that a replay writes, for RViz, Foxglove or PlotJuggler."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.messages.markers import fence_markers, markers_of
from safe_barrier_ros.messages.outgoing import (
    Fields,
    estimate_fields,
    status_fields,
    trajectory_point,
    xyz,
)
from safe_barrier_ros.recordings.writer import BagWriter, MessageTemplate
from safe_barrier_ros.runtime.frames import to_body
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.runtime.status import Status
from safe_barrier_ros.setpoint import Setpoint

NAMESPACE = "/replay"
"""Played back, the bag must not reach a vehicle or a live filter."""

_MARKER_PERIOD, _FENCE_PERIOD = 0.2, 2.0
_ARRAY = "Float64MultiArray"

_COMMANDS: dict[str, Callable[[Vector], Fields]] = {
    _ARRAY: lambda values: {"data": values},
    "PoseStamped": lambda values: {"pose": {"position": xyz(values), "orientation": {"w": 1.0}}},
    "Twist": lambda values: {"linear": xyz(values)},
    "TwistStamped": lambda values: {"twist": {"linear": xyz(values)}},
    "AccelStamped": lambda values: {"accel": {"linear": xyz(values)}},
    "Vector3Stamped": lambda values: {"vector": xyz(values)},
    "MultiDOFJointTrajectory": lambda values: {"points": [trajectory_point(Setpoint(*values))]},
}

_LATEST_START = 2e9
"""A stamp's seconds have 31 bits."""


class ReplayBag:
    """Writes signals in the types and frames of the filter's parameters.

    Args:
        start: The recording's own time, to which the signals' times are added.
        has_setpoints: Whether each command has the nine values of a `Setpoint`.
    """

    def __init__(
        self, writer: BagWriter, safety: SafetyFilter, start: float, has_setpoints: bool
    ) -> None:
        state, cmd = safety.settings.state, safety.settings.cmd
        self._writer, self._safety, frame = writer, safety, state.frame_id
        self._start = start if 0 < start < _LATEST_START else 0.0
        self._fence = fence_markers(safety.fence, frame)
        self._markers_due = self._fence_due = 0.0
        self._estimate: tuple[Estimate, MessageTemplate] | None = None
        self._in_body = state.twist_frame == "body"
        if state.type == "JointState":
            joints = partial(_joint_state, state.names)
            self._states = MessageTemplate(state.type, 2 * len(state.names), joints, frame)
        else:
            self._states = MessageTemplate("Odometry", 10, _odometry, frame)
        kind, count = cmd.type, len(safety.settings.limits.lower)
        if has_setpoints:  # A viewer may not know an autopilot's own types.
            kind, count = "MultiDOFJointTrajectory", len(Setpoint._fields)
        self._commands = MessageTemplate(kind, count, _COMMANDS[kind], frame)

    def state(self, time: float, state: State) -> None:
        """Write a `JointState` or an `Odometry`."""
        values = [*state.position, *state.velocity]
        if (kind := self._states.kind) == "Odometry":
            linear = to_body(state.attitude, state.velocity) if self._in_body else state.velocity
            values = [*state.position, *linear, *state.attitude]
        self._write("state", kind, time, self._states(self._start + state.time, values))

    def command(self, topic: str, time: float, values: Vector) -> None:
        """Write the filtered part of a command."""
        self._write(topic, self._commands.kind, time, self._commands(self._start + time, values))

    def estimate(self, time: float, estimate: Estimate) -> None:
        """Write an estimate."""
        if self._estimate is None or self._estimate[0] is not estimate:
            template = MessageTemplate(_ARRAY, 1, lambda stamp: estimate_fields(estimate, *stamp))
            self._estimate = estimate, template
        self._write("estimate", _ARRAY, time, self._estimate[1](0.0, [self._start + time]))

    def status(self, time: float, status: Status) -> None:
        """Write the status."""
        fields = status_fields(status, self._start + time, f"{NAMESPACE}/safety_filter")
        self._write("safety_status", "DiagnosticStatus", time, fields)

    def markers(self, time: float) -> None:
        """Write the markers, if they are due."""
        if time >= self._markers_due:
            markers, self._markers_due = markers_of(self._safety), time + _MARKER_PERIOD - 1e-6
            if time >= self._fence_due:
                markers, self._fence_due = markers + self._fence, time + _FENCE_PERIOD
            self._write("markers", "MarkerArray", time, {"markers": markers})

    def _write(self, topic: str, kind: str, time: float, message: Fields | bytes) -> None:
        self._writer.write(f"{NAMESPACE}/{topic}", kind, self._start + time, message)


def _joint_state(names: Sequence[str], values: Vector) -> Fields:
    return {"name": names, "position": values[: len(names)], "velocity": values[len(names) :]}


def _odometry(values: Vector) -> Fields:
    pose = {"position": xyz(values[:3]), "orientation": xyz(values[6:])}
    return {"pose": {"pose": pose}, "twist": {"twist": {"linear": xyz(values[3:6])}}}
