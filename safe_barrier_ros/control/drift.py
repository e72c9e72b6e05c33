"""What a setpoint-following vehicle will do beyond its next command.

That is the wind, or whatever else makes it drift from its setpoint, and the effect of the commands
that are still on their way.
"""

from __future__ import annotations

import math
from collections import deque
from operator import add, sub

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.caution import MOST_BRAKING
from safe_barrier_ros.control.projection import clip
from safe_barrier_ros.control.response import Response

_CALM = 1.5
"""Above this commanded acceleration, in m/s², a mismatch says more of ĝ and lag than of wind."""

_JOLT = 50.0
"""A velocity that changes faster than this, in m/s², has jumped in the state estimator."""

_PARKED_WITHIN, _PARKED_AFTER, _PARKED_PLAY = 0.05, 1.5, 0.15
"""A vehicle that has not moved this many metres along an axis for this many seconds may be
ignoring its commands. Wind would move it, so until then f changes by at most the play, in m/s²."""

_IGNORED = 0.25
"""A parked vehicle that is asked for more than this on average, in m/s², does ignore its commands.
What looked like wind was that too, and is forgotten."""


class Drift:
    """Tracks f and the velocity still to come, on each axis of ``v' = f - drag v + gain input``.

    Attributes:
        gains, drags: Set by the law.
        f: The drift at rest, which is what a vehicle that brakes will end up in.
        steady: f, smoothed once more, for where its noise would turn into a bias.
        ignoring: Whether the vehicle stands still although it is asked to move.
        pending: The change of velocity that the last `response.delay` seconds will still bring.
    """

    def __init__(self, response: Response, f_range: tuple[Vector, Vector], memory: float) -> None:
        self._response, self._f_range, self._memory = response, f_range, memory
        size = len(f_range[0])
        self.gains: Vector = [1.0] * size
        self.drags: Vector = [0.0] * size
        self.f = self.steady = self.pending = self._asked = [0.0] * size
        self._travel, self._parked_f, self._moved = [0.0] * size, [0.0] * size, [-math.inf] * size
        self._expected, self.ignoring = [0.0] * size, False
        self._asked_by: deque[tuple[float, list[float]]] = deque(maxlen=1024)

    def observe(self, time: float, velocity: Vector) -> None:
        """Note a measured velocity."""
        response = self._response
        if not (measured := response.measure(time, velocity)):
            return
        step, acceleration, inputs = measured
        drag = [c * v for c, v in zip(self.drags, velocity, strict=True)]
        if math.hypot(*acceleration) < _JOLT:
            effort = math.hypot(*(g * u for g, u in zip(self.gains, inputs, strict=True))) / _CALM
            undragged = [a + d for a, d in zip(acceleration, drag, strict=True)]
            response.blend(undragged, inputs, step / (step + self._memory) / (1 + effort**2))
        explained = [g * u for g, u in zip(self.gains, response.inputs, strict=True)]
        f = clip([*map(sub, response.acceleration, explained)], *self._f_range)
        fading, self.ignoring = step / (step + _PARKED_AFTER / 2), False
        for i, speed in enumerate(velocity):
            self._travel[i] += step * speed
            if abs(self._travel[i]) > _PARKED_WITHIN:
                self._travel[i], self._moved[i] = 0.0, time
            self._expected[i] += fading * (f[i] + explained[i] - self._expected[i])
            if time - self._moved[i] < _PARKED_AFTER:
                self._parked_f[i] = self.steady[i]
            elif abs(self._expected[i]) > _IGNORED:
                self._parked_f[i], self.ignoring = (1 - fading) * self._parked_f[i], True
            f[i] = min(
                max(f[i], self._parked_f[i] - _PARKED_PLAY), self._parked_f[i] + _PARKED_PLAY
            )
        share = step / (step + self._memory / 2)
        self.f, self.steady = f, [s + share * (x - s) for s, x in zip(self.steady, f, strict=True)]
        response.acceleration = [*map(add, self.f, explained)]
        self._add_pending(time, min(step, response.delay), drag)

    def _add_pending(self, time: float, step: float, drag: Vector) -> None:
        """Integrate the acceleration asked for, and subtract that integral's value a delay ago."""
        sent, latest = self._response.latest
        terms = zip(self.f, drag, self.gains, latest, strict=True)
        asked = [f - d + g * u for f, d, g, u in terms]
        share = step * MOST_BRAKING / max(math.hypot(*asked), MOST_BRAKING)
        self._asked = [total + share * a for total, a in zip(self._asked, asked, strict=True)]
        # A state that arrived late has missed the commands sent since, too.
        history, then = self._asked_by, time - self._response.delay - max(sent - time, 0.0)
        history.append((time, self._asked))
        while len(history) > 1 and history[0][0] < then - step / 2:
            history.popleft()
        self.pending = [now - old for now, old in zip(self._asked, history[0][1], strict=True)]
