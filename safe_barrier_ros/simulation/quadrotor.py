"""The paper's planar quadrotor.

The state is ``[px, py, phi, vx, vy, omega]`` and the inputs are two rotor thrusts::

    m vx'      = -C_v vx - (u1 + u2) sin(phi)
    m vy'      = -C_v vy + (u1 + u2) cos(phi) - m g
    2 I omega' = -C_phi omega + l (u2 - u1)
"""

import math
from dataclasses import dataclass

import numpy as np

from safe_barrier_ros.arrays import Array, Vector

GRAVITY = 9.81
MAX_THRUST = 18.4
JOINT_NAMES = ("px", "py", "phi")
PAPER_START = (0.0, 0.2, 0.0, -0.3, 0.0, 0.0)
PAPER_DURATION = 8.5
PAPER_RADIUS = 0.6


@dataclass(frozen=True)
class PlanarQuadrotor:
    """The true dynamics. `power` is the share of its commanded thrust that each rotor gives."""

    mass: float = 1.25
    inertia: float = 0.03
    arm: float = 0.5
    drag: float = 0.25
    angular_drag: float = 0.02255
    power: tuple[float, float] = (1.0, 1.0)

    def acceleration(self, state: Vector, thrusts: Vector) -> tuple[float, float, float]:
        """Return ``x2'``. The thrusts are not limited here."""
        _, _, phi, vx, vy, omega = state
        left, right = self.power[0] * thrusts[0], self.power[1] * thrusts[1]
        return (
            (-self.drag * vx - (left + right) * math.sin(phi)) / self.mass,
            (-self.drag * vy + (left + right) * math.cos(phi)) / self.mass - GRAVITY,
            (-self.angular_drag * omega + self.arm * (right - left)) / (2 * self.inertia),
        )

    def terms(self, state: Vector) -> Array:
        """Return the true ``[f | g]``, (3, 3)."""
        f = np.array(self.acceleration(state, (0.0, 0.0)))
        g = [np.array(self.acceleration(state, unit)) - f for unit in ((1.0, 0.0), (0.0, 1.0))]
        return np.column_stack([f, *g])

    def step(self, state: Vector, thrusts: Vector, duration: float) -> list[float]:
        """Advance by one Runge-Kutta step with the thrusts held."""

        def rate(slope: Vector, lead: float) -> list[float]:
            x = [value + lead * change for value, change in zip(state, slope, strict=True)]
            return [*x[3:], *self.acceleration(x, thrusts)]

        k1 = rate(state, 0.0)
        k2 = rate(k1, duration / 2)
        k3 = rate(k2, duration / 2)
        k4 = rate(k3, duration)
        return [
            x + duration * (a + 2 * b + 2 * c + d) / 6
            for x, a, b, c, d in zip(state, k1, k2, k3, k4, strict=True)
        ]
