"""Rule out the models that a flight contradicts.

Every model on a grid over the prior is fed the setpoints and the measured velocity. What it fails
to explain of the acceleration must be drift. So its *miss* is how far that remainder, averaged over
`QUICK` seconds, strays from its own mean over `SLOW` seconds. The allowance bounds the miss::

    allowed = gust + mismatch * (the recent peak of the measured acceleration, filtered alike)

A model that keeps to this bound is never ruled out. In rougher air no model does, so each is also
excused the miss of the best model left, up to that of the best of all plus the bound. What it
misses beyond that adds up to evidence against it.

Time forgives nothing, so a long hover unlearns nothing. But evidence counts from the least that any
model has, and is capped. When the flight contradicts the models that are left, theirs rises, and
those that explain it better are back. A model returns to the set at
once, but leaves it only after `SLOW` seconds out, since a gust can look like an answer for as long.

One more model is a vehicle that does not answer at all, as when a pilot has taken over. While that
one is left, the flight says nothing of how the vehicle answers, and the set is the whole prior.
"""

from __future__ import annotations

import math
from collections import deque
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array, Planar, Vector
from safe_barrier_ros.learning.command_log import CommandLog, Steps
from safe_barrier_ros.learning.model_set import Assumption, ModelSet, Range, Ranges
from safe_barrier_ros.learning.response import LONGEST_STEP, QUICK, SLOW, Models, grouped

_RULED_OUT, _MOST_EVIDENCE = 0.15, 0.5
"""Evidence is a change of velocity that a model has failed to explain, in m/s."""

_DELAYS, _GAINS, _ACCELERATIONS, _JERKS, _DRAGS = 8, 11, 14, 7, 4
"""The grid's size. On the presets' prior, a vehicle is within the mismatch of its nearest node."""

_DIGITS = 0.005
"""A node that is written with three digits is off by no more than this share."""


class _Measured(NamedTuple):
    time: float
    velocity: tuple[complex, complex]


class _Left(NamedTuple):
    time: float
    models: ModelSet


class Elimination:
    """Takes a vehicle's setpoints and velocities, and keeps the set of its possible models.

    Args:
        timeout: Seconds after which a setpoint no longer counts as in force.
    """

    def __init__(self, assumption: Assumption, timeout: float) -> None:
        groups = zip(assumption.models, assumption.start, strict=True)
        self._grids = [Grid(assumption, prior, start) for prior, start in groups]
        self._delays = np.array([grid.models.delay.ravel() for grid in self._grids], dtype=float)
        self._commands, self._timeout = CommandLog(), timeout
        self._steps = self._commands.means if assumption.closes_loop else self._commands.one_by_one
        self._in_force_until = -math.inf
        self._models = assumption.start
        self._lately: deque[_Left] = deque()
        self.interrupt()

    @property
    def unanswered(self) -> bool:
        """Whether the setpoints have called for a clear answer, and the vehicle has given none."""
        return any(grid.unanswered for grid in self._grids)

    def interrupt(self) -> None:
        """Note that the motion so far does not lead up to what follows. What was learned stays."""
        self._used: _Measured | None = None
        self._newest: _Measured | None = None

    def commanded(self, time: float, setpoint: Vector | None) -> None:
        """Take a setpoint that the vehicle received, or None if that was unusable."""
        if setpoint is None or time > self._in_force_until:
            self.interrupt()
        self._in_force_until = -math.inf if setpoint is None else time + self._timeout
        if setpoint is not None:
            self._commands.add(time, setpoint)

    def observe(self, time: float, velocity: Vector) -> None:
        """Take a measured velocity."""
        if time > self._in_force_until:
            self.interrupt()
        elif self._newest is None or time > self._newest.time:
            self._newest = _Measured(time, grouped(velocity))

    def update(self) -> ModelSet:
        """Judge the motion since the last call. Return the least ranges around the models left."""
        used, newest = self._used, self._newest
        self._used = newest
        if used is None or newest is None or newest.time - used.time > SLOW:
            for grid in self._grids:
                grid.begin()
        elif span := newest.time - used.time:
            count = math.ceil(1.5 * span / LONGEST_STEP)
            edges = np.linspace(used.time, newest.time, count + 1)[:, None, None] - self._delays
            setpoints, seconds = self._steps(edges)
            for i, grid in enumerate(self._grids):
                steps = Steps(setpoints[:, i], seconds[:, i])
                grid.update(span, steps, used.velocity[i], newest.velocity[i])
            self._publish(newest.time)
        return self._models

    def in_hindsight(self) -> ModelSet:
        """Return the set once the flight is over.

        In flight some evidence is forgiven, as the air may yet turn out rough. If one model has
        kept to the allowance from first to last, it was not, and nothing needs forgiving.
        """
        groups = zip(self._grids, self._models, strict=True)
        return ModelSet(*(grid.faultless() or ranges for grid, ranges in groups))

    def _publish(self, time: float) -> None:
        left, lately = ModelSet(*(grid.ranges for grid in self._grids)), self._lately
        if not lately:
            lately.append(_Left(time, self._models))
        if lately[-1].models == left:
            lately.pop()
        lately.append(_Left(time, left))
        while lately[0].time < time - SLOW:
            lately.popleft()
        self._models = reduce(ModelSet.around, (models for _, models in lately))


