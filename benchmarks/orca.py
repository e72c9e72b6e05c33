"""The swap of `trials.swarm`, with ORCA (`pyrvo`) in place of this filter."""

from __future__ import annotations

import math
from typing import NamedTuple

from pyrvo import RVOSimulator

from trials.swarm import (
    ARRIVED,
    HALL,
    MARGIN,
    PERIOD,
    RADIUS,
    Outcome,
    least_gap,
    on_a_circle,
    towards,
)

_SPEED, _LIMIT = 2.0, 90.0

_BIAS = 0.1
"""Radians by which each vehicle bears right, as ORCA can stall in a symmetric meeting."""


class Tuning(NamedTuple):
    """ORCA's settings.

    Attributes:
        extra_margin: Metres on each vehicle's radius, on top of the margin that this filter has.
        horizon: Seconds for which a velocity must be free of collisions.
        measures_velocity: Whether it starts from each measured velocity, or from its last command.
    """

    extra_margin: float
    horizon: float
    measures_velocity: bool


def swap(seed: int, count: int, tuning: Tuning) -> Outcome:
    """Fly `trials.swarm.swap`. ORCA gets every vehicle's state at once, and heeds no fence."""
    vehicles, goals = on_a_circle(seed, count)
    radius = RADIUS + MARGIN + tuning.extra_margin
    planner = RVOSimulator(PERIOD, 30.0, count, tuning.horizon, tuning.horizon, radius, _SPEED)
    states = [(vehicle.position, vehicle.velocity) for vehicle in vehicles]
    for position, _ in states:
        planner.add_agent(tuple(position[:2]))
    gap, clearance, missing = math.inf, math.inf, set(range(count))
    while missing and vehicles[0].time < _LIMIT:
        states = [vehicle.measure() or last for vehicle, last in zip(vehicles, states, strict=True)]
        climbs = []
        for i, (position, velocity) in enumerate(states):
            x, y, z = towards(goals[i], position, _SPEED)
            planner.set_agent_position(i, tuple(position[:2]))
            planner.set_agent_pref_velocity(i, (x + _BIAS * y, y - _BIAS * x))
            if tuning.measures_velocity:
                planner.set_agent_velocity(i, tuple(velocity[:2]))
            climbs.append(z)
            if math.dist(position, goals[i]) < ARRIVED:
                missing.discard(i)
        planner.do_step()
        for i, vehicle in enumerate(vehicles):
            vehicle.step([*planner.get_agent_velocity(i).to_tuple(), climbs[i]])
        places = [vehicle.position for vehicle in vehicles]
        gap = min(gap, least_gap(places))
        clearance = min(clearance, min(map(HALL.clearance, places)) - RADIUS)
    return Outcome(gap, clearance, math.inf if missing else vehicles[0].time)
