"""Pair each acceleration with the state and with the delayed input that caused it."""

import math
from dataclasses import dataclass

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.learning.continuity import Fix
from safe_barrier_ros.learning.paper.history import History

_STILL = 0.05
"""A vehicle whose velocity and acceleration are below this stands still."""


@dataclass(frozen=True)
class Timing:
    """How signals are paired. Times are in seconds.

    Attributes:
        window, period: The span of a sample, and the time between two.
        differenced: Whether accelerations come from the velocity, and are not measured.
        state_timeout, input_timeout: The age at which each signal counts as stopped.
        longest_delay, delay_tolerance: The longest delay that may be used, and the error of any.
    """

    window: float
    period: float
    differenced: bool
    state_timeout: float
    input_timeout: float
    longest_delay: float
    delay_tolerance: float


@dataclass(frozen=True)
class Observation:
    """The mean motion over `span` seconds from `start`. The span may be zero.

    Attributes:
        state, state_spread: (2n,) the mean state, and how far the state strayed from it.
        measured_at: The times of the measured accelerations, or None for a differenced velocity.
        lateness: For a single measurement, the seconds by which inputs may have been noticed late.
    """

    start: float
    span: float
    state: Array
    state_spread: Array
    acceleration: Array
    measured_at: Array | None
    lateness: float

    @property
    def end(self) -> float:
        """When the span ends."""
        return self.start + self.span

    @property
    def still(self) -> bool:
        """Whether the vehicle stood still. It may have been landed or disarmed, and not obeying."""
        velocity = self.state[len(self.acceleration) :]
        return bool(max(np.abs(velocity).max(), np.abs(self.acceleration).max()) < _STILL)


