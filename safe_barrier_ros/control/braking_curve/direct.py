"""The default law for any second-order plant whose input acts on the fenced coordinates.

Each boundary's braking curve limits the outward acceleration. Through ``x2' = f + ĝ u`` that is a
half-space of commands, whose normal is the paper's ``ĝᵀ∇h_v``, and the nominal command is
projected into all of them and the input limits.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.control.braking_curve.curve import BrakingCurve, usable_braking
from safe_barrier_ros.control.braking_curve.running_means import RunningMeans
from safe_barrier_ros.control.law import SATURATED, SPEED_LIMIT, Correction, Law, Outlook, Tuning
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.projection import Constraint, dot
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.learning.prior import Prior

_QUICKEST_STOP = 0.1
"""Seconds. A fallback is held for half as long, so a quicker stop would overshoot."""


class _Approach(NamedTuple):
    """The braking curve along a wall's normal, and the direction and length of ``ĝᵀ normal``."""

    curve: BrakingCurve
    direction: Vector
    authority: float


class DirectLaw(Law):
    """The law for ``cmd.kind: direct``. The fence acts on the first three coordinates."""

    def __init__(self, fence: Fence, prior: Prior, limits: Limits, tuning: Tuning) -> None:
        super().__init__(fence, prior, limits, tuning)
        self._means = RunningMeans(tuning.delay, [0.0] * prior.n, prior.m)
        self._cached_approach = lru_cache(maxsize=32)(self._approach)
        self._sent: Vector | None = None
        terms = self.estimate.at()
        self._set_dynamics(terms.f_hat, terms.g_hat)

    def change_limits(self, limits: Limits) -> None:
        """See `Law.change_limits`."""
        super().change_limits(limits)
        self._cached_approach.cache_clear()

    def observe(self, time: float, position: Vector, velocity: Vector) -> None:
        """Evaluate the estimate at this state, and add its recent mean error to f."""
        terms, means, prior = self.estimate.at([*position, *velocity]), self._means, self.prior
        if self.estimate.delay is not None:
            means.delay = self.estimate.delay
        if measured := means.measure(time, velocity):
            step, acceleration, command = measured
            share = step / (step + self.tuning.disturbance_time)
            means.blend((acceleration - terms.value @ (1.0, *command)).tolist(), command, share)
        f = np.clip(terms.f_hat + means.acceleration, prior.lower[:, 0], prior.upper[:, 0])
        self._set_dynamics(f, terms.g_hat)

    def commanded(self, time: float, command: Vector) -> None:
        """See `Law.commanded`."""
        self._sent = command
        self._means.commanded(time, command)

    def filter(
        self, time: float, position: Vector, velocity: Vector, command: Vector
    ) -> Correction:
        """See `Law.filter`."""
        nominal, cause = self.limits.clip_with_cause(command)
        point, velocity = padded(position), padded(velocity)
        rows = zip(self._f, self._g, strict=True)
        acceleration = padded([f + dot(g, nominal) for f, g in rows])
        if self._is_far(point, velocity, acceleration):
            return Correction(nominal, cause)
        constraints, zone, lost = self._walls(point, velocity, acceleration)
        if any(velocity):
            constraints.append(self._speed_limit(velocity))
            heading, limit = constraints[-1]
            zone = zone or (SPEED_LIMIT if dot(heading, nominal) > limit else "")
        if not zone:
            return Correction(nominal, cause)
        safe, shortfall = self.limits.project(nominal, constraints)
        return Correction(safe, zone, SATURATED if shortfall > 0 else lost)

    def extrapolate(self, position: Vector, velocity: Vector, step: float) -> tuple[Vector, Vector]:
        """See `Law.extrapolate`."""
        if self._sent is None:
            return super().extrapolate(position, velocity, step)
        after = velocity + step * (self._f_array + self._g_array @ self._sent)
        return (position + step * (velocity + after) / 2).tolist(), after.tolist()

    def hold(self, position: Vector, velocity: Vector, anchor: Vector) -> Vector:
        """Hold the anchor by a PD loop, inverting the estimated dynamics."""
        time = (self.tuning.lag + self.tuning.horizon) / 3
        errors = np.subtract(anchor, position) / (3 * time) - velocity
        return self._command_for(errors / time)

    def blind(self, time: float, velocity: Vector) -> Vector:
        """Brake the dead-reckoned velocity, and so end by asking for no acceleration."""
        speed = math.hypot(*velocity)
        curve = self._approach(padded([v / (speed or 1.0) for v in velocity])).curve
        duration = max(speed / curve.braking, curve.lag / 3, _QUICKEST_STOP)
        return self._command_for(-np.array(velocity) / duration)

    def stopping_distance(self, velocity: Vector) -> float:
        """See `Law.stopping_distance`."""
        return self._weakest_curve.stopping_distance(math.hypot(*velocity[:3]))

    def outlook(self, time: float, velocity: Vector) -> Outlook:
        """See `Law.outlook`."""
        braking, distance = self._weakest_curve.braking, self.stopping_distance(velocity)
        return Outlook(braking, braking, self._means.delay, distance, self.tuning.horizon)

    def _set_dynamics(self, f: Array, g: Array) -> None:
        """Use this f and g. The barriers need their first three rows, as plain floats."""
        self._f_array, self._g_array = f, g
        self._f, self._g = padded(f.tolist()), (*g.tolist(), *[[0.0] * self.prior.m] * 2)[:3]
        self._cached_approach.cache_clear()
        axes = np.eye(3)[: self.fence.dimensions]
        normals = *axes.tolist(), *(-axes).tolist()
        curves = [self._cached_approach(padded(normal)).curve for normal in normals]
        self._weakest_curve = min(curves, key=lambda curve: curve.braking)

    def _approach(self, normal: Point) -> _Approach:
        """Return the curve along a normal, with no more braking than the limits can give."""
        tuning, limits = self.tuning, self.limits
        effect = [dot(normal, column) for column in zip(*self._g, strict=True)]
        ends = zip(effect, limits.lower, limits.upper, strict=True)
        most = -sum(min(c * low, c * high) for c, low, high in ends) - dot(normal, self._f)
        braking, length = usable_braking(tuning.braking, most), math.hypot(*effect)
        curve = BrakingCurve(braking, tuning.lag, tuning.horizon, tuning.return_speed, tuning.term)
        return _Approach(curve, [c / (length or 1.0) for c in effect], length)

    def _is_far(self, point: Point, velocity: Point, acceleration: Point) -> bool:
        """Say cheaply whether no barrier can be engaged, whichever way its boundary faces."""
        curve = self._weakest_curve
        critical_speed = math.hypot(*velocity) * (1 + curve.horizon / curve.lag)
        critical_speed += curve.horizon * math.hypot(*acceleration) + curve.term.band
        if self.policy.margins.reduced or critical_speed >= self.limits.speed:
            return False
        needed = self.fence.margin + curve.stopping_distance(critical_speed)
        return self.fence.clearance(point) > needed

    def _walls(
        self, point: Point, velocity: Point, acceleration: Point
    ) -> tuple[list[Constraint], str, str]:
        """Return the walls' half-spaces, the most violated zone, and any loss of the guarantee."""
        curve = self._weakest_curve
        # The walls that matter lie near where the vehicle would stop, with and without the command.
        lead = curve.lag + 0.75 * math.hypot(*velocity) / curve.braking
        push = curve.horizon * curve.lag
        ahead = padded([p + lead * v for p, v in zip(point, velocity, strict=True)])
        pushed = padded([p + push * a for p, a in zip(ahead, acceleration, strict=True)])
        constraints: list[Constraint] = []
        worst, zone, lost = 0.0, "", ""
        for wall in self.fence.boundaries(point, (ahead, pushed)):
            curve, direction, authority = self._cached_approach(wall.normal)
            outward, wanted = dot(wall.normal, velocity), dot(wall.normal, acceleration)
            margin, may_stay = self.policy.margins.at(wall, outward)
            allowed = curve.allowed_acceleration(wall.clearance - margin, outward, wanted)
            if may_stay:
                allowed = max(allowed, 0.0)
            if wanted - allowed > worst + 1e-12:
                worst, zone = wanted - allowed, wall.zone
            if authority > 1e-9:
                constraints.append((direction, (allowed - dot(wall.normal, self._f)) / authority))
            elif wanted > allowed:
                lost = "no input acts towards the boundary"
        return constraints, zone, lost

    def _speed_limit(self, velocity: Point) -> Constraint:
        """Return the half-space of commands that keep the speed within ``limits.speed``."""
        speed = math.hypot(*velocity)
        heading = padded([v / speed for v in velocity])
        curve, direction, authority = self._approach(heading)
        allowed = (self.limits.speed - speed) / curve.horizon
        return direction, (allowed - dot(heading, self._f)) / max(authority, 1e-9)

    def _command_for(self, acceleration: Array) -> Vector:
        command = np.linalg.lstsq(self._g_array, acceleration - self._f_array, rcond=1e-6)[0]
        return self.limits.clip(command.tolist())
