"""Send the filter's decisions to the vehicle."""

from __future__ import annotations

import math
from typing import Any

from rclpy.duration import Duration

from safe_barrier_ros.messages.commands import fallback_fields, write_command
from safe_barrier_ros.messages.intake import State
from safe_barrier_ros.messages.outgoing import xyz
from safe_barrier_ros.nodes.autopilot import AutopilotInputs
from safe_barrier_ros.nodes.base import BaseNode
from safe_barrier_ros.nodes.graph import rivals_of
from safe_barrier_ros.nodes.messages import filled, message_class
from safe_barrier_ros.runtime.decision import Decision, Mode
from safe_barrier_ros.settings.definition import SettingsError

_LAST_WORD = Duration(seconds=0.5)


class Output:
    """Publishes `cmd_safe`. An answer goes in the command's own message, so the rest passes."""

    def __init__(self, node: BaseNode) -> None:
        self._node, self._cmd = node, node.settings.cmd
        self._publisher = node.publisher("cmd_safe", self._cmd.type)
        self._publishers = [self._publisher]
        self._fallback = filled(message_class(self._cmd.type)(), fallback_fields(self._cmd))
        self._held = self._fallback
        if hasattr(self._held, "header"):
            self._held.header.frame_id = node.settings.state.frame_id
        self._posed = hasattr(self._held, "pose")
        self._orientation: Any = None

    def hold(self, command: Any) -> None:
        """Keep a valid command, to answer in."""
        self._held = command
        if self._posed:
            q = command.pose.orientation
            if 0.5 < math.hypot(q.x, q.y, q.z, q.w) < 2:
                self._orientation = q

    def send(self, decision: Decision | None, state: State | None) -> None:
        """Publish what a decision holds, if anything."""
        if decision is None or decision.publish is None:
            return
        # Blind, the pilot's yaw would turn a body frame away from the last known attitude.
        blind = decision.mode in (Mode.BLIND, Mode.SILENT) and decision.publish is decision.safe
        message = self._fallback if blind or decision.nominal is None else self._held
        write_command(message, decision.publish, self._cmd)
        if self._posed and message is self._fallback:
            # A pose cannot leave the heading open, and the default one would turn it to the east.
            if self._orientation is not None:
                message.pose.orientation = self._orientation
            elif state:
                filled(message.pose.orientation, xyz(state.attitude))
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

    def _publish(self, message: Any) -> None:
        if hasattr(message, "header"):
            header, now = message.header, self._node.get_clock().now()
            header.stamp.sec, header.stamp.nanosec = now.seconds_nanoseconds()
            header.frame_id = self._held.header.frame_id
        self._publisher.publish(message)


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
        self._mode = message_class("OffboardControlMode")(**{self._cmd.kind: True})

    def _publish(self, message: Any) -> None:
        # PX4 takes a stamp from the future as "now", but an old one as silence.
        now = self._node.ros_time() + max(self._autopilot.clock_lead, 0.0)
        message.timestamp = self._mode.timestamp = round(now * 1e6)
        if self._autopilot.may_be_obeying():
            self._publisher.publish(message)
        self._modes.publish(self._mode)
