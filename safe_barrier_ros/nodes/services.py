"""Call another node's service from a callback, without ever waiting for it."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

_PATIENCE = 5.0
"""Seconds after which a request is given up, as its server may have gone."""


def _ignore(_: Any) -> None:
    pass


class Caller:
    """A client with at most one request under way."""

    def __init__(self, node: Node, kind: Any, name: str) -> None:
        self._client, self._kind = node.create_client(kind, name), kind
        self._future: Any = None
        self._since = 0.0

    @property
    def is_waiting(self) -> bool:
        """Whether a request is under way."""
        return self._future is not None and time.monotonic() - self._since < _PATIENCE

    def call(self, on_answer: Callable[[Any], Any] = _ignore, **request: Any) -> bool:
        """Send a request, unless the server is absent or busy with the last. Say if it was sent."""
        if self.is_waiting or not self._client.service_is_ready():
            return False
        if self._future is not None:
            self._client.remove_pending_request(self._future)
        self._future = self._client.call_async(self._kind.Request(**request))
        self._future.add_done_callback(partial(self._finish, on_answer))
        self._since = time.monotonic()
        return True

    def _finish(self, on_answer: Callable[[Any], Any], future: Any) -> None:
        self._future = None
        on_answer(future.result())


class RemoteParameter:
    """One parameter of another node.

    Args:
        on_value: Is called with each reading, or with None if it is not set.
    """

    def __init__(self, node: Node, owner: str, name: str, on_value: Callable[[Any], Any]) -> None:
        self._caller, self._name = Caller(node, GetParameters, f"{owner}/get_parameters"), name
        self._on_value = on_value

    def refresh(self) -> None:
        """Ask for it again."""
        self._caller.call(self._take, names=[self._name])

    def _take(self, answer: Any) -> None:
        self._on_value(parameter_value_to_python(answer.values[0]) if answer.values else None)
