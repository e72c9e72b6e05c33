"""Check the reported velocity against the reported positions.

Over a short window, the position must move as far as the integral of the velocity. A state
estimator may pull its position back to its sensor, so some slip between them is allowed. Less is
allowed if there is a plainer explanation: a position that stands still, a velocity of zero, or
another frame in which the velocity fits.
"""

import math
from collections import deque
from operator import sub
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.continuity import FASTEST_SLIP
from safe_barrier_ros.learning.tracking import DRIFT_TIME, NOISE_TIME
from safe_barrier_ros.runtime.checks.tolerances import Tolerances
from safe_barrier_ros.runtime.frames import to_body, to_world
from safe_barrier_ros.runtime.state import State

_WINDOW = 2 * NOISE_TIME

_WORST_SLIP = 1.5
"""In m/s. In hard manoeuvres, PX4's position has been recorded to slip at just over 1."""

_DIFFERENCED_OVER = 0.15
"""Seconds. Half of them are added to the delay, and fewer would add to the noise."""


class _Odometer(NamedTuple):
    """The displacement since the start, measured in three ways.

    Attributes:
        by_position: The change of position, less its jumps.
        by_velocity, by_rotated: The integral of the velocity, as given and in the other frame.
    """

    time: float
    by_position: Vector
    by_velocity: Vector
    by_rotated: Vector


class VelocityCheck:
    """Finds a velocity that contradicts the positions, and names the likely cause.

    Args:
        frame: ``state.twist_frame``.

    Attributes:
        fault: What is wrong with the velocity, or "". It stays until further motion shows that it
            is gone, or the noise turns out to be large enough to explain it.
        stalled: Whether the position moves less than the velocity says, and so may be the false
            one.
        since: When the window began.
    """

    def __init__(self, tolerance: Tolerances, frame: str) -> None:
        self._tolerance, self._frame = tolerance, frame
        self._readings: deque[_Odometer] = deque()
        self._zero_from: _Odometer | None = None
        self._last: State | None = None
        self._rotated: Vector = ()
        self._evidence = 0.0
        self.fault, self.stalled, self._agreed_for, self.since = "", False, 0.0, -math.inf

    def differenced(self) -> Vector:
        """Return the velocity that the last positions give."""
        new = self._readings[-1]
        recent = (m for m in reversed(self._readings) if new.time - m.time >= _DIFFERENCED_OVER)
        old = next(recent, self._readings[0])
        span = new.time - old.time or math.inf
        return [(b - a) / span for a, b in zip(old.by_position, new.by_position, strict=True)]

    def take(self, state: State, jumped: bool, noise: float) -> None:
        """Take a state, whose step from the last one may be a jump, and a bound on the noise."""
        last, self._last, readings = self._last, state, self._readings
        was_rotated, self._rotated = self._rotated, self._in_other_frame(state)
        if last is None or (span := state.time - last.time) > self._tolerance.timeout:
            readings.clear()
            readings.append(_Odometer(state.time, *[[0.0] * len(state.position)] * 3))
            self._zero_from = None
            return
        _, by_position, by_velocity, by_rotated = readings[-1]
        start, end = last.position, state.position
        if jumped:
            flown = self.differenced() if self.fault else last.velocity
            end = [p + span * v for p, v in zip(start, flown, strict=True)]
        by_position = [m + b - a for m, a, b in zip(by_position, start, end, strict=True)]
        by_velocity = _integral(by_velocity, last.velocity, state.velocity, span)
        by_rotated = _integral(by_rotated, was_rotated, self._rotated, span)
        readings.append(_Odometer(state.time, by_position, by_velocity, by_rotated))
        while state.time - readings[1].time >= _WINDOW:
            readings.popleft()
        self._zero_from = None if any(state.velocity) else self._zero_from or readings[-1]
        switched = self._has_switched_frame(last.velocity, state.velocity, span)
        self._judge(state, span, noise, switched)

    def restart(self) -> None:
        """Begin a new window with the next state."""
        self._last = None

    def dismiss_if_noise(self, noise: float) -> None:
        """Drop a fault that noise of this size explains."""
        if self._evidence <= noise:
            self.fault, self.stalled = "", False

    def _has_switched_frame(self, before: Vector, now: Vector, span: float) -> bool:
        """Say whether the velocity took a step that no model can, and none in the other frame."""
        step, rotated_step = math.dist(before, now), math.dist(before, self._rotated)
        return step > self._tolerance.speed_change(span) and rotated_step < step / 3

    def _judge(self, state: State, span: float, noise: float, switched: bool) -> None:
        """Compare the three displacements over the window, and set `fault` and `stalled`."""
        old, new = self._readings[0], self._readings[-1]
        window, self.since = new.time - old.time, old.time
        by_position, by_velocity, by_rotated = (
            [*map(sub, b, a)] for a, b in zip(old[1:], new[1:], strict=True)
        )
        distance, residual = math.hypot(*by_position), math.dist(by_position, by_velocity)
        speed = max(
            math.hypot(*state.velocity), math.hypot(*by_velocity) / window, distance / window
        )
        allowed = self._tolerance.displacement(speed) + noise
        suspect = residual > allowed + FASTEST_SLIP * window
        contradicted = residual > allowed + _WORST_SLIP * window
        still = suspect and distance < self._tolerance.position + noise
        self.stalled = (contradicted or still or self.stalled) and (
            math.hypot(*self.differenced()) < math.hypot(*state.velocity) / 2
        )
        evidence = math.inf if switched else residual - allowed + noise
        if (unexplained := self._travel_on_zero()) > noise:
            fault, evidence = "the velocity is zero while the position moves", unexplained
        elif switched or (suspect and math.dist(by_position, by_rotated) < residual / 3):
            frame, other = self._frame, "world" if self._frame == "body" else "body"
            fault = f"the velocity is not in the {frame} frame: state.twist_frame {other} fits"
        elif contradicted:
            fault = self.fault or "the velocity contradicts the positions"
        else:
            # Only a flight that would have shown the fault can show that it is gone.
            self._agreed_for += span * (residual < allowed / 2 and distance > 2 * allowed)
            self.fault = self.fault if self._agreed_for < DRIFT_TIME else ""
            return
        self._evidence = max(evidence, self._evidence if self.fault else 0.0)
        self.fault, self._agreed_for = fault, 0.0

    def _travel_on_zero(self) -> float:
        """Return how far the position has moved, beyond its error, with a velocity of zero."""
        if self._zero_from is None:
            return 0.0
        start = max(self._zero_from, self._readings[0])
        travel = math.dist(start.by_position, self._readings[-1].by_position)
        return travel - self._tolerance.displacement(0.0)

    def _in_other_frame(self, state: State) -> Vector:
        if len(state.velocity) != 3:
            return state.velocity
        return (to_body if self._frame == "body" else to_world)(state.attitude, state.velocity)


def _integral(total: Vector, first: Vector, second: Vector, span: float) -> Vector:
    return [t + span * (a + b) / 2 for t, a, b in zip(total, first, second, strict=True)]
