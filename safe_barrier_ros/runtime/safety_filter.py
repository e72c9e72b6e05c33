"""Everything that the safety-filter node decides: which mode it is in, and what to publish."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import SETPOINT_HOLD_TIME, STOPPED_SPEED
from safe_barrier_ros.control.projection import clip
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.runtime.command_frame import CommandFrame, YawRate
from safe_barrier_ros.runtime.decision import Decision, Mode
from safe_barrier_ros.runtime.fallback import Fallback
from safe_barrier_ros.runtime.health import Checked, StateHealth
from safe_barrier_ros.runtime.held_command import HeldCommand, answer_in_frame
from safe_barrier_ros.runtime.phases import Phase
from safe_barrier_ros.runtime.site import Site
from safe_barrier_ros.runtime.state import JUMP_BACK, AutopilotReport, State
from safe_barrier_ros.runtime.supervisor import Supervisor
from safe_barrier_ros.setpoint import KINDS, Setpoint
from safe_barrier_ros.settings.laws import build_law, build_paper_law
from safe_barrier_ros.settings.model import build_limits
from safe_barrier_ros.settings.traffic import build_traffic, frame_of, members_of
from safe_barrier_ros.settings.values import Settings

TICK = 0.05
"""Seconds between calls of `SafetyFilter.on_tick`."""

_EXTRAPOLATE_AFTER = 0.03
"""A state younger than this many seconds is used as it is."""


class _Choice(NamedTuple):
    mode: Mode
    cause: str
    command: Vector | None
    lost: str


class SafetyFilter:
    """Takes one vehicle's signals as they arrive, each with the time of its arrival.

    A handler that returns a `Decision` may have something to publish. A signal that could not be
    read has a handler of its own, which takes the cause.

    Args:
        fence: Replaces the ``fence.*`` parameters.

    Attributes:
        law: The default control law. It observes every state, and computes the fallback commands.
        paper_law: Filters the commands instead of `law`, if ``filter.law`` selects it.
        decision: The latest decision.
        state: The latest valid state.
        checked: The result of the fault checks on the latest state.
        commands, interventions: How many commands have arrived, and how many did not pass as is.
        other_publishers: The other nodes that publish `cmd_safe`. The node sets this.
        traffic: Takes the other members' announcements, and the sightings of obstacles.
        takes_origin: Whether the fence is on a map whose origin comes from the autopilot.
        estimator_problem: Why the filter uses the ranges assumed before the flight, or "".
    """

    def __init__(self, settings: Settings, fence: Fence | None = None) -> None:
        self._site = Site(settings, fence)
        self.shadow = settings.filter.shadow
        self._default_frame, self._open_loop = settings.cmd.frame, settings.filter.open_loop
        self._state_timeout = settings.state.timeout
        self._kind = settings.cmd.kind if settings.cmd.kind in KINDS else None
        self.takes_origin = self._site.takes_origin
        self.commands = self.interventions = 0
        self.other_publishers: tuple[str, ...] = ()
        self.traffic = build_traffic(settings, self.fence)
        self.reset()

    @property
    def settings(self) -> Settings:
        """The current settings, with any changes made in flight."""
        return self._site.settings

    @property
    def fence(self) -> Fence:
        """The current fence."""
        return self._site.fence

    @property
    def is_unplaced(self) -> bool:
        """Whether the fence is on a map, and has no origin that fits it."""
        return bool(self._site.problem)

    def reset(self) -> None:
        """Start afresh, with the same fence."""
        self.law = build_law(self.settings, self.fence)
        self.paper_law = build_paper_law(self.settings, self.law)
        self.health, self._fallback = StateHealth(self.settings), Fallback(self.settings, self.law)
        lands = self._kind is not None and any(self.law.limits.inputs[2:])
        self.supervisor = Supervisor(self.law.policy.margins, lands)
        self.decision = Decision(Mode.WAITING, "no command yet")
        self.state: State | None = None
        self.checked = Checked(None)
        self._extrapolated: State | None = None
        self.estimator_problem = "no estimate yet"
        self._state_problem = "no state yet"
        self._command, self._yaw_rate = HeldCommand(self.settings.cmd.timeout), YawRate()
        self._time = self._decision_time = self._state_time = self._estimate_time = -math.inf
        self._states_since_command, self._commands_are_slower = 0, False
        self._exiting_since, self._is_standing_by = math.inf, False

    def on_command(self, time: float, command: Vector, frame: str | None = None) -> Decision:
        """Answer a nominal command: plain numbers of ``cmd.kind``, or a `Setpoint`.

        Args:
            frame: That of the command, if it is not ``cmd.frame``.
        """
        self._set_time(time)
        self.law.note_command_form(command)
        self._command.take(time, command, frame)
        return self._answer_command(time)

    def on_bad_command(self, time: float, cause: str) -> Decision:
        """Answer an unusable command with the fallback."""
        self._set_time(time)
        self._command.refuse(time, cause)
        return self._answer_command(time)

    def on_state(self, time: float, state: State) -> Decision | None:
        """Take a state, and filter the held command again if commands are the slower stream."""
        self._set_time(time)
        valid, jumped, false_after = self.checked = self.health.check(state)
        if false_after is not None:
            self.law.discard_states(false_after)
        if valid is None:
            return self._after_state(time)
        self.state = state = valid
        self._state_time, self._state_problem = time, ""
        age = max(time - state.time, 0.0)
        position = [p + age * v for p, v in zip(state.position, state.velocity, strict=True)]
        self._extrapolated = State(time, position, state.velocity, state.attitude)
        self._yaw_rate.observe(state)
        error = self.health.position_error(state) if self._site.adds_position_error else (0.0, 0.0)
        self.supervisor.observe(state, jumped, self.health.position_noise, error)
        self.law.follow_drift(*self.supervisor.drift_rules())
        self.law.observe(state.time, state.position, state.velocity)
        return self._after_state(time)

    def on_bad_state(self, time: float, cause: str) -> Decision | None:
        """Note that the newest state is unusable."""
        self._set_time(time)
        self._state_problem = cause
        return self._after_state(time)

    def on_input(self, time: float, command: Vector, frame: str | None = None) -> None:
        """In open loop, note the command that the vehicle received."""
        if self._open_loop and self.state:
            moving = self._moving_frame(frame, self.state)
            command = moving.to_world(command) if moving else command
            self._note_sent(time, command, command)

    def on_autopilot(self, time: float, report: AutopilotReport) -> None:
        """Take what the autopilot says of itself."""
        self._set_time(time)
        self.supervisor.reported(report)
        if self.supervisor.phase is Phase.PARKED:
            self.health.parked()

    def on_origin(self, time: float, origin: Vector) -> None:
        """See `Site.place`."""
        self._set_time(time)
        was_unplaced = self.is_unplaced
        self._site.place(origin)
        self._apply_fence(was_unplaced)

    def on_frame(self, name: str) -> None:
        """Take the name of the state's frame, which the members of a swarm must share."""
        if name != self._site.frame_name:
            self._site.frame_name = name
            self._apply_fence(was_unplaced=False)

    def announcement(self, time: float) -> bytes:
        """Return what to broadcast to the swarm, or nothing if the vehicle has no name."""
        if not self.traffic.swarm.name:
            return b""
        is_filtered = not (self.shadow or self._is_standing_by or self.supervisor.is_overridden)
        return self.traffic.swarm.announce(
            time, lambda: None if self.state_problem(time) else self.law.motion(time), is_filtered
        )

    def on_estimate(self, time: float, estimate: Estimate) -> None:
        """Use a new estimate."""
        self._set_time(time)
        self.law.adopt(estimate)
        if self.paper_law:
            self.paper_law.on_new_estimate()
        self._estimate_time, self.estimator_problem = time, ""

    def on_bad_estimate(self, time: float, cause: str) -> None:
        """Drop what was learned, and use the ranges assumed before the flight."""
        self.on_estimate(time, Estimate.from_prior(self.law.prior))
        self.estimator_problem = cause

    def on_tick(self, time: float) -> Decision | None:
        """Detect inputs that have timed out, and repeat the fallback command while one has."""
        self._set_time(time)
        estimate_age = time - self._estimate_time
        if not self.estimator_problem and estimate_age > self.settings.filter.estimate_timeout:
            self.on_bad_estimate(time, "estimates have stopped")
        if self.decision.mode is Mode.WAITING or time - self._decision_time < TICK / 2:
            return None
        has_problem = self.state_problem(time) or self._command_problem(time)
        return self._decide_between_commands(time) if has_problem else None

    def is_braking_to_exit(self, time: float) -> bool:
        """Begin to shut down, ignoring further commands. Say whether `stop` must still wait.

        An acceleration that is held never ends in a hover, so the filter first stops the vehicle.
        """
        self._exiting_since = min(self._exiting_since, time)
        coasts = self.law.coasts
        commanding = not self.shadow and self.decision.publish is not None
        moving = self.state is not None and math.hypot(*self.state.velocity) > STOPPED_SPEED
        return coasts and commanding and moving and time - self._exiting_since < SETPOINT_HOLD_TIME

    def stop(self, time: float) -> Decision | None:
        """Return the last thing to publish before exiting, if the filter was commanding."""
        if self.shadow or self.decision.publish is None or self.supervisor.phase is Phase.PARKED:
            return None
        self._set_time(time)
        self._exiting_since = min(self._exiting_since, time)
        return self._run_cycle(time, last=True)

    def state_problem(self, time: float) -> str:
        """Return why there is no usable state, or ""."""
        stale = time - self._state_time > self._state_timeout
        problem = self._site.problem or self._state_problem or self.health.problem
        return problem or ("the state is stale" if stale else "")

    def change(self, changes: Mapping[str, Any]) -> None:
        """See `Site.change`."""
        was_unplaced, limits = self.is_unplaced, build_limits(self.settings)
        self._site.change(changes)
        if (changed := build_limits(self.settings)) != limits:
            self.law.change_limits(changed)
        if "swarm.members" in changes:
            self.traffic.swarm.expect(members_of(self.settings))
        self._apply_fence(was_unplaced)

    def on_projection(self, projection: str) -> None:
        """See `Site.project`."""
        self._site.project(projection)
        self._apply_fence(was_unplaced=True)

    def stand_by(self, cause: str) -> None:
        """Reset, and report `cause` as the reason why commands are dropped. "" ends the standby."""
        report = self.supervisor.report
        self.reset()
        self.supervisor.reported(report)
        if cause:
            self._is_standing_by = True
            self.decision = Decision(Mode.WAITING, cause, lost="no command is passed on")

    def _apply_fence(self, was_unplaced: bool) -> None:
        """Give the law a fence that has changed, and start anew if it is switched on or off."""
        if (swarm := self.traffic.swarm).name:
            site = self._site
            swarm.frame = frame_of(site.settings, site.fence, site.frame_name, site.origin)
        switched = self.shadow != self.settings.filter.shadow
        if switched or was_unplaced:
            self.shadow = self.settings.filter.shadow
            self.supervisor.restart()
        if switched or self.fence is not self.law.fence:
            self.law.restart(self.fence)
            self.supervisor.change_fence(self.fence)

    def _set_time(self, time: float) -> None:
        if time < self._time - JUMP_BACK:
            self.reset()
            self.traffic.obstacles.forget_after(time)
        self._time = time

    def _answer_command(self, time: float) -> Decision:
        self._commands_are_slower, self._states_since_command = self._states_since_command > 1, 0
        self._fallback.resume()
        decision = self._run_cycle(time, answering=True)
        self.commands += 1
        self.interventions += decision.mode is not Mode.PASSING
        return decision

    def _after_state(self, time: float) -> Decision | None:
        self._states_since_command += 1
        # Where each state brings its own command, a second answer would only double the traffic.
        broken = self._state_problem or self.health.problem
        overdue = self._commands_are_slower or self._states_since_command > 1 or broken
        is_waiting = self.decision.mode is Mode.WAITING
        return self._decide_between_commands(time) if overdue and not is_waiting else None

    def _decide_between_commands(self, time: float) -> Decision:
        """Decide between two commands. Any setpoint ends a take-off, so send no needless one."""
        before, decision = self.decision, self._run_cycle(time)
        is_repeat = decision.mode is Mode.PASSING and decision.publish is before.publish
        if is_repeat or self.supervisor.phase is Phase.PARKED:
            return decision._replace(publish=None)
        return decision

    def _command_problem(self, time: float) -> str:
        is_exiting = self._exiting_since <= time
        return "the filter is shutting down" if is_exiting else self._command.problem(time)

    def _run_cycle(self, time: float, answering: bool = False, last: bool = False) -> Decision:
        """Run one cycle: bring the command into the world frame, filter it, and bring it back.

        Args:
            answering: Whether a command has just arrived.
            last: Whether nothing will be sent after this.
        """
        # `asked` and `answer` are in the world frame, `nominal` and `safe` in the command's own.
        state, problem = self._present_state(time), self._command_problem(time)
        if state and not problem:
            problem = self.traffic.reason_to_hold(time, padded(state.position))
        frame = state and self._moving_frame(self._command.frame, state)
        nominal, asked = (None, None) if problem else self._command.in_both_frames(frame)

        self.law.limits.axes = axes = frame.axes if frame else None
        turning = self._yaw_rate.value if axes else 0.0
        policy = self.supervisor.policy(self._requested_motion(asked), turning, bool(frame))
        if state and not self.traffic.is_empty:
            traffic = self.traffic.around(time, padded(state.position), self.fence)
            policy = policy._replace(traffic=traffic)
        self.law.policy = policy
        mode, cause, answer, lost = self._filter_or_fall_back(time, state, asked, problem, last)

        safe = nominal if mode is Mode.PASSING else answer
        if frame and answer and mode is not Mode.PASSING:
            safe = answer_in_frame(answer, frame, self.law.limits, bool(self.state_problem(time)))
        if self._kind == "position" and safe and state and mode is not Mode.PASSING:
            safe = self._within_position_limits(safe, state)
        publish = safe
        if self.shadow:
            publish = nominal if answering else None
            answer = answer if mode is Mode.PASSING else asked
        if publish is not None and answer is not None and not self._open_loop:
            self._note_sent(time, asked, answer)
        self._decision_time = time
        self.decision = Decision(mode, cause, nominal, safe, publish, lost, self._command.frame)
        return self.decision

    def _filter_or_fall_back(
        self, time: float, state: State | None, asked: Vector | None, problem: str, last: bool
    ) -> _Choice:
        """Pass the command, or a fallback, through the control law. Return it with the mode.

        Args:
            asked: The controller's command in the world frame, or None if there is no usable one.
            problem: Why there is none, or "".
        """
        state_problem, fallback = self.state_problem(time), self._fallback
        velocity = state.velocity if state else [0.0] * self.law.prior.n
        if self._command.has_stopped(time):
            supervisor, speed = self.supervisor, None if state_problem else math.hypot(*velocity)
            fallback.release(time, speed, supervisor.needs_no_stop, supervisor.is_on_ground)
        fallback.update(time, holding=bool(problem), blind=bool(state_problem))
        if state_problem or state is None:
            mode, cause, lost = Mode.BLIND, state_problem, "there is no state to check"
            command = self.law.blind(time, velocity)
        else:
            wanted = fallback.hold(time, state) if asked is None else asked
            law = self.paper_law or self.law
            command, zone, lost = law.filter(time, state.position, state.velocity, wanted)
            mode = Mode.HOLDING if problem else Mode.CORRECTING if zone else Mode.PASSING
            cause = problem or zone
        if fallback.is_over(time):
            last, command = fallback.sends_final_command(time), None
        if last and self._kind:
            command = self.law.final_command(time, velocity)
        return _Choice(Mode.SILENT if command is None else mode, cause, command, lost)

    def _moving_frame(self, name: str | None, state: State) -> CommandFrame | None:
        """Return a command's frame, or None for the world's."""
        if (name := name or self._default_frame) == "world":
            return None
        return self._yaw_rate.frame(name, state, self.law.command_lag())

    def _within_position_limits(self, command: Vector, state: State) -> Vector:
        """Clip a position to its limits. They never exclude a vehicle that is in the fence."""
        lower, upper = self.law.limits.lower, self.law.limits.upper
        if self.fence.clearance(state.position) >= 0:
            lower, upper = [*map(min, lower, state.position)], [*map(max, upper, state.position)]
        position = clip(command[: len(lower)], lower, upper)
        return (
            Setpoint._make([*position, *command[3:]]) if isinstance(command, Setpoint) else position
        )

    def _requested_motion(self, command: Vector | None) -> Vector:
        """Return the velocity or the acceleration that a command asks for, if that is known."""
        if command is None or self._kind is None or self._extrapolated is None:
            return [0.0] * self.law.prior.m
        return Setpoint.of(self._kind, command).wanted(self._extrapolated.position)

    def _note_sent(self, time: float, asked: Vector | None, command: Vector) -> None:
        """Note that a command was sent in answer to the controller's, in the world frame."""
        if self.supervisor.report.may_follow_setpoints:
            self.law.commanded(time, command)
        else:
            self.law.note_override(time)
        wanted = self._requested_motion(command)
        if self._kind:
            sent = Setpoint.of(self._kind, command)
            self.supervisor.commanded(
                sent, wanted if asked is command else self._requested_motion(asked), wanted
            )
        self.health.commanded(wanted, self._kind is not None and not self.law.coasts)

    def _present_state(self, time: float) -> State | None:
        """Return the latest state, carried forward if it has aged."""
        state = self._extrapolated
        if state and time - self._state_time > _EXTRAPOLATE_AFTER:
            position, velocity = self.law.extrapolate(
                state.position, state.velocity, time - state.time
            )
            state = self._extrapolated = State(time, position, velocity, state.attitude)
        return state
