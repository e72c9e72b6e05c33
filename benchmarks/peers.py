"""The filters that this package is compared with. Run alone, it gives cbfpy's first answer.

Each gets this package's geometry, and is told the vehicle's true gain, drag and brakes. Each keeps
the speed towards a wall at distance h below a braking curve, which is linear for a large `share`::

    speed(h) = 2 h / (lag + sqrt(lag² + 2 h / (share * brakes)))
"""

from __future__ import annotations

import math
import os
from abc import ABC, abstractmethod
from functools import cache
from typing import Any

import numpy as np

from benchmarks.courses import Course, arena_dash
from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.control.projection import clip, dot, project
from trials.closed_loop import Track

_PLANES = 8
"""A solver is compiled for each multiple of this many walls."""

_NO_PLANE = 0.0, 0.0, 1.0, 1e6, 1.0


class Peer(ABC):
    """Flies one course. Between states it reckons the position from the last velocity.

    Attributes:
        START: The setting from which the tuning starts.
    """

    START: tuple[float, ...]

    def __init__(self, course: Course, share: float, lag: float, rate: float) -> None:
        self._course, self._share, self._lag, self._rate = course, share, lag, rate
        self._limits = course.settings.limits.lower, course.settings.limits.upper
        self._closes_loop = course.settings.cmd.kind == "velocity"
        self._time, self._position, self._velocity = 0.0, course.vehicle.position, [0.0] * 3

    def on_state(self, time: float, position: Vector, velocity: Vector) -> None:
        """Take a state."""
        self._time, self._position, self._velocity = time, position, velocity

    @abstractmethod
    def on_command(self, time: float, command: Vector) -> Vector:
        """Filter a command."""

    def fly(self, pilot: Any, duration: float) -> Track:
        """See `trials.closed_loop.ClosedLoop.fly`."""
        vehicle, track = self._course.vehicle, Track()
        for _ in range(round(duration / vehicle.period)):
            if measured := vehicle.measure():
                self.on_state(vehicle.time, *measured)
            nominal = pilot(vehicle.time, self._position, self._velocity)
            vehicle.step(self.on_command(vehicle.time, clip(nominal, *self._limits)))
            track.times.append(vehicle.time)
            track.positions.append(list(vehicle.position))
        return track

    def _planes(self, time: float) -> list[tuple[Vector, float, float]]:
        """Return the walls' outward normals, distances to the margin, and braking."""
        course, age = self._course, time - self._time
        position = tuple(p + age * v for p, v in zip(self._position, self._velocity, strict=True))
        ahead = tuple(p + 20 * v for p, v in zip(position, self._velocity, strict=True))
        planes = []
        for clearance, (x, y, z), *_ in sorted(course.fence.boundaries(position, [ahead])):
            weakness = math.hypot(
                math.hypot(x, y) / course.level.brakes, z / course.vertical.brakes
            )
            planes.append(((x, y, z), clearance - course.fence.margin, self._share / weakness))
        return planes


class Clamp(Peer):
    """Cuts the command to the braking curve. An acceleration meets the curve at `rate`."""

    START = 0.25, 0.5, 4.0

    def on_command(self, time: float, command: Vector) -> Vector:
        """See `Peer.on_command`."""
        lag, constraints = self._lag, []
        for normal, distance, braking in self._planes(time):
            limit = 2 * distance / (lag + math.sqrt(lag * lag + 2 * max(distance, 0) / braking))
            if not self._closes_loop:
                limit = self._rate * (limit - dot(normal, self._velocity))
            constraints.append((normal, limit))
        return project(command, constraints, *self._limits)[0]


class Cbfpy(Peer):
    """cbfpy's second-order barrier on each wall, with a disturbance observer in its model.

    The curve is its first class-K function, and `rate` its second. The observer is a first-order
    lag of `memory` seconds on the acceleration that the model missed.
    """

    START = 0.25, 0.5, 4.0, 0.5

    def __init__(
        self,
        course: Course,
        share: float,
        lag: float,
        rate: float,
        memory: float,
        backend: str | None = None,
    ) -> None:
        super().__init__(course, share, lag, rate)
        gain, drag, _ = np.transpose([course.level, course.level, course.vertical])
        self._gain = gain if self._closes_loop else np.ones(3)
        self._damping, self._memory = drag + gain * self._closes_loop, memory
        self._disturbance, self._sent = np.zeros(3), np.zeros(3)
        self._upper, self._backend = np.array(self._limits[1]), backend

    def on_state(self, time: float, position: Vector, velocity: Vector) -> None:
        """Also update the observer."""
        if span := time - self._time:
            foreseen = self._gain * self._sent - self._damping * self._velocity + self._disturbance
            missed = np.subtract(velocity, self._velocity) / span - foreseen
            self._disturbance += span / (span + self._memory) * missed
        super().on_state(time, position, velocity)

    def on_command(self, time: float, command: Vector) -> Vector:
        """See `Peer.on_command`."""
        planes = [(*normal, *rest) for normal, *rest in self._planes(time)]
        planes += [_NO_PLANE] * (-len(planes) % _PLANES if planes else _PLANES)
        # One compiled solver serves all flights, so commands are in units of their limits.
        rows = self._gain * self._upper, self._damping, self._disturbance
        model = np.array([*rows, (self._lag, self._rate, 0.0)])
        state = np.array([0.0, 0.0, 0.0, *self._velocity])
        solve = _solver(self._backend, len(planes))
        safe = solve(state, np.divide(command, self._upper), np.array(planes), model)
        self._sent = (np.asarray(safe) * self._upper).clip(*self._limits)
        return self._sent.tolist()


@cache
def _solver(backend: str | None, walls: int) -> Any:
    """Return a compiled filter of the state, the command, the planes and the model."""
    # The settings that cbfpy's documentation recommends for a CPU.
    os.environ.update(JAX_ENABLE_X64="1", JAX_PLATFORMS="cpu")
    os.environ.setdefault("XLA_FLAGS", "--xla_cpu_multi_thread_eigen=false")
    import jax.numpy as jnp
    from cbfpy import CBF, CBFConfig

    class Config(CBFConfig):
        def f(self, z: Array, _: Array, model: Array) -> Any:
            return jnp.concatenate([z[3:], model[2] - model[1] * z[3:]])

        def g(self, z: Array, _: Array, model: Array) -> Any:
            return jnp.concatenate([jnp.zeros((3, 3)), jnp.diag(model[0])])

        def h_2(self, z: Array, planes: Array, _: Array) -> Any:
            return planes[:, 3] - planes[:, :3] @ z[:3]

        def alpha_2(self, h: Array, planes: Array, model: Array) -> Any:
            lag = model[3, 0]
            return 2 * h / (lag + jnp.sqrt(lag * lag + 2 * jnp.maximum(h, 0) / planes[:, 4]))

        def alpha(self, h: Array, _: Array, model: Array) -> Any:
            return model[3, 1] * h

    solver = {"backend": backend} if backend else {}
    examples = np.ones((walls, 5)), np.ones((4, 3))
    config = Config(n=6, m=3, u_min=-np.ones(3), u_max=np.ones(3), init_args=examples, **solver)
    return CBF.from_config(config).safety_filter


if __name__ == "__main__":
    print(Cbfpy(arena_dash(0, "velocity"), *Cbfpy.START).on_command(0.0, (3, 0, 0)), flush=True)
    os.read(0, 1)
