"""Turn the messages of a recording into the values that the runtime takes."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.messages.intake import Intake
from safe_barrier_ros.messages.px4 import swapped
from safe_barrier_ros.messages.stamps import StampMapper
from safe_barrier_ros.recordings.plain import (
    NOT_IN_USE,
    Commanded,
    Measured,
    NotCommandedError,
    flipped,
)
from safe_barrier_ros.recordings.px4 import from_ned
from safe_barrier_ros.runtime.frames import LEVEL, Rotation
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.runtime.validation import plausible
from safe_barrier_ros.setpoint import KINDS, Frame, Setpoint
from safe_barrier_ros.settings.values import Settings


class Signal(NamedTuple):
    """One message, read.

    Attributes:
        role: ``state``, ``state_derivative``, ``cmd`` or ``input``, as for the nodes. Or else
            ``position``, for one that is part of no state; ``no_cmd``, for a setpoint that is not
            in use; ``reset``, with what the source says of it; ``origin``, from which the positions
            after it count; or, in a replay, ``estimate``.
        time: Seconds since the first state.
        value: What the runtime takes for that role, or None if the message is unusable.
        problem: What is wrong with it then.
        frame: That of a command which names its own.
    """

    role: str
    time: float
    value: Any
    problem: str = ""
    frame: Frame | None = None


class Converter:
    """ROS's own types go through the nodes' `Intake`. A state with no velocity has an empty one.

    Args:
        paired: Whether a pose has a twist on another topic.
        in_ned: Which of ``position`` and ``cmd`` are in NED, although their types are ROS's own.

    Attributes:
        outdated: How many messages of each role were repeated or out of order.
    """

    def __init__(self, settings: Settings, paired: bool, in_ned: Collection[str]) -> None:
        self._intake, self._cmd, self._paired = Intake(settings), settings.cmd, paired
        self._names, self._inputs = list(settings.state.names), len(settings.limits.lower)
        self._ned_state, self._ned_commands = "position" in in_ned, "cmd" in in_ned
        self._stamps = StampMapper()
        self._previous: Measured | None = None
        self._attitude: Rotation | None = None
        self.outdated: Counter[str] = self._intake.outdated

    def convert(self, role: str, time: float, message: Any) -> list[Signal]:
        """Return what a message of a role amounts to.

        Raises:
            MessageError: If it is wrong.
            NotCommandedError: If it is a setpoint that is not in use.
        """
        if role in ("cmd", "input"):
            command, frame = self._command(message)
            return [Signal(role, time, command, "", frame)]
        if isinstance(message, list):
            values = plausible(f"the {role}", message, len(self._names))
            return [Signal(role, time, values if role == "state_twist" else (time, values))]
        if role == "state_derivative":
            acceleration = self._intake.derivative(time, message)
            return [Signal(role, time, acceleration)] if acceleration else []
        if isinstance(message, Measured):
            return self._measured(time, message)
        if role == "state" and not (self._paired or _has_velocity(message)):
            return self._measured(time, self._pose(message))
        state = (self._intake.state if role == "state" else self._intake.twist)(time, message)
        if state is None:
            return self.position(role, time, message)
        state = self._from_ned(state) if self._ned_state else state
        self._attitude = state.attitude
        return [Signal("state", time, state)]

    def position(self, role: str, time: float, message: Any) -> list[Signal]:
        """Return the position in a message that gave no state, if it has one."""
        if role != "state" or message is None:
            return []
        if isinstance(message, Measured):
            position = message.position
        elif hasattr(message, "name"):
            by_name = dict(
                zip(message.name or self._names, message.position.tolist(), strict=False)
            )
            position = [by_name.get(name, math.nan) for name in self._names]
        else:
            point = getattr(message.pose, "pose", message.pose).position
            position = point.x, point.y, point.z
            position = swapped(position) if self._ned_state else position
        try:
            return [Signal("position", time, plausible("it", position, len(self._names)))]
        except MessageError:
            return []

    def _measured(self, arrival: float, measured: Measured) -> list[Signal]:
        position, velocity, attitude, resets, stamp, error = measured
        plausible("the position", position, len(self._names))
        before, self._previous = self._previous, measured
        signals = []
        if resets.number != (before.resets.number if before else 0):
            step = math.dist(position, before.position) if before else None
            size = "" if step is None else f"; the position steps by {step:.2f} m"
            signals.append(Signal("reset", arrival, resets.latest + size))
        time = self._stamps.map(stamp, arrival, measured == before) if stamp else arrival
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

    def _pose(self, message: Any) -> Measured:
        pose, stamp = getattr(message.pose, "pose", message.pose), message.header.stamp
        point, q = pose.position, pose.orientation
        if self._ned_state:
            measured = from_ned((point.x, point.y, point.z), (math.nan,) * 3, (q.w, q.x, q.y, q.z))
        else:
            size = math.hypot(q.x, q.y, q.z, q.w)
            unit = (q.x / size, q.y / size, q.z / size, q.w / size) if 0.5 < size < 2 else None
            measured = Measured((point.x, point.y, point.z), attitude=unit)
        if measured.attitude is None and self._cmd.frame != "world":
            raise MessageError("the orientation is not a unit quaternion")
        return measured._replace(stamp=stamp.sec + 1e-9 * stamp.nanosec)

    def _from_ned(self, state: State) -> State:
        x, y, z, w = state.attitude
        position, velocity, attitude, *_ = from_ned(state.position, state.velocity, (w, x, y, z))
        return state._replace(
            position=position, velocity=velocity or (), attitude=attitude or LEVEL
        )

    def _command(self, message: Any) -> tuple[Vector, Frame | None]:
        cmd = self._cmd
        if isinstance(message, list):
            if cmd.kind in KINDS and any(map(math.isnan, message)):
                raise NotCommandedError(NOT_IN_USE)
            return plausible("the command", message, self._inputs), None
        if isinstance(message, Commanded):
            self._check_takes_setpoints()
            return message.command(cmd.kind), self._frame(message)
        values, frame = self._intake.command(message, self._inputs)
        if masked := isinstance(values, Setpoint):
            self._check_takes_setpoints()
        if self._ned_commands and self._inputs == 3:
            values = flipped(values, cmd.frame)
            values = Setpoint._make(values) if masked else values
        return values, frame

    def _check_takes_setpoints(self) -> None:
        if self._cmd.kind not in KINDS or self._inputs != 3:
            raise NotCommandedError("it is an autopilot's setpoint, which a UAV preset replays")

    def _frame(self, commanded: Commanded) -> Frame:
        if (frame := commanded.frame) != "body":
            return frame
        if self._attitude is None and commanded.sent and self._previous:
            raise MessageError("the command is in the body frame, and the state has no attitude")
        if self._attitude is None:
            raise NotCommandedError("the setpoint is in the body frame, with no heading known")
        return "body_tilted" if self._cmd.frame == "body_tilted" else frame


def _has_velocity(message: Any) -> bool:
    return hasattr(message, "twist") or hasattr(message, "name")
