"""Allow for the integrator of an autopilot's velocity loop, which no model has.

An integrator that cancels the wind is part of the drift. A velocity error does not charge it much
further, since the loop either removes that error or saturates, which stops the integration. But a
feed-forward that opposes the error holds it in place with no saturation. The integrator then keeps
charging, and pushes the vehicle on when the stop begins.
"""

from __future__ import annotations

import math

from safe_barrier_ros.arrays import Vector

_INTEGRAL_TIME = 2.0
"""The loop's proportional gain over its integral gain, in seconds. It is about ArduCopter's, and
PX4's integrator is slower."""


class Windup:
    """The charge of one group of axes, as the velocity that the loop needs to cancel it."""

    def __init__(self) -> None:
        self._charge = 0j

    @property
    def speed(self) -> float:
        """In m/s."""
        return abs(self._charge)

    def advance(self, step: float, error: Vector, feed_forward: Vector, gain: float) -> None:
        """Charge with the part of the velocity error that the feed-forward holds in place.

        The charge fades as the drift observer takes it up.

        Args:
            error, feed_forward: One or two coordinates each. An unset feed-forward is NaN.
        """
        lasting, wanted = 0j, complex(*error)
        if (opposed := -(wanted.conjugate() * complex(*feed_forward)).real) > 0:
            lasting = wanted * min(opposed / (gain * abs(wanted) ** 2), 1.0)
        self._charge += (lasting - self._charge) * -math.expm1(-step / _INTEGRAL_TIME)
