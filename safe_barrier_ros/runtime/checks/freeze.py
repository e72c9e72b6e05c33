"""Notice a state that repeats itself under fresh stamps.

A position that is the last one, bit for bit, is either a vehicle at rest or no news. It is no news:

- if the velocity says that the vehicle moves;
- if the height has been jittering, because noise does not stop;
- or if the vehicle stopped dead for no cause. The causes are the ground, and a velocity setpoint
  that asks for a stop or a crawl. No acceleration setpoint holds a vehicle still.

A state with no news is left out, so the filter forecasts across it as across any gap. The first of
the equal states may itself be false, so a stop is judged from the state before that.
"""

from __future__ import annotations

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.learning.continuity import Fix
from safe_barrier_ros.runtime.checks.bounds import Bounds

_AT_REST = 0.02
"""At this many m/s, even a position that is rounded to centimetres changes within a timeout."""

_HARDEST_LANDING = 1.5
"""In m/s. By default neither autopilot descends faster."""

_SETTLED = 1e-3
"""A simulator may round a speed below this many m/s to zero."""

_RECENT = 20
_RESTLESS, _JITTERING = 0.75, 1 / 3
"""Shares of the recent states: in which the height changes, and in which a change is undone.
White noise undoes two changes in three."""


class Freeze:
    """Follows one stream of states.

    Args:
        stops_on_zero: Whether a command of zero stops the vehicle.

    Attributes:
        since: The time of the last state that was news.
        takes_back: Whether the last state has shown that the one before it was no news either.
        frozen: Whether there has been none for longer than the timeout.
    """

    def __init__(self, bounds: Bounds, stops_on_zero: bool) -> None:
        self._bounds, self._stops_on_zero = bounds, stops_on_zero
        self._last: Fix | None = None
        self._before: Fix | None = None
        self._command: Vector = ()
        self._has_moved, self._count, self.takes_back = False, 0, False
        self._rise = self._climb_change = self._restless = self._jitter = 0.0
        self.since, self.frozen, self._uncaused = -math.inf, False, False
        self._has_jittered = False

    def commanded(self, setpoint: Vector, stops_on_zero: bool) -> None:
        """Take the velocity or the acceleration that is now asked for."""
        self._command, self._stops_on_zero = setpoint, stops_on_zero

    def parked(self) -> None:
        """Note that the autopilot says that it stands, which is cause enough for a stop."""
        self._uncaused = False

    def is_news(self, fix: Fix) -> bool:
        """Take a state, and say whether it tells anything of the vehicle."""
        last, self._last, stale = self._last or fix, fix, False
        before, self._before, self.takes_back = self._before, None, False
        if last is fix or fix.position != last.position:
            self._before, self._uncaused = last, False
            self._note_height(last, fix)
        else:
            if before and not any(last.velocity) and self._stopped_for_no_cause(before, fix):
                self.since, self.takes_back, self._uncaused = before.time, True, True
            self._uncaused = self._uncaused or self._stopped_for_no_cause(last, fix)
            stale = self._uncaused or self._cannot_stand(last, fix)
        self.since = self.since if stale else fix.time
        self.frozen = fix.time - self.since > self._bounds.timeout
        return not stale

    def _note_height(self, last: Fix, fix: Fix) -> None:
        """Wheels jitter too, and yet stop dead. So only the height tells of noise."""
        rise = padded(fix.position)[2] - padded(last.position)[2]
        change = padded(fix.velocity)[2] - padded(last.velocity)[2]
        undone = rise * self._rise < 0 or change * self._climb_change < 0
        self._count = min(self._count + 1, _RECENT)
        share = 1 / max(self._count, _RECENT / 2)
        self._jitter += share * (undone - self._jitter)
        self._restless += share * (bool(rise and change) - self._restless)
        self._has_jittered |= self._jitter > _JITTERING
        self._rise, self._climb_change, self._has_moved = rise, change, last is not fix

    def _cannot_stand(self, last: Fix, fix: Fix) -> bool:
        speed, noise = math.hypot(*fix.velocity), self._bounds.speed
        if speed and fix.velocity != last.velocity:
            # The estimator is alive, and its position is rounded.
            self._jitter, self._restless, self._has_jittered = 0.0, 0.0, False
            return speed > noise
        return self._jitter > _JITTERING or speed > (_AT_REST if self._has_moved else noise)

    def _stopped_for_no_cause(self, last: Fix, fix: Fix) -> bool:
        (x, y, climb), speed = padded(last.velocity), math.hypot(*last.velocity)
        bounds, alive = self._bounds, any(fix.velocity) and fix.velocity != last.velocity
        restless, crawl = self._restless > _RESTLESS, bounds.speed / 2
        touched_down = max(math.hypot(x, y), crawl * restless) < -climb <= _HARDEST_LANDING
        # The ground stops the vehicle, but not the noise of a source that has ever shown some.
        if alive or speed < _SETTLED or (touched_down and not self._has_jittered):
            return False
        if not self._stops_on_zero:
            return restless or speed > (_AT_REST if any(self._command) else bounds.speed)
        if restless:
            return speed <= bounds.speed or any(self._command)
        # Wheels that cannot go sideways may stop under a command across their way.
        can = speed <= bounds.speed_change(fix.time - last.time)
        along = abs(dot(self._command, last.velocity)) / speed
        return min(speed, along if can else math.hypot(*self._command)) > crawl
