"""Play any vehicle and its controller, on a probe."""

import math

from rig import BEST_EFFORT

from safe_barrier_ros.nodes.messages import filled, message_class


def message(kind, **fields):
    return filled(message_class(kind)(), fields)


def setpoint(**fields):
    """A `TrajectorySetpoint` with NaN in the vectors that are not given."""
    unset = {name: [math.nan] * 3 for name in ("position", "velocity", "acceleration")}
    return message("TrajectorySetpoint", **unset | fields)


def local_position(**fields):
    """A valid `VehicleLocalPosition`, at rest 2 m above the origin."""
    valid = dict.fromkeys(("xy_valid", "z_valid", "v_xy_valid", "v_z_valid"), True)
    return message("VehicleLocalPosition", **valid | {"z": -2.0} | fields)


class Streams:
    """Publishes a message on each topic again and again, as best effort.

    Assign a message, a function that returns one, or None to pause that topic.
    """

    def __init__(self, probe):
        self._probe, self._senders, self._sources = probe, {}, {}
        self._statuses = probe.collect("safety_status", "DiagnosticStatus")
        probe.create_timer(0.04, self._publish)

    def __setitem__(self, topic, source):
        if topic not in self._senders:
            kind = type(source() if callable(source) else source)
            self._senders[topic] = self._probe.create_publisher(kind, topic, BEST_EFFORT)
        self._sources[topic] = source

    def next(self, messages, condition=lambda _: True):
        """Wait for a new message in a collected list that meets the condition."""
        messages.clear()
        return self._probe.until(lambda: list(filter(condition, messages)))[0]

    def status(self, words):
        """Wait for a new status that has these words, in its headline or in a value."""
        return self.next(self._statuses, lambda status: words in str(status))

    def status_with(self, condition):
        """Wait for a new status whose table of values meets the condition."""
        return self.next(self._statuses, lambda s: condition({v.key: v.value for v in s.values}))

    def status_without(self, words):
        return self.next(self._statuses, lambda status: words not in str(status))

    def _publish(self):
        for topic, source in self._sources.items():
            if source is not None:
                self._senders[topic].publish(source() if callable(source) else source)
