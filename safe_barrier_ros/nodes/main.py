"""The executables. Heavy imports come after the signal handlers are in place."""

from __future__ import annotations

import importlib
import os
import re
import signal
import sys
import time
from functools import partial
from typing import Any

REFUSED = 2

_PAUSED = 1.0

NO_ROS = "ROS 2 was not found: source it, or install this package with its [ros] extra"


def estimator() -> int:
    """Run `estimator_node`."""
    return _run("estimator", "EstimatorNode")


def safety_filter() -> int:
    """Run `safety_filter_node`."""
    return _run("safety_filter", "SafetyFilterNode")


def quadrotor_sim() -> int:
    """Run `quadrotor_sim_node`."""
    return _run("quadrotor_sim", "QuadrotorSimNode")


def nominal_controller() -> int:
    """Run `nominal_controller_node`."""
    return _run("nominal_controller", "NominalControllerNode")


def swarm_scene() -> int:
    """Run `swarm_scene_node`."""
    return _run("swarm_scene", "SwarmSceneNode")


def _run(name: str, class_name: str) -> int:
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda caught, _: signals.append(caught))
    # The matrices are tiny, and a pool of threads would only compete with the other nodes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        import rclpy
    except ImportError:
        return _refuse(name, NO_ROS)
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    from safe_barrier_ros.errors import SettingsError

    node_class = getattr(importlib.import_module(f"{__package__}.{name}"), class_name)
    build = node_class
    while True:
        try:
            # rclpy's own handlers would end the context before the fallback could be published.
            rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            return _refuse(name, _unreadable(error))
        try:
            node = build()
        except SettingsError as error:
            rclpy.shutdown()
            return _refuse(name, str(error))
        _spin(node, SingleThreadedExecutor(), signals)
        node.destroy_node()
        rclpy.shutdown()
        if signals:
            return 0
        sys.argv[:], build = node.rebuild.argv, partial(node_class, node.rebuild.values)


def _spin(node: Any, executor: Any, signals: list[int]) -> None:
    executor.add_node(node)
    while not (signals or node.rebuild):
        executor.spin_once()
    if signals:
        _wind_down(node, executor)
        node.stop()
        _wind_down(node, executor)


def _wind_down(node: Any, executor: Any) -> None:
    """Spin for as long as the node needs before it stops, unless simulated time stands still."""
    clock, ticked = node.now(), time.monotonic()
    while node.is_winding_down() and time.monotonic() - ticked < _PAUSED:
        executor.spin_once()
        if node.now() != clock:
            clock, ticked = node.now(), time.monotonic()


def _unreadable(error: Exception) -> str:
    cause = re.sub(r",? at \S+:\d+", "", " ".join(str(error).split()))
    return f"ROS cannot read the arguments ({cause}); 'safe-barrier check FILE' explains a file"


def _refuse(name: str, cause: Any) -> int:
    print(f"{name}: refusing to start: {cause}", file=sys.stderr)
    return REFUSED


if __name__ == "__main__":
    sys.exit(globals()[sys.argv.pop(1)]())
