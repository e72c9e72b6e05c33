"""Smooth the noise off a measured position, and say how much error is left.

A state with no more noise than the law allows for anyway is used as it is, bit for bit.
"""

import math

from safe_barrier_ros.control.rollout.walls import POSITION_ERROR
from safe_barrier_ros.runtime.state import State

_SIGMAS = 3

_RESIDUAL_PER_SIGMA = 2.175
"""The median distance between two points that have a normal error of 1 on each of three axes."""

_LONGEST_SMOOTHING = 1.0
"""Seconds. Over a longer time, the error of the velocity would outweigh the noise."""


class PositionSmoother:
    """A complementary filter: the position follows the velocity, and is drawn to the measured one.

    Attributes:
        error: A bound on what is left of the position's noise, in metres.
    """

    def __init__(self) -> None:
        self.error = 0.0
        self._last: State | None = None

    def smoothed(self, state: State, jumped: bool, usual_residual: float) -> State:
        """Return the state to use, given `JumpDetector.noise`."""
        last, error, gain = self._last, _SIGMAS * usual_residual / _RESIDUAL_PER_SIGMA, 1.0
        span = state.time - last.time if last else math.inf
        if last and span < _LONGEST_SMOOTHING / 2 and not jumped and error > POSITION_ERROR:
            gain = max((POSITION_ERROR / error) ** 2, span / (span + _LONGEST_SMOOTHING))
            pairs = zip(state.position, state.fix.slip(last.fix), strict=True)
            state = state._replace(position=[at - (1 - gain) * slip for at, slip in pairs])
        self._last = state
        self.error = error * math.sqrt(gain / (2 - gain))
        return state
