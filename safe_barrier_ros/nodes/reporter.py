"""Publish what the filter tells people: `safety_status`, `markers`, `/diagnostics` and the log."""

from typing import Any

from visualization_msgs.msg import Marker, MarkerArray

from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.messages.markers import fence_markers, markers_of, traffic_markers
from safe_barrier_ros.messages.outgoing import Fields, header, status_fields
from safe_barrier_ros.messages.reader import MessageReader
from safe_barrier_ros.nodes.base import BaseNode
from safe_barrier_ros.nodes.messages import filled, publish
from safe_barrier_ros.runtime.decision import Mode
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.runtime.status import WARN, status_of
from safe_barrier_ros.settings.parameters.topics import State

_TICKS_PER_SECOND = 20
_FALLBACKS = (Mode.HOLDING, Mode.BLIND, Mode.SILENT)


class Reporter:
    """Spreads the work over the node's ticks, and builds nothing that nobody listens to."""

    def __init__(self, node: BaseNode, safety: SafetyFilter, reader: MessageReader) -> None:
        self._node, self._safety, self._reader, self._ticks = node, safety, reader, 0
        self._status = node.publisher("safety_status", "DiagnosticStatus")
        self._markers = node.publisher("markers", "MarkerArray")
        self._diagnostics = node.publisher("/diagnostics", "DiagnosticArray")
        self._mode, self._logged = Mode.WAITING, ""
        self._drawn: tuple[Fence, str] | None = None
        self._fence: list[Any] = []

    def tick(self) -> None:
        """Publish the status and markers at 10 Hz, and diagnostics and the fence at 1 Hz."""
        self._ticks += 1
        phase, mode = self._ticks % _TICKS_PER_SECOND, self._safety.decision.mode
        if (phase % 2 == 0 or mode is not self._mode) and self._status.get_subscription_count():
            publish(self._status, **self._status_fields())
        if phase % 2 == 1 and self._markers.get_subscription_count():
            self._publish_markers(with_fence=phase == 1)
        if phase == 3 and self._diagnostics.get_subscription_count():
            self._publish_diagnostics()
        self._mode = mode
        self._log()

    def _status_fields(self) -> Fields:
        node = self._node
        status = status_of(self._safety, node.now())
        return status_fields(status, node.ros_time(), node.get_fully_qualified_name())

    def _publish_markers(self, with_fence: bool) -> None:
        safety, state = self._safety, self._safety.settings.state
        frame = state.if_given(State.frame_id) or self._reader.state_frame or state.frame_id
        moving = markers_of(safety, frame) + traffic_markers(safety, self._node.now(), frame)
        markers = [filled(Marker(), fields) for fields in moving]
        if self._drawn != (safety.fence, frame):
            before = self._fence
            self._fence = [filled(Marker(), f) for f in fence_markers(safety.fence, frame)]
            self._drawn, with_fence = (safety.fence, frame), True
            markers += map(_deleted, before[len(self._fence) :])
        self._markers.publish(MarkerArray(markers=markers + self._fence * with_fence))

    def _publish_diagnostics(self) -> None:
        node = self._node
        silent = [
            {"level": WARN, "name": f"{node.get_fully_qualified_name()}: {topic}", "message": cause}
            for topic, cause in node.watch.problems.items()
        ]
        statuses = [self._status_fields(), *silent]
        publish(self._diagnostics, header=header(node.ros_time()), status=statuses)

    def _log(self) -> None:
        """Log when a fallback, a doubt about the state or the estimator's absence comes or goes."""
        mode, cause, *_ = self._safety.decision
        warnings = [f"{mode.value}: {cause}"] if mode in _FALLBACKS else []
        if doubt := self._safety.health.doubt(self._node.now()):
            warnings.append(doubt)
        if self._safety.estimator_problem and mode is not Mode.WAITING:
            warnings.append(f"on the prior: {self._safety.estimator_problem}")
        if (text := "; ".join(warnings)) != self._logged:
            self._logged = text
            if text:
                self._node.get_logger().warning(text)
            else:
                self._node.get_logger().info("filtering normally")


def _deleted(marker: Marker) -> Marker:
    return Marker(header=marker.header, ns=marker.ns, id=marker.id, action=Marker.DELETE)
