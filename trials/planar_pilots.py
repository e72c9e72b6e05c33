"""Nominal controllers for the planar quadrotor: one that tracks, and one that attacks."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.simulation.quadrotor import MAX_THRUST, PlanarQuadrotor
from safe_barrier_ros.simulation.tracker import Target, paper_reference, track

HOSTILE_FROM = 1.0

Pilot = Callable[[float, Vector], Vector]


def tracker(vehicle: PlanarQuadrotor) -> Pilot:
    """Return a pilot that follows the paper's reference."""
    return lambda time, state: track(vehicle, state, paper_reference(time))


def hostile(vehicle: PlanarQuadrotor, random: np.random.Generator, style: int) -> Pilot:
    """Return a pilot that turns to far targets (0), held random thrusts (1) or noise (2)."""
    changes = HOSTILE_FROM + np.cumsum(random.uniform(0.05, 2.0 if style == 0 else 1.0, 200))
    angles, ranges = random.uniform(0, math.tau, 201), random.uniform(1, 10, 201)
    thrusts = random.uniform(0, MAX_THRUST, (201, 2))

    def pilot(time: float, state: Vector) -> Vector:
        if time < HOSTILE_FROM:
            return track(vehicle, state, paper_reference(time))
        i = int(changes.searchsorted(time))
        if style == 0:
            far = ranges[i] * math.cos(angles[i]), ranges[i] * math.sin(angles[i])
            return track(vehicle, state, Target(far))
        return (thrusts[i] if style == 1 else random.uniform(0, MAX_THRUST, 2)).tolist()

    return pilot
