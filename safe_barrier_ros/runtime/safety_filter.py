"""Everything that the safety-filter node decides: which mode it is in, and what to publish."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.projection import clip
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.messages.frames import Rotation, command_rotation, to_body, to_world
from safe_barrier_ros.messages.intake import State
from safe_barrier_ros.messages.stamps import JUMP_BACK
from safe_barrier_ros.runtime.decision import Decision, Mode
from safe_barrier_ros.runtime.situation import Situation
from safe_barrier_ros.settings.definition import SettingsError
from safe_barrier_ros.settings.laws import build_law, check_dimensions
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.settings.zones import build_fence, change_fence

TICK = 0.05
"""Seconds between calls of `SafetyFilter.on_tick`."""

_AXES = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
_FRESH = 0.03
"""A state younger than this many seconds is used as it is."""

_STOPPED_SPEED, _STOPPING_TIME = 0.2, 4.0
"""The position to hold is fixed once the vehicle is this slow, or has braked this long."""


class SafetyFilter:
    """Takes one vehicle's signals as they arrive, each with the time of its arrival.

    A handler that returns a `Decision` may have something to publish. A signal that could not be
    read has a handler of its own, which takes the cause.

    Args:
        fence: Replaces the ``fence.*`` parameters.

    Attributes:
        decision: The latest one.
        state: The latest valid one.
        commands, interventions: How many commands have arrived, and how many did not pass as is.
        estimator_problem: Why the filter flies on its prior, or "".
    """

    def __init__(self, settings: Settings, fence: Fence | None = None) -> None:
        self.settings, self.fence = settings, fence or build_fence(settings)
        self.shadow = settings.filter.shadow
        self._frame, self._open_loop = settings.cmd.frame, settings.filter.open_loop
        self._state_timeout = settings.state.timeout
        self._command_timeout = settings.cmd.timeout
        self.commands = self.interventions = 0
        self.reset()

    def reset(self) -> None:
        """Start afresh, with the same fence."""
        self.law = build_law(self.settings, self.fence)
        self._situation = Situation(self.law)
        self.decision = Decision(Mode.WAITING, "no command yet")
        self.state: State | None = None
        self._reckoned: State | None = None
        self.estimator_problem = "no estimate yet"
        self._state_problem, self._command_problem = "no state yet", ""
        self._command: Vector | None = None
        self._time = self._decided = self._command_time = -math.inf
        self._state_time = self._estimate_time = -math.inf
        self._states_since_command, self._slow_commands = 0, False
        self._hold: tuple[float, Vector | None] | None = None
        self._blind_since: float | None = None

    def on_command(self, time: float, command: Vector) -> Decision:
        """Answer a nominal command."""
        self._advance(time)
        self._command, self._command_time, self._command_problem = command, time, ""
        return self._answer(time)

    def on_bad_command(self, time: float, cause: str) -> Decision:
        """Answer an unusable command with the fallback."""
        self._advance(time)
        self._command_problem = cause
        if self.decision.mode is Mode.WAITING:
            self._command_time = time
        return self._answer(time)

    def on_state(self, time: float, state: State) -> Decision | None:
        """Take a state, and filter the held command again if commands are the slower stream."""
        self._advance(time)
        self.state, self._state_time, self._state_problem = state, time, ""
        age = max(time - state.time, 0.0)
        position = [p + age * v for p, v in zip(state.position, state.velocity, strict=True)]
        self._reckoned = State(time, position, state.velocity, state.attitude)
        self._situation.observe(state)
        self.law.observe(state.time, state.position, state.velocity)
        return self._reconsider(time)

    def on_bad_state(self, time: float, cause: str) -> Decision | None:
        """Note that the newest state is unusable."""
        self._advance(time)
        self._state_problem = cause
        return self._reconsider(time)

    def on_input(self, time: float, command: Vector) -> None:
        """In open loop, note the command that the vehicle received."""
        if self._open_loop and self.state:
            rotation = command_rotation(self._frame, self.state.attitude)
            self.law.commanded(time, to_world(rotation, command) if rotation else command)

    def on_estimate(self, time: float, estimate: Estimate) -> None:
        """Use a new estimate."""
        self._advance(time)
        self.law.adopt(estimate)
        self._estimate_time, self.estimator_problem = time, ""

    def on_bad_estimate(self, time: float, cause: str) -> None:
        """Go back to the prior."""
        self._advance(time)
        self.law.adopt(Estimate.from_prior(self.law.prior))
        self.estimator_problem = cause

    def on_tick(self, time: float) -> Decision | None:
        """Notice what has gone silent, and keep a fallback flowing."""
        self._advance(time)
        estimate_age = time - self._estimate_time
        if not self.estimator_problem and estimate_age > self.settings.filter.estimate_timeout:
            self.on_bad_estimate(time, "estimates have stopped")
        if self.decision.mode is Mode.WAITING or time - self._decided < TICK / 2:
            return None
        troubled = self.state_problem(time) or self._command_trouble(time)
        return self._decide(time) if troubled else None

    def stop(self, time: float) -> Decision | None:
        """Return the last thing to publish before exiting, if the filter was commanding."""
        if self.shadow or self.decision.publish is None:
            return None
        return self.on_bad_command(time, "the filter is shutting down")

    def state_problem(self, time: float) -> str:
        """Return why there is no usable state, or ""."""
        stale = time - self._state_time > self._state_timeout
        return self._state_problem or ("the state is stale" if stale else "")

    def change(self, changes: Mapping[str, Any]) -> None:
        """Change the fence or shadow mode, all at once or not at all.

        Raises:
            SettingsError: If the filter is locked, or a change is bad or needs a restart.
        """
        settings = change_fence(self.settings, changes)
        changed = [n for n in changes if settings.given.get(n) != self.settings.given.get(n)]
        for name in changed:
            if not (name.startswith("fence.") or name == "filter.shadow"):
                raise SettingsError(f"{name} cannot be changed while the filter runs")
            if self.settings.filter.locked:
                raise SettingsError(f"{name} cannot be changed, because filter.locked is set")
        fence = self.fence
        if any(name.startswith("fence.") for name in changed):
            fence = build_fence(settings)
            check_dimensions(settings, fence)
        if fence is not self.fence or self.shadow != settings.filter.shadow:
            self.law.restart(fence)
            self._situation.restart()
        self.settings, self.fence, self.shadow = settings, fence, settings.filter.shadow

    def _advance(self, time: float) -> None:
        if time < self._time - JUMP_BACK:
            self.reset()
        self._time = time

    def _answer(self, time: float) -> Decision:
        self._slow_commands, self._states_since_command = self._states_since_command > 1, 0
        decision = self._decide(time, answering=True)
        self.commands += 1
        self.interventions += decision.mode is not Mode.PASSING
        return decision

    def _reconsider(self, time: float) -> Decision | None:
        self._states_since_command += 1
        # Where each state brings its own command, a second answer would only double the traffic.
        overdue = self._slow_commands or self._states_since_command > 1 or self._state_problem
        return self._decide(time) if overdue and self.decision.mode is not Mode.WAITING else None

    def _command_trouble(self, time: float) -> str:
        stopped = time - self._command_time > self._command_timeout
        return self._command_problem or ("commands have stopped" if stopped else "")

    def _decide(self, time: float, answering: bool = False) -> Decision:
        state, trouble = self._present(time), self._command_trouble(time)
        nominal = None if trouble else self._command
        rotation = command_rotation(self._frame, state.attitude) if state else None
        if rotation:
            self.law.limits.axes = [to_world(rotation, axis) for axis in _AXES]
        if not trouble:
            self._hold = None
        elif self._hold is None:
            self._hold = time, None
        if (blindness := self.state_problem(time)) or state is None:
            mode, cause, world = Mode.BLIND, blindness, self._blind(time, state)
            lost = "there is no state to check"
        else:
            self._blind_since = None
            self._situation.set_margins()
            if nominal is None:
                mode, wanted = Mode.HOLDING, self._holding(time, state)
            else:
                mode, wanted = Mode.CORRECTING, to_world(rotation, nominal) if rotation else nominal
            world, cause, lost = self.law.filter(time, state.position, state.velocity, wanted)
            if not (cause := trouble or cause):
                mode = Mode.PASSING

        safe = nominal if mode is Mode.PASSING else self._in_frame(rotation, world)
        if mode in (Mode.HOLDING, Mode.BLIND) and self._gives_up(time):
            mode, safe = Mode.SILENT, None
        publish = safe
        if self.shadow:
            publish = nominal if answering else None
        if publish is not None and not self._open_loop:
            if self.shadow and mode is not Mode.PASSING:
                world = to_world(rotation, publish) if rotation else publish
            self.law.commanded(time, world)
        self._decided, self.decision = time, Decision(mode, cause, nominal, safe, publish, lost)
        return self.decision

    def _present(self, time: float) -> State | None:
        """Return the latest state, carried forward if it has aged."""
        state = self._reckoned
        if state and time - self._state_time > _FRESH:
            position, velocity = self.law.reckon(state.position, state.velocity, time - state.time)
            state = self._reckoned = State(time, position, velocity, state.attitude)
        return state

    def _blind(self, time: float, state: State | None) -> Vector:
        if self._blind_since is None:
            self._blind_since = time
        return self.law.blind(time, state.velocity if state else [0.0] * self.law.prior.n)

    def _holding(self, time: float, state: State) -> Vector:
        since, anchor = self._hold or (time, None)
        if anchor is None:
            anchor = state.position
            if math.hypot(*state.velocity) < _STOPPED_SPEED or time - since > _STOPPING_TIME:
                self._hold = since, anchor
        return self.law.hold(state.position, state.velocity, anchor)

    def _gives_up(self, time: float) -> bool:
        """Say whether a fallback has lasted long enough to leave the vehicle to its autopilot."""
        spells = (
            (self._hold[0] if self._hold else None, self.settings.fallback.silent_after),
            (self._blind_since, self.settings.fallback.blind_for),
        )
        return any(since is not None and 0 <= limit < time - since for since, limit in spells)

    def _in_frame(self, rotation: Rotation | None, world: Vector) -> Vector:
        limits = self.law.limits
        return clip(to_body(rotation, world), limits.lower, limits.upper) if rotation else world
