"""The default law for a planar vehicle that is commanded by its two rotor thrusts.

Near level flight thrust has no sideways part, so the barriers are chained, as in the paper's
remark on higher relative degree:

1. The fence's braking curves limit the acceleration.
2. The tilts at which a steady thrust meets those limits form an interval.
3. Braking curves on that interval limit the angular acceleration.
4. The thrust is limited at the present tilt.
5. ĝ turns both into rotor thrusts, torque first.

The law knows the geometry, that thrust acts along ``(-sin phi, cos phi)``, and no magnitudes. It
steers by ĝ, but relies on no more braking, of the motion or of the tilt, than the lower bounds of g
give within the rotors' limits.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.braking_curve.curve import BrakingCurve, usable_braking
from safe_barrier_ros.control.braking_curve.running_means import RunningMeans
from safe_barrier_ros.control.law import SATURATED, TILT_LIMIT, Correction, Law, Outlook, Tuning
from safe_barrier_ros.control.limits import INPUT_LIMITS, Limits
from safe_barrier_ros.control.projection import Constraint, clip, dot, project
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.learning.prior import Prior

_TURN_SHARE = 0.3
"""The share of the largest angular acceleration that the tilt's braking curve relies on."""

_LEAST_LIFT = 0.4
"""The least thrust, as a share of the weight. With less, tilting would steer nothing."""

_IMPACT = 200.0
"""A measured acceleration above this, in m/s², is an impact or a glitch, and is ignored."""

_Walls = list[tuple[Constraint, str]]
"""For each wall, a half-plane of thrust vectors per unit mass, and the name of its zone."""


@dataclass(frozen=True)
class Attitude:
    """The tilt's barrier. Each field is described by its ``filter.tilt.*`` parameter."""

    limit: float
    lag: float
    horizon: float


