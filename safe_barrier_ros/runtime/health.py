"""Check each state before it is used. The filter and the estimator both do.

| Fault | Response |
|---|---|
| A state that has frozen | There is no usable state |
| Two sources that take turns | The same, as either may be the false one |
| A position that does not move as the velocity says | The same |
| Any other velocity that contradicts the positions | The positions are differenced, unless noisy |
| A single outlier, of the position or of the velocity | It is left out |
| A jump | It is believed, and reported with its size |
| Noise on the position | It is measured, and smoothed away |
"""

import math
from collections import deque
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.rollout.walls import POSITION_ERROR
from safe_barrier_ros.learning.tracking import GUST_MEMORY
from safe_barrier_ros.runtime.checks.freeze import FreezeDetector
from safe_barrier_ros.runtime.checks.jumps import JumpDetector, Step
from safe_barrier_ros.runtime.checks.smoothing import PositionSmoother
from safe_barrier_ros.runtime.checks.spikes import SpikeFilter
from safe_barrier_ros.runtime.checks.tolerances import Tolerances
from safe_barrier_ros.runtime.checks.velocity import VelocityCheck
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.values import Settings

FROZEN = "the state is frozen: it repeats itself under fresh stamps"
TWO_SOURCES = "two sources take turns on the state"
STALLED = "the state is frozen: its position does not move as its velocity says"

_MOST_FINDINGS = 256

_ESTABLISHED = 2
"""So many steps make a track, against which a position can be called an outlier."""

_MOST_NOISE_TO_DIFFERENCE = 0.1
"""In metres. Noisier positions give no velocity that could be flown on."""

_SLOWEST_POSE = 0.25
"""Seconds between two poses, at a little under 5 Hz."""


class Finding(NamedTuple):
    """Something that was found wrong, and when."""

    time: float
    cause: str


class Checked(NamedTuple):
    """The result of checking one state.

    Attributes:
        state: The state to use, which may be repaired, or None if there is none.
        jumped: Whether its position does not follow from the last one.
        false_after: If set, the states that were accepted after this time are now known to be
            false.
    """

    state: State | None
    jumped: bool = False
    false_after: float | None = None


