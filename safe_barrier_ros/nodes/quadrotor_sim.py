"""The simulator node: `cmd_safe` in, `state` out."""

from __future__ import annotations

import math
import time
from typing import Any

from rosgraph_msgs.msg import Clock

from safe_barrier_ros.errors import MessageError, SettingsError
from safe_barrier_ros.messages.outgoing import header
from safe_barrier_ros.nodes.base import BaseNode, best_effort
from safe_barrier_ros.nodes.messages import filled
from safe_barrier_ros.nodes.simulated import SimulatedMultirotor, SimulatedPlanar
from safe_barrier_ros.settings.parameters.simulation import Sim

CLOCK_START = 1.0
"""Simulated time starts here, because a stamp of zero means no stamp."""

_PATIENCE = 0.5
"""On simulated time, a step waits this many seconds for the answer to the last one."""

_CALL_PERIOD = 0.05


class QuadrotorSimNode(BaseNode):
    """Steps a vehicle, once enough nodes listen and the first command has come back.

    Until then it repeats the starting state. Its step is fixed, so on a busy machine the flight
    slows down instead of losing accuracy.
    """

    def __init__(self) -> None:
        super().__init__("quadrotor_sim", ("sim",))
        planar = self.settings.sim.if_given(Sim.autopilot) is None
        self._vehicle = SimulatedPlanar(self) if planar else SimulatedMultirotor(self)
        self._world = self._vehicle.world
        self._ticks = None
        if self.settings.sim.publish_clock:
            self._ticks = self.publisher("/clock", "rosgraph_msgs/Clock")
        self.listen("cmd_safe", self._vehicle.command_type, self._on_command, best_effort(1))
        self._answered, self._published = False, -math.inf
        self._follows_clock = self.settings.sim.follow_clock
        if self._follows_clock and self._ticks:
            raise SettingsError("set only one of sim.follow_clock and sim.publish_clock")
        if self._follows_clock:
            self.listen("/clock", "rosgraph_msgs/Clock", self._on_clock, best_effort(1))
        else:
            self.every(self._world.period, self._on_timer)
        self.ready()

    def _on_command(self, message: Any) -> None:
        try:
            self._vehicle.command(message)
        except MessageError as error:
            self.get_logger().warning(f"command ignored: {error}", throttle_duration_sec=5.0)
        self._answered = True

    def _on_clock(self, message: Clock) -> None:
        world, due = self._world, message.clock.sec + 1e-9 * message.clock.nanosec - CLOCK_START
        if world.time or self._is_heard():
            if world.time < due - world.period / 2:
                world.step()
            self._publish()

    def _is_heard(self) -> bool:
        return self._vehicle.states.get_subscription_count() >= self.settings.sim.wait_for

    def _on_timer(self) -> None:
        world, waited = self._world, time.monotonic() - self._published
        if 0 <= self.settings.sim.duration <= world.time + 1e-9:
            return
        answered = self._answered or not self.settings.sim.lockstep
        if not world.time:
            heard = self._is_heard()
            if not (heard and answered):
                # On wall time, an early state would start the controller's reference too soon.
                if (heard or self._ticks) and waited > _CALL_PERIOD:
                    self._publish()
                return
            self.get_logger().info("connected: flying")
        elif self._ticks and not answered and waited < _PATIENCE:
            return
        world.step()
        self._publish()

    def _publish(self) -> None:
        self._answered, self._published = False, time.monotonic()
        is_simulated = self._ticks or self._follows_clock
        stamp = CLOCK_START + self._world.time if is_simulated else self.ros_time()
        if self._ticks:
            self._ticks.publish(filled(Clock(), {"clock": header(stamp)["stamp"]}))
        self._vehicle.publish(stamp)
