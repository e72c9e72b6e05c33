"""Whether a vehicle is on the ground, as far as its motion shows.

It has **landed** if it starts on the fence's floor, or its descent ends there. It also has if it
descends against the filter as far as the floor, or into the floor's margin and stops there. At any
height, it has been *set down* if such a descent ends at a blow, or was flown by hand, and it then
keeps level. A vehicle that the filter has caught slows down gradually, or else goes on to rise.

An estimator takes seconds to notice a touchdown, and its height then wanders by decimetres. So a
vehicle stays landed until it moves as it was told to, climbs briskly, or is too high or too low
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
from safe_barrier_ros.learning.response import LONGEST_STEP, QUICK, SLOW
from safe_barrier_ros.runtime.defiance import MOVING, Defiance

MOVED, DEEP = 0.04, 0.08
"""Metres beyond which a change of position is no noise, and a vehicle is deep in a margin."""

_SINKING = 1.5 * MOVING
"""The slowest landing that is known by its blow, in m/s."""

_WANDER = 1.0
"""Metres by which the height of a vehicle on the ground may be off. PX4's was, by 0.93."""

_SETTLING = 0.5
"""Seconds in which a touchdown shows in the position."""


class Ground:
    """Follows one vehicle.

    Args:
        floor: Gives the present clearance of the fence's floor, or inf.

    Attributes:
        landed, may_stand: As above. The first implies the second.
        at_floor: Whether the last landing was within the floor's margin, which makes it surer.
    """

    def __init__(self, floor: Callable[[], float]) -> None:
        self._floor, self.landed, self.may_stand = floor, False, True
        self.at_floor = False
        self._velocity: Vector | None = None
        self._sank_ago = self._defied_ago = self._forced_ago = math.inf
        self._level_for = self._moved_ago = self._sent = self._told = 0.0
        self._lowest, self._highest = -math.inf, math.inf

    @property
    def speed(self) -> float:
        """The speed, with less noise."""
        return math.hypot(*self._velocity or ())

    def commanded(self, climb: float) -> None:
        """Take the upward part of the setpoint that was sent."""
        self._sent, self._told = climb, (climb or self._told) if self.landed else 0.0

    def changed_height(self, rise: float) -> None:
        """Note that the position has moved up or down."""
        obeyed = self._told > 0 if rise > 0 else self._told < -MOVING
        self.landed = self.may_stand = self.landed and not obeyed
        self._level_for = 0.0

    def observe(self, step: float, velocity: Vector, defiance: Defiance, margin: float) -> None:
        """Take a velocity, `step` seconds after the last."""
        first, share = self._velocity is None, step / (step + LONGEST_STEP)
        before = self._velocity or velocity
        pairs = zip(before, velocity, strict=True)
        self._velocity = [old + share * (new - old) for old, new in pairs]
        climb = padded(self._velocity)[2]
        self._note_descent(step, climb, padded(velocity)[2] - padded(before)[2], defiance)
        self._sank_ago = 0.0 if first else self._sank_ago
        if self._is_set_down():
            self._forced_ago, height = math.inf, self._floor()
            self._land(max(height - _WANDER, DEEP if height > margin else -_WANDER), margin)
        elif self.landed:
            height = self._floor()
            # Should that have been no ground, the filter has to catch it in time for the floor.
            soon = height + min(climb, 0.0) * _SETTLING * (not self.at_floor)
            stays = self._lowest <= soon and height <= self._highest
            self.landed = self.may_stand = stays and climb < 2 * MOVING
        elif self._touches_down(velocity, margin, first):
            height = self._floor()
            self._land(height - DEEP if height > DEEP else min(height, 0.0) - _WANDER, margin)
        elif self.speed > MOVING:
            self.may_stand = False

    def _note_descent(self, step: float, climb: float, blow: float, defiance: Defiance) -> None:
        struck = self._defied_ago < QUICK and blow > _SINKING
        defied = defiance.lasting and climb < -_SINKING and self._sent > 0
        forced = struck or (defied and defiance.by_hand)
        self._level_for += step
        self._sank_ago = 0.0 if climb < -0.6 * MOVING else self._sank_ago + step
        self._moved_ago = 0.0 if abs(climb) > MOVING else self._moved_ago + step
        self._defied_ago = 0.0 if defied else self._defied_ago + step
        self._forced_ago = (
            math.inf if climb > MOVING else 0.0 if forced else self._forced_ago + step
        )

    def _land(self, lowest: float, margin: float) -> None:
        height, near = self._floor(), max(margin, DEEP)
        self._lowest, self._highest = lowest, max(height, near) + _WANDER / 4
        self.landed, self.may_stand, self.at_floor = True, True, height <= near

    def _is_set_down(self) -> bool:
        settled = self._forced_ago < 2 * SLOW and self._moved_ago >= _SETTLING
        return settled and -_WANDER < self._floor() < math.inf

    def _touches_down(self, velocity: Vector, margin: float, first: bool) -> bool:
        sank, defied = self._sank_ago < _SETTLING, self._defied_ago < 2 * _SETTLING
        stopped = math.hypot(*velocity) < MOVING / 2
        if not ((sank and stopped) or defied):
            return False
        if (height := self._floor()) < DEEP:
            return first or height > -_WANDER
        return defied and (stopped or self._level_for > _SETTLING) and height < margin
