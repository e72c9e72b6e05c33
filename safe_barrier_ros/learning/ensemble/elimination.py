"""Rule out the members of the ensemble that a flight contradicts.

Each member follows the measured velocity with an observer, which takes up a drift of its own. What
is left is its *miss*. Noise and gusts make every model miss, so each is excused the miss of the
best model left, and a tolerance. What it misses beyond that adds up to evidence against it.

Time forgives nothing, so a long hover unlearns nothing. But evidence is bounded, and counts from
the least that any member has. When the flight contradicts the models that are left, theirs rises,
and those that explain it better are back.

One member is a vehicle that does not answer at all, as when a pilot has taken over. While that one
is left, the flight says nothing of how the vehicle answers, and the set is the whole prior.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Reals, Vector
from safe_barrier_ros.kernel.models import BATCH, Models, Parameter
from safe_barrier_ros.kernel.series import COMMAND_WIDTH, SAMPLE_WIDTH, Series
from safe_barrier_ros.learning.ensemble.members import (
    SIZE,
    Ensemble,
    Selection,
    ensembles,
    start_selection,
)
from safe_barrier_ros.learning.ensemble.peak import PeakAcceleration
from safe_barrier_ros.learning.model_set import Assumption, ModelSet, Ranges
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

_RULED_OUT, _MOST_EVIDENCE = 0.025, 0.15
"""Evidence is a way that a model has failed to explain, in metres."""

_FEWEST = BATCH
"""So many members are always left, since the best few may all be stronger than the vehicle."""

_SAMPLE_GAP = 0.075
"""States that follow each other sooner than this many seconds are skipped."""

_STEP = 0.125
"""Seconds over which setpoints that do not chatter are taken as their mean."""

_UNRESPONSIVE = 0
_ALIKE, _PATIENCE = 0.75, 2 * NOISE_TIME


class _Left(NamedTuple):
    """One group's part of a `Selection`."""

    ranges: Ranges
    flown: Reals
    members: int


class Elimination:
    """Takes a vehicle's setpoints and states, and keeps the set of its possible models.

    Args:
        timeout: Seconds after which a setpoint no longer counts as in force.
    """

    def __init__(self, assumption: Assumption, timeout: float) -> None:
        groups = zip(ensembles(assumption), assumption.start, strict=True)
        gust = assumption.allowance.gust
        self._groups = [_Scores(*group, bool(axes), gust) for axes, group in enumerate(groups)]
        self._selection, self._tracking = start_selection(assumption), observer_settings(assumption)
        self._commands, self._timeout = Series(COMMAND_WIDTH, 4096), timeout
        self._samples, self._chatter = Series(SAMPLE_WIDTH, 2), ChatterDetector(assumption)
        self._closes_loop, self._feed_forward = assumption.closes_loop, [0.0, 0.0, 0.0]
        self._in_force_until = self._begun = -math.inf

    @property
    def is_unresponsive(self) -> bool:
        """Whether the setpoints have called for a clear answer, and the vehicle has given none."""
        return any(group.is_unresponsive for group in self._groups)

    def is_following(self, time: float) -> bool:
        """Say whether there are states and setpoints to learn from."""
        times = self._samples.times
        return bool(times) and time <= min(self._in_force_until, times[-1] + NOISE_TIME)

    def interrupt(self) -> None:
        """Note that the motion so far does not lead up to what follows. What was learned stays."""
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
            self._feed_forward = [a if a == a else 0.0 for a in setpoint.acceleration]

    def observe(self, time: float, position: Vector, velocity: Vector) -> None:
        """Take a state of three coordinates, and judge the models if enough motion is new."""
        samples, times = self._samples, self._samples.times
        if time > self._in_force_until or (times and time - times[-1] > DRIFT_TIME):
            self.interrupt()
            return
        if not times:
            self._begun = time
            for group in self._groups:
                group.models.restart()
                group.peak.restart()
        elif time - times[-1] < _SAMPLE_GAP:
            return
        rate = bandwidth(time - self._begun)
        row = *position, *velocity, rate, rate, 0.0, 0.0, 0.0
        samples.add(time, *row)
        if span := time - times[0]:
            step = self._chatter.step(_STEP)
            for group, axes in zip(self._groups, (slice(0, 2), slice(2, 3)), strict=True):
                group.models.track(samples, 0, self._commands, self._tracking, step)
                group.peak.observe(time, velocity[axes], math.hypot(*self._feed_forward[axes]))
                group.judge(span)
            times.clear()
            samples.add(time, *row)

    def selection(self) -> Selection:
        """Return the models that are left. It is the same object for as long as they are."""
        changed = [group.changed() for group in self._groups]
        if any(changed):
            before = map(_Left, *self._selection)
            level, vertical = (new or old for new, old in zip(changed, before, strict=True))
            self._selection = Selection(
                ModelSet(level.ranges, vertical.ranges),
                (level.flown, vertical.flown),
                (level.members, vertical.members),
            )
        return self._selection


