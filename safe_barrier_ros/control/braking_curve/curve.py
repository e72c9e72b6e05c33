"""A velocity barrier shaped as a braking curve.

At a distance d from the margin, the allowed outward speed s(d) is the one that stops in time,
given a lag τ and a braking deceleration a::

    s τ + s² / (2 a) = d

It stands in for the paper's reference velocity, and ``h = s(d) - speed`` for its h_v. One implicit
step of the reciprocal barrier on h then limits the outward acceleration.
"""

import math
from dataclasses import dataclass

from safe_barrier_ros.control.barrier import BarrierTerm

_USABLE_SHARE, _LEAST_SHARE = 0.9, 0.02
"""The share of the limits' braking that is relied on, and the least of the wanted braking."""


def usable_braking(wanted: float, most: float) -> float:
    """Return the deceleration to rely on, where the input limits give at most `most`."""
    return max(min(wanted, _USABLE_SHARE * most), _LEAST_SHARE * wanted)


@dataclass(frozen=True, slots=True)
class BrakingCurve:
    """The braking curve along one direction.

    Attributes:
        braking: Deceleration to rely on (a).
        lag: Reaction time (τ), which is also the time constant of the final approach.
        horizon: Length of the implicit step (T).
        return_speed: The fastest that a vehicle beyond the margin is brought back.
    """

    braking: float
    lag: float
    horizon: float
    return_speed: float
    term: BarrierTerm

    def stopping_distance(self, speed: float) -> float:
        """Return the distance at which the curve allows this speed."""
        return speed * self.lag + speed * speed / (2 * self.braking)

    def allowed_speed(self, distance: float) -> float:
        """Return the outward speed allowed at this distance, negative beyond the margin."""
        lag = self.lag
        if distance < 0:
            return max(distance / lag, -self.return_speed)
        return 2 * distance / (lag + math.sqrt(lag * lag + 2 * distance / self.braking))

    def allowed_acceleration(self, distance: float, speed: float, nominal: float) -> float:
        """Return the limit on outward acceleration. It is below `nominal` only where σ > 0."""
        allowed = self.allowed_speed(distance)
        if allowed > -self.return_speed:
            curve_rate = speed / (self.lag + max(allowed, 0.0) / self.braking)
        else:
            curve_rate = 0.0
        h_coasting = allowed - speed - self.horizon * curve_rate
        h_nominal = h_coasting - self.horizon * nominal
        term = self.term
        h_next = term.band if h_nominal >= term.band else term.step(h_nominal, self.horizon)
        return (h_coasting - h_next) / self.horizon
