"""Send the filter's decisions to the vehicle."""

from __future__ import annotations

import math
from copy import deepcopy
from typing import Any

from rclpy.duration import Duration

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.messages import px4
from safe_barrier_ros.messages.commands import fallback_fields, write_command
from safe_barrier_ros.messages.outgoing import xyz
from safe_barrier_ros.nodes.autopilot import AutopilotInputs
from safe_barrier_ros.nodes.base import BaseNode
from safe_barrier_ros.nodes.graph import rivals_of
from safe_barrier_ros.nodes.messages import filled, message_class
from safe_barrier_ros.runtime.decision import Decision, Mode
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.setpoint import Setpoint

_LAST_WORD = Duration(seconds=0.5)
_BLIND = (Mode.BLIND, Mode.SILENT)


class Output:
    """Publishes `cmd_safe`. An answer goes in the command's own message, so the rest passes."""

    def __init__(self, node: BaseNode) -> None:
        self._node, self._cmd = node, node.settings.cmd
        self._publisher = node.publisher("cmd_safe", self._cmd.type)
        self._publishers = [self._publisher]
        self._fallback = filled(message_class(self._cmd.type)(), fallback_fields(self._cmd))
        self._held = self._fallback
        self._stamped = hasattr(self._held, "header")
        if self._stamped:
            self._held.header.frame_id = node.settings.state.frame_id
        self._in_held: Vector | None = None

    @property
    def problem(self) -> str:
        """Why the vehicle could not fly any command of this type, or ""."""
        return ""

    @property
    def is_handing_over(self) -> bool:
        """Whether the node must go on spinning after its last command."""
        return False

    def hold(self, message: Any, command: Vector) -> None:
        """Keep a valid message to answer in, with the command that was read from it."""
        self._held, self._in_held = message, command

    def send(self, decision: Decision | None, state: State | None) -> None:
        """Publish what a decision holds, if anything."""
        if decision is None or (command := decision.publish) is None:
            return
        # Blind, the pilot's yaw would turn a body frame away from the last known attitude.
        blind = decision.mode in _BLIND and command is decision.safe
        if blind or decision.nominal is None:
            message = self._fallback_message(state)
            write_command(message, command, self._cmd, decision.frame)
        else:
            message = self._answer(command, decision.frame)
        self._publish(message)

    def pass_on(self, message: Any) -> None:
        """Publish a command that could not be read, as it came."""
        self._publish(message)

    def rivals(self) -> tuple[str, ...]:
        """Name the other nodes that could command the vehicle past the filter."""
        node, found = self._node, []
        for publisher in self._publishers:
            if node.count_publishers(topic := publisher.topic_name) > 1:
                everyone = node.get_publishers_info_by_topic(topic)
                where = "" if publisher is self._publisher else f" (on {topic})"
                found += [n + where for n in rivals_of(node.get_fully_qualified_name(), everyone)]
        return tuple(found)

    def flush(self) -> None:
        """Give the last command time to arrive."""
        self._publisher.wait_for_all_acked(_LAST_WORD)

    def _answer(self, command: Vector, frame: str | None) -> Any:
        """Return the held message with this command in it."""
        if command is not self._in_held:
            write_command(self._held, command, self._cmd, frame)
            self._in_held = command
        return self._held

    def _fallback_message(self, state: State | None) -> Any:
        """Return a message that commands nothing beside what is then written into it."""
        if self._stamped:
            self._fallback.header.frame_id = self._held.header.frame_id
        return self._fallback

    def _publish(self, message: Any) -> None:
        if self._stamped:
            stamp = message.header.stamp
            stamp.sec, stamp.nanosec = divmod(self._node.ros_nanoseconds(), 10**9)
        self._publisher.publish(message)


