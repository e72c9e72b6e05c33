"""The default estimator: rule out the models of the ensemble that the flight contradicts.

Each model has an observer that follows the measured velocity and estimates a drift of its own.
Noise and gusts leave a residual in every observer, so each model is allowed the residual of the
best remaining model, plus a tolerance. The integral of the excess is the *evidence* against it.

Evidence does not fade with time, so a long hover unlearns nothing. But it saturates, and counts
from the least that any model has. So when the flight contradicts the remaining models, their
evidence rises, and models that explain the flight better come back.

One model is a vehicle that ignores its commands, as when a pilot has taken over. While that one
remains, the flight says nothing about the vehicle's response, and nothing is ruled out.
"""

import math

import numpy as np

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.kernel.models import BATCH, Models, Parameter
from safe_barrier_ros.kernel.series import COMMAND_WIDTH, SAMPLE_WIDTH, Series
from safe_barrier_ros.learning.ensemble.members import SIZE, Selection, ensembles, start_selection
from safe_barrier_ros.learning.ensemble.peak import PeakAcceleration
from safe_barrier_ros.learning.model_set import Assumption, ModelSet
from safe_barrier_ros.learning.tracking import (
    COAST,
    DRIFT_TIME,
    NOISE_TIME,
    ChatterDetector,
    bandwidth,
    gust_residual,
    observer_settings,
)
from safe_barrier_ros.setpoint import Setpoint

_THRESHOLD, _MAX_EVIDENCE = 0.025, 0.15
"""The evidence that rules a model out, and that at which it saturates, in metres."""

_MIN_REMAINING = BATCH
"""So many models always remain, since the best few may all be stronger than the vehicle."""

_MIN_SAMPLE_GAP = 0.075
"""States that follow each other sooner than this many seconds are skipped."""

_STEP = 0.125
"""Seconds over which setpoints that do not chatter are averaged."""

_SIMILAR_COUNT, _MIN_SELECTION_AGE = 0.75, 2 * NOISE_TIME
"""See `_Group.update_selection`."""

_UNRESPONSIVE = 0
"""The index of the model that ignores its commands."""


class Elimination:
    """Takes a vehicle's setpoints and states, and keeps the set of its possible models.

    Args:
        timeout: Seconds after which a setpoint no longer counts as in force.
    """

    def __init__(self, assumption: Assumption, timeout: float) -> None:
        self._groups = [_Group(assumption, vertical) for vertical in (False, True)]
        self._selection, self._settings = start_selection(assumption), observer_settings(assumption)
        self._commands, self._timeout = Series(COMMAND_WIDTH, 4096), timeout
        self._samples, self._chatter = Series(SAMPLE_WIDTH, 2), ChatterDetector(assumption)
        self._closes_loop, self._feed_forward = assumption.closes_loop, [0.0, 0.0, 0.0]
        self._in_force_until = self._started_at = -math.inf

    @property
    def is_unresponsive(self) -> bool:
        """Whether the setpoints have called for a clear response, and the vehicle has made none."""
        return any(group.is_unresponsive for group in self._groups)

    def is_following(self, time: float) -> bool:
        """Say whether there are states and setpoints to learn from."""
        times = self._samples.times
        return bool(times) and time <= min(self._in_force_until, times[-1] + NOISE_TIME)

    def interrupt(self) -> None:
        """Restart the observers at the next state. What was learned stays."""
        self._samples.times.clear()

    def commanded(self, time: float, setpoint: Setpoint | None) -> None:
        """Take a setpoint that the vehicle received, or None if that was unusable."""
        if setpoint is None or time > self._in_force_until:
            self.interrupt()
        self._in_force_until = -math.inf if setpoint is None else time + self._timeout
        setpoint = setpoint or COAST
        self._commands.add(time, *setpoint)
        self._chatter.commanded(time, setpoint)
        if self._closes_loop:
            self._feed_forward = [0.0 if math.isnan(a) else a for a in setpoint.acceleration]

    def observe(self, time: float, position: Vector, velocity: Vector) -> None:
        """Take a state of three coordinates, and score the models on the motion since the last."""
        samples, times = self._samples, self._samples.times
        if time > self._in_force_until or (times and time - times[-1] > DRIFT_TIME):
            self.interrupt()
            return
        if not times:
            self._started_at = time
            for group in self._groups:
                group.models.restart()
                group.peak.restart()
        elif time - times[-1] < _MIN_SAMPLE_GAP:
            return
        bandwidths, trim = (bandwidth(time - self._started_at),) * 2, (0.0, 0.0, 0.0)
        samples.add(time, *position, *velocity, *bandwidths, *trim)
        if span := time - times[0]:
            step = self._chatter.step(_STEP)
            for group, axes in zip(self._groups, (slice(0, 2), slice(2, 3)), strict=True):
                group.models.track(samples, 0, self._commands, self._settings, step)
                group.peak.observe(time, velocity[axes], math.hypot(*self._feed_forward[axes]))
                group.score(span)
            times.clear()
            samples.add(time, *position, *velocity, *bandwidths, *trim)

    def selection(self) -> Selection:
        """Return the remaining models. It is the same object for as long as they are the same."""
        horizontal, vertical = self._groups
        if any([horizontal.update_selection(), vertical.update_selection()]):
            self._selection = Selection(
                ModelSet(horizontal.ranges, vertical.ranges),
                (horizontal.flown, vertical.flown),
                (horizontal.members, vertical.members),
            )
        return self._selection


