"""Convert the messages of a recording into the values that the runtime takes."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any, NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.messages.px4 import attitude_from_ned, swapped
from safe_barrier_ros.messages.reader import MessageReader
from safe_barrier_ros.messages.stamps import StampMapper, stamp_of
from safe_barrier_ros.recordings.values import RecordedSetpoint, RecordedState, z_up
from safe_barrier_ros.runtime.frames import LEVEL, Rotation
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.runtime.validation import plausible
from safe_barrier_ros.setpoint import KINDS, Frame, Setpoint
from safe_barrier_ros.settings.values import Settings


class Signal(NamedTuple):
    """One event of a recording, ready for the estimator and the filter.

    Attributes:
        role: ``state``, ``state_derivative``, ``cmd``, ``input`` or ``estimate``, as for the nodes,
            or one of these:
            ``autopilot``: its report of whether it is armed and landed.
            ``position``: one that is not part of a usable state, and only counts for the verdict.
            ``no_cmd``: the vehicle is following no setpoint, so the filter has nothing to check.
            ``reset``: a description of a reset of the state.
            ``origin``: the place from which the following positions count.
        time: Seconds since the first state.
        value: What the runtime takes for that role, or None if `problem` says what is wrong.
        frame: That of a command which names its own.
    """

    role: str
    time: float
    value: Any
    problem: str = ""
    frame: Frame | None = None

    @property
    def is_state(self) -> bool:
        """Whether it holds a usable state."""
        return self.role == "state" and not self.problem


class NotReplayableError(MessageError):
    """The vehicle may have followed this setpoint, but a replay cannot check it."""


class Converter:
    """Reads standard ROS messages with the nodes' own `MessageReader`.

    A state that was recorded without a velocity gets an empty one, for `Differencing` to fill in.

    Args:
        has_twist_topic: Whether the poses have their twists on another topic.
        in_ned: Which of ``position`` and ``cmd`` are standard ROS messages in NED.

    Attributes:
        outdated: How many messages of each role were repeated or out of order.
    """

    def __init__(self, settings: Settings, has_twist_topic: bool, in_ned: Collection[str]) -> None:
        self._reader, self._cmd, self._in_ned = MessageReader(settings), settings.cmd, in_ned
        self._names, self._inputs = list(settings.state.names), len(settings.limits.lower)
        self._has_twist_topic, self._stamps = has_twist_topic, StampMapper()
        self._previous: RecordedState | None = None
        self._attitude: Rotation | None = None
        self.outdated = self._reader.outdated

    def convert(self, role: str, time: float, message: Any) -> list[Signal]:
        """Return the signals in a message, or raise `MessageError`."""
        if role in ("cmd", "input"):
            command, frame = self._command(message)
            return [Signal(role, time, command, frame=frame)]
        if isinstance(message, list):
            values = plausible(f"the {role}", message, len(self._names))
            return [Signal(role, time, values if role == "state_twist" else (time, values))]
        if role == "state_derivative":
            acceleration = self._reader.derivative(time, message)
            return [Signal(role, time, acceleration)] if acceleration else []
        if isinstance(message, RecordedState):
            return self._recorded_state(time, message)
        if not (self._has_twist_topic or hasattr(message, "twist") or hasattr(message, "name")):
            return self._recorded_state(time, self._pose(message))
        state = (self._reader.state if role == "state" else self._reader.twist)(time, message)
        if state is None:
            return self.position(role, time, message)
        if "position" in self._in_ned:
            x, y, z, w = state.attitude
            state = state._replace(
                position=swapped(state.position),
                velocity=swapped(state.velocity),
                attitude=attitude_from_ned(w, x, y, z) or LEVEL,
            )
        self._attitude = state.attitude
        return [Signal("state", time, state)]

    def position(self, role: str, time: float, message: Any) -> list[Signal]:
        """Return the position in a message that gave no state, if it has one."""
        if role != "state":
            return []
        if isinstance(message, RecordedState):
            position = message.position
        elif hasattr(message, "name"):
            joints = dict(zip(message.name or self._names, message.position.tolist(), strict=False))
            position = [joints.get(name, math.nan) for name in self._names]
        else:
            position = self._point(message)
        try:
            return [Signal("position", time, plausible("the position", position, len(self._names)))]
        except MessageError:
            return []

    def _recorded_state(self, arrival: float, recorded: RecordedState) -> list[Signal]:
        position, velocity, attitude, resets, stamp, error = recorded
        plausible("the position", position, len(self._names))
        before, self._previous = self._previous, recorded
        signals = []
        if before and resets.number != before.resets.number:
            step = f"the position steps by {math.dist(position, before.position):.2f} m"
            signals.append(Signal("reset", arrival, f"{resets.latest}; {step}"))
        elif resets.number and not before:
            signals.append(Signal("reset", arrival, resets.latest))
        time = self._stamps.map(stamp, arrival, recorded == before) if stamp else arrival
        if time is None:
            self.outdated["state"] += 1
            return [*signals, Signal("position", arrival, position)]
        try:
            velocity = plausible("the velocity", velocity or (), len(self._names))
        except MessageError:
            velocity = ()
        self._attitude = attitude
        state = State(time, position, velocity, attitude or LEVEL, resets.number, error)
        return [*signals, Signal("state", arrival, state)]

    def _point(self, message: Any) -> Vector:
        p = getattr(message.pose, "pose", message.pose).position
        return swapped((p.x, p.y, p.z)) if "position" in self._in_ned else (p.x, p.y, p.z)

    def _pose(self, message: Any) -> RecordedState:
        q = getattr(message.pose, "pose", message.pose).orientation
        size = math.hypot(q.x, q.y, q.z, q.w)
        attitude = (q.x / size, q.y / size, q.z / size, q.w / size) if 0.5 < size < 2 else None
        if "position" in self._in_ned:
            attitude = attitude_from_ned(q.w, q.x, q.y, q.z)
        if attitude is None and self._cmd.frame != "world":
            raise MessageError("the orientation is not a unit quaternion")
        return RecordedState(self._point(message), None, attitude, stamp=stamp_of(message))

    def _command(self, message: Any) -> tuple[Vector, Frame | None]:
        if isinstance(message, list):
            return plausible("the command", message, self._inputs), None
        if isinstance(message, RecordedSetpoint):
            return self._recorded_setpoint(message)
        values, frame = self._reader.command(message, self._inputs)
        if is_setpoint := isinstance(values, Setpoint):
            self._require_uav_preset()
        if "cmd" in self._in_ned and self._inputs == 3:
            in_enu = z_up(values, self._cmd.frame)
            values = Setpoint._make(in_enu) if is_setpoint else in_enu
        return values, frame

    def _recorded_setpoint(self, recorded: RecordedSetpoint) -> tuple[Setpoint, Frame]:
        self._require_uav_preset()
        if recorded.refusal:
            raise MessageError(recorded.refusal)
        if recorded.frame != "body":
            return recorded.setpoint, recorded.frame
        if self._attitude is None and recorded.is_ros_command and self._previous:
            raise MessageError("the command is in the body frame, and the state has no attitude")
        if self._attitude is None:
            raise NotReplayableError("the setpoint is in the body frame, with no heading known")
        return recorded.setpoint, "body_tilted" if self._cmd.frame == "body_tilted" else "body"

    def _require_uav_preset(self) -> None:
        if self._cmd.kind not in KINDS or self._inputs != 3:
            raise NotReplayableError("it is an autopilot's setpoint, which a UAV preset replays")
