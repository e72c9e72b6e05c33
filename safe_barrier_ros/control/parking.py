"""Keep a vehicle that stands still from teaching a wind that is not there.

It may be landed or held by a pilot, and then every command that it ignores looks like wind. A real
change of the wind would move it.
"""

from __future__ import annotations

import math

_WITHIN, _AFTER = 0.05, 1.5
"""A vehicle is parked once it has not moved this many metres for this many seconds."""

_PLAY = 0.15
"""Then f may change by only this many m/s²."""

_IGNORED = 0.25
"""If it is still asked for this many m/s² on average, it does ignore its commands."""


class Parking:
    """Watches one axis. While `ignoring` is true, what had looked like wind is forgotten."""

    def __init__(self) -> None:
        self.ignoring = False
        self._travel = self._f = self._expected = 0.0
        self._still_for = math.inf

    def limit(self, step: float, speed: float, commanded: float, f: float, steady: float) -> float:
        """Return the f to use after `step` seconds.

        Args:
            commanded: The acceleration that the recent commands should cause.
            f, steady: The value just found, and the smoothed one.
        """
        fading = step / (step + _AFTER / 2)
        self._travel, self._still_for = self._travel + step * speed, self._still_for + step
        if abs(self._travel) > _WITHIN:
            self._travel = self._still_for = 0.0
        self._expected += fading * (f + commanded - self._expected)
        parked = self._still_for >= _AFTER
        self.ignoring = parked and abs(self._expected) > _IGNORED
        if not parked:
            self._f = steady
        elif self.ignoring:
            self._f *= 1 - fading
        return min(max(f, self._f - _PLAY), self._f + _PLAY)
