"""The part of a node that listens to a vehicle's state."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from safe_barrier_ros.nodes.base import BaseNode, best_effort
from safe_barrier_ros.runtime.intake import Intake, MessageError, State


def listen_to_state(
    node: BaseNode, intake: Intake, callback: Callable[[float, State | str], None], depth: int
) -> None:
    """Call back with the arrival time, and with the state or what is wrong with it."""

    def receive(read: Callable[[float, Any], State | None], message: Any) -> None:
        time = node.now()
        try:
            state: State | str | None = read(time, message)
        except MessageError as error:
            state = str(error)
        if state is not None:
            callback(time, state)

    kind, qos = node.settings["state.type"], best_effort(depth)
    node.listen("state", kind, partial(receive, intake.state), qos, "state.type")
    if kind == "PoseStamped":
        node.listen("state_twist", "TwistStamped", partial(receive, intake.twist), qos)