class StateHealth:
    """Runs the checks of `runtime.checks` on one vehicle's states, and combines their verdicts.

    Attributes:
        problem: Why no state can be used at present, or "".
        findings: The latest faults and jumps, oldest first.
    """

    def __init__(self, settings: Settings) -> None:
        tolerance = Tolerances.of(settings)
        self._takes_setpoints = settings.cmd.kind in KINDS
        stops_on_zero = self._takes_setpoints and settings.cmd.kind != "acceleration"
        self._freeze = FreezeDetector(tolerance, stops_on_zero)
        self._velocity = VelocityCheck(tolerance, settings.state.twist_frame)
        self._jumps, self._is_outlier = JumpDetector(tolerance), False
        self._spikes, self._smoother = SpikeFilter(tolerance), PositionSmoother()
        self._last: State | None = None
        self._unreported: Finding | None = None
        self._jump = Finding(-math.inf, "")
        self.problem, self._fault = "", ""
        self.findings: deque[Finding] = deque(maxlen=_MOST_FINDINGS)

    @property
    def is_faulty(self) -> bool:
        """Whether more is wrong than a jump."""
        return bool(self._fault)

    @property
    def position_noise(self) -> float:
        """A bound on the noise that is left on the smoothed position, in metres."""
        return self._smoother.error

    def position_error(self, state: State) -> tuple[float, float]:
        """Return the horizontal and the vertical error that a state reports, or its noise shows.

        Only noise beyond `POSITION_ERROR` counts, since the law allows for that much anyway.
        """
        shown = self._smoother.error - POSITION_ERROR
        return max(state.error[0], shown), max(state.error[1], shown)

    def doubt(self, time: float) -> str:
        """Return what is wrong with a state that is still used, or was a moment ago, or ""."""
        jump = self._jump.cause if time - self._jump.time < GUST_MEMORY else ""
        return "; ".join(filter(None, (self._velocity.fault, jump)))

    def commanded(self, wanted: Vector, stops_on_zero: bool) -> None:
        """Take the velocity or the acceleration that is sent, and whether zero stops it."""
        self._freeze.commanded(wanted, stops_on_zero)

    def parked(self) -> None:
        """Note that the autopilot says that it has landed, or is disarmed."""
        self._freeze.parked()

    def check(self, state: State) -> Checked:
        """Check the next state: first for a spike in its velocity, and then its track."""
        if self._last and state.time <= self._last.time:
            return Checked(None if self.problem or self._is_outlier else self._repaired(state))
        velocity = self._spikes.velocity(state.fix) if self._takes_setpoints else state.velocity
        if self.is_faulty:
            return self._check_track(state)
        if velocity is None:
            return Checked(None)
        if (false_at := self._spikes.retracted_time) is not None:
            self._last, self._smoother = None, PositionSmoother()
            self._velocity.restart()
            just_before = math.nextafter(false_at, -math.inf)
            return self._check_track(state)._replace(false_after=just_before)
        is_own = velocity is state.velocity
        return self._check_track(state if is_own else state._replace(velocity=velocity))

    def _check_track(self, state: State) -> Checked:
        """Check for a freeze, a jump and a wrong velocity, in that order."""
        last, velocity_check = self._last, self._velocity
        if not self._freeze.is_fresh(state.fix):
            problem = FROZEN if self._freeze.frozen else self.problem
            since = self._freeze.since
            false_after = self._set_problem(state, problem, since)
            return Checked(None, false_after=since if self._freeze.retracts_last else false_after)
        if last and state.position == last.position and state.time - last.time < _SLOWEST_POSE:
            # A slow pose may be repeated in a quick stream, so its steps are judged as they come.
            if self.problem or velocity_check.fault:
                return Checked(None)
            if self._is_outlier:
                return self._accept(state, Step.SMOOTH, False, None)
            return Checked(state)
        step = self._classify(last, state) if last else Step.SMOOTH
        reset = bool(last and state.resets != last.resets)
        has_jumped = reset or step in (Step.JUMP, Step.RETURN)
        velocity_check.take(state, has_jumped, self._jumps.noise_bound)
        if velocity_check.fault and self._jumps.has_measured_noise:
            velocity_check.dismiss_if_noise(self._jumps.noise_bound)
        self._last = state
        since = self._jumps.old_track_time if step is Step.RETURN else velocity_check.since
        if self._jumps.two_sources(state.time):
            problem = TWO_SOURCES
        elif velocity_check.stalled:
            problem = STALLED
        else:
            problem = velocity_check.fault if self._jumps.noise > _MOST_NOISE_TO_DIFFERENCE else ""
        false_after = self._set_problem(state, problem, since)
        self._report_jump(state.time, step, reset)
        if problem:
            return Checked(None, reset or step is not Step.SMOOTH, false_after)
        return self._accept(self._repaired(state), step, reset, false_after)

    def _accept(self, state: State, step: Step, reset: bool, false_after: float | None) -> Checked:
        """Leave out a state that jumps, until the next shows whether it was an outlier."""
        was_left_out, jumps = self._is_outlier, self._jumps
        self._is_outlier = (
            self._takes_setpoints
            and step is Step.JUMP
            and jumps.steps >= _ESTABLISHED
            and not (reset or was_left_out or false_after)
        )
        if self._is_outlier:
            return Checked(None)
        jumped = reset or step is not (Step.RETURN if was_left_out else Step.SMOOTH)
        if step is Step.RETURN and not was_left_out:
            false_after = jumps.old_track_time
        if self._takes_setpoints:
            state = self._smoother.smoothed(state, jumped, jumps.noise)
        return Checked(state, jumped, false_after)

    def _classify(self, last: State, state: State) -> Step:
        before, now = last.fix, state.fix
        if self._velocity.fault:
            velocity = self._velocity.differenced()
            before, now = before._replace(velocity=velocity), now._replace(velocity=velocity)
        return self._jumps.classify(before, now)

    def _repaired(self, state: State) -> State:
        check = self._velocity
        return state._replace(velocity=check.differenced()) if check.fault else state

    def _set_problem(self, state: State, problem: str, since: float) -> float | None:
        """Set `problem`. If a new fault begins with this state, return `since`."""
        cause, before = problem or self._velocity.fault, self._fault
        self.problem, self._fault = problem, cause
        if not cause or cause == before:
            return None
        self.findings.append(Finding(state.time, cause))
        return since

    def _report_jump(self, time: float, step: Step, reset: bool) -> None:
        """Report a jump once the track goes on from it, as it may be the start of another fault.

        There is no need to wait if the source says that it has reset.
        """
        if step is Step.RETURN and self._is_outlier:
            self._unreported = None
        if step is Step.JUMP or (reset and step is not Step.SMOOTH):
            self._unreported = Finding(time, self._velocity.fault)
        if self._unreported is None:
            return
        is_known = self._jumps.has_measured_noise or self._jumps.exceeds_noise
        if reset or (step is Step.SMOOTH and is_known):
            (time, fault_then), self._unreported = self._unreported, None
            is_real = reset or self._jumps.exceeds_noise
            if is_real and self._velocity.fault == fault_then and self.problem != TWO_SOURCES:
                self._jump = Finding(time, f"the position jumped by {self._jumps.size:.2f} m")
                self.findings.append(self._jump)
