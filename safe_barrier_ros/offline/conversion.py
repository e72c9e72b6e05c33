"""Turn the messages of a recording into the values that the runtime takes."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.messages.checks import MessageError, plausible
from safe_barrier_ros.messages.frames import LEVEL, Rotation, command_rotation, to_world
from safe_barrier_ros.messages.intake import Intake, State, read_command
from safe_barrier_ros.messages.px4 import swapped
from safe_barrier_ros.messages.stamps import StampMapper
from safe_barrier_ros.recordings.plain import Measured, NotCommandedError, Setpoint
from safe_barrier_ros.recordings.px4 import from_ned
from safe_barrier_ros.settings.values import Settings


class Signal(NamedTuple):
    """One message, read.

    Attributes:
        role: ``state``, ``state_derivative``, ``cmd`` or ``input``, as for the nodes. Or else
            ``position``, for one that is part of no state; ``no_cmd``, for a setpoint that is not
            in use; ``reset``, with what the source says of it; or, in a replay, ``estimate``.
        time: Seconds since the first state.
        value: What the runtime takes for that role, or None if the message is unusable.
        problem: What is wrong with it then.
    """

    role: str
    time: float
    value: Any
    problem: str = ""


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
        self._position: Vector | None = None
        self._attitude: Rotation | None = None
        self.outdated: Counter[str] = self._intake.outdated

    def convert(self, role: str, time: float, message: Any) -> list[Signal]:
        """Return what a message of a role amounts to.

        Raises:
            MessageError: If it is wrong.
            NotCommandedError: If it is a setpoint that is not in use.
        """
        if role in ("cmd", "input"):
            return [Signal(role, time, self._command(message))]
        if isinstance(message, list):
            values = plausible(f"the {role}", message, len(self._names))
            return [Signal(role, time, values if role == "state_twist" else (time, values))]
        if role == "state_derivative":
            acceleration = self._intake.derivative(time, message)
            return [Signal(role, time, acceleration)] if acceleration else []
        if isinstance(message, Measured):
            # Its velocity is in the world frame whatever the heading, so no check may doubt that.
            return self._measured(time, message, turned=self._cmd.frame != "world")
        if role == "state" and not (self._paired or _has_velocity(message)):
            return self._measured(time, self._pose(message), turned=True)
        state = (self._intake.state if role == "state" else self._intake.twist)(time, message)
        if state is None:
            return self.position(role, time, message)
        state = self._from_ned(state) if self._ned_state else state
        self._position, self._attitude = state.position, state.attitude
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

    def _measured(self, arrival: float, measured: Measured, turned: bool) -> list[Signal]:
        position, velocity, attitude, resets, stamp = measured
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
        self._position, self._attitude = position, attitude
        state = State(
            time, position, velocity, attitude if attitude and turned else LEVEL, resets.number
        )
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
        return State(state.time, position, velocity or (), attitude or LEVEL, state.resets)

    def _command(self, message: Any) -> Vector:
        if isinstance(message, list):
            return plausible("the command", message, self._inputs)
        if isinstance(message, Setpoint):
            return plausible("the command", self._in_world(message), self._inputs)
        values = read_command(message, self._inputs, self._cmd)
        if not self._ned_commands or len(values) != 3:
            return values
        return (
            swapped(values) if self._cmd.frame == "world" else (values[0], -values[1], -values[2])
        )

    def _in_world(self, setpoint: Setpoint) -> Vector:
        values = setpoint.of_kind(self._cmd.kind)
        if setpoint.in_body:
            if not (heading := self._attitude and command_rotation("body", self._attitude)):
                raise NotCommandedError("the setpoint is in the body frame, with no heading known")
            values = to_world(heading, values)
        if setpoint.relative and self._cmd.kind == "position":
            if self._position is None:
                raise NotCommandedError("the setpoint is relative, with no position known")
            values = [a + b for a, b in zip(values, self._position, strict=True)]
        return values


def _has_velocity(message: Any) -> bool:
    return hasattr(message, "twist") or hasattr(message, "name")
