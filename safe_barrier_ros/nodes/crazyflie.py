"""Send the filter's decisions to a Crazyflie, through Crazyswarm2."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from builtin_interfaces.msg import Duration
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.nodes.base import SLOW_TICK, BaseNode
from safe_barrier_ros.nodes.messages import service_class
from safe_barrier_ros.nodes.output import Output
from safe_barrier_ros.nodes.services import Caller, RemoteParameter
from safe_barrier_ros.nodes.wiring import namespace_of
from safe_barrier_ros.runtime.decision import Decision, Mode
from safe_barrier_ros.runtime.state import State

_PID = 1
"""The only ``stabilizer.controller`` that flies velocities. The shipped one seeks a height of 0."""

_LANDING_SPEED, _AIRBORNE = 0.4, 0.1
"""In m/s, and the height in metres above which the vehicle is to be landed."""

_MOTORS_STOP_AFTER = 2.0
"""Seconds after a Crazyflie's last setpoint."""


class _Controller:
    """Makes sure that the vehicle runs the controller that flies velocities.

    The C++ server does not report the value of crazyflies.yaml. It reports none, or the one from
    before that was applied. So a report is written back, which sends it to the vehicle too.
    """

    def __init__(self, node: BaseNode, namespace: str) -> None:
        root, slash, robot = namespace.rpartition("/")
        self._server = f"{root}{slash}crazyflie_server"
        self._name, self._is_confirmed = f"{robot}.params.stabilizer.controller", False
        self._setter = Caller(node, SetParameters, f"{self._server}/set_parameters")
        self._reported = RemoteParameter(node, self._server, self._name, self._on_report)
        node.every(SLOW_TICK, self._reported.refresh)

    @property
    def problem(self) -> str:
        """Why no velocity may be sent, or ""."""
        remedy = f"ros2 param set {self._server} {self._name} {_PID}"
        cause = f"a Crazyflie flies velocities only under its PID controller: run {remedy}"
        return "" if self._is_confirmed else cause

    def _on_report(self, controller: Any) -> None:
        if controller != _PID:
            self._is_confirmed = False
        elif not self._is_confirmed:
            parameter = Parameter(self._name, value=_PID).to_parameter_msg()
            self._setter.call(self._on_written, parameters=[parameter])

    def _on_written(self, answer: Any) -> None:
        self._is_confirmed = [result.successful for result in answer.results] == [True]


class _Landing:
    """Ends the stream of setpoints, and then lands. The second step waits for no lost answer."""

    def __init__(self, node: BaseNode, namespace: str) -> None:
        self._notice, self._land = (
            Caller(node, service_class(f"crazyflie_interfaces/{kind}"), f"{namespace}/{name}")
            for kind, name in (("NotifySetpointsStop", "notify_setpoints_stop"), ("Land", "land"))
        )
        self._steps: list[Callable[[], bool]] = []
        self._until = -math.inf
        node.every(SLOW_TICK, self._step)

    @property
    def is_under_way(self) -> bool:
        """Whether a step is still to be taken or answered."""
        return bool(self._steps or self._land.is_waiting) and time.monotonic() < self._until

    def begin(self, height: float) -> None:
        """Start from this height."""
        duration = Duration(sec=math.ceil(height / _LANDING_SPEED))
        self._steps = [partial(self._notice.call, self._step)]
        if height > _AIRBORNE:
            self._steps.append(partial(self._land.call, height=0.0, duration=duration))
        self._until = time.monotonic() + _MOTORS_STOP_AFTER
        self._step()

    def cancel(self) -> None:
        """Take no further step, as setpoints flow again."""
        self._steps = []

    def _step(self, _: Any = None) -> None:
        if self._steps and time.monotonic() < self._until and self._steps[0]():
            del self._steps[0]


class CrazyflieOutput(Output):
    """Sends only what the vehicle's controller can fly, and lands it when a fallback ends.

    A Crazyflie has no failsafe that holds it: its motors stop 2 s after the last setpoint. Any
    setpoint that answers no command has also cancelled any landing that the controller began.
    """

    def __init__(self, node: BaseNode) -> None:
        super().__init__(node)
        self._has_taken_over = self._is_answering = False
        self._height, self._published_at = 0.0, -math.inf
        self._controller: _Controller | None = None
        self._landing: _Landing | None = None
        if (namespace := namespace_of(node.settings, "crazyswarm2")) is None:
            return
        self._landing = _Landing(node, namespace)
        if self._cmd.type == "VelocityWorld":
            self._controller = _Controller(node, namespace)

    @property
    def problem(self) -> str:
        """See `Output.problem`."""
        if self._controller:
            return self._controller.problem
        unchecked = "a VelocityWorld needs state.autopilot_namespace, to check the controller"
        return unchecked if self._cmd.type == "VelocityWorld" else ""

    @property
    def is_handing_over(self) -> bool:
        """See `Output.is_handing_over`."""
        return bool(self._landing and self._landing.is_under_way)

    def hold(self, message: Any, command: Vector) -> None:
        """See `Output.hold`."""
        super().hold(message, command)
        self._is_answering = True

    def send(self, decision: Decision | None, state: State | None) -> None:
        """See `Output.send`. These messages cannot leave a value unset."""
        is_answer, self._is_answering = self._is_answering, False
        if decision is None:
            return
        self._height, command = state.position[2] if state else self._height, decision.publish
        if command is not None and not any(map(math.isnan, command)):
            self._has_taken_over = not is_answer
            super().send(decision, state)
        elif self._has_taken_over and (command is not None or decision.mode is Mode.SILENT):
            self._hand_over()

    def flush(self) -> None:
        """See `Output.flush`."""
        super().flush()
        if self._node.now() - self._published_at < _MOTORS_STOP_AFTER:
            self._hand_over()

    def _publish(self, message: Any) -> None:
        self._published_at = self._node.now()
        if self._landing:
            self._landing.cancel()
        super()._publish(message)

    def _hand_over(self) -> None:
        self._has_taken_over = False
        if self._landing:
            self._landing.begin(self._height)

    def _fallback_message(self, state: State | None) -> Any:
        """A fallback keeps the heading that was last commanded."""
        message = super()._fallback_message(state)
        if self._cmd.type == "FullState":
            message.pose.orientation = self._held.pose.orientation
        elif self._cmd.type == "Position":
            message.yaw = self._held.yaw
        return message
