"""The drift of one group of axes, as the setpoint that cancels it.

Wind and the autopilot's own integrator change faster than the estimator learns, and have to be met
with no estimator at all. So the filter finds the drift itself. Each model of the set implies one::

    implied trim = mean of  trim - (missed acceleration + drag * v) / the gain that it felt

The trim moves only as far as it must to lie among them. In a manoeuvre the models disagree, and it
stays. In steady flight they agree, and it is exact whatever the gain.

A tailwind in a manoeuvre passes for a stronger vehicle, and so leaves the trim as it is. Therefore
the wind that each model needs to explain the flight is kept too, and its stop has to overcome that.
"""

from __future__ import annotations

import math

import numpy as np

from safe_barrier_ros.arrays import Planar
from safe_barrier_ros.learning.response import GUST_MEMORY, QUICK, SLOW, TINY


class Trim:
    """Follows one group of axes.

    Args:
        most: The largest drift, in m/s².

    Attributes:
        value: The setpoint that cancels the drift at rest.
        mean, stray: Its mean, and how far it has lately strayed from that.
        winds: For each model, the mean of the acceleration that it misses with no drift.
        listening: While this is False, nothing changes.
        exceeded: Whether the drift is beyond that.
    """

    def __init__(self, most: float) -> None:
        self._most, self.listening = most, True
        self.forget()

    def certain(self, doubt: float) -> complex:
        """Return the mean, less its straying and less this much that may only be a gust."""
        return self.mean * max(1 - (self.stray + doubt) / (abs(self.mean) + TINY), 0.0)

    def forget(self) -> None:
        """Go back to no drift."""
        self.value = self._quick = self.mean = 0j
        self._implied: Planar = np.zeros(1, complex)
        self.winds: Planar = np.zeros(1, complex)
        self.stray, self.exceeded = 0.0, False

    def put_down_to_wind(self, span: float, missed: Planar) -> None:
        """Take the acceleration that each model, with no drift, has missed over `span` seconds."""
        if self.listening:
            self.winds = self.winds + span / (span + SLOW) * (missed - self.winds)

    def update(self, span: float, unexplained: Planar, least_gain: float) -> None:
        """Take the setpoint that would have made up for each model's miss over `span` seconds."""
        self.stray *= math.exp(-span / GUST_MEMORY)
        if not self.listening:
            return
        share = span / (span + QUICK)
        self._implied = self._implied + share * (self.value - unexplained - self._implied)
        self._quick += share * (self.value - self._quick)
        implied = self._implied.view(float).reshape(-1, 2)
        (x0, y0), (x1, y1) = implied.min(axis=0).tolist(), implied.max(axis=0).tolist()
        value = complex(min(max(self.value.real, x0), x1), min(max(self.value.imag, y0), y1))
        excess = abs(value) * least_gain / self._most
        self.value, self.exceeded = value / max(excess, 1.0), excess > 1
        self.mean += span / (span + SLOW) * (self.value - self.mean)
        self.stray = max(self.stray, abs(self._quick - self.mean))
