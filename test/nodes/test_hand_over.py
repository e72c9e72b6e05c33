"""Who commands the vehicle: another publisher, and the filter's own end. On real nodes."""

import math
import signal

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from helpers import parameter_file
from rclpy.node import Node
from rig import MIDDLE, ZERO
from streams import Streams, message

from safe_barrier_ros.messages.commands import read_command
from safe_barrier_ros.messages.outgoing import header, xyz
from safe_barrier_ros.settings.presets import find_config
from safe_barrier_ros.simulation.airframes import ARDUCOPTER
from trials.live import FILES
from trials.plants.multirotor import Multirotor
from trials.probe import odometry, twist

OK = b"\0"


def test_another_publisher_is_named_for_as_long_as_it_is_there(probe):
    vehicle, namespace = Streams(probe), probe.group.namespace
    vehicle["state"], vehicle["cmd"] = odometry(0.0, MIDDLE, ZERO), twist(ZERO)
    statuses = probe.collect("safety_status", "DiagnosticStatus")
    probe.collect("cmd_safe", "TwistStamped")
    probe.group.start("safety_filter", FILES)
    probe.group.start("estimator", FILES, remaps={"input": "cmd_safe"})
    vehicle.next(statuses, lambda status: status.level == OK)

    twin = Node("safety_filter", namespace=namespace, context=probe.context)
    for node, name in ((probe, f"{namespace}/probe"), (twin, f"second {namespace}/safety_filter")):
        publisher = node.create_publisher(type(twist(ZERO)), "cmd_safe", 1)
        assert vehicle.status(name).level != OK
        node.destroy_publisher(publisher)
        vehicle.next(statuses, lambda status: status.level == OK)
    twin.destroy_node()


def test_after_sigterm_in_a_dash_the_last_acceleration_is_safe_to_hold(probe, tmp_path):
    """The vehicle's time is the nodes' clock, so a busy machine only slows the flight down."""
    box = "{shape: box, keep: in, min: [-10, -10, 0], max: [10, 10, 10]}"
    fence = parameter_file(tmp_path / "f.yaml", f"fence: {{margin: 0.3, zones: [a], a: {box}}}")
    vehicle = Multirotor(ARDUCOPTER, "acceleration", (0.0, 0.0, 5.0))
    answers = probe.collect("cmd_safe", "Vector3Stamped")
    clock = probe.sender("clock", "rosgraph_msgs/Clock")
    states, commands = probe.sender("state", "Odometry"), probe.sender("cmd", "Vector3Stamped")
    files = [find_config("uav_acceleration"), fence]
    node = probe.group.start("safety_filter", files, {"use_sim_time": True})

    def offer():
        now = 1 + vehicle.time
        clock.publish(message("rosgraph_msgs/Clock", clock=header(now)["stamp"]))
        states.publish(odometry(now, vehicle.position, vehicle.velocity))
        commands.publish(message("Vector3Stamped", vector=xyz((5, 0, 0))))
        return now

    def answered():
        stamp = answers[-1].header.stamp if answers else None
        done = stamp and stamp.sec + 1e-9 * stamp.nanosec > vehicle.time + 0.999
        return done or node.poll() is not None or not offer()

    def fly_until(condition):
        while not condition():
            probe.until(answered)
            vehicle.step(read_command(answers[-1], 3))
            assert vehicle.time < 20

    fly_until(lambda: vehicle.position[0] > 1 and answers[-1].vector.x < 0)
    assert vehicle.velocity[0] > 1.5
    node.send_signal(signal.SIGTERM)
    fly_until(lambda: node.poll() is not None)
    assert node.returncode == 0

    probe.until(lambda: not probe.count_publishers("cmd_safe"))
    for _ in range(round(3 / vehicle.period)):
        vehicle.step(read_command(answers[-1], 3))
        assert max(map(abs, vehicle.position[:2])) < 10
    assert math.hypot(*vehicle.velocity) < 0.5
