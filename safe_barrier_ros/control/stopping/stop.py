"""The path of a stop, in closed form.

Under the stop command a model demands ``min(b, k s, sqrt(2 R s))`` against its speed s, with b its
brakes, k its stiffness and R the rate at which it lets go of them. That is its limit on jerk J, or
less if the command itself lets go more gently. The stop has two parts.

1. The acceleration ramps from a to the demand d, which takes ``t = |d - a| / J``. This part of the
   path is a cubic, and lies within the hull of its four Bézier points.
2. From the speed s that is left, braking at b takes a straight run of::

       s² / (2 b)  +  b / (2 k²)  +  b³ / (24 R²)

   The second term is the exponential tail of the feedback, and the third releases the brakes.

A limit shortens the whole demand, so a model at its limit loses that share of its trim too, and a
crosswind w carries it sideways. Where the brakes are ``b + w`` in calm air, that comes to::

    w s² / (4 b (b + 2 w))

which is ``w t² / 4`` for some time t. The lag and the ramp, in which the wind acts too, add to t.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Planar, Reals
from safe_barrier_ros.learning.response import TINY


class Motion(NamedTuple):
    """The state of each model. Positions count from the last measured one."""

    position: Planar
    velocity: Planar
    acceleration: Planar


@dataclass(frozen=True)
class Brakes:
    """What each model's stop relies on.

    Attributes:
        most: The deceleration b, in m/s².
        stiffness: The deceleration k per speed, in 1/s.
        jerk: J, in m/s³.
        wind: The drift, in m/s², should it come from outside the autopilot.
        lag: Seconds from the last state until the stop begins.
        release: The rate at which the command lets go of the brakes, in m/s³.
    """

    most: Reals
    stiffness: Reals
    jerk: Reals
    wind: Planar | complex = 0j
    lag: Reals | float = 0.0
    release: Reals | float = math.inf

    def path(self, start: Motion) -> list[Planar]:
        """Return points whose hull holds each model's stop. The last is where it comes to rest."""
        position, velocity, acceleration = start
        most, stiffness, jerk = self.most, self.stiffness, self.jerk
        twice_jerk, release = jerk + jerk, np.minimum(jerk, self.release)
        # The stop is aimed against the velocity that is left once the acceleration is taken back.
        settled = velocity + acceleration * (np.abs(acceleration) / twice_jerk)
        heading = settled * np.reciprocal(np.abs(settled) + TINY)
        back = heading.conjugate()
        peak = np.abs((velocity * back).real + np.square((acceleration * back).real) / twice_jerk)
        # The ramp ends where it meets the feedback, at b = k (peak - b² / 2J).
        corner = jerk / stiffness
        meeting = twice_jerk * peak / (corner + np.sqrt(corner * corner + twice_jerk * peak))
        releasing = np.sqrt(twice_jerk * peak * release / (jerk + release))
        demand = heading * -np.minimum(np.minimum(most, meeting), releasing)
        half = np.abs(demand - acceleration) / twice_jerk + 0j
        third = half * (2 / 3)

        first = position + velocity * third
        turning = velocity + acceleration * half
        second = first + turning * third
        left = turning + demand * half
        ramped = second + left * third

        speed = np.abs(left) + TINY
        unlimited = stiffness * speed
        braking = np.minimum(np.minimum(most, unlimited), np.sqrt(2 * release * speed))
        ending = braking * (0.5 / np.square(stiffness) + np.square(braking / release) / 24)
        run = speed / (braking + braking) + ending / speed
        rest = ramped + left * run

        exposed = run * np.sqrt(most / (most + 2 * np.abs(self.wind))) + half.real + self.lag / 2
        sideways = (self.wind * back).imag * (1 - braking / unlimited) * np.square(exposed)
        return [position, first, second, ramped, rest + 1j * heading * sideways, rest]
