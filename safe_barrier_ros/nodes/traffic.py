"""The part of the filter node that talks to the swarm and listens to moving obstacles."""

from array import array
from functools import partial
from typing import Any

from std_msgs.msg import UInt8MultiArray
from std_srvs.srv import Trigger

from safe_barrier_ros.messages.obstacles import ObstacleSource
from safe_barrier_ros.messages.reader import MessageReader
from safe_barrier_ros.nodes.base import BaseNode, best_effort
from safe_barrier_ros.runtime.safety_filter import TICK, SafetyFilter
from safe_barrier_ros.settings.parameters.topics import State
from safe_barrier_ros.settings.traffic import obstacle_sources
from safe_barrier_ros.traffic.swarm import PERIOD

_ANNOUNCEMENT_QUEUE = 64
"""Two from each of 32 members, which all share the one queue."""


class TrafficLink:
    """Opens `/swarm` if the vehicle has a name, and the topic of each ``obstacles.<name>``."""

    def __init__(self, node: BaseNode, safety: SafetyFilter, reader: MessageReader) -> None:
        self._node, self._safety, self._reader, self._traffic = node, safety, reader, safety.traffic
        if self._traffic.swarm.name:
            qos = best_effort(_ANNOUNCEMENT_QUEUE)
            self._announcements = node.publisher("/swarm", "UInt8MultiArray", qos)
            node.listen("/swarm", "UInt8MultiArray", self._on_announcement, qos)
            node.every(PERIOD, self._announce)
            node.create_service(Trigger, "~/release_members", self._release_members)
        self._sources = [
            ObstacleSource(name, keys, self._traffic.obstacles)
            for name, keys in obstacle_sources(node.settings).items()
        ]
        shared: dict[tuple[str, str], list[ObstacleSource]] = {}
        for source in self._sources:
            shared.setdefault((source.keys.topic, source.keys.type), []).append(source)
        for (topic, kind), sources in shared.items():
            hint = f"obstacles.{sources[0].name}.type"
            node.listen(topic, kind, partial(self._on_obstacles, sources), best_effort(1), hint)
        if self._sources:
            self._note_problems()
            node.every(TICK, self._note_problems)
            node.create_service(Trigger, "~/release_obstacles", self._release_obstacles)

    def _announce(self) -> None:
        self._safety.on_frame(self._reader.state_frame)
        data = array("B", self._safety.announcement(self._node.now()))
        self._announcements.publish(UInt8MultiArray(data=data))

    def _on_announcement(self, message: UInt8MultiArray) -> None:
        self._traffic.hear(self._node.now(), bytes(message.data))

    def _on_obstacles(self, sources: list[ObstacleSource], message: Any) -> None:
        node, state = self._node, self._node.settings.state
        names = self._reader.state_frame or state.frame_id, state.if_given(State.frame_id)
        frames = {name.lstrip("/") for name in names if name}
        for source in sources:
            source.take(node.now(), node.ros_time(), message, frames)

    def _note_problems(self) -> None:
        for source in self._sources:
            self._traffic.set_problem(source.name, source.problem(self._node.now()))

    def _release_members(self, *_: Any) -> Trigger.Response:
        if self._safety.settings.filter.locked:
            return Trigger.Response(message="no member is released, because filter.locked is set")
        silent = self._traffic.swarm.silent(self._node.now())
        for name in silent:
            self._traffic.release(name)
        return self._released(silent, "no member is silent")

    def _release_obstacles(self, *_: Any) -> Trigger.Response:
        lost = self._traffic.lost(self._node.now())
        for name in lost:  # A member of this name keeps its region.
            del self._traffic.obstacles.seen[name]
        return self._released(lost, "no obstacle is lost")

    def _released(self, names: list[str], if_none: str) -> Trigger.Response:
        message = f"released {', '.join(names)}" if names else if_none
        self._node.get_logger().info(message)
        return Trigger.Response(success=bool(names), message=message)
