"""Notice a state that repeats itself under fresh stamps.

A position that is the last one, bit for bit, is either a vehicle at rest or no news. It is no news:

- if the velocity says that the vehicle moves;
- if the state has been jittering, as an aircraft's estimate does, which never stands quite still;
- or if the vehicle stopped for no cause. The causes are a command, and the ground.

A state with no news is left out, so the filter forecasts across it as across any gap.
"""

from __future__ import annotations

import math
from operator import sub

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.learning.continuity import Fix
from safe_barrier_ros.runtime.checks.bounds import Bounds

_AT_REST = 0.02
"""At this many m/s, even a position that is rounded to centimetres changes within a timeout."""

_HARDEST_LANDING = 1.5
"""In m/s. By default neither autopilot descends faster."""

_JITTERING, _JITTER_STATES = 1 / 3, 20
"""The share of the recent steps that undo the one before. White noise makes two in three do so."""


class Freeze:
    """Follows one stream of states.

    Args:
        stops_on_zero: Whether a command of zero stops the vehicle.

    Attributes:
        since: The time of the last state that was news.
        frozen: Whether there has been none for longer than the timeout.
    """

    def __init__(self, bounds: Bounds, stops_on_zero: bool) -> None:
        self._bounds, self._stops_on_zero = bounds, stops_on_zero
        self._last: Fix | None = None
        self._command: Vector = ()
        self._move: Vector = ()
        self._climb_change = self._jitter = 0.0
        self.since, self.frozen, self._uncaused = -math.inf, False, False

    def commanded(self, setpoint: Vector) -> None:
        """Take the setpoint that is now in force."""
        self._command = setpoint

    def parked(self) -> None:
        """Note that the autopilot says that it stands, which is cause enough for a stop."""
        self._uncaused = False

    def is_news(self, fix: Fix) -> bool:
        """Take a state, and say whether it tells anything of the vehicle."""
        last, self._last, stale = self._last or fix, fix, False
        if last is fix or fix.position != last.position:
            self._uncaused = False
            self._note_jitter(last, fix)
        else:
            self._uncaused = self._uncaused or self._stopped_for_no_cause(last, fix)
            stale = self._uncaused or self._cannot_stand(last, fix)
        self.since = self.since if stale else fix.time
        self.frozen = fix.time - self.since > self._bounds.timeout
        return not stale

    def _note_jitter(self, last: Fix, fix: Fix) -> None:
        """Wheels jitter in their speed, and yet stop dead. So only the vertical speed counts."""
        move = [*map(sub, fix.position, last.position)]
        change = padded(fix.velocity)[2] - padded(last.velocity)[2]
        undone = dot(move, self._move) < 0 or change * self._climb_change < 0
        self._jitter += (undone - self._jitter) / _JITTER_STATES
        self._move, self._climb_change = move, change

    def _cannot_stand(self, last: Fix, fix: Fix) -> bool:
        speed = math.hypot(*fix.velocity)
        if speed and fix.velocity != last.velocity:
            # The estimator is alive, and its position is rounded.
            self._jitter = 0.0 if speed <= self._bounds.speed else self._jitter
            return speed > self._bounds.speed
        return self._jitter > _JITTERING or speed > (
            _AT_REST if any(self._move) else self._bounds.speed
        )

    def _stopped_for_no_cause(self, last: Fix, fix: Fix) -> bool:
        bounds, speed = self._bounds, math.hypot(*last.velocity)
        if speed <= bounds.speed or math.hypot(*fix.velocity) > _AT_REST:
            return False
        x, y, climb = padded(last.velocity)
        if math.hypot(x, y) < -climb <= _HARDEST_LANDING:
            return False
        if self._stops_on_zero and not any(self._command):
            return False
        can = speed <= 2 * bounds.speed + bounds.acceleration * (fix.time - last.time)
        return not (can and dot(self._command, last.velocity) <= 0)