class PoseOutput(Output):
    """A pose cannot leave the heading open, so a fallback keeps the last one."""

    def __init__(self, node: BaseNode) -> None:
        super().__init__(node)
        self._orientation: Any = None

    def hold(self, message: Any, command: Vector) -> None:
        """See `Output.hold`."""
        super().hold(message, command)
        if _is_rotation(message.pose.orientation):
            self._orientation = message.pose.orientation

    def _fallback_message(self, state: State | None) -> Any:
        message = super()._fallback_message(state)
        if self._orientation is not None:
            message.pose.orientation = self._orientation
        elif state:
            filled(message.pose.orientation, xyz(state.attitude))
        return message


class TrajectoryOutput(Output):
    """Every point that it publishes has all three parts. A fallback keeps the last heading."""

    def __init__(self, node: BaseNode) -> None:
        super().__init__(node)
        self._unset = deepcopy(self._fallback.points[0])

    def hold(self, message: Any, command: Vector) -> None:
        """See `Output.hold`."""
        point, unset = message.points[0], self._unset
        if not point.transforms:
            point.transforms = unset.transforms
        elif _is_rotation(rotation := point.transforms[0].rotation):
            self._fallback.points[0].transforms[0].rotation = rotation
        if not point.velocities:
            point.velocities = unset.velocities
        if not point.accelerations:
            point.accelerations = unset.accelerations
        super().hold(message, command)
        self._in_held = None  # The parts that were added may hold an earlier answer.

    def _fallback_message(self, state: State | None) -> Any:
        self._fallback.joint_names = self._held.joint_names
        return super()._fallback_message(state)


class TargetOutput(Output):
    """Keeps a `PositionTarget`'s ``coordinate_frame``, and the values that its mask ignores."""

    def _answer(self, command: Vector, frame: str | None) -> Any:
        held = self._in_held
        if command is held or (isinstance(held, Setpoint) and held.mask == self._mask(command)):
            return super()._answer(command, frame)
        write_command(message := deepcopy(self._held), command, self._cmd, frame)
        return message

    def _mask(self, command: Vector) -> tuple[bool, ...]:
        return Setpoint.of(self._cmd.kind, command).mask

    def _fallback_message(self, state: State | None) -> Any:
        self._fallback.coordinate_frame = self._held.coordinate_frame
        return super()._fallback_message(state)


class OffboardOutput(Output):
    """Speaks PX4's offboard protocol.

    An `OffboardControlMode` goes with each decision. It alone keeps offboard mode alive, so when
    the filter falls silent PX4 takes over. The setpoint goes out only in offboard mode, because
    PX4's own modes fly by the same topic.
    """

    def __init__(self, node: BaseNode, autopilot: AutopilotInputs) -> None:
        if not hasattr(message_class("TrajectorySetpoint"), "position"):
            raise SettingsError("this px4_msgs is too old: the filter needs PX4 1.14 or later")
        super().__init__(node)
        self._autopilot = autopilot
        self._modes = node.publisher("offboard_control_mode", "OffboardControlMode")
        self._publishers.append(self._modes)
        self._mode = message_class("OffboardControlMode")()

    def _publish(self, message: Any) -> None:
        # PX4 takes a stamp from the future as "now", but an old one as silence.
        now = self._node.ros_time() + max(self._autopilot.clock_lead, 0.0)
        message.timestamp = self._mode.timestamp = round(now * 1e6)
        if self._autopilot.may_be_obeying():
            self._publisher.publish(message)
        px4.write_control_mode(self._mode, message)
        self._modes.publish(self._mode)


class ArduPilotOutput(Output):
    """ArduPilot's DDS interface drops a velocity that does not name its frame."""

    def _publish(self, message: Any) -> None:
        message.header.frame_id = "map"
        super()._publish(message)

    def pass_on(self, message: Any) -> None:
        """See `Output.pass_on`."""
        super()._publish(message)


def _is_rotation(quaternion: Any) -> bool:
    return 0.5 < math.hypot(quaternion.x, quaternion.y, quaternion.z, quaternion.w) < 2
