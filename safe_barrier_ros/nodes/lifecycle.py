"""What the filter and the estimator share: ROS's lifecycle, and following the command's type."""

from collections.abc import Mapping, Sequence
from typing import Any

from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn

from safe_barrier_ros.nodes.base import SLOW_TICK, BaseNode
from safe_barrier_ros.nodes.command_type import rebuild_for


class ManagedNode(LifecycleNodeMixin, BaseNode):
    """A lifecycle node that activates itself, unless ``lifecycle.autostart`` is false.

    Its parameters are checked and its topics opened when it starts, so that a wrong set-up ends the
    process. Only whether it is active makes a difference after that.
    """

    def __init__(self, name: str, groups: Sequence[str], values: Mapping[str, Any] | None) -> None:
        BaseNode.__init__(self, name, (*groups, "lifecycle"), values)
        LifecycleNodeMixin.__init__(self)
        self.is_active = False
        if self.settings.cmd.detect != "nothing":
            self.every(SLOW_TICK, self._follow_publisher)

    def ready(self) -> None:
        """Finish starting, and activate."""
        if self.settings.lifecycle.autostart:
            self.trigger_configure()
            self.trigger_activate()
        super().ready()

    def on_active_changed(self) -> None:
        """Act on a change of `is_active`."""

    def is_busy(self) -> bool:
        """Say whether the node is commanding the vehicle, and so must not be rebuilt."""
        return False

    def on_activate(self, _: Any) -> TransitionCallbackReturn:
        """Handle ROS's `activate` transition."""
        return self._switch(True)

    def on_deactivate(self, _: Any) -> TransitionCallbackReturn:
        """Handle ROS's `deactivate` and `shutdown` transitions."""
        return self._switch(False)

    on_shutdown = on_deactivate

    def _switch(self, is_active: bool) -> TransitionCallbackReturn:
        if is_active != self.is_active:
            self.is_active = is_active
            self.on_active_changed()
        return TransitionCallbackReturn.SUCCESS

    def _follow_publisher(self) -> None:
        if self.is_busy():
            return
        publishers = self.get_publishers_info_by_topic(self.resolve_topic_name("cmd"))
        changes = {**self.changes, "lifecycle.autostart": self.is_active}
        self.rebuild = rebuild_for((each.topic_type for each in publishers), self.settings, changes)
        if self.rebuild:
            self.get_logger().info(f"cmd has the type {self.rebuild.values['cmd.type']}")