class Pairing:
    """The recent states, accelerations and inputs of one vehicle, all on one clock.

    Args:
        recall: Seconds for which an observation can still be paired again, with another delay.
    """

    def __init__(self, n: int, timing: Timing, recall: float) -> None:
        self._n, self._timing = n, timing
        delay = timing.longest_delay + timing.delay_tolerance
        recent = timing.window + timing.period + timing.state_timeout
        memory = recent + delay + recall
        self._states, self._inputs = History(memory), History(memory)
        self._accelerations, self._lateness = History(recent), History(recent)
        self._observed_until = -math.inf

    def add_state(self, arrival: float, state: Fix) -> bool:
        """Store a state. Return False if it jumped, in which case nothing before it is used."""
        continuous = True
        if self._states.rows:
            time, *before = self._states.rows[-1]
            if (step := state.time - time) <= 0:
                return True
            last = Fix(time, before[: self._n], before[self._n :])
            continuous = state.slip_since(last) is not None
            if not continuous or step > self._timing.state_timeout:
                self._states.clear()
        self._states.add(state.time, (*state.position, *state.velocity))
        self._lateness.add(state.time, (arrival - state.time,))
        return continuous

    def interrupt(self) -> None:
        """Drop the states so far, so that no observation spans this moment."""
        self._states.clear()

    def add_acceleration(self, time: float, acceleration: Vector) -> None:
        """Store a measured acceleration."""
        self._accelerations.add(time, acceleration)

    def add_input(self, time: float, command: Vector | None) -> None:
        """Store an input, or with None note that the one in force is unknown."""
        rows = self._inputs.rows
        if command is None or (rows and time - rows[-1][0] > self._timing.input_timeout):
            self._inputs.clear()
        if command is not None:
            self._inputs.add(time, command)

    def observe(self, delay: float) -> Observation | None:
        """Return the newest motion that has not been returned before, if there is any."""
        if len(self._states.rows) < 2:
            return None
        if not self._timing.differenced:
            return self._measured(delay)
        if self._states.rows[-1][0] <= self._observed_until:
            return None
        if motion := self.differenced(self._timing.window):
            self._observed_until = self._states.rows[-1][0]
        return motion

    def differenced(self, window: float) -> Observation | None:
        """Return the change of velocity over the newest `window` seconds, or at least half."""
        times, states = self._states.table()
        first = np.abs(times[:-1] - (times[-1] - window)).argmin()
        if (span := times[-1] - times[first]) < max(window / 2, 1e-4):
            return None
        acceleration = (states[-1] - states[first])[self._n :] / span
        return self._observation(times[[first, -1]], acceleration, None, 0.0)

    def velocities(self, motion: Observation, lags: Array) -> Array | None:
        """Return the mean velocity (lags, n) at each lag before an observation."""
        states = self._states.means(motion.start - lags, motion.span, held=False)
        return None if states is None else states[:, self._n :]

    def inputs(self, motion: Observation, delays: Array) -> Array | None:
        """Return the mean input (delays, m) that each delay pairs with an observation."""
        rows = self._inputs.rows
        if not rows or motion.end - delays.min() > rows[-1][0] + self._timing.input_timeout:
            return None
        return self._inputs.means(motion.start - delays, motion.span, held=True)

    def input_range(self, motion: Observation, delay: float) -> tuple[Array, Array] | None:
        """Return the middle and the half-width of the inputs that the delay's tolerance allows."""
        shortest, longest = self._delay_range(delay)
        shortest -= motion.lateness
        if not self._inputs.rows:
            return None
        issued, values = self._inputs.table()
        # The mean is piecewise linear in the delay, with a kink where an end of the span meets
        # the moment at which an input was issued.
        kinks = np.concatenate([motion.start - issued, motion.end - issued])
        delays = np.array([*kinks[(shortest < kinks) & (kinks < longest)], shortest, longest])
        if (inputs := self.inputs(motion, delays)) is None:
            return None
        low, high = inputs.min(axis=0), inputs.max(axis=0)
        if motion.measured_at is not None:
            # A measured acceleration may be the effect of any single input within the tolerance.
            first, last = (
                issued.searchsorted(motion.measured_at - age + 1e-6).clip(1) - 1
                for age in (longest, shortest)
            )
            low, high = _extremes_between(values, first, last).mean(axis=1)
        return (low + high) / 2, (high - low) / 2

    def input_extremes(self, motion: Observation, delay: float) -> Array:
        """Return the least and the greatest input (2, m) that may have acted in an observation."""
        (shortest, longest), (issued, values) = self._delay_range(delay), self._inputs.table()
        ends = np.array([motion.start - longest, motion.end - shortest + motion.lateness])
        first, last = issued[1:].searchsorted(ends + 1e-6).tolist()
        possible = values[first : last + 1]
        return np.array([possible.min(axis=0), possible.max(axis=0)])

    def velocity_range(self, motion: Observation, lag: float) -> tuple[Array, Array] | None:
        """Bound the velocity `lag` seconds before an observation, within the delay's tolerance.

        Between two states, it is taken to be anywhere between theirs.

        Returns:
            The least and the greatest mean (2, n), and the same of any single value.
        """
        (shortest, longest), (times, states) = self._delay_range(lag), self._states.table()
        shortest = max(shortest, 0.0)
        if motion.start - longest < times[0] - 1e-9:
            return None
        if (moments := motion.measured_at) is None:
            # The states that may have been fed back change only at these edges.
            start, end = motion.start, motion.end
            edges = np.concatenate([times + shortest, times + longest])
            edges = np.array([start, *sorted(edges[(start < edges) & (edges < end)].tolist()), end])
            moments, weights = (edges[1:] + edges[:-1]) / 2, (edges[1:] - edges[:-1]) / motion.span
        else:
            weights = np.full(len(moments), 1 / len(moments))
        first = times[1:].searchsorted(moments - (longest - 1e-9))
        last = times[:-1].searchsorted(moments - (shortest + 1e-9))
        ends = _extremes_between(states[:, self._n :], first, last)
        return weights @ ends, np.array([ends[0].min(axis=0), ends[1].max(axis=0)])

    def _observation(
        self, ends: Array, acceleration: Array, measured_at: Array | None, delay: float
    ) -> Observation | None:
        start, end = ends[0], ends[-1]
        if (mean := self._states.means(np.array([start]), end - start, held=False)) is None:
            return None
        times, states = self._states.table()
        first = max(0, int(times.searchsorted(start + 1e-6)) - 1)
        spread = np.abs(states[first : times.searchsorted(end - 1e-6) + 1] - mean).max(axis=0)
        lateness = 0.0 if end > start else self._lateness_around(np.array([start]), delay).item()
        return Observation(start, end - start, mean[0], spread, acceleration, measured_at, lateness)

    def _measured(self, delay: float) -> Observation | None:
        """Return the mean of the newest window of measured accelerations, or else a single one."""
        if not (self._accelerations.rows and self._inputs.rows):
            return None
        times, values = self._accelerations.table()
        (shortest, longest), states = self._delay_range(delay), self._states.rows
        covered = (states[0][0] <= times) & (times <= states[-1][0] + min(shortest, 0))
        times, values = times[covered], values[covered]
        if not len(times) or times[-1] <= self._observed_until:
            return None
        used, self._observed_until = self._observed_until, times[-1]
        if self._timing.window:
            recent = times >= times[-1] - self._timing.window
            times, mean = times[recent], values[recent].mean(axis=0)
            return self._observation(times, mean, times, delay)
        # An uncertain delay matters least where the input was steadiest. The newest wins a tie.
        fresh = np.flatnonzero(times > max(used, times[-1] - self._timing.period / 2))[::-1]
        issued, inputs = self._inputs.table()
        total_variation = np.abs(np.diff(inputs, axis=0, prepend=inputs[:1])).sum(axis=1).cumsum()
        moments = times[fresh]
        before, after = (
            total_variation[issued.searchsorted(moments - age).clip(1) - 1]
            for age in (longest, shortest - self._lateness_around(moments, delay))
        )
        best = fresh[(after - before).argmin()]
        return self._observation(times[[best]], values[best], times[[best]], delay)

    def _delay_range(self, delay: float) -> tuple[float, float]:
        """Return the delay's range. It can start below zero, for an input that was noticed late."""
        return delay - self._timing.delay_tolerance, delay + self._timing.delay_tolerance

    def _lateness_around(self, moments: Array, delay: float) -> Array:
        """Return how late the states arrived around each moment. The inputs may be as late."""
        times, lateness = self._lateness.table()
        near = np.abs(times - moments[:, None]) <= self._delay_range(delay)[1]
        return (near * lateness.T).max(axis=1).clip(0)


def _extremes_between(rows: Array, first: np.ndarray, last: np.ndarray) -> Array:
    """Return the least and the greatest values (2, N, k) in N ranges of rows, ends included."""
    offsets = np.arange((last - first).max() + 1)[:, None]
    values = rows.take(np.minimum(first + offsets, last), axis=0)
    return np.array([values.min(axis=0), values.max(axis=0)])
