"""What is sent when there is no command or no state, and for how long."""

from __future__ import annotations

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import STOPPED_SPEED, Law
from safe_barrier_ros.messages.intake import State
from safe_barrier_ros.settings.values import Settings

STOPPING_TIME = 4.0
"""A vehicle that has braked for this many seconds counts as stopped, whatever its speed."""

_PARTING = 0.1
"""Seconds for which the last command is repeated, as a single message may be lost."""


class Fallback:
    """Keeps the times and the place of one filter's fallbacks."""

    def __init__(self, settings: Settings, law: Law) -> None:
        self._law = law
        self._hold_for, self._blind_for = (
            settings.fallback.silent_after,
            settings.fallback.blind_for,
        )
        self._held_since = self._blind_since = self._over_since = math.inf
        self._anchor: Vector | None = None
        self._backed_off = False

    def note(self, time: float, holding: bool, blind: bool) -> None:
        """Say which fallbacks are called for."""
        self._held_since = min(self._held_since, time) if holding else math.inf
        self._blind_since = min(self._blind_since, time) if blind else math.inf
        self._anchor = self._anchor if holding else None
        self._backed_off = blind and (self._backed_off or self._has_backed_off(time))
        self._over_since = min(self._over_since, time) if self.is_over(time) else math.inf

    def hold(self, time: float, state: State) -> Vector:
        """Return a nominal command that brakes, and then holds the place of the stop."""
        slow = math.hypot(*state.velocity) < STOPPED_SPEED
        if self._anchor is None and (slow or time - self._held_since > STOPPING_TIME):
            self._anchor = state.position
        return self._law.hold(state.position, state.velocity, self._anchor or state.position)

    def is_parting(self, time: float) -> bool:
        """Say whether a fallback that is over still sends its last command."""
        return time - self._over_since < _PARTING

    def is_over(self, time: float) -> bool:
        """Say whether a fallback has lasted long enough to leave the vehicle to its autopilot."""
        spells = (self._held_since, self._hold_for), (self._blind_since, self._blind_for)
        return self._backed_off or any(0 <= limit < time - since for since, limit in spells)

    def _has_backed_off(self, time: float) -> bool:
        return self._blind_for >= 0 and self._law.default.has_backed_off(time)
