"""The estimator's half of a replay."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from safe_barrier_ros.offline.conversion import Signal
from safe_barrier_ros.offline.signals import LONGEST_SILENCE
from safe_barrier_ros.runtime.learner import Learner
from safe_barrier_ros.settings.values import Settings


class EstimatorPass:
    """Does what the estimator node would have done.

    Attributes:
        advice: The latest warning about the prior, or "".
    """

    def __init__(self, settings: Settings) -> None:
        self.learner, self.advice = Learner(settings), ""
        self._period, self._timeout = settings.estimator.period, settings.state.timeout

    def run(self, signals: Iterable[Signal]) -> Iterator[Signal]:
        """Yield the signals, with those of the role ``estimate`` among them."""
        learner, heard, timer = self.learner, 0.0, 0.0
        for signal in signals:
            role, time, value, problem, frame = signal
            # Each state triggers the sampling. While none arrives, a timer does.
            for _ in range(math.ceil((min(time, heard + LONGEST_SILENCE) - timer) / self._period)):
                yield from self._sample(timer)
                timer += self._period
            heard, timer = time, max(timer, time)
            yield signal
            if role == "input":
                learner.on_input(time, value, frame)
            elif role == "state_derivative" and not problem:
                learner.on_acceleration(*value)
            elif role == "autopilot":
                learner.on_autopilot(time, value)
            elif signal.is_state:
                learner.on_state(time, value)
                yield from self._sample(time)
                timer = time + self._timeout

    def _sample(self, time: float) -> Iterator[Signal]:
        if estimate := self.learner.on_tick(time):
            self.advice = self.learner.advice() or self.advice
            yield Signal("estimate", time, estimate)
