"""What the estimator hands to the filter: enough to evaluate ĝ and its bounds at any state."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.kernel.models import Parameter
from safe_barrier_ros.learning.ensemble.members import Selection
from safe_barrier_ros.learning.model_set import ModelSet
from safe_barrier_ros.learning.paper.envelope import Envelope
from safe_barrier_ros.learning.prior import Prior


@dataclass(frozen=True)
class Terms:
    """The terms ``[f | g]`` at one state: bounds and a point between them, each (n, 1 + m)."""

    lower: Array
    value: Array
    upper: Array

    @property
    def f_hat(self) -> Array:
        """The estimate of f, (n,)."""
        return self.value[:, 0]

    @property
    def g_hat(self) -> Array:
        """The estimate of g, (n, m)."""
        return self.value[:, 1:]

    @property
    def g_lower(self) -> Array:
        """The lower bound of g, (n, m)."""
        return self.lower[:, 1:]

    @property
    def g_upper(self) -> Array:
        """The upper bound of g, (n, m)."""
        return self.upper[:, 1:]


@dataclass(frozen=True)
class Estimate:
    """A snapshot of what has been learned.

    Attributes:
        envelope: The bounds on f and g at the sampled states.
        anchor: (2n,) the state of the newest sample.
        value, slopes: The local fit at the anchor, (n, 1 + m) and (n, 1 + m, 2n).
        theta: If set, the point estimate is the paper's θ-blend instead of the fit.
        delay: Seconds from an input to its effect, or None while that is unknown.
        feedback_lag: The part of that which lies inside an autopilot's velocity loop.
        outliers, changes: Samples dropped, and changes of the dynamics detected, so far.
        selection: For setpoints, the models of the vehicle that the flight has not ruled out.
    """

    envelope: Envelope
    anchor: Array
    value: Array
    slopes: Array
    theta: float | None = None
    delay: float | None = None
    feedback_lag: float = 0.0
    outliers: int = 0
    changes: int = 0
    selection: Selection | None = None

    @property
    def models(self) -> ModelSet | None:
        """The ranges of the remaining models, if the commands are setpoints."""
        return self.selection.ranges if self.selection else None

    @classmethod
    def from_prior(cls, prior: Prior) -> Estimate:
        """Return the estimate that holds before any data."""
        anchor, slopes = np.zeros(2 * prior.n), np.zeros_like(prior.depends)
        return cls(Envelope.empty(prior), anchor, prior.guess(), slopes)

    @classmethod
    def from_selection(cls, prior: Prior, selection: Selection, kind: str) -> Estimate:
        """Express the default estimator's models as f and g.

        The diagonal of g is their gain for this kind of setpoint, and ĝ is the central model's.
        """
        lower, value, upper = prior.lower.copy(), prior.guess(), prior.upper.copy()
        gain = Parameter.THRUST_GAIN if kind == "acceleration" else Parameter.LOOP_GAIN
        for axis in range(prior.n):
            entry, group = (axis, 1 + axis), axis // 2
            lower[entry], upper[entry] = selection.ranges[group].gain
            value[entry] = selection.flown[group][gain, 0]
        anchor = np.zeros(2 * prior.n)
        return cls(
            Envelope(prior, anchor[None], lower[None], upper[None]),
            anchor,
            value,
            np.zeros_like(prior.depends),
            delay=selection.flown[0].item(Parameter.DELAY, 0),
            selection=selection,
        )

    def at(self, state: ArrayLike | None = None) -> Terms:
        """Evaluate at a state (2n,), by default the anchor."""
        x = self.anchor if state is None else np.asarray(state, dtype=float)
        lower, upper = self.envelope.bounds(x)
        if self.theta is None:
            value = np.clip(self.value + self.slopes @ (x - self.anchor), lower, upper)
        else:
            value = self.theta * lower + (1 - self.theta) * upper
        return Terms(lower, value, upper)
