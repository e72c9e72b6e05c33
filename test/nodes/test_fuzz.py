"""Arbitrary floats, lengths and stamps into every subscription's handler of the real nodes."""

import math
import uuid
from copy import deepcopy
from itertools import product

import numpy as np
import pytest

rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from helpers import ARENA

from safe_barrier_ros.messages.commands import read_command
from safe_barrier_ros.nodes.estimator import EstimatorNode
from safe_barrier_ros.nodes.messages import filled, message_class
from safe_barrier_ros.nodes.safety_filter import SafetyFilterNode
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.settings.presets import find_config

NASTY = (math.nan, math.inf, -math.inf, 0.0, -0.0, 5e-324, 1e-200, 1e8, -9e8, 1e30, 1.7e308)
ODD_STEPS = (0.0, 1e-9, 3.0, -3.0)
USUAL = {"type_mask": 0b111_111_000, "arming_state": 2, "nav_state": 14}
PX4 = {"cmd.type": "TrajectorySetpoint", "state.twist_frame": "world"}
SETUPS = {
    "velocity": ("uav_velocity", {}),
    "acceleration": ("uav_acceleration", {"state.derivative": "Imu", "estimator.window": 0}),
    "pair": ("uav_velocity", {"state.type": "PoseStamped", "cmd.type": "Twist"}),
    "body": ("uav_acceleration", {"cmd.frame": "body_tilted", "cmd.type": "AccelStamped"}),
    "direct": ("uav_acceleration", {"cmd.kind": "direct", "state.derivative": "AccelStamped"}),
    "rotors": ("planar_quadrotor", {}),
    "paper": ("planar_quadrotor", {"filter.law": "paper", "estimator.method": "paper"}),
    "square": ("uav_velocity", {"filter.law": "paper_square", "filter.open_loop": True}),
}
FORMATS = {
    "pose": ("uav_position", {}),
    "trajectory": ("uav_trajectory", {}),
    "raw": ("uav_position", {"cmd.type": "PositionTarget", "state.autopilot": "mavros"}),
    "px4": ("uav_velocity", {**PX4, "state.type": "VehicleLocalPosition"}),
    "px4 odometry": ("uav_acceleration", {**PX4, "state.type": "VehicleOdometry"}),
}


class Fuzzer:
    """Makes messages whose share of nasty values, `wildness`, comes and goes."""

    def __init__(self, seed, kind):
        self.kind = kind
        self.random, self.time, self.wildness = np.random.default_rng(seed), 100.0, 0.0

    def wild(self):
        return self.random.random() < self.wildness

    def number(self, scale=0.05):
        if not self.wild():
            return scale * self.random.normal()
        large = self.random.normal() * 10 ** self.random.uniform(-3, 9)
        return float(self.random.choice([*NASTY, *[large] * len(NASTY)]))

    def single(self):
        value = self.number()
        return value if abs(value) < 3e38 else value * math.inf

    def fill(self, message, length):
        for name, kind in message.get_fields_and_field_types().items():
            if kind == "float":
                setattr(message, name, self.single())
            elif kind.startswith("float["):
                vector = getattr(message, name)
                unused = hasattr(message, "jerk") and name != self.kind and not self.wild()
                vector[:] = [math.nan if unused else self.single() for _ in vector]
                vector[0] += name == "q"
            elif kind == "boolean":
                setattr(message, name, not self.wild())
            elif kind.startswith("uint"):
                usual = round(self.time * 1e6) if kind == "uint64" else USUAL.get(name, 1)
                wild = self.random.integers(2 ** int(kind[4:]), dtype=np.uint64)
                setattr(message, name, int(wild) if self.wild() else abs(usual))
            elif name == "stamp":
                time = self.random.uniform(-1, 1) * 2**31 if self.wild() else self.time
                filled(message.stamp, {"sec": int(time), "nanosec": int(time % 1 * 1e9)})
            elif kind == "double":
                setattr(message, name, self.number() + (name == "w"))
            elif kind == "sequence<double>":
                size = self.random.integers(8) if self.wild() else length
                filled(message, {name: [self.number() for _ in range(size)]})
            elif "/" in kind and kind.startswith("sequence"):
                element = message_class(kind.removeprefix("sequence<").removesuffix(">"))
                size = self.random.integers(3) if self.wild() else 1
                setattr(message, name, [self.fill(element(), length) for _ in range(size)])
            elif "/" in kind:
                self.fill(getattr(message, name), length)
        return message

    def corrupt(self, estimate):
        for i in self.random.integers(len(estimate.data), size=self.random.integers(30)):
            if self.wild():
                estimate.data[i] = self.number(10)
        if self.wild() and self.wild():
            estimate.layout.dim.pop(self.random.integers(len(estimate.layout.dim)))
        return estimate


