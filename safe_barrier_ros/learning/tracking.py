"""How the filter and the estimator both follow a flight, and the time scales that they assume."""

from __future__ import annotations

import math

from safe_barrier_ros.kernel.library import Tracking
from safe_barrier_ros.learning.model_set import Assumption
from safe_barrier_ros.setpoint import Setpoint

QUICK, SLOW = 0.3, 2.0
"""Seconds over which noise averages out, and over which the drift counts as steady."""

GUST_MEMORY = 5.0
"""Seconds over which a gust is forgotten."""

BANDWIDTH = 2.0
"""That of the drift's observer, in rad/s."""

COAST = Setpoint.from_parts(acceleration=(0.0, 0.0, 0.0))
"""What the vehicle is taken to do while it is not following the filter."""

_LEAST_TOP_SPEED = 1.0
"""In m/s. By default both autopilots descend at up to 1.5, and fly faster in every other way."""


def bandwidth(age: float) -> float:
    """Return the observer's, this many seconds after its start.

    At first nothing is known of the drift, so it is fitted to all that has been seen.
    """
    return max(BANDWIDTH, 2 / max(age, QUICK))


def usual_miss(gust: float) -> float:
    """Return the miss, in m/s, that gusts of this size in m/s² leave to an exact model.

    That is half of its peak after a step of the drift.
    """
    return gust / (2 * math.e * BANDWIDTH)


def tracking_of(assumption: Assumption) -> Tracking:
    """Return what the kernel's observers assume."""
    return Tracking(assumption.allowance.drift, _LEAST_TOP_SPEED, QUICK / 3, SLOW)
