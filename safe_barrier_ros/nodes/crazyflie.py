"""Send the filter's decisions to a Crazyflie, through Crazyswarm2."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from builtin_interfaces.msg import Duration
from rclpy.parameter import Parameter

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.nodes.base import SLOW_TICK, BaseNode
from safe_barrier_ros.nodes.drivers import namespace_of
from safe_barrier_ros.nodes.output import Output
from safe_barrier_ros.nodes.services import Caller, parameter_request
from safe_barrier_ros.runtime.decision import Decision, Mode
from safe_barrier_ros.runtime.state import State

_PID = 1
"""The only ``stabilizer.controller`` that flies velocities. The default one seeks a height of 0."""

_LANDING_SPEED, _AIRBORNE = 0.4, 0.1
"""In m/s, and the height in metres above which the vehicle is to be landed."""

_MOTORS_STOP_AFTER = 2.0
"""Seconds after a Crazyflie's last setpoint."""


class CrazyflieOutput(Output):
    """Sends only what the vehicle's controller can fly, and lands it when a fallback ends.

    A Crazyflie has no failsafe that holds it: its motors stop 2 s after the last setpoint. A
    setpoint of the filter's own has also cancelled any landing that the controller began.
    """

    def __init__(self, node: BaseNode) -> None:
        super().__init__(node)
        self._has_taken_over = self._has_new_command = False
        self._height, self._published_at = 0.0, -math.inf
        namespace = namespace_of(node.settings, "crazyswarm2")
        self._landing = None if namespace is None else _Landing(node, namespace)
        self._controller: _ControllerCheck | None = None
        if namespace is not None and self._cmd.type == "VelocityWorld":
            self._controller = _ControllerCheck(node, namespace)

    def problem(self) -> str:
        """Refuse velocities until the PID controller is confirmed."""
        if self._controller:
            return self._controller.problem
        unchecked = "a VelocityWorld needs state.autopilot_namespace, to check the controller"
        return unchecked if self._cmd.type == "VelocityWorld" else ""

    def is_handing_over(self) -> bool:
        """Say whether the landing still has to be requested."""
        return bool(self._landing and self._landing.is_pending())

    def remember_command(self, message: Any, command: Vector) -> None:
        """Note that the next decision answers the controller."""
        super().remember_command(message, command)
        self._has_new_command = True

    def send(self, decision: Decision | None, state: State | None) -> None:
        """Land in place of a command with an unset value, which these messages cannot carry."""
        is_answer, self._has_new_command = self._has_new_command, False
        if decision is None:
            return
        self._height, command = state.position[2] if state else self._height, decision.publish
        if command is not None and not any(map(math.isnan, command)):
            self._has_taken_over = not is_answer
            super().send(decision, state)
        elif self._has_taken_over and (command is not None or decision.mode is Mode.SILENT):
            self._land()

    def publish(self, message: Any) -> None:
        """Cancel any landing, as setpoints flow again."""
        self._published_at = self._node.now()
        if self._landing:
            self._landing.requests.clear()
        super().publish(message)

    def flush(self) -> None:
        """Land if the vehicle is flying on the filter's setpoints."""
        super().flush()
        if self._node.now() - self._published_at < _MOTORS_STOP_AFTER:
            self._land()

    def _land(self) -> None:
        self._has_taken_over = False
        if self._landing:
            self._landing.begin(self._height)


class _Landing:
    """Calls ``notify_setpoints_stop``, and then ``land`` even if the first answer is lost."""

    def __init__(self, node: BaseNode, namespace: str) -> None:
        service = "crazyflie_interfaces/NotifySetpointsStop"
        self._notify = Caller(node, service, f"{namespace}/notify_setpoints_stop")
        self._land = Caller(node, "crazyflie_interfaces/Land", f"{namespace}/land")
        self.requests: list[Callable[[], bool]] = []
        self._deadline = -math.inf
        node.every(SLOW_TICK, self._send_next)

    def is_pending(self) -> bool:
        return bool(self.requests or self._land.is_waiting) and time.monotonic() < self._deadline

    def begin(self, height: float) -> None:
        duration = Duration(sec=math.ceil(height / _LANDING_SPEED))
        self.requests = [partial(self._notify.call, self._send_next)]
        if height > _AIRBORNE:
            self.requests.append(partial(self._land.call, height=0.0, duration=duration))
        self._deadline = time.monotonic() + _MOTORS_STOP_AFTER
        self._send_next()

    def _send_next(self, _: Any = None) -> None:
        if self.requests and time.monotonic() < self._deadline and self.requests[0]():
            del self.requests[0]


class _ControllerCheck:
    """Makes sure that the vehicle runs the PID controller. Until then, `problem` says so.

    The C++ server does not report the value of crazyflies.yaml. It reports none, or the one from
    before that was applied. So a report is written back, which sends it to the vehicle too.
    """

    def __init__(self, node: BaseNode, namespace: str) -> None:
        root, slash, robot = namespace.rpartition("/")
        server = f"{root}{slash}crazyflie_server"
        self._name = f"{robot}.params.stabilizer.controller"
        self.problem = self._unconfirmed = (
            "a Crazyflie flies velocities only under its PID controller: "
            f"run ros2 param set {server} {self._name} {_PID}"
        )
        self._setter = Caller(node, "rcl_interfaces/SetParameters", f"{server}/set_parameters")
        node.every(SLOW_TICK, parameter_request(node, server, [self._name], self._on_report))

    def _on_report(self, values: dict[str, Any]) -> None:
        if values.get(self._name) != _PID:
            self.problem = self._unconfirmed
        elif self.problem:
            parameter = Parameter(self._name, value=_PID).to_parameter_msg()
            self._setter.call(self._on_written, parameters=[parameter])

    def _on_written(self, answer: Any) -> None:
        is_written = [result.successful for result in answer.results] == [True]
        self.problem = "" if is_written else self._unconfirmed
