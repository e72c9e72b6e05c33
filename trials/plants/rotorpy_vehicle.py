"""A RotorPy multirotor behind a loop like an autopilot's, with delay, wind and sensor noise."""

from __future__ import annotations

import importlib
import math
from collections import deque

import numpy as np
from rotorpy.vehicles.multirotor import Multirotor

from safe_barrier_ros.arrays import Array, Vector
from trials.plants.point_mass import Autopilot

PERIOD = 0.02

_GRAVITY = 9.81
_MAX_TILT = math.radians(45)
_VERTICAL = (-6.0, 8.0)


class Vehicle:
    """Hovers at `start`, and then follows world-frame setpoints at 50 Hz.

    Lag, drag and the limit on acceleration come from the airframe, and not from `autopilot`.
    """

    def __init__(
        self, airframe: str, autopilot: Autopilot, start: Vector, yaw: float = 0.0, seed: int = 0
    ) -> None:
        self.autopilot, self._yaw, self.time = autopilot, yaw, 0.0
        parameters = importlib.import_module(f"rotorpy.vehicles.{airframe}_params").quad_params
        np.random.seed(seed)  # noqa: NPY002 (RotorPy draws its motor noise from the global generator)
        self._mass = parameters["mass"]
        hover = math.sqrt(self._mass * _GRAVITY / (4 * parameters["k_eta"]))
        self.truth = {
            "x": np.array(start, dtype=float),
            "v": np.zeros(3),
            "q": np.array([0, 0, math.sin(yaw / 2), math.cos(yaw / 2)]),
            "w": np.zeros(3),
            "wind": np.array(autopilot.wind, dtype=float),
            "rotor_speeds": np.full(4, hover),
        }
        self._model = Multirotor(
            parameters,
            self.truth,
            control_abstraction="cmd_ctatt",
            integrator_kwargs={
                "method": "RK23",
                "first_step": PERIOD / 2,
                "rtol": 1e-2,
                "atol": 1e-3,
            },
        )
        self._random = np.random.default_rng(seed)
        self._pending = deque([np.zeros(3)] * round(autopilot.delay / PERIOD))
        self._integral = np.zeros(3)

    @property
    def position(self) -> Vector:
        """The true position."""
        return self.truth["x"].tolist()

    @property
    def velocity(self) -> Vector:
        """The true velocity."""
        return self.truth["v"].tolist()

    def measure(self) -> tuple[list[float], list[float]]:
        """Return the noisy position and world-frame velocity."""
        noise = self.autopilot.noise * self._random.normal(size=(2, 3))
        return (self.truth["x"] + noise[0] / 4).tolist(), (self.truth["v"] + noise[1]).tolist()

    def step(self, setpoint: Vector) -> None:
        """Send a setpoint, and advance by `PERIOD`."""
        self._pending.append(np.array(setpoint, dtype=float))
        force = self._force(self._pending.popleft())
        x, y, z, w = self.truth["q"]
        up = 2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)
        control = {"cmd_thrust": self._mass * max(force @ up, 0.0), "cmd_q": self._attitude(force)}
        self.truth = self._model.step(self.truth, control, PERIOD)
        self.time += PERIOD

    def _force(self, setpoint: Array) -> Array:
        """Return the wanted thrust per unit mass, within the limits on tilt and climb."""
        autopilot, wanted = self.autopilot, setpoint
        if autopilot.kind == "velocity":
            error = setpoint - self.truth["v"]
            wanted = autopilot.gain * error + self._integral
        lift = _GRAVITY + min(max(wanted[2], _VERTICAL[0]), _VERTICAL[1])
        scale = min(1.0, lift * math.tan(_MAX_TILT) / max(math.hypot(*wanted[:2]), 1e-9))
        if autopilot.kind == "velocity" and scale == 1:
            self._integral += autopilot.integral * PERIOD * error
        return np.array([scale * wanted[0], scale * wanted[1], lift])

    def _attitude(self, force: Array) -> Array:
        """Return the yaw, followed by the shortest rotation that tilts the thrust onto `force`."""
        x, y, z = force / np.linalg.norm(force)
        s, c = math.sin(self._yaw / 2), math.cos(self._yaw / 2)
        q = np.array([x * s - y * c, x * c + y * s, (1 + z) * s, (1 + z) * c])
        return q / np.linalg.norm(q)
