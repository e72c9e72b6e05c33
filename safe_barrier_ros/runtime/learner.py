"""Everything that the estimator node decides: what to learn from, and when."""

from __future__ import annotations

import math
from collections import Counter, deque
from dataclasses import replace

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.learning.delay import DelaySearch
from safe_barrier_ros.learning.elimination import Elimination
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.learning.estimator import Estimator, Outcome
from safe_barrier_ros.learning.model_set import ModelSet
from safe_barrier_ros.learning.pairing import Observation, Pairing
from safe_barrier_ros.learning.samples import LARGEST_VALUE, Sample
from safe_barrier_ros.learning.sampling import Sampler
from safe_barrier_ros.messages.autopilot import AutopilotReport
from safe_barrier_ros.messages.frames import command_rotation, to_world
from safe_barrier_ros.messages.intake import State
from safe_barrier_ros.messages.stamps import JUMP_BACK
from safe_barrier_ros.runtime.health import StateHealth
from safe_barrier_ros.runtime.situation import follows_setpoints
from safe_barrier_ros.settings.assumption import build_assumption
from safe_barrier_ros.settings.model import SETPOINTS, build_prior, build_timing, state_noise
from safe_barrier_ros.settings.values import Settings

_SUSTAINED = 0.3
"""Seconds for which an acceleration must last to count as demonstrated."""

_RECALLED = 25
_FIRST_ADVICE_PAUSE = 30.0


