"""Whether a vehicle is on the ground, as far as its motion shows.

A vehicle that the filter catches stops too, but slows down gradually, or else goes on to rise. So
it has **landed** only in one of these ways:

| It is | When it |
|---|---|
| On the fence's floor | Starts there, comes to rest there, or sinks into it against the filter |
| At any height | Sinks against the filter, and stops at a blow |

An estimator takes seconds to notice a touchdown, and its height then wanders by decimetres. So a
vehicle stays landed until it moves as it was told to, climbs briskly, or is too high or too low
for that to have been the ground. Above the floor, a blow earns that allowance only once the vehicle
has kept level after it.

It **may stand** if it has not yet been seen to climb or sink, or if it keeps still while it is
told to descend or to leave the floor's margin. Any change of height ends that, as it may also be a
hover that slowly sinks.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.learning.tracking import QUICK, SLOW
from safe_barrier_ros.runtime.defiance import MOVING, Defiance

MOVED, DEEP = 0.04, 0.08
"""Metres beyond which a change of position is no noise, and a vehicle is deep in a margin."""

_BLOW = 1.5 * MOVING
"""The least change of the climb, in m/s and within one state, that counts as a blow. It
comes on top of the change in the state before, since a vehicle that is caught slows steadily."""

_WANDER, _DIP = 1.0, 0.4
"""Metres by which the height of a vehicle on the ground may be off, and may sink once it has come
to rest. PX4's did so by 0.93 and by 0.3."""

_SMOOTHING = 0.1
"""Seconds over which the velocity is averaged."""

_SETTLING = 0.5
"""Seconds for which a vehicle must keep level to have come to rest."""


class Ground:
    """Follows one vehicle.

    Args:
        floor: Gives the present clearance of the fence's floor, or inf.

    Attributes:
        landed, may_stand: As above. The first implies the second.
        at_floor: Whether the last landing was within the floor's margin, which makes it surer.
        fell_through: Whether the last state has shown that there was no ground after all.
    """

    def __init__(self, floor: Callable[[], float]) -> None:
        self._floor, self.landed, self.may_stand = floor, False, True
        self.at_floor = self.fell_through = False
        self._velocity: Vector | None = None
        self._sank_ago = self._defied_ago = self._struck_ago = math.inf
        self._defiance = Defiance()
        self._level_for = self._told = self._slowing = 0.0
        self._lowest, self._highest = -math.inf, math.inf

    @property
    def speed(self) -> float:
        """The speed, with less noise."""
        return math.hypot(*self._velocity or ())

    def commanded(self, climb: float) -> None:
        """Take the upward part of the setpoint that was sent."""
        self._defiance.correction = (climb,)
        self._told = (climb or self._told) if self.landed else 0.0

    def changed_height(self, rise: float) -> None:
        """Note that the position has moved up or down."""
        obeyed = self._told > 0 if rise > 0 else self._told < -MOVING
        self.landed = self.may_stand = self.landed and not obeyed

    def observe(self, step: float, velocity: Vector, margin: float) -> None:
        """Take a velocity, `step` seconds after the last."""
        first, share = self._velocity is None, step / (step + _SMOOTHING)
        before = self._velocity or velocity
        pairs = zip(before, velocity, strict=True)
        self._velocity = [old + share * (new - old) for old, new in pairs]
        was, now, climb = (padded(each)[2] for each in (before, velocity, self._velocity))
        blow, self._slowing = now - was > _BLOW + self._slowing, max(now - was, 0.0) * (was < 0)
        self._note_descent(step, climb, blow)
        dead_stop = (blow or first) and abs(now) < MOVING
        self._velocity = velocity if dead_stop else self._velocity
        self.fell_through = False
        struck = self._struck_ago < 2 * SLOW and -_WANDER < self._floor() < math.inf
        if struck and self._level_for >= _SETTLING:
            self._struck_ago = math.inf
            self._land(margin, settled=True)
        elif self.landed:
            self._stay_or_leave(climb)
        elif self._has_met_the_floor(dead_stop, first):
            self._land(margin, settled=True)
        elif struck and dead_stop:
            self._land(margin, settled=False)
        elif self.speed > MOVING:
            self.may_stand = False

    def _note_descent(self, step: float, climb: float, blow: bool) -> None:
        struck = blow and self._defied_ago < QUICK
        self._defiance.observe(step, (climb,))
        defied = self._defiance.lasting and climb < 0
        self._level_for = 0.0 if abs(climb) > MOVING else self._level_for + step
        self._sank_ago = 0.0 if climb < -MOVING else self._sank_ago + step
        self._defied_ago = 0.0 if defied else self._defied_ago + step
        self._struck_ago = 0.0 if struck else self._struck_ago + step
        if climb > MOVING:
            self._sank_ago = self._struck_ago = math.inf

    def _has_met_the_floor(self, dead_stop: bool, first: bool) -> bool:
        gently = _SETTLING <= self._sank_ago < 2 * _SETTLING and self.speed < MOVING / 2
        stopped = gently or (dead_stop and (first or self._sank_ago < _SETTLING))
        if not (stopped or self._defied_ago == 0):
            return False
        return (height := self._floor()) < DEEP and (first or height > -_WANDER)

    def _land(self, margin: float, settled: bool) -> None:
        """Note a landing, and the heights between which it stays believed."""
        height, near, wander = self._floor(), max(margin, DEEP), _WANDER if settled else DEEP
        self.landed, self.may_stand, self.at_floor = True, True, height <= near
        # Above the margin the floor must still be held, should that have been no ground.
        self._lowest = height - wander if self.at_floor else max(height - min(wander, _DIP), DEEP)
        self._highest = max(height, near) + wander / 4 if settled else height + wander

    def _stay_or_leave(self, climb: float) -> None:
        height = self._floor()
        soon = height if self.at_floor else height + min(climb, 0.0) * _SETTLING
        self.fell_through = soon < self._lowest
        risen = height > self._highest or climb > 2 * MOVING
        self.landed = self.may_stand = not (self.fell_through or risen)
        self._struck_ago = math.inf if risen else self._struck_ago
