"""Notice a state that repeats itself under fresh stamps.

A position that is the last one, bit for bit, is either no news or a vehicle at rest. It is no news
if the velocity says that the vehicle moves, or if the vehicle cannot have stopped so soon. A state
with no news is left out, so the filter forecasts across it as across any gap.

A vehicle at rest need not obey: it may be parked, or disarmed. One in the air cannot stay exactly
where it is while it is told to move.
"""

from __future__ import annotations

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.learning.continuity import Fix
from safe_barrier_ros.runtime.checks.bounds import TIMING, Bounds

_AT_REST = 0.02
"""At this many m/s, even a position that is rounded to centimetres changes within a timeout."""


class Freeze:
    """Follows one stream of states.

    Args:
        stops_on_zero: Whether a command of zero stops the vehicle.

    Attributes:
        since: The time of the last state that differed from the one before.
        frozen: Whether there has been no news for longer than the timeout.
    """

    def __init__(self, bounds: Bounds, stops_on_zero: bool) -> None:
        self._bounds, self._stops_on_zero = bounds, stops_on_zero
        self._last: Fix | None = None
        self.since, self.frozen = -math.inf, False
        self._airborne = self._only_sank = self._false = False
        self._command, self._asked, self._asked_since = 0.0, 0.0, math.inf

    def commanded(self, setpoint: Vector) -> None:
        """Take the setpoint that is now in force."""
        self._command = math.hypot(*setpoint)

    def landed(self) -> None:
        """Note that the vehicle is on the ground."""
        self._airborne = False

    def is_news(self, fix: Fix) -> bool:
        """Take a state, and say whether it tells anything of the vehicle."""
        last, self._last = self._last, fix
        if last is None or fix.position != last.position:
            self._moved(last or fix, fix)
            return True
        self._false = self._false or self._stopped_too_soon(last, fix) or self._is_deaf(last, fix)
        stale = self._false or self._says_it_moves(last, fix)
        self.frozen = stale and (self.frozen or fix.time - self.since > self._bounds.timeout)
        if not stale and self._asked_since == math.inf:
            self.since = fix.time
        return not stale

    def _moved(self, last: Fix, fix: Fix) -> None:
        (*level, height), (*was_level, was_height) = padded(fix.position), padded(last.position)
        self._only_sank = level == was_level and height < was_height
        self._airborne = self._airborne or height != was_height
        self.since, self.frozen, self._false = fix.time, False, False
        self._asked, self._asked_since = 0.0, math.inf

    def _says_it_moves(self, last: Fix, fix: Fix) -> bool:
        """A velocity that still changes may be noise, beside a position that is rounded."""
        stuck = self._airborne and fix.velocity == last.velocity
        return math.hypot(*fix.velocity) > (_AT_REST if stuck else self._bounds.speed)

    def _stopped_too_soon(self, last: Fix, fix: Fix) -> bool:
        """The ground stops a descent at once, and a simulator may so obey a command to stop."""
        if self._only_sank and math.hypot(*fix.velocity) <= _AT_REST:
            self.landed()
            return False
        most = 2 * self._bounds.speed + self._bounds.acceleration * (fix.time - last.time)
        told_to = self._stops_on_zero and not self._command
        return math.dist(fix.velocity, last.velocity) > most and not told_to

    def _is_deaf(self, last: Fix, fix: Fix) -> bool:
        """Say whether it has been told to move for longer than any model takes to answer."""
        if not (self._airborne and self._command):
            self._asked_since = self._asked_since if self._asked and self._airborne else math.inf
            return False
        self._asked += self._command * (fix.time - last.time)
        self._asked_since = min(self._asked_since, last.time)
        waited = fix.time - self._asked_since > self._bounds.delay + 2 * TIMING
        return waited and self._asked > self._bounds.travel(0.0)
