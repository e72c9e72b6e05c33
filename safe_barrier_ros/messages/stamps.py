"""Put a sender's stamps on the receiver's clock.

Stamps space the measurements better than arrival times do, but they may be zero, offset, repeated
or out of order. The offset is taken as the least ``arrival - stamp`` of the last few seconds.
"""

import math
from typing import Any

from safe_barrier_ros.messages import px4
from safe_barrier_ros.runtime.state import JUMP_BACK

_STEP = 0.3
"""An offset that moves by more seconds than this is a stray message, or a clock that was set."""

_SAME_CLOCK = 0.05
"""A first offset below this is only latency, so the stamps are right as they are."""

_MEMORY = 2.0
"""The least offset is kept for the present and the previous window of this many seconds."""


def stamp_of(message: Any) -> float:
    """Return when a message says that it was measured, in seconds on its sender's clock."""
    if hasattr(message, "header"):
        return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec
    return px4.stamp_of(message)


class StampMapper:
    """Maps the stamps of one topic."""

    def __init__(self) -> None:
        self._stamp: float | None = None
        self._stray: tuple[float, float] | None = None
        self._arrival = self._since = -math.inf
        self._offsets, self._same_clock = (0.0, 0.0), False

    def map(self, stamp: float, arrival: float, repeated: bool = False) -> float | None:
        """Return when a message was measured, or None if it is outdated.

        Args:
            repeated: Whether its values equal the last message's. With the same stamp too it is a
                duplicate. With other values, the sender does not advance its stamps.
        """
        if arrival < self._arrival - JUMP_BACK:
            self._stamp = None
        self._arrival, offset = arrival, arrival - stamp
        if stamp <= 0 or (stamp == self._stamp and not repeated):
            return arrival
        if self._stamp is None:
            self._restart(offset)
        elif abs(offset - min(self._offsets)) > _STEP:
            stray, self._stray = self._stray, (stamp, offset)
            if stray is None or stamp <= stray[0] or abs(offset - stray[1]) > _STEP:
                return None
            self._restart(offset)
        elif stamp <= self._stamp:
            return None
        if arrival - self._since > _MEMORY:
            self._since, self._offsets = arrival, (self._offsets[1], offset)
        self._offsets = self._offsets[0], min(self._offsets[1], offset)
        self._stamp, self._stray = stamp, None
        return stamp if self._same_clock else stamp + min(self._offsets)

    def _restart(self, offset: float) -> None:
        self._since, self._offsets = self._arrival, (offset, offset)
        self._same_clock = abs(offset) < _SAME_CLOCK
