"""How often the stopping barrier's signals come, and how the position really moves."""

from __future__ import annotations

import math
from collections import deque

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.learning.continuity import Fix
from safe_barrier_ros.learning.response import GUST_MEMORY, QUICK, SLOW, grouped

_SLIP_TIME = 2 * QUICK
_REMEMBERED = 512

_FIRST_GAP, _OUTAGE = 0.05, 0.5
"""Seconds between messages until that is measured, and beyond which it is no rate but a fault."""


class Pace:
    """The longest recent gap between one signal's messages, in seconds."""

    def __init__(self) -> None:
        self.longest, self._last = _FIRST_GAP, math.inf

    def note(self, time: float) -> None:
        """Take the time of a message."""
        gap, self._last = min(time - self._last, _OUTAGE), time
        if gap > 0:
            self.longest = max(gap, self.longest * math.exp(-gap / SLOW))


class Track:
    """The last measured position, and the rate at which it really changes.

    The fence is on the position, but an autopilot's estimate of that can creep at a few dm/s while
    its velocity reads zero. This slip is added to the velocity, and so becomes part of the drift.

    Attributes:
        fix: The last state, as it was measured.
        unnoticed: How far the slips lately seen go before they are noticed, by groups of axes.
    """

    def __init__(self) -> None:
        self.position: Point = (0.0, 0.0, 0.0)
        self.velocity = self._slip = self.position
        self.unnoticed = [0.0, 0.0]
        self.fix: Fix | None = None
        self._past: deque[Fix] = deque(maxlen=_REMEMBERED)

    def rewind(self, time: float) -> None:
        """Go back to the last state up to this time, and forget the slip."""
        while len(self._past) > 1 and self._past[-1].time > time:
            self._past.pop()
        if self._past:
            self.fix, self._slip, self.unnoticed = self._past[-1], (0.0, 0.0, 0.0), [0.0, 0.0]
            self.position, self.velocity = padded(self.fix.position), padded(self.fix.velocity)

    def add(self, time: float, position: Vector, velocity: Vector) -> bool:
        """Take a state. Return False if its position has jumped."""
        last, self.fix = self.fix, Fix(time, padded(position), padded(velocity))
        self._past.append(self.fix)
        moved = last and self.fix.slip_since(last)
        if last and moved and (step := time - last.time) > 0:
            pairs = zip(self._slip, moved, strict=True)
            self._slip = padded([s + (m - s * step) / (step + _SLIP_TIME) for s, m in pairs])
            fading, slips = math.exp(-step / GUST_MEMORY), grouped(self._slip)
            peaks = zip(self.unnoticed, slips, strict=True)
            self.unnoticed = [max(fading * peak, _SLIP_TIME * abs(slip)) for peak, slip in peaks]
        self.position = padded(position)
        self.velocity = padded([v + s for v, s in zip(padded(velocity), self._slip, strict=True)])
        return moved is not None
