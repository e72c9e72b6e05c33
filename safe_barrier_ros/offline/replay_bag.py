"""The bag that a replay writes, for RViz, Foxglove or PlotJuggler."""

from __future__ import annotations

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.messages.frames import to_body
from safe_barrier_ros.messages.intake import State
from safe_barrier_ros.messages.markers import fence_markers
from safe_barrier_ros.messages.outgoing import Fields, estimate_fields, full_type, header, xyz
from safe_barrier_ros.recordings.writer import BagWriter
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.runtime.status import Status, markers_of, status_fields

NAMESPACE = "/replay"
"""Played back, the bag must not reach a vehicle or a live filter."""

_MARKER_PERIOD, _FENCE_PERIOD = 0.2, 2.0

_STANDARD_TYPES = {
    "position": "PoseStamped",
    "velocity": "TwistStamped",
    "acceleration": "Vector3Stamped",
}
"""These stand in for an autopilot's own types, which a viewer may not know."""

_LATEST_START = 2e9
"""A stamp's seconds have 31 bits."""


class ReplayBag:
    """Writes signals in the types and frames of the filter's parameters.

    Args:
        start: The recording's own time, to which the signals' times are added.
    """

    def __init__(self, writer: BagWriter, safety: SafetyFilter, start: float) -> None:
        self._writer, self._safety, self._settings = writer, safety, safety.settings
        self._frame, self._start = (
            self._settings.state.frame_id,
            start * (0 < start < _LATEST_START),
        )
        self._fence = fence_markers(safety.fence, self._frame)
        self._markers_due = self._fence_due = 0.0
        cmd = self._settings.cmd
        own = full_type(cmd.type).startswith(("geometry_msgs", "std_msgs"))
        self._command_type = cmd.type if own else _STANDARD_TYPES[cmd.kind]

    def state(self, time: float, state: State) -> None:
        """Write a `JointState` or an `Odometry`."""
        fields: Fields = {"header": self._header(state.time)}
        if self._settings.state.type == "JointState":
            names = self._settings.state.names
            fields |= {"name": names, "position": state.position, "velocity": state.velocity}
            self._write("state", "JointState", time, fields)
            return
        in_body = self._settings.state.twist_frame == "body"
        linear = to_body(state.attitude, state.velocity) if in_body else state.velocity
        pose = {"position": xyz(state.position), "orientation": xyz(state.attitude)}
        fields |= {"pose": {"pose": pose}, "twist": {"twist": {"linear": xyz(linear)}}}
        self._write("state", "Odometry", time, fields)

    def command(self, topic: str, time: float, values: Vector) -> None:
        """Write the filtered part of a command."""
        kind = self._command_type
        fields: Fields
        if kind == "Float64MultiArray":
            fields = {"data": values}
        elif kind == "PoseStamped":
            pose = {"position": xyz(values), "orientation": {"w": 1.0}}
            fields = {"header": self._header(time), "pose": pose}
        elif kind == "Twist":
            fields = {"linear": xyz(values)}
        else:
            name = {"TwistStamped": "twist", "AccelStamped": "accel"}.get(kind)
            fields = {name: {"linear": xyz(values)}} if name else {"vector": xyz(values)}
            fields["header"] = self._header(time)
        self._write(topic, kind, time, fields)

    def estimate(self, time: float, estimate: Estimate) -> None:
        """Write an estimate."""
        fields = estimate_fields(estimate, self._start + time)
        self._write("estimate", "Float64MultiArray", time, fields)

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

    def _header(self, time: float) -> Fields:
        return header(self._start + time, self._frame)

    def _write(self, topic: str, kind: str, time: float, fields: Fields) -> None:
        self._writer.write(f"{NAMESPACE}/{topic}", kind, self._start + time, fields)
