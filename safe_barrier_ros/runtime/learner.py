"""Everything that the estimator node decides: what to learn from, and when."""

import math
from collections import Counter
from dataclasses import replace

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.learning.ensemble.elimination import Elimination
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.runtime.command_frame import YawRate
from safe_barrier_ros.runtime.health import Checked, StateHealth
from safe_barrier_ros.runtime.state import JUMP_BACK, AutopilotReport, State
from safe_barrier_ros.runtime.term_learner import TermLearner
from safe_barrier_ros.setpoint import KINDS, Setpoint
from safe_barrier_ros.settings.assumption import build_assumption
from safe_barrier_ros.settings.model import build_prior, learns_terms
from safe_barrier_ros.settings.values import Settings

_FIRST_ADVICE_PAUSE = 30.0


class Learner:
    """Takes a vehicle's signals as they arrive, and gives an estimate at each sample instant.

    It runs only the estimators that the law relies on.

    Attributes:
        elimination: Narrows the set of an autopilot's models, if the commands are setpoints.
        terms: The paper's estimator of f and g, unless the law is the default one for setpoints.
        counts: What became of the sample instants, such as ``learned`` or ``no input``.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings, self.prior = settings, build_prior(settings)
        self._frame, self._kind = settings.cmd.frame, settings.cmd.kind
        self._assumption = build_assumption(settings) if self._kind in KINDS else None
        self._period = settings.estimator.period
        self.counts: Counter[str] = Counter()
        self.reset()

    def reset(self) -> None:
        """Forget everything."""
        self._health, self._is_obeying = StateHealth(self._settings), True
        self._state: State | None = None
        self._yaw_rate = YawRate()
        self._time = self._due = self._advice_due = -math.inf
        self._advice_pause = _FIRST_ADVICE_PAUSE
        self._back_to_prior()

    def _back_to_prior(self) -> None:
        """Drop all that was learned, as a fault of the state may begin long before it shows."""
        settings, assumption = self._settings, self._assumption
        self.terms = TermLearner(settings, self.prior) if learns_terms(settings) else None
        self.elimination = Elimination(assumption, settings.cmd.timeout) if assumption else None
        self._estimate = Estimate.from_prior(self.prior)

    def on_state(self, time: float, state: State) -> None:
        """Take a state that arrived at `time`."""
        self._advance(time)
        self.on_checked_state(time, self._health.check(state), self._health.is_faulty)

    def on_checked_state(self, time: float, checked: Checked, is_faulty: bool) -> None:
        """Take what a `StateHealth` has made of a state. A filter in the same loop has one."""
        self._advance(time)
        state, jumped, false_after = checked
        if false_after is not None and is_faulty:
            self._back_to_prior()
        if state is None:
            return
        last, self._state = self._state, state
        self._yaw_rate.observe(state)
        if self.terms:
            if jumped or is_faulty:
                self.terms.pairing.interrupt()
            # The declared noise does not hold for a velocity that the check has put in.
            if not is_faulty:
                self.terms.pairing.add_state(time, state.fix)
        if jumped or (last and not is_faulty and state.fix.slip_since(last.fix) is None):
            self.counts["position jump"] += 1
            if self.elimination:
                self.elimination.interrupt()
        if self.elimination:
            self.elimination.observe(state.time, padded(state.position), padded(state.velocity))

    def on_autopilot(self, time: float, report: AutopilotReport) -> None:
        """Take what the autopilot says of itself."""
        self._advance(time)
        self._is_obeying = report.may_follow_setpoints
        if report.landed or report.armed is False:
            self._health.parked()
        if not self._is_obeying:
            self.on_input(time, None)

    def on_acceleration(self, time: float, acceleration: Vector) -> None:
        """Take an acceleration that was measured at `time`."""
        if self.terms:
            self.terms.pairing.add_acceleration(time, acceleration)

    def on_input(self, time: float, command: Vector | None, frame: str | None = None) -> None:
        """Take the command that the vehicle received, or None if that was unusable.

        Args:
            frame: That of the command, if it is not ``cmd.frame``.
        """
        self._advance(time)
        frame, state = frame or self._frame, self._state
        if command is not None and frame != "world":
            lag = (self._estimate.delay or 0.0) / 2
            command = state and self._yaw_rate.frame(frame, state, lag).to_world(command)
        command = command if self._is_obeying else None
        if self.elimination:
            setpoint = None if command is None else Setpoint.of(self._kind, command)
            self.elimination.commanded(time, setpoint)
            if setpoint and state:
                self._health.commanded(setpoint.wanted(state.position), setpoint.tracks_velocity(0))
            if isinstance(command, Setpoint) and self.terms:
                command = command.only(self._kind)
        if self.terms:
            self.terms.pairing.add_input(time, command)

    def on_tick(self, time: float) -> Estimate | None:
        """Return a new estimate if a sample instant has come."""
        self._advance(time)
        if time < self._due - 1e-6:
            return None
        is_on_schedule = time < self._due + self._period
        self._due = (self._due if is_on_schedule else time) + self._period
        selection = self.elimination.selection() if self.elimination else None
        if self.terms:
            outcome = self.terms.learn(bool(self.elimination and self.elimination.is_unresponsive))
            self.counts[outcome] += 1
            self._estimate = self.terms.estimate()
            if selection:
                self._estimate = replace(self._estimate, selection=selection)
        elif self.elimination and selection:
            self.counts["learned" if self.elimination.is_following(time) else "no input"] += 1
            if selection is not self._estimate.selection:
                self._estimate = Estimate.from_selection(self.prior, selection, self._kind)
        return self._estimate

    def advice(self) -> str:
        """Return a warning if the data keeps contradicting the prior, ever more rarely, or ""."""
        if not self.terms or self._time < self._advice_due:
            return ""
        if not self.terms.estimator.doubts_prior():
            return ""
        self._advice_due = self._time + self._advice_pause
        self._advice_pause *= 2
        remedies = "; or ".join(map(str, self.terms.estimator.advice()))
        return "the data keeps contradicting the model.* parameters: " + (
            remedies or "check the ranges, the frames and the delay"
        )

    def _advance(self, time: float) -> None:
        if time < self._time - JUMP_BACK:
            self.reset()
        self._time = time
