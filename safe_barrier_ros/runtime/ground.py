"""Whether a vehicle is on the ground, as far as its motion shows.

It has **landed** if it starts on the fence's floor, or its descent ends there. It also has if it
descends against the filter as far as the floor, or into the floor's margin and stops there. An
estimator takes seconds to notice a touchdown, and its height then wanders by decimetres. So a
vehicle on the floor stays landed until it rises after being told to, climbs briskly, or is too low
for that to have been the ground.

It **may stand** if it has not yet been seen to climb or sink, or if it keeps still while it is
told to descend or to leave the floor's margin. Any change of height ends that, as it may also be a
hover that slowly sinks.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.learning.response import LONGEST_STEP

MOVED, DEEP = 0.04, 0.08
"""Metres beyond which a change of position is no noise, and a vehicle is deep in a margin."""

MOVING = 0.2
"""A speed in m/s that is no noise."""

_WANDER = 1.0
"""Metres by which the height of a vehicle on the ground may be off. PX4's was, by 0.75."""

_SETTLING = 0.5
"""Seconds in which a touchdown shows in the position."""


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
        self._level_for, self._lowest, self._told_to_rise = 0.0, -math.inf, False

    @property
    def speed(self) -> float:
        """The speed, with less noise."""
        return math.hypot(*self._velocity or ())

    def commanded(self, climb: float) -> None:
        """Take the upward part of the setpoint that was sent."""
        self._told_to_rise = self.landed and (climb > 0 or (self._told_to_rise and climb == 0))

    def changed_height(self, rise: float) -> None:
        """Note that the position has moved up or down."""
        self.landed = self.landed and not (self._told_to_rise and rise > 0)
        self.may_stand, self._level_for = self.landed, 0.0

    def observe(self, step: float, velocity: Vector, defiant: bool, margin: float) -> None:
        """Take a velocity, `step` seconds after the last, and whether it defies the filter."""
        first, share = self._velocity is None, step / (step + LONGEST_STEP)
        pairs = zip(self._velocity or velocity, velocity, strict=True)
        self._velocity = [old + share * (new - old) for old, new in pairs]
        climb = padded(self._velocity)[2]
        self._level_for += step
        self._sank_ago = 0.0 if first or climb < -0.6 * MOVING else self._sank_ago + step
        self._defied_ago = 0.0 if defiant and climb < -1.5 * MOVING else self._defied_ago + step
        if self.landed:
            low_enough = self._lowest < self._floor() < max(margin, DEEP) + _WANDER / 4
            self.landed = self.may_stand = low_enough and climb < 2 * MOVING
        elif self._touches_down(velocity, margin, first):
            height = self._floor()
            self._lowest = height - DEEP if height > DEEP else min(height, 0.0) - _WANDER
            self.landed = self.may_stand = True
        elif self.speed > MOVING:
            self.may_stand = False

    def _touches_down(self, velocity: Vector, margin: float, first: bool) -> bool:
        sank, defied = self._sank_ago < _SETTLING, self._defied_ago < 2 * _SETTLING
        stopped = math.hypot(*velocity) < MOVING / 2
        if not ((sank and stopped) or defied):
            return False
        if (height := self._floor()) < DEEP:
            return first or height > -_WANDER
        return defied and (stopped or self._level_for > _SETTLING) and height < margin