class Grid:
    """The models of one group of axes, in single precision.

    Arrays have an axis each for the drag, delay, gain, acceleration and jerk. The drag has few
    cells, and a cell stands for every drag within it.
    """

    def __init__(self, assumption: Assumption, prior: Ranges, start: Ranges) -> None:
        self._allowance, self._closes_loop = assumption.allowance, assumption.closes_loop
        self.ranges = start
        self._nodes = (
            np.linspace(*prior.delay, _DELAYS),
            np.geomspace(*prior.gain, _GAINS),
            np.geomspace(*prior.acceleration, _ACCELERATIONS),
            np.geomspace(*prior.jerk, _JERKS),
        )
        self._drag_edges = edges = np.linspace(*prior.drag, _DRAGS + 1)
        self._drags = ((edges[1:] + edges[:-1]) / 2).astype(np.float32).reshape(-1, 1, 1, 1, 1)
        self.models = Models(*np.ix_(*(nodes.astype(np.float32) for nodes in self._nodes)))
        self._evidence = np.full((_DRAGS, *map(len, self._nodes)), _MOST_EVIDENCE, np.float32)
        self._evidence[(slice(None), *map(_covering, self._nodes, start))] = 0.0
        self._left = self._evidence <= _RULED_OUT
        self._within_allowance = self._left.copy()
        self._prior, self._around_left = prior, start
        self._deaf_evidence = 0.0 if start == prior else _MOST_EVIDENCE
        self.begin()

    def begin(self) -> None:
        """Start on a new stretch of flight."""
        self._acceleration: Planar = np.zeros(self._evidence.shape[1:], np.complex64)
        self._predicted, self._measured, self._speed = _Band(), _Band(), _Band()
        self._effort = 0.0

    def update(self, span: float, steps: Steps, before: complex, after: complex) -> None:
        """Judge a change of velocity over `span` seconds. The steps are (steps, delays).

        Where the velocity counts for the demand, they must be of one length.
        """
        count, models = len(steps.seconds), self.models
        setpoints = steps.setpoints.astype(np.complex64)[..., None, None, None]
        seconds = steps.seconds.astype(np.float32)[..., None, None, None]
        predicted = np.zeros_like(self._acceleration)
        for i, (setpoint, step) in enumerate(zip(setpoints, seconds, strict=True)):
            velocity = np.array(before + (after - before) * (i + 0.5) / count, np.complex64)
            demand = models.demand(setpoint, velocity, self._closes_loop)
            self._acceleration, mean = models.ramp(self._acceleration, demand, step)
            predicted += mean * step
        measured = self._measured.add(span, (after - before) / span)
        remainder = measured - self._predicted.add(span, predicted * (1 / span))
        misses = self._misses(remainder, self._speed.add(span, (after + before) / 2))
        self._effort = max(abs(measured), self._effort * math.exp(-span / SLOW))
        self._judge(
            span,
            misses,
            abs(measured),
            self._allowance.gust + self._allowance.mismatch * self._effort,
        )

    @property
    def unanswered(self) -> bool:
        """Whether no answer at all fits as well as any model, and far better than some."""
        return self._deaf_evidence == 0 and self._evidence.max() == _MOST_EVIDENCE

    def faultless(self) -> Ranges | None:
        """Return the ranges with no evidence against them, if a model never left the allowance."""
        calm = self._within_allowance.any() and self._deaf_evidence > _RULED_OUT
        return self._around(self._evidence == 0) if calm else None

    def _misses(self, remainder: Planar, speed: complex) -> Array:
        """Return the least ``|remainder + drag * speed|`` within each cell of the drag."""
        size = abs(speed)
        turned = remainder * (speed.conjugate() / size if size else 1.0)
        along = np.abs(turned.real + self._drags * size)
        along -= size * float(self._drag_edges[1] - self._drag_edges[0]) / 2
        return np.sqrt(np.square(np.maximum(along, 0)) + np.square(turned.imag))

    def _judge(self, span: float, misses: Array, deaf_miss: float, allowed: float) -> None:
        evidence = self._evidence
        self._within_allowance &= misses <= allowed
        excused = min(float(misses[self._left].min()), float(misses.min()) + allowed)
        evidence += span * np.maximum(misses - (allowed + excused), 0)
        least = float(evidence.min())
        evidence -= least
        deaf = self._deaf_evidence + span * max(deaf_miss - (allowed + excused), 0) - least
        self._deaf_evidence = min(max(deaf, 0.0), _MOST_EVIDENCE)
        np.minimum(evidence, _MOST_EVIDENCE, out=evidence)
        left = evidence <= _RULED_OUT
        if not np.array_equal(left, self._left):
            self._left, self._around_left = left, self._around(left)
        self.ranges = self._prior if self._deaf_evidence <= _RULED_OUT else self._around_left

    def _around(self, left: np.ndarray) -> Ranges:
        drags, responses = np.flatnonzero(left.reshape(_DRAGS, -1).any(axis=1)), left.any(axis=0)
        ends = (
            n[[kept.min(), kept.max()]]
            for n, kept in zip(self._nodes, np.nonzero(responses), strict=True)
        )
        drag = self._drag_edges[[drags[0], drags[-1] + 1]]
        return Ranges(*(Range(*pair.tolist()) for pair in (*ends, drag)))


class _Band:
    """The mean of a signal over `QUICK` seconds, less its mean over `SLOW` seconds."""

    def __init__(self) -> None:
        self._age, self._quick, self._slow = 0.0, 0j, 0j

    def add(self, span: float, value: Any) -> Any:
        """Take a complex number or an array of them, which has lasted `span` seconds."""
        self._age += span
        self._quick = self._quick + (value - self._quick) * (span / min(self._age, span + QUICK))
        self._slow = self._slow + (value - self._slow) * (span / min(self._age, span + SLOW))
        return self._quick - self._slow


def _covering(nodes: Array, span: Range) -> slice:
    """Return the fewest nodes that reach both ends of a range."""
    first = max(int(nodes.searchsorted(span.low * (1 + _DIGITS), "right")) - 1, 0)
    last = min(max(int(nodes.searchsorted(span.high * (1 - _DIGITS))), first), len(nodes) - 1)
    # The nodes of a range that is one value are all alike.
    return slice(None) if np.isclose(nodes[0], nodes[-1]) else slice(first, last + 1)
