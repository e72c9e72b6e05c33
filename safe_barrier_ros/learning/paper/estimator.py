"""Learn bounds on ``[f | g]`` online, in bounded memory, despite outliers and abrupt changes.

At a state x, every stored sample j bounds the same few unknowns of a row::

    |a_j - f(x) - g(x) u_j|  <=  noise + Lf d_j + sum_l Lg_l d_j |u_jl|

where d_j is the distance from x to the sample. *Joint tightening* stores the hull of that polytope
as the new sample's intervals. It is sound, and never looser than the paper's contraction. The
prior's side information adds constraints of the same form.

A sample that empties the polytope is dropped. If that keeps happening the dynamics have changed,
and everything is forgotten.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from enum import Enum

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.learning.paper.advice import Advice, advise
from safe_barrier_ros.learning.paper.contraction import (
    ContradictionError,
    contract_signed,
    fixed_point,
)
from safe_barrier_ros.learning.paper.envelope import Envelope, magnitude
from safe_barrier_ros.learning.paper.fit import local_fit
from safe_barrier_ros.learning.paper.polytope import hull
from safe_barrier_ros.learning.paper.samples import Sample, Samples
from safe_barrier_ros.learning.prior import Prior

METHODS = ("joint", "paper")

_MAX_CONTRADICTIONS, _RECENT_SAMPLES = 8, 200
"""So many contradictions among so many samples put the prior in doubt."""


class Outcome(Enum):
    """What became of a sample."""

    LEARNED = "learned"
    OUTLIER = "outlier"
    CHANGE = "change"


class Estimator:
    """Turns samples into an `Estimate`.

    Args:
        method: ``joint`` tightening, or the ``paper``'s Algorithm 1.
        theta: If given, use the paper's θ-blend as the point estimate instead of the local fit.
        capacity: The most samples to keep.
        persistence: Contradictions in a row that mean a change of the dynamics.

    Attributes:
        outliers, changes: Counts since construction.
    """

    def __init__(
        self,
        prior: Prior,
        *,
        method: str = "joint",
        theta: float | None = None,
        capacity: int = 64,
        persistence: int = 3,
    ) -> None:
        if method not in METHODS:
            raise ValueError(f"method must be one of {METHODS}, not {method!r}")
        if theta is not None and not 0 <= theta <= 1:
            raise ValueError(f"theta must be from 0 to 1, not {theta}")
        if capacity < 4 or persistence < 2:
            raise ValueError("capacity must be at least 4, and persistence at least 2")
        self.prior, self._method, self._theta = prior, method, theta
        self._capacity, self._persistence = capacity, persistence
        self.outliers = self.changes = 0
        self._faulty_rows: deque[list[int]] = deque(maxlen=_RECENT_SAMPLES)
        self._contradictions: deque[Samples] = deque(maxlen=3)
        self._side_information = Samples.side_information(prior, with_imbalance=True)
        self.forget()

    def forget(self) -> None:
        """Go back to the prior."""
        self._samples = Samples.empty(self.prior)
        self._envelope = Envelope.empty(self.prior)
        self._change_score = 0.0

    def update(self, sample: Sample) -> Outcome:
        """Learn from one sample.

        Raises:
            ValueError: If the sample has the wrong sizes or is not finite. Nothing is changed.
        """
        new = Samples.of(self.prior, sample)
        rows = self._learn(new)
        self._faulty_rows.append(rows)
        if not rows:
            # The score falls only slowly, because some samples still fit after a small change.
            self._change_score = max(0.0, self._change_score - 0.5)
            return Outcome.LEARNED
        self._contradictions.append(self._samples[-11:] + new)
        self._change_score += 1
        if self._change_score < self._persistence:
            self.outliers += 1
            return Outcome.OUTLIER
        self.changes += 1
        # The change may be the failure of one input, which then is no longer like the others.
        self._side_information = Samples.side_information(self.prior, with_imbalance=False)
        self.forget()
        self._learn(new)
        return Outcome.CHANGE

    def relearn(self, samples: Iterable[Sample]) -> None:
        """Replace what is stored, and the contradictions that it caused, by these samples."""
        self.forget()
        self._faulty_rows.clear()
        for sample in samples:
            self._learn(Samples.of(self.prior, sample))

    def estimate(self) -> Estimate:
        """Return what is known now."""
        if self._samples:
            envelope, samples = self._envelope, self._with_side_information(self._samples)
            anchor, size = envelope.states[-1], magnitude(envelope.lower[-1], envelope.upper[-1])
            found = Estimate(envelope, anchor, *local_fit(self.prior, samples, anchor, size))
        else:
            found = Estimate.from_prior(self.prior)
        return replace(found, theta=self._theta, outliers=self.outliers, changes=self.changes)

    def doubts_prior(self) -> bool:
        """Say whether the data keeps contradicting the prior, beyond what one change explains."""
        return sum(map(bool, self._faulty_rows)) >= _MAX_CONTRADICTIONS + self._persistence

    def advice(self) -> list[Advice]:
        """Name the bounds that would explain the contradictions. This solves linear programmes."""
        if not self.doubts_prior():
            return []
        counts = np.bincount([row for rows in self._faulty_rows for row in rows])
        samples = sum(self._contradictions, self._samples[-1:])
        return advise(self.prior, samples, int(counts.argmax()))

    def _learn(self, new: Samples) -> list[int]:
        """Store a sample, or return the rows in which it contradicts what is stored."""
        samples, old = self._samples + new, self._envelope
        lower, upper = self._bounds_at_newest(samples, new)
        if (lower > upper).any():
            return np.flatnonzero((lower > upper).any(axis=1)).tolist()
        lowers, uppers = np.vstack([old.lower, lower[None]]), np.vstack([old.upper, upper[None]])
        envelope = Envelope(self.prior, samples.states, lowers, uppers)
        if self._method == "paper":
            try:
                envelope = fixed_point(envelope, samples, tolerance=1e-4, max_sweeps=50)
            except ContradictionError as error:
                return error.rows
        if len(samples) > self._capacity:
            keep = np.arange(len(samples)) != self._most_redundant(samples, magnitude(lower, upper))
            samples, lowers, uppers = samples[keep], envelope.lower[keep], envelope.upper[keep]
            envelope = Envelope(self.prior, samples.states, lowers, uppers)
        self._samples, self._envelope = samples, envelope
        return []

    def _bounds_at_newest(self, samples: Samples, new: Samples) -> tuple[Array, Array]:
        """Return the envelope's bounds at a new sample, tightened jointly if that is the method."""
        if self._method == "paper":
            return self._envelope.bounds(new.states[0])
        samples = self._with_side_information(samples)
        variation = self.prior.variation(samples.states - new.states[0])
        lower, upper = self._envelope.bounds_within(variation[: len(self._samples)])
        if new.regressor_errors.any() and (lower <= upper).all():
            lower, upper = contract_signed(lower, upper, new)
        if (lower > upper).any():
            return lower, upper
        slack = samples.slack(magnitude(lower, upper) + variation) + samples.extra_slack(variation)
        return hull(samples.regressors, samples.accelerations, slack, lower, upper)

    def _with_side_information(self, samples: Samples) -> Samples:
        side = self._side_information
        return samples + side.moved_to(samples.states[-1]) if side else samples

    def _most_redundant(self, samples: Samples, size: Array) -> int:
        """Return the index of the sample that is nearest to another, outside the newest quarter.

        Distance is measured by its effect on the acceleration, and relative to the sample's own
        uncertainty. A long hover thus evicts its own samples, not those of a manoeuvre.
        """
        prior = self.prior
        sensitivity = prior.lipschitz * np.abs(samples.regressors).mean(axis=0)
        state_scale = (sensitivity[..., None] * prior.depends).max(axis=(0, 1))
        points = np.concatenate(
            [samples.states * state_scale, samples.regressors * size.max(axis=0)], axis=1
        )
        points -= points[-1]
        norms = np.square(points).sum(axis=1)
        old = len(samples) - self._capacity // 4
        squares = norms[:old, None] + norms - 2 * points[:old] @ points.T
        np.fill_diagonal(squares, np.inf)
        uncertainty = samples.slack(size)[:old].sum(axis=1) + 1e-9
        return int((squares.min(axis=1) / np.square(uncertainty)).argmin())
