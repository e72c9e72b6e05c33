"""The part of a node that listens to a vehicle's state."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.messages.intake import Intake
from safe_barrier_ros.nodes.base import BaseNode, best_effort
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.settings.parameters.topics import POSE_TYPES


def listen_to_state(
    node: BaseNode,
    intake: Intake,
    on_state: Callable[[float, State], None],
    on_bad_state: Callable[[float, str], None],
    depth: int,
    tap: Callable[[Any], None] | None = None,
) -> None:
    """Call back with the arrival time, and with the state or else with what is wrong with it.

    Args:
        tap: Is shown each message first.
    """

    def receive(read: Callable[[float, Any], State | None], message: Any) -> None:
        if tap:
            tap(message)
        time = node.now()
        try:
            state = read(time, message)
        except MessageError as error:
            on_bad_state(time, str(error))
        else:
            if state:
                on_state(time, state)

    kind, qos = node.settings.state.type, best_effort(depth)
    node.listen("state", kind, partial(receive, intake.state), qos, "state.type")
    if kind in POSE_TYPES:
        node.listen("state_twist", "TwistStamped", partial(receive, intake.twist), qos)
        # A pose needs no twist. One that has stopped makes the state stale, which says enough.
        node.watch.remove("state_twist")