class RotorLaw(Law):
    """For the state ``[px, py, phi]`` and the thrusts ``[u1, u2]``, where u2 raises phi.

    `thrust` is the rotors' acceleration along their axis, and `turn` their angular acceleration.
    """

    def __init__(
        self, fence: Fence, prior: Prior, limits: Limits, tuning: Tuning, attitude: Attitude
    ) -> None:
        super().__init__(fence, prior, limits, tuning)
        self._attitude = attitude
        self._curve = BrakingCurve(
            tuning.braking, tuning.lag, tuning.horizon, tuning.return_speed, tuning.term
        )
        self._means = RunningMeans(tuning.delay, prior.guess()[:, 0].tolist(), 6)
        self._f_range = prior.lower[:, 0].tolist(), prior.upper[:, 0].tolist()
        self.adopt(self.estimate)

    def adopt(self, estimate: Estimate) -> None:
        """Read from g each rotor's acceleration along the thrust axis, and its angular one."""
        super().adopt(estimate)
        terms, phi, prior = estimate.at(), estimate.anchor.item(2), self.prior
        axis = np.array(_thrust_axis(phi))[:, None]
        least = np.minimum(axis * terms.g_lower[:2], axis * terms.g_upper[:2])
        self._thrust_gains, self._least_thrust_gains = (
            parts.sum(axis=0).clip(prior.lower[1, 1:], prior.upper[1, 1:]).tolist()
            for parts in (axis * terms.g_hat[:2], least)
        )
        self._turn_gains = terms.g_hat[2].tolist()
        spans = np.subtract(self.limits.upper, self.limits.lower)
        least_turn = np.minimum(np.abs(terms.g_lower[2]), np.abs(terms.g_upper[2]))
        wanted, most = _TURN_SHARE * np.abs(self._turn_gains) * spans, least_turn * spans
        braking, tilt = usable_braking(min(wanted.tolist()), min(most.tolist())), self._attitude
        top_rate = math.sqrt(2 * braking * tilt.limit)
        self._tilt_curve = BrakingCurve(braking, tilt.lag, tilt.horizon, top_rate, self.tuning.term)
        self._update_f()

    def commanded(self, time: float, command: Vector) -> None:
        """See `Law.commanded`."""
        self._means.commanded(time, command)

    def observe(self, time: float, position: Vector, velocity: Vector) -> None:
        """Track gravity, drag and any imbalance of the rotors."""
        if not (measured := self._means.measure(time, velocity)):
            return
        step, acceleration, (u1, u2) = measured
        if math.hypot(*acceleration[:2]) < _IMPACT:
            x, y = _thrust_axis(position[2])
            share = step / (step + self.tuning.disturbance_time)
            self._means.blend(acceleration, (x * u1, x * u2, y * u1, y * u2, u1, u2), share)
            self._update_f()

    def filter(
        self, time: float, position: Vector, velocity: Vector, command: Vector
    ) -> Correction:
        """See `Law.filter`."""
        nominal = clip(command, self.limits.lower, self.limits.upper)
        phi, omega = math.remainder(position[2], math.tau), velocity[2]
        axis = _thrust_axis(phi)
        wanted_thrust = dot(self._thrust_gains, nominal)
        wanted_turn = dot(self._turn_gains, nominal)

        walls = self._force_limits(position, velocity, axis, wanted_thrust)
        steady, shortfall = self._steady_force([force for force, _ in walls], phi)
        turn, turn_cause = self._limit_turn(phi, omega, wanted_turn, walls, steady)
        thrust, thrust_cause = _limit_thrust(wanted_thrust, axis, walls, steady)
        if not (cause := turn_cause or thrust_cause):
            return Correction(nominal, "" if nominal == list(command) else INPUT_LIMITS)
        return Correction(self._allocate(thrust, turn), cause, SATURATED if shortfall else "")

    def hold(self, position: Vector, velocity: Vector, anchor: Vector) -> Vector:
        """Hold the anchor by two critically damped loops, on the position and on the tilt."""
        (fx, fy, f_phi), attitude = self._f, self._attitude
        pole = 1 / (self.tuning.lag + self.tuning.horizon)
        ax, ay = (pole * (pole * (anchor[i] - position[i]) - 2 * velocity[i]) for i in (0, 1))
        lift = max(ay - fy, -_LEAST_LIFT * fy)
        tilt = _within(math.atan2(fx - ax, lift), attitude.limit)
        phi, omega = math.remainder(position[2], math.tau), velocity[2]
        tilt_pole = 1 / (attitude.lag + attitude.horizon)
        turn = tilt_pole * (tilt_pole * (tilt - phi) - 2 * omega) - f_phi
        return self._allocate(lift / max(math.cos(phi), 0.5), turn)

    def blind(self, time: float, velocity: Vector) -> Vector:
        """Carry the weight with no torque. Without a state nothing can level the vehicle."""
        return self._allocate(-self._f[1], 0.0)

    def stopping_distance(self, velocity: Vector) -> float:
        """See `Law.stopping_distance`."""
        return self._curve.stopping_distance(math.hypot(*velocity[:2]))

    def outlook(self, time: float, velocity: Vector) -> Outlook:
        """See `Law.outlook`."""
        braking, distance = self._curve.braking, self.stopping_distance(velocity)
        return Outlook(braking, braking, self.tuning.delay, distance, self.tuning.horizon)

    def _update_f(self) -> None:
        """Take f as the mean acceleration less the rotors' part, and update the braking curve."""
        (ax, ay, alpha), means = self._means.acceleration, self._means.inputs
        sideways, upwards, thrusts = means[:2], means[2:4], means[4:]
        fx, fy = ax - dot(self._thrust_gains, sideways), ay - dot(self._thrust_gains, upwards)
        self._f = clip((fx, fy, alpha - dot(self._turn_gains, thrusts)), *self._f_range)
        # The lift that is missing up to full thrust comes on top of the present acceleration.
        spare = [most - lifting for most, lifting in zip(self.limits.upper, upwards, strict=True)]
        climb = max(ay + dot(self._least_thrust_gains, spare), 0.0)
        self._curve = replace(self._curve, braking=usable_braking(self.tuning.braking, climb))

    def _force_limits(
        self, position: Vector, velocity: Vector, axis: Vector, thrust: float
    ) -> _Walls:
        """Step 1: return the limit that each wall puts on the thrust vector."""
        curve, (x, y, _), (vx, vy, _) = self._curve, position, velocity
        lead = curve.lag + curve.horizon + math.hypot(vx, vy) / (2 * curve.braking)
        ahead_x, ahead_y = x + lead * vx, y + lead * vy
        side = curve.braking * lead * lead
        probes = [(ahead_x + offset, ahead_y, 0.0) for offset in (-side, 0.0, side)]
        walls: _Walls = []
        for boundary in self.fence.boundaries((x, y, 0.0), probes):
            normal = boundary.normal[:2]
            outward, coasting = dot(normal, velocity), dot(normal, self._f)
            margin, may_stay = self.policy.margins.at(boundary, outward)
            wanted = coasting + thrust * dot(normal, axis)
            allowed = curve.allowed_acceleration(boundary.clearance - margin, outward, wanted)
            bound = (max(allowed, 0.0) if may_stay else allowed) - coasting
            walls.append(((normal, bound), boundary.zone))
        return walls

    def _steady_force(self, forces: list[Constraint], phi: float) -> tuple[Vector, float]:
        """Return the allowed thrust vector nearest to the one that holds height at this tilt."""
        limit, weight = self._attitude.limit, -self._f[1]
        most = dot(self._thrust_gains, self.limits.upper)
        lean, sideways = math.tan(_within(phi, limit)), math.tan(limit) * weight
        lower, upper = (-sideways, _LEAST_LIFT * weight), (sideways, max(most, weight))
        return project((-lean * weight, weight), forces, lower, upper)

    def _limit_turn(
        self, phi: float, omega: float, wanted: float, walls: _Walls, steady: Vector
    ) -> tuple[float, str]:
        """Steps 2 and 3: return the rotors' angular acceleration, and what limited it."""
        limit, f_phi, lift = self._attitude.limit, self._f[2], steady[1]
        aim = _within(math.atan2(-steady[0], lift), limit)
        # For each sense of rotation: how far the vehicle may tilt that way, and why no further.
        edges = {1.0: (limit, TILT_LIMIT), -1.0: (limit, TILT_LIMIT)}
        for ((nx, ny), bound), zone in walls:
            if abs(nx) > 1e-6:
                sense = -math.copysign(1.0, nx)
                edge = max(math.atan2((bound - ny * lift) / abs(nx), lift), sense * aim)
                edges[sense] = min(edges[sense], (edge, zone))
        turn, cause = wanted, ""
        for sense, (edge, zone) in edges.items():
            room, outward = edge - sense * phi, sense * (turn + f_phi)
            allowed = self._tilt_curve.allowed_acceleration(room, sense * omega, outward)
            if outward > allowed:
                turn, cause = sense * allowed - f_phi, zone
        return turn, cause

    def _allocate(self, thrust: float, turn: float) -> list[float]:
        """Step 5: meet `turn` as far as the rotors can, and then `thrust`."""
        (p1, p2), (t1, t2) = self._thrust_gains, self._turn_gains
        (low1, low2), (high1, high2) = self.limits.lower, self.limits.upper
        u1 = (thrust * t2 - turn * p2) / (p1 * t2 - p2 * t1)
        u1 = max((turn - t2 * low2) / t1, min((turn - t2 * high2) / t1, u1))
        u1 = max(low1, min(high1, u1))
        return [u1, max(low2, min(high2, (turn - t1 * u1) / t2))]


def _thrust_axis(phi: float) -> tuple[float, float]:
    return -math.sin(phi), math.cos(phi)


def _within(angle: float, limit: float) -> float:
    return max(-limit, min(limit, angle))


def _limit_thrust(wanted: float, axis: Vector, walls: _Walls, steady: Vector) -> tuple[float, str]:
    """Step 4: return the thrust per unit mass, and the zone that limited it.

    While the tilt is still wrong, the walls' demands on the thrust can conflict. So none may ask
    for more than the thrust that gives the steady force's lift.
    """
    fallback = steady[1] * axis[1] / max(axis[1] * axis[1], 0.5)
    thrust, cause = wanted, ""
    for (normal, bound), zone in walls:
        effect = dot(normal, axis)
        bound = max(bound, effect * fallback)
        if effect * thrust > bound + 1e-12:
            thrust, cause = bound / effect, zone
    return thrust, cause
