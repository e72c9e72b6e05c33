"""Find a velocity for the states that were recorded without one."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.offline.conversion import Signal
from safe_barrier_ros.runtime.state import State

_REACH = 0.05 + 1e-6
"""Seconds to either side: short against a vehicle's response, and long against a camera's noise."""

_MOST_HELD = 1000


class Differencing:
    """A state takes a velocity that was recorded at nearly its time, or else its neighbours' slope.

    Args:
        timeout: Seconds for which a state waits for the next.

    Attributes:
        count: How many velocities have been differenced.
    """

    def __init__(self, timeout: float) -> None:
        self._timeout, self.count = timeout, 0
        self._held: deque[Signal] = deque()
        self._past: deque[State] = deque(maxlen=_MOST_HELD)
        self._twists: deque[Signal] = deque(maxlen=_MOST_HELD)
        self._newest = 0.0

    def run(self, signals: Iterable[Signal]) -> Iterator[Signal]:
        """Yield the signals in their order, without those of the role ``state_twist``."""
        held = self._held
        for signal in signals:
            if signal.role == "state_twist":
                self._twists.append(signal)
                continue
            held.append(signal)
            if _is_state(signal):
                self._newest = signal.time
            while held and not self._waits(held[0], signal.time):
                yield self._release()
        while held:
            yield self._release()

    def _waits(self, signal: Signal, now: float) -> bool:
        if not _is_state(signal) or signal.value.velocity or len(self._held) > _MOST_HELD:
            return False
        return self._newest <= signal.time + _REACH and now <= signal.time + self._timeout

    def _release(self) -> Signal:
        signal = self._held.popleft()
        if not _is_state(signal):
            return signal
        state, past = signal.value, self._past
        while len(past) > 1 and past[0].time < state.time - _REACH:
            past.popleft()
        if not state.velocity:
            velocity = self._recorded(signal.time) or self._slope(state)
            signal = signal._replace(value=state._replace(velocity=velocity))
        past.append(state)
        return signal if signal.value.velocity else Signal("position", signal.time, state.position)

    def _recorded(self, time: float) -> Vector:
        twists = self._twists
        while twists and twists[0].time < time - _REACH:
            twists.popleft()
        near = (twist for twist in twists if twist.time <= time + _REACH)
        nearest = min(near, key=lambda twist: abs(twist.time - time), default=None)
        return nearest.value if nearest else ()

    def _slope(self, state: State) -> Vector:
        """Return the slope between two neighbours that no reset or silence parts from the state."""
        first = next((other for other in self._past if other.resets == state.resets), state)
        last = state
        for other in (signal.value for signal in self._held if _is_state(signal)):
            reach = self._timeout if last is state else _REACH
            if other.resets != state.resets or other.time - state.time > reach:
                break
            last = other
        if last is not state and state.time - first.time > self._timeout:
            first = state
        if (span := last.time - first.time) < 1e-6:
            return ()
        self.count += 1
        return [(b - a) / span for a, b in zip(first.position, last.position, strict=True)]


def _is_state(signal: Signal) -> bool:
    return signal.role == "state" and not signal.problem