class _Scores:
    """The evidence against each member for one group of axes, in metres of unexplained travel."""

    def __init__(self, ensemble: Ensemble, start: Ranges, vertical: bool, gust: float) -> None:
        self._ensemble = ensemble
        table = ensemble.table.copy()
        table[[Parameter.LOOP_GAIN, Parameter.THRUST_GAIN, Parameter.DRAG], _UNRESPONSIVE] = 1e-6
        table[[Parameter.LOOP_LIMIT, Parameter.THRUST_LIMIT], _UNRESPONSIVE] = 1e3
        self.models = Models(table, vertical)
        self.peak = PeakAcceleration(start.acceleration.low, vertical)
        self._cut_to = math.inf
        self._evidence = np.where(ensemble.in_start, 0.0, _MOST_EVIDENCE).astype(np.float32)
        self._evidence[_UNRESPONSIVE] = 0.0 if ensemble.in_start.all() else _MOST_EVIDENCE
        self._published = self._evidence <= _RULED_OUT
        self._left = np.flatnonzero(self._published)
        self._published_count, self._published_ago = len(self._left), 0.0
        self._tolerance = gust_residual(gust)
        self._usual_miss = 0.0

    @property
    def _may_ignore_commands(self) -> bool:
        return bool(self._evidence[_UNRESPONSIVE] <= _RULED_OUT)

    @property
    def is_unresponsive(self) -> bool:
        evidence = self._evidence
        return bool(self._may_ignore_commands and evidence.max() > 2 * _RULED_OUT)

    def judge(self, span: float) -> None:
        misses, evidence = self.models.residuals, self._evidence
        self._published_ago += span
        least = float(misses.min())
        self._usual_miss += (least - self._usual_miss) * span / (span + DRIFT_TIME)
        tolerance = self._tolerance + self._usual_miss
        best_left = least if len(self._left) == SIZE else float(misses.take(self._left).min())
        excused = tolerance + min(best_left, least + tolerance)
        if float(misses.max()) <= excused:
            return
        excess = np.maximum(misses - excused, 0.0) * span
        # Among so many, some member always fits a pilot's hand a little better by chance.
        chance = least + self._usual_miss
        excess[_UNRESPONSIVE] = max(misses[_UNRESPONSIVE] - excused - chance, 0.0) * span
        evidence += (_MOST_EVIDENCE - evidence) * (excess / (excess + _MOST_EVIDENCE))
        forgiven = float(evidence.min())
        if np.count_nonzero(evidence <= _RULED_OUT + forgiven) < _FEWEST:
            forgiven = float(np.partition(evidence, _FEWEST)[_FEWEST]) - _RULED_OUT
        if forgiven:
            np.maximum(evidence - forgiven, 0.0, out=evidence)
        self._left = np.flatnonzero(evidence <= _RULED_OUT)

    def changed(self) -> _Left | None:
        """Return the models that are left, unless those last returned still serve.

        They do while about as many members are left, and for a short time if a few are new
        or the vehicle has shown stronger brakes.
        """
        left = np.arange(SIZE) if self._may_ignore_commands else self._left
        peak = self.peak.value
        is_new = self._published_ago >= _PATIENCE and (
            peak > self._cut_to or not self._published.take(left).all()
        )
        if not is_new and _ALIKE < len(left) / self._published_count < 1 / _ALIKE:
            return None
        self._published_ago = 0.0
        self._published[:], self._published_count = False, len(left)
        self._published[left] = True
        best = left[self._evidence.take(left).argmin()]
        self._cut_to = peak if peak < self._ensemble.least_brakes(left) else math.inf
        flown = self._ensemble.select(left, int(best), peak)
        return _Left(self._ensemble.ranges(left, peak), flown, len(left))
