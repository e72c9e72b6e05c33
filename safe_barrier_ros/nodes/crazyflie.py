"""Send the filter's decisions to a Crazyflie, through Crazyswarm2."""

from __future__ import annotations

import math
from typing import Any

from builtin_interfaces.msg import Duration

from safe_barrier_ros.messages.intake import State
from safe_barrier_ros.nodes.base import SLOW_TICK, BaseNode
from safe_barrier_ros.nodes.messages import service_class
from safe_barrier_ros.nodes.output import Output
from safe_barrier_ros.nodes.services import Caller, RemoteParameter
from safe_barrier_ros.nodes.wiring import namespace_of
from safe_barrier_ros.runtime.decision import Decision, Mode

_PID = 1
"""The only ``stabilizer.controller`` that flies velocities. The shipped one seeks a height of 0."""

_LANDING_SPEED, _AIRBORNE = 0.4, 0.1
"""In m/s, and the height in metres above which the vehicle is to be landed."""


class CrazyflieOutput(Output):
    """Sends only what the vehicle's controller can fly, and lands it when a fallback ends.

    A Crazyflie has no failsafe that holds it: its motors stop 2 s after the last setpoint. The
    filter's own setpoints have also cancelled any landing that the controller began.
    """

    def __init__(self, node: BaseNode) -> None:
        super().__init__(node)
        self._has_taken_over, self._height = False, 0.0
        self._controller: RemoteParameter | None = None
        self._callers: list[Caller] = []
        if (namespace := namespace_of(node.settings, "crazyswarm2")) is None:
            return
        for kind, name in (("NotifySetpointsStop", "notify_setpoints_stop"), ("Land", "land")):
            service = service_class(f"crazyflie_interfaces/{kind}")
            self._callers.append(Caller(node, service, f"{namespace}/{name}"))
        if self._cmd.type == "VelocityWorld":
            root, slash, name = namespace.rpartition("/")
            server, parameter = (
                f"{root}{slash}crazyflie_server",
                f"{name}.params.stabilizer.controller",
            )
            self._controller = RemoteParameter(node, server, parameter)
            node.every(SLOW_TICK, self._controller.refresh)

    @property
    def problem(self) -> str:
        """See `Output.problem`."""
        controller = self._controller and self._controller.value
        if self._cmd.type != "VelocityWorld" or controller == _PID:
            return ""
        return (
            f"a Crazyflie flies velocities only with stabilizer.controller {_PID}, and its server "
            f"reports {controller or 'none'}: set that in crazyflies.yaml, or send positions"
        )

    @property
    def is_handing_over(self) -> bool:
        """See `Output.is_handing_over`."""
        return any(caller.is_waiting for caller in self._callers)

    def send(self, decision: Decision | None, state: State | None) -> None:
        """See `Output.send`. These messages cannot leave a value unset."""
        if decision is None:
            return
        self._height, command = state.position[2] if state else self._height, decision.publish
        if command is not None and not any(map(math.isnan, command)):
            self._has_taken_over = decision.mode not in (Mode.PASSING, Mode.CORRECTING) and (
                command is decision.safe
            )
            super().send(decision, state)
        elif self._has_taken_over and (command is not None or decision.mode is Mode.SILENT):
            self._hand_over()

    def flush(self) -> None:
        """See `Output.flush`."""
        super().flush()
        self._hand_over()

    def _hand_over(self) -> None:
        self._has_taken_over = False
        if self._callers:
            self._callers[0].call(self._land)

    def _land(self, _: Any) -> None:
        if self._height > _AIRBORNE:
            duration = Duration(sec=math.ceil(self._height / _LANDING_SPEED))
            self._callers[1].call(height=0.0, duration=duration)

    def _fallback_message(self, state: State | None) -> Any:
        """A fallback keeps the heading that was last commanded."""
        message = super()._fallback_message(state)
        if self._cmd.type == "FullState":
            message.pose.orientation = self._held.pose.orientation
        elif self._cmd.type == "Position":
            message.yaw = self._held.yaw
        return message
