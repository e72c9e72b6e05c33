"""Whether a vehicle is on the ground, as far as its motion shows.

It has **landed** if it starts on the fence's floor, or if its descent ends there, or ends in the
floor's margin after it has defied the filter. It then stays so until its velocity shows motion,
because an estimator's height wanders by decimetres on the ground.

It **may stand** if it has not yet been seen to climb or sink, or if it keeps still while it is
told to descend or to leave the floor's margin. Any change of height ends that, as it may also be a
hover that slowly sinks.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.learning.response import LONGEST_STEP, SLOW

MOVED, DEEP = 0.04, 0.08
"""Metres beyond which a change of position is no noise, and a vehicle is deep in a margin."""

MOVING = 0.2
"""A speed in m/s that is no noise."""

_SETTLING = 0.5
"""Seconds in which an estimate settles after a touchdown."""


class Ground:
    """Follows one vehicle.

    Args:
        floor: Gives the present clearance of the fence's floor, or inf.

    Attributes:
        landed, may_stand: As above. The first implies the second.
    """

    def __init__(self, floor: Callable[[], float]) -> None:
        self._floor, self.landed, self.may_stand = floor, False, True
        self._velocity: Vector | None = None
        self._sank_ago = self._defied_ago = math.inf
        self._sunk = 0.0

    @property
    def speed(self) -> float:
        """The speed, with less noise."""
        return math.hypot(*self._velocity or ())

    def observe(self, step: float, velocity: Vector, defiant: bool, margin: float) -> None:
        """Take a velocity, `step` seconds after the last, and whether it defies the filter."""
        first, share = self._velocity is None, step / (step + LONGEST_STEP)
        pairs = zip(self._velocity or velocity, velocity, strict=True)
        self._velocity = [old + share * (new - old) for old, new in pairs]
        climb = padded(velocity)[2]
        self._sunk += step * (-climb - self._sunk / SLOW)
        sinks = padded(self._velocity)[2] < -0.6 * MOVING
        self._sank_ago = 0.0 if first or sinks else self._sank_ago + step
        self._defied_ago = 0.0 if defiant and climb < -1.5 * MOVING else self._defied_ago + step
        height = max(margin, DEEP) if self._defied_ago < _SETTLING else DEEP
        stopped = self._sank_ago < _SETTLING and math.hypot(*velocity) < MOVING / 2
        if stopped and not self.landed and self._floor() < height:
            self.landed = self.may_stand = True
            self._velocity, self._sunk = velocity, 0.0
        elif self.speed > MOVING or (self.landed and self._sunk > DEEP):
            self.landed = self.may_stand = False

    def changed_height(self) -> None:
        """Note that the position has moved up or down."""
        self.may_stand = self.landed
