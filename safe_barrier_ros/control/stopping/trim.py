"""The drift of one group of axes, as the setpoint that cancels it.

Wind and the autopilot's own integrator change faster than the estimator learns, and have to be met
with no estimator at all. So the filter finds the drift itself. Each model of the set implies one::

    implied trim = mean(trim) - mean(missed acceleration + drag * v) / gain

The trim moves only as far as it must to lie among them. In a manoeuvre the models disagree, and it
stays. In steady flight they agree, and it is exact whatever the gain.
"""

from __future__ import annotations

import math

import numpy as np

from safe_barrier_ros.arrays import Array, Planar
from safe_barrier_ros.learning.model_set import Range
from safe_barrier_ros.learning.response import QUICK, SLOW

_GUST_MEMORY = 5.0
"""Seconds over which a gust is forgotten."""


class Trim:
    """Follows one group of axes.

    Args:
        most: The largest drift, in m/s².

    Attributes:
        value: The setpoint that cancels the drift at rest.
        stray: How far that has lately strayed from its mean.
        listening: While this is False, nothing changes.
        exceeded: Whether the drift is beyond that.
    """

    def __init__(self, most: float) -> None:
        self._most, self.listening = most, True
        self.forget()

    def forget(self) -> None:
        """Go back to no drift."""
        self.value = self._quick = self._slow = self._velocity = 0j
        self._missed: Planar | complex = 0j
        self.stray, self.exceeded = 0.0, False

    def update(
        self, span: float, missed: Planar, gains: Array, velocity: complex, drag: Range
    ) -> None:
        """Take the acceleration that each model, with this trim, has missed over `span` seconds."""
        self.stray *= math.exp(-span / _GUST_MEMORY)
        if not self.listening:
            return
        share = span / (span + QUICK)
        self._missed = self._missed + share * (missed - self._missed)
        self._quick += share * (self.value - self._quick)
        self._velocity += share * (velocity - self._velocity)
        drags = np.array([[drag.low * self._velocity], [drag.high * self._velocity]])
        implied = (self._quick - (self._missed + drags) / gains).view(float).reshape(-1, 2)
        (x0, y0), (x1, y1) = implied.min(axis=0).tolist(), implied.max(axis=0).tolist()
        value = complex(min(max(self.value.real, x0), x1), min(max(self.value.imag, y0), y1))
        excess = abs(value) * gains.item(0) / self._most
        self.value, self.exceeded = value / max(excess, 1.0), excess > 1
        self._slow += span / (span + SLOW) * (self.value - self._slow)
        self.stray = max(self.stray, abs(self._quick - self._slow))
