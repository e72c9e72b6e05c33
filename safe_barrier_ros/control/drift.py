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
from safe_barrier_ros.control.parking import Parking
from safe_barrier_ros.control.projection import clip
from safe_barrier_ros.control.response import Response

_CALM = 1.5
"""Above this commanded acceleration, in m/s², a mismatch says more of ĝ and lag than of wind."""

_JOLT = 50.0
"""A velocity that changes faster than this, in m/s², has jumped in the state estimator."""

_LASTING = 3.0


class Drift:
    """Tracks f and the velocity still to come, on each axis of ``v' = f - drag v + gain input``.

    Attributes:
        gains, drags: Set by the law.
        f: The drift at rest, which is what a vehicle that brakes will end up in.
        steady: f, smoothed once more, for where its noise would turn into a bias.
        lasting: f over the last few seconds, which one hard manoeuvre does not disturb.
        pending: The change of velocity that the last `response.delay` seconds will still bring.
    """

    def __init__(self, response: Response, f_range: tuple[Vector, Vector], memory: float) -> None:
        self._response, self._f_range, self._memory = response, f_range, memory
        size = len(f_range[0])
        self.gains: Vector = [1.0] * size
        self.drags: Vector = [0.0] * size
        self.f = self.steady = self.lasting = self.pending = self._asked = [0.0] * size
        self._parkings = [Parking() for _ in range(size)]
        self._asked_by: deque[tuple[float, list[float]]] = deque(maxlen=1024)

    @property
    def ignoring(self) -> bool:
        """Whether the vehicle stands still although it is asked to move."""
        return any(parking.ignoring for parking in self._parkings)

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
        found = clip([*map(sub, response.acceleration, explained)], *self._f_range)
        self.f = [
            parking.limit(step, velocity[i], explained[i], found[i], self.steady[i])
            for i, parking in enumerate(self._parkings)
        ]
        self.steady = _smoothed(self.steady, self.f, step / (step + self._memory / 2))
        self.lasting = _smoothed(self.lasting, self.f, step / (step + _LASTING))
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


def _smoothed(means: Vector, values: Vector, share: float) -> list[float]:
    return [mean + share * (value - mean) for mean, value in zip(means, values, strict=True)]
