"""The default law, for a plant whose input acts directly on the fenced coordinates.

Each boundary's braking curve limits the outward acceleration. Through ``x2' = f + ĝ u`` that is a
half-space of commands, whose normal is the paper's ``ĝᵀ∇h_v``, and the nominal command is
projected into all of them and the input limits.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.braking import BrakingCurve
from safe_barrier_ros.control.law import (
    INPUT_LIMITS,
    SATURATED,
    SPEED_LIMIT,
    Correction,
    Law,
    Limits,
    Tuning,
)
from safe_barrier_ros.control.projection import Constraint, clip, dot, project
from safe_barrier_ros.control.response import Response
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.learning.prior import Prior


class DirectLaw(Law):
    """The law for any second-order plant. The fence acts on its first three coordinates."""

    def __init__(self, fence: Fence, prior: Prior, limits: Limits, tuning: Tuning) -> None:
        super().__init__(fence, prior, limits, tuning)
        self._response = Response(tuning.delay, [0.0] * prior.n, prior.m)
        self._widest = BrakingCurve(
            tuning.braking, tuning.lag, tuning.horizon, tuning.return_speed, tuning.term
        )
        self._towards = lru_cache(maxsize=32)(self._direction)
        # A subclass that knows its delay looks that far ahead, by the velocity still to come.
        self._lead, self._pending = 0.0, (0.0, 0.0, 0.0)
        terms = self.estimate.at()
        self._use(terms.f_hat.tolist(), terms.g_hat.tolist())

    def commanded(self, time: float, command: Vector) -> None:
        """See `Law.commanded`."""
        self._response.commanded(time, command)

    def observe(self, time: float, position: Vector, velocity: Vector) -> None:
        """Evaluate the estimate at this state, and add what it has lately failed to explain."""
        terms = self.estimate.at([*position, *velocity])
        response = self._response
        if self.estimate.delay is not None:
            response.delay = self.estimate.delay
        if measured := response.measure(time, velocity):
            step, acceleration, command = measured
            share = step / (step + self.tuning.disturbance_time)
            response.blend((acceleration - terms.value @ (1.0, *command)).tolist(), command, share)
        f = np.clip(
            terms.f_hat + response.acceleration, self.prior.lower[:, 0], self.prior.upper[:, 0]
        )
        self._use(f.tolist(), terms.g_hat.tolist())

    def filter(self, position: Vector, velocity: Vector, command: Vector) -> Correction:
        """See `Law.filter`."""
        nominal, cause = self._limited(command)
        point, moving = padded(position), padded(velocity)
        (cx, cy, cz), (gx, gy, gz) = self._coasting(moving), self._g
        ax, ay, az = cx + dot(gx, nominal), cy + dot(gy, nominal), cz + dot(gz, nominal)
        curve, standoff = self._widest, self.standoff
        speed, delay, (wx, wy, wz) = math.hypot(*moving), self._lead, self._pending
        # No boundary's barrier can be engaged if the curve allows this speed at the nearest one.
        soon = speed + math.hypot(wx, wy, wz)
        engaging = self._engaging_speed(soon, math.hypot(ax, ay, az))
        reach = standoff.margin + delay * soon + curve.stopping_distance(engaging)
        if (
            standoff.settled
            and engaging < self._barrier_speed
            and self.fence.clearance(point) > reach
        ):
            return Correction(nominal, cause)

        (x, y, z), (vx, vy, vz) = point, moving
        lead, push = delay + curve.lag + 0.75 * speed / curve.braking, curve.horizon * curve.lag
        ahead = (x + lead * vx, y + lead * vy, z + lead * vz)
        pushed = (ahead[0] + push * ax, ahead[1] + push * ay, ahead[2] + push * az)
        boundaries = self.fence.boundaries(point, (ahead, pushed))
        if not standoff.settled:
            standoff.update(boundaries)

        constraints: list[Constraint] = []
        worst, lost = 0.0, ""
        for boundary in boundaries:
            nx, ny, nz = normal = boundary[1]
            curve, direction, authority = self._towards(normal)
            outward = nx * vx + ny * vy + nz * vz
            distance, may_stay = standoff.distance(boundary, outward)
            coasting = nx * cx + ny * cy + nz * cz - self._ignored(normal)
            wanted = coasting + authority * dot(direction, nominal)
            gaining = nx * wx + ny * wy + nz * wz
            distance -= delay * (outward + gaining / 2)
            allowed = curve.allowed_acceleration(distance, outward + gaining, wanted)
            if may_stay:
                allowed = max(allowed, self._staying(coasting))
            if wanted - allowed > worst:
                worst, cause = wanted - allowed, boundary[2]
            if authority > 1e-9:
                constraints.append((direction, (allowed - coasting) / authority))
            elif wanted > allowed:
                lost = "no input acts towards the boundary"
        if speed > 0 and self._barrier_speed < math.inf:
            heading = (vx / speed, vy / speed, vz / speed)
            curve, direction, authority = self._direction(heading)
            allowed = (self._barrier_speed - speed) / (curve.horizon + curve.lag)
            limit = (allowed - dot(heading, (cx, cy, cz))) / max(authority, 1e-9)
            constraints.append((direction, limit))
            if not worst and dot(direction, nominal) > limit:
                worst, cause = 1.0, SPEED_LIMIT
        if not worst:
            return Correction(nominal, cause)
        safe, shortfall = project(nominal, constraints, self.limits.lower, self.limits.upper)
        return Correction(safe, cause, SATURATED if shortfall > 0 else lost)

    def hold(self, position: Vector, velocity: Vector, anchor: Vector) -> Vector:
        """See `Law.hold`."""
        time = (self.tuning.lag + self.tuning.horizon) / 3
        errors = np.subtract(anchor, position) / (3 * time) - velocity
        return self._producing((errors / time).tolist())

    def blind(self, velocity: Vector, elapsed: float) -> Vector:
        """Undo the last known velocity in open loop, and then ask for no acceleration."""
        duration = max(math.hypot(*velocity) / self.tuning.braking, self.tuning.lag)
        return self._producing([-v / duration if elapsed < duration else 0.0 for v in velocity])

    def stopping_distance(self, speed: float) -> float:
        """See `Law.stopping_distance`."""
        return self._widest.stopping_distance(speed)

    def _use(self, f: list[float], g: list[list[float]]) -> None:
        """Set the model, of which the barriers need the first three rows."""
        self._f, self._model = padded(f), (f, g)
        self._g = (*g, *[[0.0] * self.prior.m] * 2)[:3]
        self._barrier_speed = self.limits.speed
        self._towards.cache_clear()

    def _producing(self, acceleration: Vector) -> Vector:
        f, g = self._model
        wanted = np.subtract(acceleration, [*self._f, *f[3:]][: len(f)])
        command = np.linalg.lstsq(np.array(g), wanted, rcond=1e-6)[0]
        return clip(command.tolist(), self.limits.lower, self.limits.upper)

    def _limited(self, command: Vector) -> tuple[Vector, str]:
        for value, low, high in zip(command, self.limits.lower, self.limits.upper, strict=True):
            if not low <= value <= high:
                return clip(command, self.limits.lower, self.limits.upper), INPUT_LIMITS
        return command, ""

    def _engaging_speed(self, speed: float, acceleration: float) -> float:
        curve = self._widest
        return speed + curve.horizon * (speed / curve.lag + acceleration) + curve.term.band

    def _direction(self, normal: Point) -> tuple[BrakingCurve, Vector, float]:
        """Return the curve towards a normal, and ``ĝᵀ normal`` as a unit vector and a length."""
        column = [dot(normal, entries) for entries in zip(*self._g, strict=True)]
        length = math.hypot(*column)
        return self._curve(normal), [c / (length or 1.0) for c in column], length

    def _curve(self, normal: Point) -> BrakingCurve:
        return self._widest

    def _coasting(self, velocity: Point) -> Point:
        """Return the acceleration under a zero command."""
        return self._f

    def _ignored(self, normal: Point) -> float:
        """Return the outward part of f that is not to be relied on."""
        return 0.0

    def _staying(self, coasting: float) -> float:
        """Return the outward acceleration of a vehicle that is told to stay."""
        return 0.0
