"""The one check of whether a state can be believed. The filter and the estimator each run it.

| It finds | And then |
|---|---|
| A state that has frozen | There is no usable state |
| Two sources that take turns | The same, as either may be the false one |
| A position that does not move as the velocity says | The same |
| Any other velocity that contradicts the positions | The positions are differenced instead |
| A jump | It is believed, and reported with its size |
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.tracking import GUST_MEMORY
from safe_barrier_ros.messages.intake import State
from safe_barrier_ros.runtime.checks.bounds import Bounds
from safe_barrier_ros.runtime.checks.freeze import Freeze
from safe_barrier_ros.runtime.checks.jumps import Jumps, Step
from safe_barrier_ros.runtime.checks.twist import Twist
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.values import Settings

FROZEN = "the state is frozen: it repeats itself under fresh stamps"
TWO_SOURCES = "two sources take turns on the state"
STALLED = "the state is frozen: its position does not move as its velocity says"

_FINDINGS = 256

_SLOWEST_POSE = 0.25
"""Seconds between two poses, at a little under 5 Hz."""


class Finding(NamedTuple):
    """Something that was found wrong, and when."""

    time: float
    cause: str


class Checked(NamedTuple):
    """What is left of a state.

    Attributes:
        state: What can be used, or None.
        jumped: Whether it does not follow from the last one.
        false_after: A time after which the states that were let through are now known to be false.
    """

    state: State | None
    jumped: bool = False
    false_after: float | None = None


class StateHealth:
    """Follows one vehicle.

    Attributes:
        problem: Why no state can be used at present, or "".
        findings: The latest ones, in order.
    """

    def __init__(self, settings: Settings) -> None:
        self._bounds = bounds = Bounds.of(settings)
        self._freeze = Freeze(
            bounds, stops_on_zero=settings.cmd.kind in set(KINDS) - {"acceleration"}
        )
        self._jumps, self._twist = Jumps(bounds), Twist(bounds, settings.state.twist_frame)
        self._last: State | None = None
        self._unreported: Finding | None = None
        self._jump = Finding(-math.inf, "")
        self.problem, self._named = "", ""
        self.findings: deque[Finding] = deque(maxlen=_FINDINGS)

    @property
    def is_faulty(self) -> bool:
        """Whether more is wrong than a jump."""
        return bool(self._named)

    def doubt(self, time: float) -> str:
        """Return what is wrong with a state that is still used, or was a moment ago, or ""."""
        jump = self._jump.cause if time - self._jump.time < GUST_MEMORY else ""
        return "; ".join(filter(None, (self._twist.fault, jump)))

    def commanded(self, wanted: Vector, stops_on_zero: bool) -> None:
        """See `Freeze.commanded`."""
        self._freeze.commanded(wanted, stops_on_zero)

    def parked(self) -> None:
        """Note that the autopilot says that it has landed, or is disarmed."""
        self._freeze.parked()

    def check(self, state: State) -> Checked:
        """Take the next state."""
        last, twist = self._last, self._twist
        if last and state.time <= last.time:
            return Checked(None if self.problem else self._mended(state))
        if not self._freeze.is_news(state.fix):
            problem = FROZEN if self._freeze.frozen else self.problem
            since = self._freeze.since
            false_after = self._conclude(state, problem, since)
            return Checked(None, false_after=since if self._freeze.takes_back else false_after)
        if last and state.position == last.position and state.time - last.time < _SLOWEST_POSE:
            # A slow pose may be repeated in a quick stream, so its steps are judged as they come.
            return Checked(None if self.problem or twist.fault else state)
        step = self._step(last, state) if last else Step.SMOOTH
        reset = bool(last and state.resets != last.resets)
        twist.take(state, reset or step in (Step.JUMP, Step.RETURN), self._jumps.noise)
        self._last = state
        since = self._jumps.left_at if step is Step.RETURN else twist.since
        problem = TWO_SOURCES if self._jumps.two_sources(state.time) else STALLED * twist.stalled
        false_after = self._conclude(state, problem, since)
        self._note_jump(state.time, step, reset)
        if step is Step.RETURN and not problem:
            false_after = since
        jumped = reset or step is not Step.SMOOTH
        return Checked(None if problem else self._mended(state), jumped, false_after)

    def _step(self, last: State, state: State) -> Step:
        before, now = last.fix, state.fix
        if self._twist.fault:
            velocity = self._twist.differenced()
            before, now = before._replace(velocity=velocity), now._replace(velocity=velocity)
        return self._jumps.take(before, now)

    def _mended(self, state: State) -> State:
        return state._replace(velocity=self._twist.differenced()) if self._twist.fault else state

    def _conclude(self, state: State, problem: str, since: float) -> float | None:
        """Set the problem. If this is the first of a fault, return since when it has lasted."""
        cause, named = problem or self._twist.fault, self._named
        self.problem, self._named = problem, cause
        if not cause or cause == named:
            return None
        self.findings.append(Finding(state.time, cause))
        return since

    def _note_jump(self, time: float, step: Step, reset: bool) -> None:
        """Report a jump once the track goes on from it, as it may be the start of another fault.

        There is no need to wait if the source says that it has reset.
        """
        if step is Step.JUMP or (reset and step is not Step.SMOOTH):
            self._unreported = Finding(time, self._twist.fault)
        if self._unreported and (reset or step is Step.SMOOTH):
            (time, fault_then), self._unreported = self._unreported, None
            if self._twist.fault == fault_then and self.problem != TWO_SOURCES:
                self._jump = Finding(time, f"the position jumped by {self._jumps.size:.2f} m")
                self.findings.append(self._jump)
