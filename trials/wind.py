"""A dash at a near wall with a strong wind behind it, beside plain rules on the distance."""

from __future__ import annotations

import copy
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.simulation.multirotor import Air
from trials import pilots
from trials.approaches import HOME, vehicle_of, wall_at
from trials.closed_loop import ClosedLoop, Flight, preset
from trials.hostile_flight import MARGIN

GAP, WIND, LIMIT = 2.0, 10.0, 5.0

PD_GAINS = {
    "velocity": ((0.5, 0.0), (1.0, 0.5), (2.0, 1.0), (2.0, 3.0), (4.0, 2.0), (8.0, 4.0)),
    "acceleration": ((1.0, 2.0), (2.0, 3.0), (2.0, 6.0), (4.0, 4.0), (8.0, 6.0), (16.0, 8.0)),
}
"""Each rule's gains on the distance to the margin, and on the speed towards it."""

_HOVER, _DURATION = 30.0, 15.0


class WindyDash(NamedTuple):
    """The least clearance under the filter, and under the PD rule that keeps the most."""

    clearance: float
    pd_clearance: float


def _pd_rule(stop_at: float, stiffness: float, damping: float) -> pilots.Pilot:
    def pilot(time: float, position: Vector, velocity: Vector) -> Vector:
        allowed = stiffness * (stop_at - position[0]) - damping * velocity[0]
        return min(max(allowed, -LIMIT), LIMIT), 0.0, 0.0

    return pilot


def windy_dash(seed: int, kind: str, sudden: bool = False) -> WindyDash:
    """Send the largest command at the wall, from the first that the filter gets.

    The autopilot has held a position in this wind until then. If `sudden`, the wind starts with
    the dash instead.
    """
    vehicle = vehicle_of(seed, "position", Air((WIND, 0.0, 0.0)))
    if not sudden:
        Flight(vehicle).fly(pilots.steady(HOME), _HOVER)
    vehicle.kind, wall = kind, vehicle.position[0] + GAP
    fence = wall_at(wall)
    by_rule = [
        Flight(copy.deepcopy(vehicle)).fly(_pd_rule(wall - MARGIN, *gains), _DURATION)
        for gains in PD_GAINS[kind]
    ]
    loop = ClosedLoop(vehicle, preset(kind, LIMIT), fence)
    track = loop.fly(pilots.steady((LIMIT, 0.0, 0.0)), _DURATION)
    best = max(wall - max(x for x, _, _ in flight.positions) for flight in by_rule)
    return WindyDash(track.clearances(fence).min(), best)
