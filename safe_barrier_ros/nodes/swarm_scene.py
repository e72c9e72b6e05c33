"""The swarm demo's scene node: the clock, the person, and each vehicle's pilot."""

import time
from functools import partial
from typing import Any

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.messages.commands import write_command
from safe_barrier_ros.messages.outgoing import header, xyz
from safe_barrier_ros.messages.poses import vector_of
from safe_barrier_ros.messages.stamps import stamp_of
from safe_barrier_ros.nodes.base import BaseNode, best_effort
from safe_barrier_ros.nodes.messages import publish
from safe_barrier_ros.nodes.quadrotor_sim import CLOCK_START, LOCKSTEP_TIMEOUT
from safe_barrier_ros.simulation.swarm_scene import CAST, PERIOD, person_at


class SwarmSceneNode(BaseNode):
    """Steps the clock once every vehicle has reported and its filter has answered.

    So the flight slows down on a busy machine, and it is never faster than real time. A filter
    that misses `LOCKSTEP_TIMEOUT` is not waited for again until it answers.
    """

    def __init__(self) -> None:
        super().__init__("swarm_scene", ("swarm",))
        self._names = set(self.settings.swarm.members)
        if not self._names <= CAST.keys():
            raise SettingsError(f"swarm.members must be among {', '.join(CAST)}")
        self._clock_out = self.publisher("/clock", "Clock")
        self._person = self.publisher("person", "PoseStamped")
        for name in self._names:
            cmd = CAST[name].settings("safety_filter").cmd
            pilot = partial(self._pilot, name, cmd, self.publisher(f"{name}/cmd", cmd.type))
            self.listen(f"{name}/state", "Odometry", pilot, best_effort(1))
            self.listen(f"{name}/cmd_safe", cmd.type, partial(self._answer, name), best_effort(1))
        self._time, self._stepped_at, self._is_due = 0.0, 0.0, False
        self._reported: set[str] = set()
        self._answered: set[str] = set()
        self._awaited = self._names
        self.every(PERIOD, self._on_timer)
        self.ready()

    def _pilot(self, name: str, cmd: Any, commands: Any, state: Any) -> None:
        if stamp_of(state) > CLOCK_START + self._time - PERIOD / 2:
            self._reported.add(name)
        position = vector_of(state.pose.pose.position)
        message = commands.msg_type(header=state.header)
        write_command(message, CAST[name].command(self._time, position), cmd)
        commands.publish(message)

    def _answer(self, name: str, _: Any) -> None:
        self._answered |= {name} & self._reported
        self._step_if_ready()

    def _on_timer(self) -> None:
        self._is_due = True
        self._step_if_ready()
        is_overdue = time.monotonic() - self._stepped_at > LOCKSTEP_TIMEOUT
        if self._is_due and (is_overdue or not self._time):
            self._publish()  # A node may have missed this instant, or may have only just started.

    def _step_if_ready(self) -> None:
        is_overdue = self._time and time.monotonic() - self._stepped_at > LOCKSTEP_TIMEOUT
        is_answered = self._answered >= self._awaited or is_overdue
        if self._is_due and is_answered and self._reported == self._names:
            self._awaited, self._answered, self._reported = self._answered, set(), set()
            self._time, self._stepped_at = self._time + PERIOD, time.monotonic()
            self._is_due = False
            self._publish()

    def _publish(self) -> None:
        stamped = header(CLOCK_START + self._time, self.settings.state.frame_id)
        publish(self._clock_out, clock=stamped["stamp"])
        publish(self._person, header=stamped, pose={"position": xyz(person_at(self._time))})
