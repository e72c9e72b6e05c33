"""How a vehicle behaves against the walls of the box, in calm air."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.flat import HalfSpace
from trials.reckless import MARGIN, WALL, Case
from trials.uav_flights import Ours, fly


@dataclass(frozen=True)
class AtTheWall:
    """Lengths are in metres.

    Attributes:
        offset, ripple: Pushed at a wall, the mean distance from the margin, and the range.
        sliding: Pushed at 45°, the speed along the wall as a share of that with no filter.
        leaving: The distance covered in 2 s out of a corner, as a share of that with no filter.
    """

    offset: float
    ripple: float
    sliding: float
    leaving: float


def at_the_wall(case: Case) -> AtTheWall:
    """Push a vehicle at a wall, along one, and into a corner and out again."""
    case = case.calm()

    def push(vehicle: object, safety: Ours | None, command: Vector, duration: float) -> Array:
        return fly(vehicle, safety or (lambda *given: given[3]), lambda *_: command, duration)

    vehicle, safety = case.vehicle(), Ours(case)
    resting = push(vehicle, safety, (3.0, 0.0, 0.0), 25.0)[-150:, 1]
    push(vehicle, safety, (2.0, 2.0, 0.0), 12.0)
    away, free = (
        push(v, s, (0.0, -1.0, 0.0), 2.0) for v, s in ((vehicle, safety), (case.vehicle(), None))
    )

    long_wall = Fence([HalfSpace((WALL, 0, 0), (-1, 0, 0))], MARGIN)
    size = 2.0 if case.autopilot.kind == "velocity" else 0.6
    slid, unhindered = (
        push(case.vehicle(), s, (size, size, 0.0), 10.0)[-100:, 5].mean()
        for s in (Ours(case, fence=long_wall), None)
    )
    return AtTheWall(
        abs(WALL - MARGIN - resting.mean()),
        np.ptp(resting),
        slid / unhindered,
        np.ptp(away[:, 2]) / np.ptp(free[:, 2]),
    )
