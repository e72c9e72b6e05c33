"""Keep a jump of a pose out of the velocity that is differenced from it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator
from statistics import median_high

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.offline.conversion import Signal
from safe_barrier_ros.offline.differencing import Differencing
from safe_barrier_ros.runtime.state import State

LOST = "the pose is lost: it reads exactly zero"

_SMALLEST_JUMP, _HARDEST = 0.25, 30.0
"""A step must miss its forecast by these metres, and by more than these m/s² could explain."""

_TIMES_THE_NOISE, _RECENT_STEPS = 6, 25

_SLOWEST_POSE = 0.25
"""Seconds for which a slow source's pose may be repeated in a quick stream."""

_JUMP = 1 << 32
"""A source's own count of resets is below this."""


def differenced(signals: Iterable[Signal], differencing: Differencing) -> Iterator[Signal]:
    """Run `differencing`, which takes no slope across a reset, with each jump marked as one.

    The marks are taken off again, so the filter must find the jumps for itself, as in flight. A
    pose that jumps to exactly zero is a tracker's way to say that it is lost, and is no position.
    """
    for signal in differencing.run(_marked(signals)):
        if signal.role == "state" and not signal.problem and signal.value.resets >= _JUMP:
            state = signal.value._replace(resets=signal.value.resets % _JUMP)
            yield signal._replace(value=state)
        else:
            yield signal


def _marked(signals: Iterable[Signal]) -> Iterator[Signal]:
    track = _Track()
    for signal in signals:
        if signal.role != "state" or signal.problem:
            yield signal
            continue
        state, was_lost = signal.value, track.is_lost
        if was_lost or not state.velocity:
            track.follow(state)
        if track.is_lost:
            if not was_lost:
                yield Signal("reset", signal.time, LOST)
            yield Signal("state", signal.time, None, LOST)
        elif track.jumps:
            yield signal._replace(value=state._replace(resets=state.resets + track.jumps * _JUMP))
        else:
            yield signal


class _Track:
    """Forecasts each position from the last step that was no jump, and counts the jumps."""

    def __init__(self) -> None:
        self.jumps, self.is_lost = 0, False
        self._last: State | None = None
        self._slopes: list[Vector] = []
        self._misses = deque([0.0], maxlen=_RECENT_STEPS)

    def follow(self, state: State) -> None:
        last, is_zero = self._last, not any(state.position)
        self.is_lost &= is_zero
        if last is None or self.is_lost:
            self._last = last or state
            return
        span = state.time - last.time
        if span <= 0 or (state.position == last.position and span < _SLOWEST_POSE):
            return
        slope = [(b - a) / span for a, b in zip(last.position, state.position, strict=True)]
        # A step that repeats a jump is motion, so the slope of that jump is a forecast too.
        miss = span * min((math.dist(slope, known) for known in self._slopes), default=0.0)
        noise = _TIMES_THE_NOISE * median_high(self._misses)
        if miss <= max(_SMALLEST_JUMP + _HARDEST * span * span, noise):
            self._slopes = [slope]
        elif is_zero:
            self.is_lost = True
            return
        else:
            self.jumps, self._slopes = self.jumps + 1, [self._slopes[0], slope]
        self._last = state
        self._misses.append(miss)
