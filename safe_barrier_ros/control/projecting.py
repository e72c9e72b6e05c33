"""The core of the default law, where the input acts directly on the fenced coordinates.

Each boundary's braking curve limits the outward acceleration. Through ``x2' = f + ĝ u`` that is a
half-space of commands, whose normal is the paper's ``ĝᵀ∇h_v``, and the nominal command is
projected into all of them and the input limits.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import lru_cache

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.control.braking import BrakingCurve
from safe_barrier_ros.control.law import (
    INPUT_LIMITS,
    SATURATED,
    SPEED_LIMIT,
    Correction,
    Law,
    Tuning,
)
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.projection import Constraint, dot
from safe_barrier_ros.control.response import Response
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.learning.prior import Prior

_NOISE = 0.05
"""The most braking, in m/s², that is put down to the noise of the velocity. It can cost this times
the lag and the horizon of the margin: 0.04 m before anything is learned."""

_QUICKEST_STOP = 0.1
"""Seconds. A fallback is held for half as long, so a quicker stop would overshoot."""


class ProjectingLaw(Law):
    """Filters with a model that a subclass keeps up to date. The fence acts on three coordinates.

    Attributes:
        _widest: A curve that is at least as cautious as that of any direction.
        _best_f, _best_g: The best guess of the dynamics, for reckoning and for the fallbacks.
        _lead, _pending: How far to look ahead for the delay, and the velocity to come by then.
        _unreliable: A part of f that is not relied on to hold the vehicle off, as wind may drop.
        _feeds_back: Whether the vehicle has a velocity loop of its own.
    """

    _widest: BrakingCurve
    _best_f: Array
    _best_g: Array
    _lead, _pending, _unreliable = 0.0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    _feeds_back = False

    def __init__(self, fence: Fence, prior: Prior, limits: Limits, tuning: Tuning) -> None:
        super().__init__(fence, prior, limits, tuning)
        self._response = Response(tuning.delay, [0.0] * prior.n, prior.m)
        self._towards = lru_cache(maxsize=32)(self._direction)
        self._barrier_speed, self._stiffness = limits.speed, tuning.horizon / tuning.lag
        self._sent: Vector | None = None

    def commanded(self, time: float, command: Vector) -> None:
        """See `Law.commanded`."""
        self._sent = command
        self._response.commanded(time, command)

    def filter(self, position: Vector, velocity: Vector, command: Vector) -> Correction:
        """See `Law.filter`."""
        nominal, cause = self._limited(command)
        point, moving = padded(position), padded(velocity)
        coasting, (gx, gy, gz) = self._coasting(moving), self._g
        pushing = (
            coasting[0] + dot(gx, nominal),
            coasting[1] + dot(gy, nominal),
            coasting[2] + dot(gz, nominal),
        )
        if self._is_far(point, moving, pushing):
            return Correction(nominal, cause)
        constraints, zone, lost = self._walls(point, moving, coasting, pushing)
        if self._barrier_speed < math.inf and any(moving):
            constraints.append(limit := self._speed_limit(moving, coasting))
            zone = zone or (SPEED_LIMIT if dot(limit[0], nominal) > limit[1] else "")
        if not zone:
            return Correction(nominal, cause)
        safe, shortfall = self.limits.project(nominal, constraints)
        return Correction(safe, zone, SATURATED if shortfall > 0 else lost)

    def reckon(self, position: Vector, velocity: Vector, step: float) -> tuple[Vector, Vector]:
        """See `Law.reckon`."""
        if self._sent is None:
            return super().reckon(position, velocity, step)
        after = self._velocity_after(np.array(velocity), self._sent, step)
        return (position + step * (velocity + after) / 2).tolist(), after.tolist()

    def hold(self, position: Vector, velocity: Vector, anchor: Vector) -> Vector:
        """See `Law.hold`."""
        time = (self.tuning.lag + self.tuning.horizon) / 3
        errors = np.subtract(anchor, position) / (3 * time) - velocity
        return self._producing(errors / time)

    def blind(self, velocity: Vector) -> Vector:
        """Undo the reckoned velocity, and so end by asking for no acceleration."""
        speed = math.hypot(*velocity)
        curve = self._curve(padded([v / (speed or 1.0) for v in velocity]))
        time = max(speed / curve.braking, curve.lag / 3, _QUICKEST_STOP)
        return self._producing(-np.array(velocity) / time)

    def stopping_distance(self, speed: float) -> float:
        """See `Law.stopping_distance`."""
        return self._widest.stopping_distance(speed)

    def _is_far(self, point: Point, velocity: Point, pushing: Point) -> bool:
        """Say cheaply whether no barrier can be engaged, whichever way its boundary faces."""
        curve, standoff = self._widest, self.standoff
        soon = math.hypot(*velocity) + math.hypot(*self._pending)
        pushed = curve.horizon * (math.hypot(*pushing) + math.hypot(*self._unreliable))
        engaging = soon * (1 + self._stiffness) + pushed + curve.term.band
        reach = standoff.margin + self._lead * soon + curve.stopping_distance(engaging)
        return (
            standoff.settled
            and engaging < self._barrier_speed
            and self.fence.clearance(point) > reach
        )

    def _walls(
        self, point: Point, velocity: Point, coasting: Point, pushing: Point
    ) -> tuple[list[Constraint], str, str]:
        """Return each boundary's half-space, the zone that objects most, and what is lost."""
        (x, y, z), (vx, vy, vz), (ax, ay, az) = point, velocity, pushing
        (cx, cy, cz), (wx, wy, wz), (fx, fy, fz) = coasting, self._pending, self._unreliable
        curve, standoff, delay = self._widest, self.standoff, self._lead
        lead = delay + curve.lag + 0.75 * math.hypot(vx, vy, vz) / curve.braking
        ahead, push = (x + lead * vx, y + lead * vy, z + lead * vz), curve.horizon * curve.lag
        pushed = ahead[0] + push * ax, ahead[1] + push * ay, ahead[2] + push * az
        constraints: list[Constraint] = []
        worst, zone, lost = 0.0, "", ""
        for boundary in self.fence.boundaries(point, (ahead, pushed)):
            nx, ny, nz = normal = boundary[1]
            curve, direction, authority = self._towards(normal)
            outward, gaining = nx * vx + ny * vy + nz * vz, nx * wx + ny * wy + nz * wz
            distance, may_stay = standoff.distance(boundary, outward)
            distance -= delay * (outward + gaining / 2)
            drift = nx * fx + ny * fy + nz * fz
            ignored = drift if drift < 0 else 0.0
            free = nx * cx + ny * cy + nz * cz - ignored
            wanted = nx * ax + ny * ay + nz * az - ignored
            allowed = curve.allowed_acceleration(distance, outward + gaining, wanted)
            if self._feeds_back:
                # To feed the velocity back on top of the vehicle's own loop pumps an oscillation
                # if that loop is brisker than assumed. So a retreat earns no faster setpoint than
                # the curve's, and mere noise no slower one than the wind calls for.
                speed = curve.allowed_speed(distance)
                plain = free + max(speed * authority, speed / curve.horizon)
                if outward < 0:
                    allowed = min(allowed, plain)
                elif (quiet := plain - drift + ignored) > allowed:
                    allowed = min(allowed + _NOISE, quiet)
            if may_stay:
                allowed = max(allowed, self._staying(free))
            if wanted - allowed > worst + 1e-12:
                worst, zone = wanted - allowed, boundary[2]
            if authority > 1e-9:
                constraints.append((direction, (allowed - free) / authority))
            elif wanted > allowed:
                lost = "no input acts towards the boundary"
        return constraints, zone, lost

    def _speed_limit(self, velocity: Point, coasting: Point) -> Constraint:
        speed = math.hypot(*velocity)
        heading = velocity[0] / speed, velocity[1] / speed, velocity[2] / speed
        curve, direction, authority = self._direction(heading)
        allowed = (self._barrier_speed - speed - dot(heading, self._pending)) / curve.horizon
        return direction, (allowed - dot(heading, coasting)) / max(authority, 1e-9)

    def _use(self, f: list[float], g: list[list[float]]) -> None:
        """Set the model, of which the barriers need the first three rows."""
        self._f, self._g = padded(f), (*g, *[[0.0] * self.prior.m] * 2)[:3]
        self._towards.cache_clear()

    def _velocity_after(self, velocity: Array, command: Vector, step: float) -> Array:
        return velocity + step * (self._best_f + self._best_g @ command)

    def _producing(self, acceleration: Array) -> Vector:
        command = np.linalg.lstsq(self._best_g, acceleration - self._best_f, rcond=1e-6)[0]
        return self.limits.clip(command.tolist())

    def _limited(self, command: Vector) -> tuple[Vector, str]:
        if self.limits.allow(command):
            return command, ""
        return self.limits.clip(command), INPUT_LIMITS

    def _direction(self, normal: Point) -> tuple[BrakingCurve, Vector, float]:
        """Return the curve towards a normal, and ``ĝᵀ normal`` as a unit vector and a length."""
        column = self._effect(normal)
        length = math.hypot(*column)
        return self._curve(normal), [c / (length or 1.0) for c in column], length

    def _effect(self, normal: Point) -> Vector:
        """Return ``ĝᵀ normal``."""
        return [dot(normal, entries) for entries in zip(*self._g, strict=True)]

    @abstractmethod
    def _curve(self, normal: Point) -> BrakingCurve:
        """Return the curve towards a normal, with no more braking than the limits can give."""

    def _coasting(self, velocity: Point) -> Point:
        """Return the acceleration under a zero command."""
        return self._f

    def _staying(self, coasting: float) -> float:
        """Return the outward acceleration of a vehicle that is told to stay."""
        return 0.0
