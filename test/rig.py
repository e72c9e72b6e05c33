"""A vehicle and a controller that repeat what they are set to, around the real nodes."""

import time

from helpers import dotted
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy

from trials.live import FILES
from trials.probe import linear, odometry, twist

MIDDLE, NEAR = (0.0, 0.0, 2.0), (4.7, 0.0, 2.0)
ZERO, PUSH = (0.0, 0.0, 0.0), (1.0, 0.25, 0.0)
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class Rig:
    """Set `position` or `command` to None to stop that stream. Both are best effort."""

    def __init__(self, probe, **parameters):
        self.probe, self.position, self.command, self.clock = probe, MIDDLE, PUSH, time.time
        self.answers = probe.collect("cmd_safe", "TwistStamped")
        self._statuses = probe.collect("safety_status", "DiagnosticStatus")
        self._states = probe.sender("state", "Odometry", BEST_EFFORT)
        self._commands = probe.sender("cmd", "TwistStamped", BEST_EFFORT)
        probe.create_timer(0.02, self._publish)
        self.filter = probe.group.start("safety_filter", FILES, dotted(parameters))

    def start_estimator(self, **parameters):
        return self.probe.group.start("estimator", FILES, dotted(parameters), {"input": "cmd_safe"})

    def answer(self, condition):
        """Wait for a new `cmd_safe` whose velocity meets the condition."""
        self.answers.clear()
        return self.probe.until(lambda: [m for m in self.answers if condition(linear(m))])[0]

    def status(self, **wanted):
        """Wait for a new status with these values, and return all its values."""
        self._statuses.clear()

        def matching():
            tables = ({pair.key: pair.value for pair in m.values} for m in self._statuses)
            return [table for table in tables if wanted.items() <= table.items()]

        return self.probe.until(matching)[0]

    def call(self, service, kind, **request):
        return self.probe.call(service, kind, **request)

    def change(self, **changes):
        listed = [
            Parameter(name, value=v).to_parameter_msg() for name, v in dotted(changes).items()
        ]
        service = "safety_filter/set_parameters_atomically"
        return self.call(service, SetParametersAtomically, parameters=listed).result

    def _publish(self):
        if self.position:
            self._states.publish(odometry(self.clock(), self.position, ZERO))
        if self.command:
            self._commands.publish(twist(self.command, yaw_rate=0.5))