@pytest.fixture
def nodes(request):
    preset, parameters = (SETUPS | FORMATS)[request.param]
    if parameters.get("cmd.type") in ("PositionTarget", "TrajectorySetpoint"):
        request.getfixturevalue("autopilot_types")
    arguments = ["--ros-args", "-r", f"__ns:=/fuzz_{uuid.uuid4().hex}", "--log-level", "error"]
    for file in [find_config(preset), *[ARENA] * preset.startswith("uav")]:
        arguments += ["--params-file", str(file)]
    for name, value in parameters.items():
        arguments += ["-p", f"{name}:={value}"]
    rclpy.init(args=arguments, signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
    yield (created := (SafetyFilterNode(), EstimatorNode()))
    for node in created:
        node.destroy_node()
    rclpy.shutdown()


def tap(node, topic):
    """Keep a copy of all that a node publishes on a topic."""
    (publisher,) = (p for p in node.publishers if p.topic_name.endswith(f"/{topic}"))
    publish, sent = publisher.publish, []
    publisher.publish = lambda message: (publish(message), sent.append(deepcopy(message)))
    return sent


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("nodes", "seed"), [*product(SETUPS, (0, 1)), *product(FORMATS, (0,))], indirect=["nodes"]
)
def test_the_output_is_always_finite_and_within_limits(nodes, seed):
    safety, estimator = nodes
    fuzzer, cmd = Fuzzer(seed, safety.settings.cmd.kind), safety.settings.cmd
    outputs, estimates = tap(safety, "cmd_safe"), tap(estimator, "estimate")
    lower, upper = safety.settings["limits.lower"], safety.settings["limits.upper"]
    safety.create_subscription(message_class("DiagnosticStatus"), "safety_status", print, 1)
    safety.create_subscription(message_class("MarkerArray"), "markers", print, 1)
    subscriptions = [s for node in nodes for s in node.subscriptions if s.callback is not print]
    for node in nodes:
        node.now = lambda: fuzzer.time

    for step in range(800):
        if step % 40 == 0:
            fuzzer.wildness = fuzzer.random.choice([0.0, 0.003, 0.03, 0.3])
        fuzzer.time += float(fuzzer.random.choice(ODD_STEPS)) if fuzzer.wild() else 0.02
        for subscription in subscriptions:
            topic = subscription.topic_name.rpartition("/")[2]
            if topic != "estimate":
                length = len(lower) if topic in ("cmd", "input") else 3
                subscription.callback(fuzzer.fill(subscription.msg_type(), length))
            elif estimates:
                subscription.callback(fuzzer.corrupt(estimates.pop()))
        for timer in (timer for node in nodes for timer in node.timers if step % 3 == 0):
            timer.callback()

    commands = [read_command(message, len(lower), cmd) for message in outputs]
    assert len(commands) > 400
    if isinstance(commands[0], Setpoint):
        part = "velocity" if cmd.kind == "trajectory" else cmd.kind
        commands = [getattr(command, part) for command in commands]
    assert not (np.less(commands, lower) | np.greater(commands, upper)).any()
