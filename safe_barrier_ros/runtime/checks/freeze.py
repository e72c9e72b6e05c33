"""Detect a state that repeats itself under new stamps.

A position that equals the last one, bit for bit, is either a vehicle at rest or a stale copy. It is
taken to be stale:

- if the velocity says that the vehicle moves;
- if the height has been jittering, because sensor noise does not stop;
- or if the vehicle stopped dead and nothing explains that. The ground would, and so would a
  velocity setpoint that asks for a stop or a crawl. No acceleration setpoint holds a vehicle still.

A stale state is left out, and the filter predicts across it as across any gap. The first of the
equal states may itself be false, so a stop is judged from the state before that.
"""

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.learning.continuity import Fix
from safe_barrier_ros.runtime.checks.tolerances import Tolerances

_AT_REST = 0.02
"""At this many m/s, even a position that is rounded to centimetres changes within a timeout."""

_HARDEST_LANDING = 1.5
"""In m/s. By default neither autopilot descends faster."""

_SETTLED = 1e-3
"""A simulator may round a speed below this many m/s to zero."""

_RECENT = 20
_CHANGING, _JITTERING = 0.75, 1 / 3
"""Shares of the recent states: in which the height changes, and in which a change is undone.
White noise undoes two changes in three."""


class FreezeDetector:
    """Tells stale copies of a state from a vehicle at rest.

    Args:
        stops_on_zero: Whether a command of zero stops the vehicle.

    Attributes:
        since: The time of the last fresh state.
        retracts_last: Whether the latest state has shown that the one before it was stale too.
        frozen: Whether no state has been fresh for longer than the timeout.
    """

    def __init__(self, tolerance: Tolerances, stops_on_zero: bool) -> None:
        self._tolerance, self._stops_on_zero = tolerance, stops_on_zero
        self._last: Fix | None = None
        self._before: Fix | None = None
        self._command: Vector = ()
        self._has_moved, self._count, self.retracts_last = False, 0, False
        self._rise = self._climb_change = self._changing = self._jitter = 0.0
        self.since, self.frozen, self._is_unexplained = -math.inf, False, False
        self._has_jittered = False

    def commanded(self, setpoint: Vector, stops_on_zero: bool) -> None:
        """Take the velocity or the acceleration that is now asked for."""
        self._command, self._stops_on_zero = setpoint, stops_on_zero

    def parked(self) -> None:
        """Note that the autopilot reports a landing, which explains any stop."""
        self._is_unexplained = False

    def is_fresh(self, fix: Fix) -> bool:
        """Take a state, and say whether it is a new measurement."""
        last, self._last, stale = self._last or fix, fix, False
        before, self._before, self.retracts_last = self._before, None, False
        if last is fix or fix.position != last.position:
            self._before, self._is_unexplained = last, False
            self._measure_jitter(last, fix)
        else:
            if before and not any(last.velocity) and self._is_unexplained_stop(before, fix):
                self.since, self.retracts_last, self._is_unexplained = before.time, True, True
            self._is_unexplained = self._is_unexplained or self._is_unexplained_stop(last, fix)
            stale = self._is_unexplained or self._contradicts_rest(last, fix)
        self.since = self.since if stale else fix.time
        self.frozen = fix.time - self.since > self._tolerance.timeout
        return not stale

    def _measure_jitter(self, last: Fix, fix: Fix) -> None:
        """Only the height counts, since a rover's x and y jitter too and yet stop dead."""
        rise = padded(fix.position)[2] - padded(last.position)[2]
        change = padded(fix.velocity)[2] - padded(last.velocity)[2]
        reverses = rise * self._rise < 0 or change * self._climb_change < 0
        self._count = min(self._count + 1, _RECENT)
        share = 1 / max(self._count, _RECENT / 2)
        self._jitter += share * (reverses - self._jitter)
        self._changing += share * (bool(rise and change) - self._changing)
        self._has_jittered |= self._jitter > _JITTERING
        self._rise, self._climb_change, self._has_moved = rise, change, last is not fix

    def _contradicts_rest(self, last: Fix, fix: Fix) -> bool:
        """Say whether the velocity or the past noise rules out a vehicle at rest."""
        speed, noise = math.hypot(*fix.velocity), self._tolerance.speed
        if speed and fix.velocity != last.velocity:
            # The estimator is alive, and its position is rounded.
            self._jitter, self._changing, self._has_jittered = 0.0, 0.0, False
            return speed > noise
        return self._jitter > _JITTERING or speed > (_AT_REST if self._has_moved else noise)

    def _is_unexplained_stop(self, last: Fix, fix: Fix) -> bool:
        """Say whether neither the ground nor the command explains a dead stop after `last`."""
        (x, y, climb), speed = padded(last.velocity), math.hypot(*last.velocity)
        tolerance = self._tolerance
        is_updating = any(fix.velocity) and fix.velocity != last.velocity
        is_changing, crawl = self._changing > _CHANGING, tolerance.speed / 2
        touched_down = max(math.hypot(x, y), crawl * is_changing) < -climb <= _HARDEST_LANDING
        # The ground stops the vehicle, but not the noise of a source that has ever shown some.
        if is_updating or speed < _SETTLED or (touched_down and not self._has_jittered):
            return False
        if not self._stops_on_zero:
            return is_changing or speed > (_AT_REST if any(self._command) else tolerance.speed)
        if is_changing:
            return speed <= tolerance.speed or any(self._command)
        # Wheels that cannot go sideways may stop under a command across their way.
        can_stop = speed <= tolerance.speed_change(fix.time - last.time)
        along = abs(dot(self._command, last.velocity)) / speed
        return min(speed, along if can_stop else math.hypot(*self._command)) > crawl
