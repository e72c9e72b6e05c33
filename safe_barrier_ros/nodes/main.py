"""The executables. Heavy imports come after the signal handlers are in place."""

import importlib
import os
import re
import signal
import sys
import time
from functools import partial
from typing import Any

REFUSED = 2

NO_ROS = "ROS 2 was not found: source it, or install this package with its [ros] extra"

_SIGNALS = (signal.SIGINT, signal.SIGTERM)

_PAUSED = 1.0
"""Seconds after which a simulated clock that has not advanced counts as paused."""


def run(name: str) -> int:
    """Run the node in the module of this name until a signal, building it anew if it asks."""
    signals: list[int] = []
    for number in _SIGNALS:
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

    module = importlib.import_module(f"{__package__}.{name}")
    build = node_class = getattr(module, f"{name.title().replace('_', '')}Node")
    while True:
        try:
            # rclpy's own handlers would end the context before the fallback could be published.
            rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            cause = re.sub(r",? at \S+:\d+", "", " ".join(str(error).split()))
            advice = "'safe-barrier check FILE' explains a file"
            return _refuse(name, f"ROS cannot read the arguments ({cause}); {advice}")
        try:
            node = build()
        except SettingsError as error:
            rclpy.shutdown()
            return _refuse(name, str(error))
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        while not (signals or node.rebuild):
            executor.spin_once()
        if signals:
            _wind_down(node, executor)
            node.stop()
            _wind_down(node, executor)
        node.destroy_node()
        rclpy.shutdown()
        if signals:
            # Python drops its handlers as it exits, and a repeated signal would then kill it.
            for number in _SIGNALS:
                signal.signal(number, signal.SIG_IGN)
            return 0
        sys.argv[:], build = node.rebuild.argv, partial(node_class, node.rebuild.values)


def _wind_down(node: Any, executor: Any) -> None:
    """Spin for as long as the node needs before it stops, unless simulated time is paused."""
    clock, ticked = node.now(), time.monotonic()
    while node.is_winding_down() and time.monotonic() - ticked < _PAUSED:
        executor.spin_once()
        if node.now() != clock:
            clock, ticked = node.now(), time.monotonic()


def _refuse(name: str, cause: str) -> int:
    print(f"{name}: refusing to start: {cause}", file=sys.stderr)
    return REFUSED


estimator = partial(run, "estimator")
safety_filter = partial(run, "safety_filter")
quadrotor_sim = partial(run, "quadrotor_sim")
nominal_controller = partial(run, "nominal_controller")
swarm_scene = partial(run, "swarm_scene")

if __name__ == "__main__":
    sys.exit(run(sys.argv.pop(1)))
