"""A nominal controller for the planar quadrotor, which knows nothing of any fence."""

import math
from dataclasses import dataclass

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.simulation.quadrotor import GRAVITY, PlanarQuadrotor

STIFFNESS, DAMPING = 9.0, 5.0
TILT_STIFFNESS, TILT_DAMPING = 300.0, 30.0


@dataclass(frozen=True)
class Target:
    """Where to be in the plane, and how that point moves."""

    position: Vector
    velocity: Vector = (0.0, 0.0)
    acceleration: Vector = (0.0, 0.0)


def paper_reference(time: float) -> Target:
    """Return the paper's figure of eight: ``px = sin(1.5 t) / 2``, ``py = sin(0.75 t) / 2``."""
    rates = (1.5, 0.75)
    return Target(
        [math.sin(rate * time) / 2 for rate in rates],
        [rate * math.cos(rate * time) / 2 for rate in rates],
        [-rate * rate * math.sin(rate * time) / 2 for rate in rates],
    )


def track(model: PlanarQuadrotor, state: Vector, target: Target) -> tuple[float, float]:
    """Return unlimited rotor thrusts from a cascaded PD law, tuned for `model`."""
    ax, ay = (
        target.acceleration[axis]
        + DAMPING * (target.velocity[axis] - state[3 + axis])
        + STIFFNESS * (target.position[axis] - state[axis])
        for axis in (0, 1)
    )
    phi, omega = state[2], state[5]
    lift = max(ay + GRAVITY, 0.1 * GRAVITY)
    total = model.mass * (lift * math.cos(phi) - ax * math.sin(phi))
    turn = TILT_STIFFNESS * (math.atan2(-ax, lift) - phi) - TILT_DAMPING * omega
    difference = 2 * model.inertia * turn / model.arm
    return (total - difference) / 2, (total + difference) / 2
