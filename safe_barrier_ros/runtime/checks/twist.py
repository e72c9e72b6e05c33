"""Hold the velocity to the positions.

Over a short window the position must move as far as the velocity's integral says. An estimator may
draw its position back to its sensor, so some slip is allowed. Less is, if there is a plainer
explanation: a position that stands still, a velocity of zero, or another frame in which it fits.
"""

from __future__ import annotations

import math
from collections import deque
from operator import sub
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.continuity import FASTEST_SLIP
from safe_barrier_ros.learning.tracking import QUICK, SLOW
from safe_barrier_ros.runtime.checks.bounds import Bounds
from safe_barrier_ros.runtime.frames import to_body, to_world
from safe_barrier_ros.runtime.state import State

_WINDOW = 2 * QUICK

_WORST_SLIP = 1.5
"""In m/s. In hard manoeuvres, PX4's position has been recorded to slip at just over 1."""

_DIFFERENCED_OVER = 0.15
"""Seconds. Half of them are added to the delay, and fewer would add to the noise."""


class _Mark(NamedTuple):
    """Distances since the start: of the position less its jumps, and of the two velocities."""

    time: float
    moved: Vector
    given: Vector
    turned: Vector


class Twist:
    """Follows one stream of states.

    Args:
        frame: ``state.twist_frame``.

    Attributes:
        fault: What is wrong with the velocity, or "". It stays until a flight has shown it mended,
            or the noise turns out to be large enough to explain it.
        stalled: Whether the position does not move as far, so that it may be the false one.
        since: When the window began.
    """

    def __init__(self, bounds: Bounds, frame: str) -> None:
        self._bounds, self._frame = bounds, frame
        self._marks: deque[_Mark] = deque()
        self._zero_from: _Mark | None = None
        self._last: State | None = None
        self._turned: Vector = ()
        self._evidence = 0.0
        self.fault, self.stalled, self._agreed, self.since = "", False, 0.0, -math.inf

    def differenced(self) -> Vector:
        """Return the velocity that the last positions give."""
        new = self._marks[-1]
        recent = (m for m in reversed(self._marks) if new.time - m.time >= _DIFFERENCED_OVER)
        old = next(recent, self._marks[0])
        span = new.time - old.time or math.inf
        return [(b - a) / span for a, b in zip(old.moved, new.moved, strict=True)]

    def take(self, state: State, jumped: bool, noise: float) -> None:
        """Take a state, whose step from the last one may be a jump, and a bound on the noise."""
        last, self._last, marks = self._last, state, self._marks
        was_turned, self._turned = self._turned, self._in_other_frame(state)
        if last is None or (span := state.time - last.time) > self._bounds.timeout:
            marks.clear()
            marks.append(_Mark(state.time, *[[0.0] * len(state.position)] * 3))
            self._zero_from = None
            return
        _, moved, given, turned = marks[-1]
        start, end = last.position, state.position
        if jumped:
            flown = self.differenced() if self.fault else last.velocity
            end = [p + span * v for p, v in zip(start, flown, strict=True)]
        marks.append(
            _Mark(
                state.time,
                [m + b - a for m, a, b in zip(moved, start, end, strict=True)],
                _integral(given, last.velocity, state.velocity, span),
                _integral(turned, was_turned, self._turned, span),
            )
        )
        while state.time - marks[1].time >= _WINDOW:
            marks.popleft()
        self._zero_from = None if any(state.velocity) else self._zero_from or marks[-1]
        self._judge(state, span, noise, self._has_swung(last.velocity, state.velocity, span))

    def restart(self) -> None:
        """Begin a new window with the next state."""
        self._last = None

    def excuse(self, noise: float) -> None:
        """Drop a fault that noise of this size explains."""
        if self._evidence <= noise:
            self.fault, self.stalled = "", False

    def _has_swung(self, before: Vector, now: Vector, span: float) -> bool:
        """Say whether the velocity took a step that no model can, and none in the other frame."""
        step = math.dist(before, now)
        return step > self._bounds.speed_change(span) and math.dist(before, self._turned) < step / 3

    def _judge(self, state: State, span: float, noise: float, swung: bool) -> None:
        old, new = self._marks[0], self._marks[-1]
        window, self.since = new.time - old.time, old.time
        moved, given, turned = ([*map(sub, b, a)] for a, b in zip(old[1:], new[1:], strict=True))
        distance, miss = math.hypot(*moved), math.dist(moved, given)
        speed = max(math.hypot(*state.velocity), math.hypot(*given) / window, distance / window)
        allowed = self._bounds.travel(speed) + noise
        odd, contradicted = (miss > allowed + slip * window for slip in (FASTEST_SLIP, _WORST_SLIP))
        still = odd and distance < self._bounds.position + noise
        self.stalled = (contradicted or still or self.stalled) and (
            math.hypot(*self.differenced()) < math.hypot(*state.velocity) / 2
        )
        evidence = math.inf if swung else miss - allowed + noise
        if (unexplained := self._travel_on_zero()) > noise:
            fault, evidence = "the velocity is zero while the position moves", unexplained
        elif swung or (odd and math.dist(moved, turned) < miss / 3):
            other = "world" if self._frame == "body" else "body"
            fault = (
                f"the velocity is not in the {self._frame} frame: state.twist_frame {other} fits"
            )
        elif contradicted:
            fault = self.fault or "the velocity contradicts the positions"
        else:
            # Only a flight that would have shown the fault can show that it is gone.
            self._agreed += span * (miss < allowed / 2 and distance > 2 * allowed)
            self.fault = self.fault if self._agreed < SLOW else ""
            return
        self._evidence = max(evidence, self._evidence if self.fault else 0.0)
        self.fault, self._agreed = fault, 0.0

    def _travel_on_zero(self) -> float:
        if self._zero_from is None:
            return 0.0
        start = max(self._zero_from, self._marks[0])
        return math.dist(start.moved, self._marks[-1].moved) - self._bounds.travel(0.0)

    def _in_other_frame(self, state: State) -> Vector:
        if len(state.velocity) != 3:
            return state.velocity
        return (to_body if self._frame == "body" else to_world)(state.attitude, state.velocity)


def _integral(total: Vector, first: Vector, second: Vector, span: float) -> Vector:
    return [t + span * (a + b) / 2 for t, a, b in zip(total, first, second, strict=True)]
