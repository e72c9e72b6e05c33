"""Settings of the drift observers, which the filter and the default estimator both run."""

import math
from operator import sub

from safe_barrier_ros.kernel.library import Tracking
from safe_barrier_ros.learning.model_set import Assumption
from safe_barrier_ros.setpoint import Setpoint

NOISE_TIME, DRIFT_TIME = 0.3, 2.0
"""Seconds over which noise averages out, and over which the drift counts as steady."""

GUST_MEMORY = 5.0
"""Seconds over which a gust is forgotten."""

BANDWIDTH = 2.0
"""The bandwidth of the drift observer, in rad/s."""

COAST = Setpoint.from_parts(acceleration=(0.0, 0.0, 0.0))
"""The setpoint that the models get while the vehicle is not following the filter."""

LEAST_TOP_SPEED = 1.0
"""In m/s. By default both autopilots descend at up to 1.5, and fly faster in every other way."""

_SHARP_CHANGE = 2.0
"""A change of a setpoint, in its own units, that takes the quicker models to their limits."""

_FINE_STEP = 0.0125
"""In seconds. It is a quarter of the time between setpoints at 20 Hz."""


def bandwidth(age: float) -> float:
    """Return the observer's bandwidth, this many seconds after its start.

    It is higher at first, so that the unknown drift is fitted to all that has been seen.
    """
    return max(BANDWIDTH, 2 / max(age, NOISE_TIME))


def gust_residual(gust: float) -> float:
    """Return the velocity residual that gusts of this size, in m/s², leave in an exact model.

    That is half of its peak after a step of the drift.
    """
    return gust / (2 * math.e * BANDWIDTH)


def observer_settings(assumption: Assumption) -> Tracking:
    """Return what the kernel's observers assume."""
    return Tracking(assumption.allowance.drift, LEAST_TOP_SPEED, NOISE_TIME / 3, DRIFT_TIME)


class ChatterDetector:
    """Notices setpoints that keep changing sharply.

    A vehicle at its limits does not respond to such setpoints as to their mean. So its models
    must then be advanced in steps that are shorter than the time between two of them.
    """

    def __init__(self, assumption: Assumption) -> None:
        self._memory = max(ranges.delay.high for ranges in assumption.models) + NOISE_TIME
        self._last, self._changed_at, self._until = COAST, -math.inf, -math.inf
        self._is_chattering = False

    def commanded(self, time: float, setpoint: Setpoint) -> None:
        """Take a setpoint that was sent."""
        if any(abs(change) > _SHARP_CHANGE for change in map(sub, setpoint, self._last)):
            if time - self._changed_at < NOISE_TIME:
                self._until = time + self._memory
            self._changed_at = time
        self._last, self._is_chattering = setpoint, time < self._until

    def step(self, usual: float) -> float:
        """Return the longest time over which the setpoints may be averaged."""
        return min(usual, _FINE_STEP) if self._is_chattering else usual
