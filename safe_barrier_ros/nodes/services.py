"""Call another node's service from a callback, without ever waiting for it."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

from safe_barrier_ros.nodes.messages import service_class

_TIMEOUT = 5.0
"""Seconds after which a request is given up, as its server may have gone."""


class Caller:
    """A client of a service of type ``package/Name``, with at most one request under way."""

    def __init__(self, node: Node, kind: str, name: str) -> None:
        self._client, self._sent_at = node.create_client(service_class(kind), name), 0.0
        self._future: Any = None

    @property
    def is_waiting(self) -> bool:
        """Whether a request is under way."""
        return self._future is not None and time.monotonic() - self._sent_at < _TIMEOUT

    def call(self, on_answer: Callable[[Any], Any] = lambda _: None, **request: Any) -> bool:
        """Send a request, unless the server is absent or busy with the last. Say if it was sent."""
        if self.is_waiting or not self._client.service_is_ready():
            return False
        if self._future is not None:
            self._client.remove_pending_request(self._future)
        self._future = self._client.call_async(self._client.srv_type.Request(**request))
        self._future.add_done_callback(partial(self._finish, on_answer))
        self._sent_at = time.monotonic()
        return True

    def _finish(self, on_answer: Callable[[Any], Any], future: Any) -> None:
        self._future = None
        on_answer(future.result())


def parameter_request(
    node: Node, owner: str, names: Sequence[str], on_values: Callable[[dict[str, Any]], Any]
) -> Callable[[], Any]:
    """Return a function that asks another node for parameters. An unset one is None, or absent."""

    def on_answer(answer: Any) -> None:
        on_values(dict(zip(names, map(parameter_value_to_python, answer.values), strict=False)))

    caller = Caller(node, "rcl_interfaces/GetParameters", f"{owner}/get_parameters")
    return partial(caller.call, on_answer, names=list(names))
