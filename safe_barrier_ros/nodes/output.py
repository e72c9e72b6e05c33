"""Send the filter's decisions to the vehicle."""

from copy import deepcopy
from typing import Any

from rclpy.duration import Duration

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.messages import commands, px4
from safe_barrier_ros.messages.outgoing import xyz
from safe_barrier_ros.nodes.base import BaseNode
from safe_barrier_ros.nodes.graph import other_publishers_of
from safe_barrier_ros.nodes.inputs import AutopilotInputs
from safe_barrier_ros.nodes.messages import filled, message_class
from safe_barrier_ros.runtime.decision import Decision, Mode
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.setpoint import Setpoint

_FLUSH_TIMEOUT = Duration(seconds=0.5)


class Output:
    """Publishes `cmd_safe`.

    A filtered command goes out in the controller's own message, so that its other fields pass. A
    fallback goes out in a blank message, which keeps only the last frame and heading.
    """

    def __init__(self, node: BaseNode) -> None:
        self._node, self._cmd = node, node.settings.cmd
        self._publisher = node.publisher("cmd_safe", self._cmd.type)
        self._publishers = [self._publisher]
        self._blank = filled(message_class(self._cmd.type)(), commands.fallback_fields(self._cmd))
        self._held = self._fallback = deepcopy(self._blank)
        self._held_command: Vector | None = None
        self._is_stamped, self._has_heading = hasattr(self._fallback, "header"), False
        # ArduPilot's DDS interface drops a velocity that does not name its frame.
        self._required_frame = "map" if node.settings.state.autopilot == "ardupilot" else ""
        if self._is_stamped:
            self._fallback.header.frame_id = node.settings.state.frame_id

    def problem(self) -> str:
        """Return why the vehicle could not fly any command of this type, or ""."""
        return ""

    def is_handing_over(self) -> bool:
        """Say whether the node must go on spinning after its last command."""
        return False

    def remember_command(self, message: Any, command: Vector) -> None:
        """Keep the controller's message to answer in, with the command that was read from it."""
        self._held, self._held_command = message, command
        if (kind := self._cmd.type) == "MultiDOFJointTrajectory":
            # Every point that is published has all three parts, with NaN in those that are unset.
            for name in commands.TRAJECTORY_ARRAYS:
                if not getattr(message.points[0], name):
                    setattr(message.points[0], name, getattr(self._blank.points[0], name))
            self._held_command = None  # The added parts may still hold an earlier answer.
        self._has_heading |= commands.copy_frame_and_heading(message, self._fallback, kind)

    def send(self, decision: Decision | None, state: State | None) -> None:
        """Publish a decision's command, if it has one."""
        if decision is None or (command := decision.publish) is None:
            return
        # Without a state, the pilot's yaw would turn a body frame away from the last attitude.
        is_blind = decision.mode in (Mode.BLIND, Mode.SILENT) and command is decision.safe
        if is_blind or decision.nominal is None:
            message = self._fallback
            commands.write_command(message, command, self._cmd, decision.frame)
            if self._cmd.type == "PoseStamped" and state and not self._has_heading:
                filled(message.pose.orientation, xyz(state.attitude))  # A pose must have one.
        else:
            message = self._answer(command, decision.frame)
        if self._required_frame:
            message.header.frame_id = self._required_frame
        self.publish(message)

    def publish(self, message: Any) -> None:
        """Stamp a message and publish it."""
        if self._is_stamped:
            stamp = message.header.stamp
            stamp.sec, stamp.nanosec = divmod(self._node.ros_nanoseconds(), 10**9)
        self._publisher.publish(message)

    def other_publishers(self) -> tuple[str, ...]:
        """Name the other nodes that could command the vehicle past the filter."""
        node, found = self._node, []
        for publisher in self._publishers:
            if node.count_publishers(topic := publisher.topic_name) > 1:
                everyone = node.get_publishers_info_by_topic(topic)
                where = "" if publisher is self._publisher else f" (on {topic})"
                found += [
                    n + where
                    for n in other_publishers_of(node.get_fully_qualified_name(), everyone)
                ]
        return tuple(found)

    def flush(self) -> None:
        """Give the last command time to arrive."""
        self._publisher.wait_for_all_acked(_FLUSH_TIMEOUT)

    def _answer(self, command: Vector, frame: str | None) -> Any:
        """Return the controller's message with this command in it."""
        message, held, kind = self._held, self._held_command, self._cmd.kind
        if command is held:
            return message
        is_target = self._cmd.type == "PositionTarget"
        if is_target and held and Setpoint.of(kind, held).mask != Setpoint.of(kind, command).mask:
            message = deepcopy(message)  # The values that its own mask ignores must stay.
        else:
            self._held_command = command
        commands.write_command(message, command, self._cmd, frame)
        return message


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
        self._autopilot, self._mode = autopilot, message_class("OffboardControlMode")()
        self._modes = node.publisher("offboard_control_mode", "OffboardControlMode")
        self._publishers.append(self._modes)

    def publish(self, message: Any) -> None:
        """Stamp it on PX4's clock, which takes a future stamp as "now" and an old one as none."""
        now = self._node.ros_time() + max(self._autopilot.clock_lead, 0.0)
        message.timestamp = self._mode.timestamp = round(now * 1e6)
        if self._autopilot.may_be_offboard():
            self._publisher.publish(message)
        px4.write_control_mode(self._mode, message)
        self._modes.publish(self._mode)