class _Group:
    """The evidence against each model of the horizontal plane, or of the vertical.

    Attributes:
        ranges, flown, members: This group's part of the `Selection`.
    """

    def __init__(self, assumption: Assumption, vertical: bool) -> None:
        self._ensemble = ensemble = ensembles(assumption)[vertical]
        start = start_selection(assumption)
        self.ranges, self.flown = start.ranges[vertical], start.flown[vertical]
        self.members = start.members[vertical]
        table = ensemble.table.copy()
        table[[Parameter.LOOP_GAIN, Parameter.THRUST_GAIN, Parameter.DRAG], _UNRESPONSIVE] = 1e-6
        table[[Parameter.LOOP_LIMIT, Parameter.THRUST_LIMIT], _UNRESPONSIVE] = 1e3
        self.models = Models(table, vertical)
        self.peak = PeakAcceleration(self.ranges.acceleration.low, vertical)
        self._evidence = np.where(ensemble.in_start, 0.0, _MAX_EVIDENCE).astype(np.float32)
        self._evidence[_UNRESPONSIVE] = 0.0 if ensemble.in_start.all() else _MAX_EVIDENCE
        self._in_selection = self._evidence <= _THRESHOLD
        self._remaining = np.flatnonzero(self._in_selection)
        self._selection_count, self._selection_age = len(self._remaining), 0.0
        self._braking_cap = math.inf
        self._gust_residual, self._noise_floor = gust_residual(assumption.allowance.gust), 0.0

    @property
    def is_unresponsive(self) -> bool:
        evidence = self._evidence
        return bool(evidence[_UNRESPONSIVE] <= _THRESHOLD and evidence.max() > 2 * _THRESHOLD)

    def score(self, span: float) -> None:
        """Add the evidence of the last `span` seconds."""
        residuals, evidence, remaining = self.models.residuals, self._evidence, self._remaining
        self._selection_age += span
        best = float(residuals.min())
        self._noise_floor += (best - self._noise_floor) * span / (span + DRIFT_TIME)
        tolerance = self._gust_residual + self._noise_floor
        best_remaining = best if len(remaining) == SIZE else float(residuals.take(remaining).min())
        allowed = tolerance + min(best_remaining, best + tolerance)
        if float(residuals.max()) <= allowed:
            return
        excess = np.maximum(residuals - allowed, 0.0) * span
        # Among so many models, one always fits a pilot's manual flight a little better by chance.
        chance = best + self._noise_floor
        excess[_UNRESPONSIVE] = max(residuals[_UNRESPONSIVE] - allowed - chance, 0.0) * span
        evidence += (_MAX_EVIDENCE - evidence) * (excess / (excess + _MAX_EVIDENCE))
        baseline = float(evidence.min())
        if np.count_nonzero(evidence <= _THRESHOLD + baseline) < _MIN_REMAINING:
            baseline = float(np.partition(evidence, _MIN_REMAINING)[_MIN_REMAINING]) - _THRESHOLD
        if baseline:
            np.maximum(evidence - baseline, 0.0, out=evidence)
        self._remaining = np.flatnonzero(evidence <= _THRESHOLD)

    def update_selection(self) -> bool:
        """Select anew if the last selection is out of date, and say whether it was.

        It is out of date once the number of remaining models has changed by a quarter. After a
        short time, it also is if a model has come back or the vehicle has shown stronger brakes.
        """
        may_be_unresponsive = self._evidence[_UNRESPONSIVE] <= _THRESHOLD
        remaining = np.arange(SIZE) if may_be_unresponsive else self._remaining
        ensemble, peak = self._ensemble, self.peak.value
        has_news = self._selection_age >= _MIN_SELECTION_AGE and (
            peak > self._braking_cap or not self._in_selection.take(remaining).all()
        )
        ratio = len(remaining) / self._selection_count
        if not has_news and _SIMILAR_COUNT < ratio < 1 / _SIMILAR_COUNT:
            return False
        self._selection_count, self._selection_age = len(remaining), 0.0
        self._in_selection[:] = False
        self._in_selection[remaining] = True
        self._braking_cap = peak if peak < ensemble.weakest_braking(remaining) else math.inf
        best = int(remaining[self._evidence.take(remaining).argmin()])
        self.flown, self.members = ensemble.select(remaining, best, peak), len(remaining)
        self.ranges = ensemble.ranges(remaining, peak)
        return True
