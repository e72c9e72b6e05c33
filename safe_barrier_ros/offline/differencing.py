"""Find a velocity for the states that were recorded without one."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator
from statistics import median_high

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.offline.conversion import Signal
from safe_barrier_ros.runtime.state import State

POSE_LOST = "the pose is lost: it reads exactly zero"

_HALF_WINDOW = 0.05 + 1e-6
"""In seconds: short compared with a vehicle's response, and long enough to average out noise."""

_MOST_HELD = 1000

_SMALLEST_JUMP, _MOST_ACCELERATION, _TIMES_THE_NOISE = 0.25, 30.0, 6
"""A step is a jump if it misses its prediction by these metres plus what these m/s² could explain,
and by this multiple of the usual miss."""

_LONGEST_REPEAT = 0.25
"""Seconds for which a slow source's pose may be repeated in a fast stream."""


class Differencing:
    """Gives a state a twist from nearly the same time, or else the slope between its neighbours.

    No slope is taken across a reset, a jump or a gap of over `timeout` seconds. The jumps are not
    passed on, so the filter must find them for itself, as in flight.

    Attributes:
        count: How many velocities have been differenced.
    """

    def __init__(self, timeout: float) -> None:
        self._timeout, self._jumps, self.count = timeout, _JumpDetector(), 0
        # Each signal and each past state is kept with the number of resets and jumps before it.
        self._held: deque[tuple[Signal, tuple[int, int] | None]] = deque()
        self._past: deque[tuple[State, tuple[int, int]]] = deque(maxlen=_MOST_HELD)
        self._twists: deque[Signal] = deque(maxlen=_MOST_HELD)
        self._newest = 0.0

    def run(self, signals: Iterable[Signal]) -> Iterator[Signal]:
        """Yield the signals in their order, without those of the role ``state_twist``."""
        for signal in signals:
            if signal.role == "state_twist":
                self._twists.append(signal)
                continue
            self._hold(signal)
            while self._held and not self._must_wait(self._held[0][0], signal.time):
                yield self._release()
        while self._held:
            yield self._release()

    def _hold(self, signal: Signal) -> None:
        jumps, was_lost = self._jumps, self._jumps.is_lost
        if not signal.is_state:
            self._held.append((signal, None))
            return
        if was_lost or not signal.value.velocity:
            jumps.add(signal.value)
        if jumps.is_lost:
            if not was_lost:
                self._held.append((Signal("reset", signal.time, POSE_LOST), None))
            self._held.append((Signal("state", signal.time, None, POSE_LOST), None))
        else:
            self._held.append((signal, (signal.value.resets, jumps.count)))
            self._newest = signal.time

    def _must_wait(self, signal: Signal, now: float) -> bool:
        if not signal.is_state or signal.value.velocity or len(self._held) > _MOST_HELD:
            return False
        return self._newest <= signal.time + _HALF_WINDOW and now <= signal.time + self._timeout

    def _release(self) -> Signal:
        signal, segment = self._held.popleft()
        if segment is None:
            return signal
        state, past = signal.value, self._past
        while len(past) > 1 and past[0][0].time < state.time - _HALF_WINDOW:
            past.popleft()
        velocity = state.velocity or self._twist_at(signal.time) or self._slope(state, segment)
        past.append((state, segment))
        if not velocity:
            return Signal("position", signal.time, state.position)
        return (
            signal if state.velocity else signal._replace(value=state._replace(velocity=velocity))
        )

    def _twist_at(self, time: float) -> Vector:
        while self._twists and self._twists[0].time < time - _HALF_WINDOW:
            self._twists.popleft()
        near = (twist for twist in self._twists if twist.time <= time + _HALF_WINDOW)
        nearest = min(near, key=lambda twist: abs(twist.time - time), default=None)
        return nearest.value if nearest else ()

    def _slope(self, state: State, segment: tuple[int, int]) -> Vector:
        first, last = next((other for other, its in self._past if its == segment), state), state
        for other, its in ((signal.value, its) for signal, its in self._held if its):
            reach = self._timeout if last is state else _HALF_WINDOW
            if its != segment or other.time - state.time > reach:
                break
            last = other
        if last is not state and state.time - first.time > self._timeout:
            first = state
        if last.time - first.time < 1e-6:
            return ()
        self.count += 1
        return _slope_between(first, last)


class _JumpDetector:
    """Predicts each position from the last step that was not a jump.

    Attributes:
        is_lost: Whether the pose has jumped to exactly zero, as a tracker reports a hidden marker.
    """

    def __init__(self) -> None:
        self.count, self.is_lost = 0, False
        self._last: State | None = None
        self._slopes: list[Vector] = []
        self._misses = deque([0.0], maxlen=25)

    def add(self, state: State) -> None:
        last, is_zero = self._last, not any(state.position)
        self.is_lost &= is_zero
        if last is None or self.is_lost:
            self._last = last or state
            return
        span = state.time - last.time
        if span <= 0 or (state.position == last.position and span < _LONGEST_REPEAT):
            return
        slope = _slope_between(last, state)
        # A step that repeats a jump is motion, so the slope of that jump is a prediction too.
        miss = span * min((math.dist(slope, known) for known in self._slopes), default=0.0)
        noise = _TIMES_THE_NOISE * median_high(self._misses)
        if miss <= max(_SMALLEST_JUMP + _MOST_ACCELERATION * span * span, noise):
            self._slopes = [slope]
        elif is_zero:
            self.is_lost = True
            return
        else:
            self.count, self._slopes = self.count + 1, [self._slopes[0], slope]
        self._last = state
        self._misses.append(miss)


def _slope_between(first: State, last: State) -> Vector:
    span = last.time - first.time
    return [(b - a) / span for a, b in zip(first.position, last.position, strict=True)]