class Learner:
    """Takes a vehicle's signals as they arrive, and gives an estimate at each sample instant.

    Attributes:
        pairing: The recent signals.
        counts: What became of the sample instants, such as ``learned`` or ``no input``.
        observation: The motion at the last sample instant, if there was any.
        sample: What the estimator was given then, if anything.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings, self.prior = settings, build_prior(settings)
        self._frame, self._kind = settings.cmd.frame, SETPOINTS.get(settings.cmd.kind)
        self._assumption = build_assumption(settings) if self._kind else None
        self._closes_loop = bool(self._assumption and self._assumption.closes_loop)
        self._period = settings.estimator.period
        self.counts: Counter[str] = Counter()
        self.observation: Observation | None = None
        self.sample: Sample | None = None
        self.reset()

    def reset(self) -> None:
        """Forget everything."""
        self._health, self._heeded = StateHealth(self._settings), True
        self._state: State | None = None
        self._held: tuple[Vector | None, float] = None, -math.inf
        self._time = self._due = self._advice_due = -math.inf
        self._advice_pause = _FIRST_ADVICE_PAUSE
        self._unlearn()

    def _unlearn(self) -> None:
        """Go back to the prior, as a fault of the state may have begun long before it showed."""
        settings, prior = self._settings, self.prior
        self._estimator = Estimator(
            prior,
            method=settings.estimator.method,
            theta=settings.estimator.theta if settings.estimator.point == "theta" else None,
            capacity=settings.estimator.capacity,
            persistence=settings.estimator.persistence,
        )
        longest, feedback = settings.estimator.max_delay, self._closes_loop
        noise = prior.noise.max()
        self._search = DelaySearch(prior.n, prior.m, longest, feedback, noise) if longest else None
        recall = _RECALLED * self._period if longest else 0.0
        self.pairing = Pairing(prior.n, build_timing(settings), recall)
        self._sampler = self._build_sampler()
        self._elimination = (
            Elimination(self._assumption, settings.cmd.timeout) if self._assumption else None
        )
        self._recalled: deque[Observation] = deque(maxlen=_RECALLED)
        self._delay, self._lag = settings.model.delay, settings.model.feedback_lag
        self._demonstrated = np.zeros((2, prior.n))
        self._recent: deque[Array] = deque(maxlen=math.ceil(_SUSTAINED / self._period - 1e-9))
        self._estimate = self._estimator.estimate()

    def on_state(self, time: float, state: State) -> None:
        """Take a state that arrived at `time`."""
        self._advance(time)
        sound, jumped, false_after = self._health.check(state)
        if false_after is not None and self._health.is_faulty:
            self._unlearn()
        if sound is None:
            return
        self._state = sound
        if jumped or self._health.is_faulty:
            self.pairing.interrupt()
        # The declared noise does not hold for a velocity that the check has put in.
        continuous = self._health.is_faulty or self.pairing.add_state(time, sound.fix)
        if jumped or not continuous:
            self.counts["position jump"] += 1
            if self._elimination:
                self._elimination.interrupt()
        if self._elimination:
            self._elimination.observe(sound.time, sound.velocity)
        # A waypoint that is held asks for less as the vehicle nears it.
        held, until = self._held
        if time <= until and (setpoint := self._setpoint(held)) is not held:
            self._note_setpoint(time, setpoint)

    def on_autopilot(self, time: float, report: AutopilotReport) -> None:
        """Take what the autopilot says of itself."""
        self._advance(time)
        self._heeded = follows_setpoints(report)
        if report.landed or report.armed is False:
            self._health.parked()
        if not self._heeded:
            self.on_input(time, None)

    def on_acceleration(self, time: float, acceleration: Vector) -> None:
        """Take an acceleration that was measured at `time`."""
        self.pairing.add_acceleration(time, acceleration)

    def on_input(self, time: float, command: Vector | None) -> None:
        """Take the command that the vehicle received, or None if that was unusable."""
        self._advance(time)
        if command is not None and self._frame != "world":
            rotation = self._state and command_rotation(self._frame, self._state.attitude)
            command = to_world(rotation, command) if rotation else None
        command = command if self._heeded else None
        self._held = command, time + self._settings.cmd.timeout
        self._note_setpoint(time, self._setpoint(command))

    def on_tick(self, time: float) -> Estimate | None:
        """Return a new estimate if a sample instant has come."""
        self._advance(time)
        if time < self._due - 1e-6:
            return None
        self._due = (
            self._due + self._period if time < self._due + self._period else time + self._period
        )
        self.counts[self._learn()] += 1
        known = self._search is None or self._search.choice is not None
        return replace(
            self._estimate,
            demonstrated=self._demonstrated,
            delay=self._delay if known else None,
            feedback_lag=self._lag,
            models=self._elimination.update() if self._elimination else None,
        )

    def models_in_hindsight(self) -> ModelSet | None:
        """Return `Elimination.in_hindsight`, for a vehicle that follows setpoints."""
        return self._elimination.in_hindsight() if self._elimination else None

    def advice(self) -> str:
        """Return a warning if the data keeps contradicting the prior, ever more rarely, or ""."""
        if self._time < self._advice_due or not self._estimator.doubts_prior():
            return ""
        self._advice_due = self._time + self._advice_pause
        self._advice_pause *= 2
        remedies = "; or ".join(map(str, self._estimator.advice()))
        return "the data keeps contradicting the model.* parameters: " + (
            remedies or "check the ranges, the frames and the delay"
        )

    def _setpoint(self, command: Vector | None) -> Vector | None:
        if command is None or self._kind is None:
            return command
        return self._kind.setpoint(command, self._state.position) if self._state else None

    def _note_setpoint(self, time: float, setpoint: Vector | None) -> None:
        self.pairing.add_input(time, setpoint, self._state.position if self._state else None)
        if self._elimination and self._kind and self._assumption:
            exact = setpoint is not None and self._kind.is_exact(setpoint, self._assumption.models)
            self._elimination.commanded(time, setpoint if exact else None)
        if self._kind and setpoint is not None:
            self._health.commanded(setpoint)

    def _advance(self, time: float) -> None:
        if time < self._time - JUMP_BACK:
            self.reset()
        self._time = time

    def _learn(self) -> str:
        """Learn from the newest motion, and return what became of it."""
        self.sample, self.observation = None, self.pairing.observe(self._delay)
        if (seen := self.observation) is None:
            return "no new state"
        if np.abs(seen.acceleration).max() > LARGEST_VALUE:
            return "too abrupt"
        if seen.still:
            return "standing still"
        if self._elimination and self._elimination.unanswered:
            return "not answering"
        seen, sample = self._sampler.sharpest(seen, self._delay, self._lag, self._estimate.value)
        if sample is None:
            return "no input"
        self._note_acceleration(seen.acceleration, np.asarray(sample.input))
        if self._saturates(seen.acceleration, np.asarray(sample.input)):
            return "saturated"
        self.sample = sample
        self._recalled.append(seen)
        if self._search and self._delay_moved(self._search, seen):
            # The stored samples hold the wrong inputs, so the recent ones are paired anew.
            anew = (self._sampler.sample(old, self._delay, self._lag) for old in self._recalled)
            self._estimator.relearn(filter(None, anew))
            outcome = Outcome.LEARNED
        else:
            outcome = self._estimator.update(sample)
        if outcome is Outcome.CHANGE:
            self._demonstrated = np.zeros_like(self._demonstrated)
            self._recalled.clear()
            if self._search:
                self._search.forget()
        self._estimate = self._estimator.estimate()
        return outcome.value

    def _build_sampler(self) -> Sampler:
        settings, prior = self._settings, self.prior
        gain = self._kind.position_gain if self._kind else 0.0
        noise, busy_window = state_noise(settings), settings.estimator.busy_window
        return Sampler(prior, self.pairing, noise, gain, self._closes_loop, busy_window)

    def _saturates(self, acceleration: Array, command: Array) -> bool:
        """Say whether the autopilot gave, or was probably asked for, more than it is linear for."""
        most = self._settings.estimator.max_acceleration
        asked = self._estimate.value[:, 1:] @ command if self._assumption else acceleration
        return max(math.hypot(*acceleration), math.hypot(*asked)) > most

    def _note_acceleration(self, acceleration: Array, command: Array) -> None:
        if not self._assumption:
            return
        self._recent.append(np.where(acceleration * command > 0, acceleration, 0.0))
        if len(self._recent) == self._recent.maxlen:
            least = np.array([-np.max(self._recent, axis=0), np.min(self._recent, axis=0)]).clip(0)
            # The vehicle can yaw, so what it has done in one level direction it can do in all.
            least[:, :2] = math.hypot(*least[:, :2].flat)
            self._demonstrated = np.maximum(self._demonstrated, least)

    def _delay_moved(self, search: DelaySearch, seen: Observation) -> bool:
        inputs = self.pairing.inputs(seen, search.delays)
        velocities = self.pairing.velocities(seen, search.lags)
        if inputs is None or velocities is None:
            return False
        before = search.choice
        search.update(velocities, seen.acceleration, inputs)
        if search.choice is None or search.choice == before:
            return False
        self._delay, self._lag = search.delays.item(search.choice), search.lags.item(search.choice)
        return True
