"""A node that plays the vehicle and its controller, for benchmarks and tests on real DDS."""

from __future__ import annotations

import math
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.messages.outgoing import header, xyz
from safe_barrier_ros.nodes.group import NodeGroup
from safe_barrier_ros.nodes.messages import filled, message_class
from safe_barrier_ros.runtime.frames import to_body


class Probe(Node):
    """Publishes and collects in the namespace of `group`."""

    def __init__(self, group: NodeGroup, context: rclpy.Context) -> None:
        super().__init__("probe", namespace=group.namespace, context=context)
        self.group = group
        self._spinner = SingleThreadedExecutor(context=context)
        self._spinner.add_node(self)

    def sender(self, topic: str, kind: str, qos: QoSProfile | int = 10) -> Any:
        """Return a publisher."""
        return self.create_publisher(message_class(kind), topic, qos)

    def listen(
        self, topic: str, kind: str, callback: Callable[[Any], None], qos: QoSProfile | int = 100
    ) -> None:
        """Subscribe."""
        self.create_subscription(message_class(kind), topic, lambda message: callback(message), qos)

    def collect(self, topic: str, kind: str, qos: QoSProfile | int = 100) -> list[Any]:
        """Return a list that grows with a topic's messages."""
        messages: list[Any] = []
        self.listen(topic, kind, messages.append, qos)
        return messages

    def call(self, service: str, kind: Any, **request: Any) -> Any:
        """Call a service, and return its response."""
        client = self.create_client(kind, service)
        self.until(client.service_is_ready)
        future = client.call_async(kind.Request(**request))
        self.until(future.done)
        return future.result()

    def spin(self, timeout: float) -> None:
        """Handle one callback, or wait for up to `timeout` seconds."""
        self._spinner.spin_once(timeout_sec=max(timeout, 0.0))

    @contextmanager
    def spinning(self) -> Iterator[None]:
        """Spin in another thread, while this one does something that blocks."""
        done = threading.Event()

        def spin() -> None:
            while not done.is_set():
                self.spin(0.02)

        with ThreadPoolExecutor(1) as pool:
            spun = pool.submit(spin)
            try:
                yield
            finally:
                done.set()
        spun.result()

    def until(self, condition: Callable[[], Any], patience: float = 30.0) -> Any:
        """Spin until the condition gives something true, and return that."""
        deadline = time.monotonic() + patience
        while not (result := condition()):
            if time.monotonic() > deadline:
                logs = "".join(self.group.log(node) for node in self.group.processes)
                raise TimeoutError(f"the condition never held. The nodes said:\n{logs}")
            self.spin(0.02)
        return result


@contextmanager
def probing(logs: Path) -> Iterator[Probe]:
    """Give a probe in a namespace of its own, and end its nodes afterwards."""
    with NodeGroup(f"/probe_{uuid.uuid4().hex[:12]}", logs) as group:
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        probe = Probe(group, context)
        try:
            yield probe
        finally:
            probe.destroy_node()
            context.shutdown()


def odometry(stamp: float, position: Vector, velocity: Vector, yaw: float = 0.0) -> Any:
    """Return an `Odometry` whose twist is in the body frame, from a world-frame velocity."""
    attitude = 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)
    fields = {
        "header": header(stamp),
        "pose": {"pose": {"position": xyz(position), "orientation": xyz(attitude)}},
        "twist": {"twist": {"linear": xyz(to_body(attitude, velocity))}},
    }
    return filled(message_class("Odometry")(), fields)


def twist(linear: Vector, yaw_rate: float = 0.0) -> Any:
    """Return an unstamped `TwistStamped`."""
    fields = {"twist": {"linear": xyz(linear), "angular": {"z": float(yaw_rate)}}}
    return filled(message_class("TwistStamped")(), fields)


def linear(message: Any) -> Vector:
    """Return the velocity in a `TwistStamped`."""
    return message.twist.linear.x, message.twist.linear.y, message.twist.linear.z
