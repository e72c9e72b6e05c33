"""Run the paper's estimator of f and g on a vehicle's signals."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.learning.paper.delay import DelaySearch
from safe_barrier_ros.learning.paper.estimator import Estimator, Outcome
from safe_barrier_ros.learning.paper.pairing import Observation, Pairing
from safe_barrier_ros.learning.paper.samples import LARGEST_VALUE, Sample
from safe_barrier_ros.learning.paper.sampling import Sampler
from safe_barrier_ros.learning.prior import Prior
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.model import build_timing, state_noise
from safe_barrier_ros.settings.values import Settings

_RECENT = 25
"""This many observations are paired with their inputs again when the delay's estimate changes."""


class TermLearner:
    """Pairs the signals into samples, searches for the delay, and narrows the bounds on f and g.

    Attributes:
        pairing: The recent signals.
        observation: The motion at the last sample instant, if there was any.
        sample: What the estimator was given then, if anything.
    """

    def __init__(self, settings: Settings, prior: Prior) -> None:
        options, closes_loop = settings.estimator, settings.cmd.kind == "velocity"
        self.estimator = Estimator(
            prior,
            method=options.method,
            theta=options.theta if options.point == "theta" else None,
            capacity=options.capacity,
            persistence=options.persistence,
        )
        longest, noise = options.max_delay, prior.noise.max()
        self._search = None
        if longest:
            self._search = DelaySearch(prior.n, prior.m, longest, closes_loop, noise)
        recall = _RECENT * options.period if longest else 0.0
        self.pairing = Pairing(prior.n, build_timing(settings), recall)
        self._sampler = Sampler(
            prior, self.pairing, state_noise(settings), closes_loop, options.busy_window
        )
        self._has_autopilot = settings.cmd.kind in KINDS
        self._max_acceleration = options.max_acceleration
        self._recent: deque[Observation] = deque(maxlen=_RECENT)
        self._delay, self._lag = settings.model.delay, settings.model.feedback_lag
        self._estimate = self.estimator.estimate()
        self.observation: Observation | None = None
        self.sample: Sample | None = None

    def estimate(self) -> Estimate:
        """Return what has been learned."""
        known = self._search is None or self._search.choice is not None
        return replace(self._estimate, delay=self._delay if known else None, feedback_lag=self._lag)

    def learn(self, is_unresponsive: bool) -> str:
        """Learn from the newest motion, and return what became of it.

        Args:
            is_unresponsive: Whether the vehicle is known not to be following its commands.
        """
        self.sample, self.observation = None, self.pairing.observe(self._delay)
        if (motion := self.observation) is None:
            return "no new state"
        if np.abs(motion.acceleration).max() > LARGEST_VALUE:
            return "too abrupt"
        if motion.still:
            return "standing still"
        if is_unresponsive:
            return "not answering"
        motion, sample = self._sampler.best_sample(
            motion, self._delay, self._lag, self._estimate.value
        )
        if sample is None:
            return "no input"
        if self._saturates(motion.acceleration, np.asarray(sample.input)):
            return "saturated"
        self.sample = sample
        self._recent.append(motion)
        if self._search and self._delay_moved(self._search, motion):
            # The stored samples hold the wrong inputs, so the recent ones are paired anew.
            samples = (self._sampler.sample(old, self._delay, self._lag) for old in self._recent)
            self.estimator.relearn(filter(None, samples))
            outcome = Outcome.LEARNED
        else:
            outcome = self.estimator.update(sample)
        if outcome is Outcome.CHANGE:
            self._recent.clear()
            if self._search:
                self._search.forget()
        self._estimate = self.estimator.estimate()
        return outcome.value

    def _saturates(self, acceleration: Array, command: Array) -> bool:
        """Say whether the autopilot gave, or was probably asked for, more than it is linear for."""
        asked = self._estimate.value[:, 1:] @ command if self._has_autopilot else acceleration
        return max(math.hypot(*acceleration), math.hypot(*asked)) > self._max_acceleration

    def _delay_moved(self, search: DelaySearch, motion: Observation) -> bool:
        inputs = self.pairing.inputs(motion, search.delays)
        velocities = self.pairing.velocities(motion, search.lags)
        if inputs is None or velocities is None:
            return False
        before = search.choice
        search.update(velocities, motion.acceleration, inputs)
        if search.choice is None or search.choice == before:
            return False
        self._delay, self._lag = search.delays.item(search.choice), search.lags.item(search.choice)
        return True
