"""Fly a simulated multirotor through the real nodes, over DDS."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.messages.outgoing import header
from safe_barrier_ros.nodes.base import LATCHED
from safe_barrier_ros.nodes.messages import filled, message_class
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.settings.presets import find_config
from trials import pilots
from trials.probe import Probe, linear, odometry, twist
from trials.reckless import Pilot
from trials.uav_flights import ARENA

FILES = [find_config("uav_velocity"), ARENA]
PERIOD = 0.02
_ESTIMATE_AGE = 0.15

Network = Callable[[Callable[[Any], None]], Callable[[Any], None]]
"""Wraps the delivery of one topic's messages."""


class LiveFlight:
    """Closes the loop at 50 Hz on the wall clock. The vehicle holds its last setpoint.

    Args:
        lockstep: Run on the vehicle's clock instead, and wait for each answer and each estimate.

    Attributes:
        state, falsify, by_hand: As in `trials.closed_loop.ClosedLoop`.
    """

    def __init__(
        self,
        probe: Probe,
        vehicle: Any,
        yaw: float = 0.0,
        network: Network = lambda send: send,
        parameters: Mapping[str, Any] | None = None,
        lockstep: bool = False,
    ) -> None:
        self.vehicle, self._probe, self._yaw = vehicle, probe, yaw
        self._clock = probe.sender("clock", "rosgraph_msgs/Clock") if lockstep else None
        self._timing = {"use_sim_time": lockstep}
        states = probe.sender("state", "Odometry")
        self._send_state = network(states.publish)
        self._send_command = network(probe.sender("cmd", "TwistStamped").publish)
        self._setpoint: Vector | None = None
        self._sent = self._answered = self._estimated = 0.0
        self.state = State(0.0, vehicle.position, (0.0, 0.0, 0.0))
        self.falsify: Callable[[State], State | None] = lambda state: state
        self.by_hand: pilots.Pilot | None = None
        probe.listen("cmd_safe", "TwistStamped", network(self._on_setpoint))
        # In lockstep the clock waits for the first estimate, so no second one would follow it.
        probe.listen("estimate", "Float64MultiArray", self._on_estimate, LATCHED)
        self.filter = probe.group.start(
            "safety_filter", FILES, {**self._timing, **(parameters or {})}
        )
        self.start_estimator()
        probe.until(lambda: self._send((0.0, 0.0, 0.0)) or self._setpoint)
        probe.until(lambda: self._send((0.0, 0.0, 0.0)) or self._estimated)
        probe.until(lambda: states.get_subscription_count() == 2)

    def start_estimator(self) -> None:
        """Start the estimator, for the first time or anew."""
        remaps = {"input": "cmd_safe"}
        self.estimator = self._probe.group.start("estimator", FILES, self._timing, remaps)

    def fly(self, pilot: Pilot, duration: float) -> list[Vector]:
        """Return the true positions. On a busy machine the flight slows down."""
        path, due, vehicle = [], time.time(), self.vehicle
        for _ in range(math.ceil(duration / PERIOD)):
            if measured := vehicle.measure():
                self.state = State(vehicle.time, *measured)
            self._send(pilot(vehicle.time, vehicle.position))
            due = max(due + PERIOD, time.time())
            self._wait(due)
            vehicle.step(self.by_hand(*self.state.fix) if self.by_hand else self._setpoint)
            path.append(list(vehicle.position))
        return path

    def _send(self, command: Vector) -> None:
        """Send the state and a command, which is numbered in its yaw rate."""
        stamp, self._sent = time.time(), self._sent + 1
        if self._clock:
            stamp = 1.0 + self.vehicle.time
            clock = {"clock": header(stamp)["stamp"]}
            self._clock.publish(filled(message_class("rosgraph_msgs/Clock")(), clock))
        if state := self.falsify(self.state):
            self._send_state(odometry(stamp, state.position, state.velocity, self._yaw))
        self._send_command(twist(command, self._sent))

    def _wait(self, due: float) -> None:
        if self._clock:
            oldest = 1.0 + self.vehicle.time - _ESTIMATE_AGE
            self._probe.until(lambda: self._answered == self._sent and self._estimated > oldest)
            return
        self._probe.spin(0.0)
        while (left := due - time.time()) > 0:
            self._probe.spin(left)

    def _on_estimate(self, message: Any) -> None:
        _version, self._estimated = message.data[:2]

    def _on_setpoint(self, message: Any) -> None:
        self._setpoint = linear(message)
        self._answered = max(self._answered, message.twist.angular.z)
