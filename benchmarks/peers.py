"""The filters that this package is compared with. Run alone, it gives cbfpy's first answer."""

from __future__ import annotations

import math
import os
from functools import cache
from typing import Any

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.control.projection import clip, project
from safe_barrier_ros.simulation.reckless import FENCES, MARGIN, START, Case

LIMITS = (-5.0,) * 3, (5.0,) * 3

_PLANES = 8


def nearest_planes(case: Case, position: Vector) -> list[tuple[float, Vector]]:
    """Give a peer this package's geometry: distances to the margin, and outward normals."""
    boundaries = sorted(FENCES[case.fence].boundaries(tuple(position)))[:_PLANES]
    return [(clearance - MARGIN, normal) for clearance, normal, *_ in boundaries]


class Clamp:
    """Limits the speed towards each wall to what a fixed braking distance allows.

    For acceleration setpoints, that speed is enforced with the time constant `lag` / 2.
    """

    def __init__(self, case: Case, braking: float, lag: float) -> None:
        self._case, self._braking, self._lag = case, braking, lag

    def __call__(self, _: float, position: Vector, velocity: Vector, command: Vector) -> Vector:
        """Filter a command."""
        a, lag, constraints = self._braking, self._lag, []
        for distance, normal in nearest_planes(self._case, position):
            limit = 2 * distance / (lag + math.sqrt(lag * lag + 2 * max(distance, 0) / a))
            if self._case.autopilot.kind == "acceleration":
                limit = 2 * (limit - float(np.dot(normal, velocity))) / lag
            constraints.append((normal, limit))
        return project(clip(command, *LIMITS), constraints, *LIMITS)[0]


class Cbfpy:
    """cbfpy's second-order barrier on each wall, with the model's gain off by `error`.

    The right model has the true gain and drag. Like this package, it is not told the wind.
    """

    def __init__(self, case: Case, rates: tuple[float, float], error: float = 1.0) -> None:
        pilot, self._case = case.autopilot, case
        gain = error * (pilot.gain if pilot.kind == "velocity" else 1.0)
        self._model = np.array([gain, pilot.drag + gain * (pilot.kind == "velocity")])
        self._filter = cbfpy_filter(rates, _PLANES)

    def __call__(self, _: float, position: Vector, velocity: Vector, command: Vector) -> Vector:
        """Filter a command."""
        planes = np.tile([0.0, 0.0, 1.0, 1e3], (_PLANES, 1))
        for i, (distance, normal) in enumerate(nearest_planes(self._case, position)):
            planes[i] = *normal, distance + np.dot(normal, position)
        state = np.array([*position, *velocity])
        return np.asarray(self._filter(state, np.array(command), planes, self._model)).tolist()


@cache
def cbfpy_filter(rates: tuple[float, float], walls: int, backend: str | None = None) -> Any:
    """Return a compiled filter of the state, the command, the planes and (gain, damping)."""
    # The settings that cbfpy's documentation recommends for a CPU.
    os.environ.update(JAX_ENABLE_X64="1", JAX_PLATFORMS="cpu")
    os.environ.setdefault("XLA_FLAGS", "--xla_cpu_multi_thread_eigen=false")
    import jax.numpy as jnp
    from cbfpy import CBF, CBFConfig

    class Config(CBFConfig):
        def f(self, z: Array, _: Array, model: Array) -> Any:
            return jnp.concatenate([z[3:], -model[1] * z[3:]])

        def g(self, z: Array, _: Array, model: Array) -> Any:
            return jnp.concatenate([jnp.zeros((3, 3)), model[0] * jnp.eye(3)])

        def h_2(self, z: Array, planes: Array, _: Array) -> Any:
            return planes[:, 3] - planes[:, :3] @ z[:3]

        def alpha(self, h: Array, *_: Array) -> Any:
            return rates[0] * h

        def alpha_2(self, h: Array, *_: Array) -> Any:
            return rates[1] * h

    solver = {"backend": backend} if backend else {}
    examples = np.ones((walls, 4)), np.ones(2)
    config = Config(n=6, m=3, u_min=LIMITS[0], u_max=LIMITS[1], init_args=examples, **solver)
    return CBF.from_config(config).safety_filter


if __name__ == "__main__":
    first = Cbfpy(Case.random(0, "velocity").calm(), (1.0, 2.0))
    print(first(0.0, START, (0.0, 0.0, 0.0), (3.0, 0.0, 0.0)), flush=True)
    os.read(0, 1)
