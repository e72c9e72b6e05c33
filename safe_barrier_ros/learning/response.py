"""How many models at once answer their setpoints. `model_set` has the equations.

A vector of the level plane is the complex number ``x + iy``, and a vertical one is real, so that
one array holds both groups of axes and ``abs`` gives either's length.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from safe_barrier_ros.arrays import Planar, Reals, Vector

TINY = 1e-9
"""Keeps a division by a length of zero finite."""

QUICK, SLOW = 0.3, 2.0
"""Seconds over which noise averages out, and over which the drift counts as steady."""

GUST_MEMORY = 5.0
"""Seconds over which a gust is forgotten."""

LONGEST_STEP = 0.1
"""Seconds for which a model's demand is taken as constant."""


def grouped(vector: Vector) -> tuple[complex, complex]:
    """Return the level and the vertical part of a vector of up to three coordinates."""
    x, y, z = (*vector, 0.0, 0.0)[:3]
    return complex(x, y), complex(z)


def ungrouped(level: complex, vertical: complex) -> tuple[float, float, float]:
    """Undo `grouped`."""
    return level.real, level.imag, vertical.real


@dataclass(frozen=True)
class Models:
    """Models whose numbers are arrays that broadcast against each other."""

    delay: Reals
    gain: Reals
    acceleration: Reals
    jerk: Reals

    @cached_property
    def _knee(self) -> Reals:
        """The error at which the demand meets the limit on acceleration."""
        return self.acceleration / self.gain

    @cached_property
    def _release(self) -> Reals:
        """The velocity that is gained while the full acceleration is taken back."""
        return np.square(self.acceleration) / (2 * self.jerk)

    def felt_gain(self, error: Planar, closes_loop: bool) -> Reals:
        """Return each model's demand per unit of this error, which its limits may lower.

        That is the least of ``gain``, ``acceleration / |e|`` and ``sqrt(2 jerk / |e|)``.
        """
        size = np.abs(error)
        if closes_loop:
            size = np.maximum(size, np.sqrt(size * self._release))
        return self.acceleration / np.maximum(size, self._knee)

    def demand(self, setpoint: Planar, velocity: Planar, closes_loop: bool) -> Planar:
        """Return the acceleration that each model aims for."""
        error = setpoint - velocity if closes_loop else setpoint
        return error * self.felt_gain(error, closes_loop)

    def ramp(self, start: Planar, demand: Planar, step: float | Reals) -> tuple[Planar, Planar]:
        """Return the acceleration `step` seconds after `start`, and its mean over them."""
        change, reach = demand - start, self.jerk * step
        size = np.abs(change)
        longer = np.maximum(size, reach)
        change = change * (reach / longer)
        end = start + change
        return end, end - change * (size / (longer + longer))

    def ramps(self, start: Planar, demands: Planar, steps: Reals) -> tuple[Planar, Planar]:
        """Return `ramp` for each of some demands in turn, along a first axis."""
        starts = [start]
        for demand, reach in zip(demands[:-1], self.jerk * steps[:-1], strict=True):
            change = demand - start
            start = start + change * (reach / np.maximum(np.abs(change), reach))
            starts.append(start)
        return self.ramp(np.array(starts), demands, steps)
