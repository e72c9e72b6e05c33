"""The barrier's choice: the command nearest to the nominal whose tube keeps the margins."""

from __future__ import annotations

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import SPEED_LIMIT, Policy, Tuning
from safe_barrier_ros.control.projection import Constraint, dot
from safe_barrier_ros.control.rollout.detours import evading, passing
from safe_barrier_ros.control.rollout.steering import Steering
from safe_barrier_ros.control.rollout.walls import (
    Wall,
    half_space,
    is_worse_than_stop,
    margins_entered,
)
from safe_barrier_ros.kernel.models import Parameter
from safe_barrier_ros.learning.tracking import NOISE_TIME

_BISECTIONS = 3
"""Each costs a roll-out, and halves the part of the command that may go unused."""


class Barrier:
    """Picks one step's command, from the half-spaces that the walls allow.

    The walls that the vehicle has crossed are listed separately, as they have lower priority.

    Args:
        walls: With the reach of the stop's tube.
    """

    def __init__(self, steering: Steering, walls: list[Wall], tuning: Tuning) -> None:
        self._steering, self._walls, self._band = steering, walls, tuning.term.band
        self._return_speed = tuning.return_speed
        self._outside: list[tuple[Constraint, str]] = []
        self._inside = [(limit, SPEED_LIMIT) for limit in steering.speed_limits()]
        self._half_spaces = [half_space(wall, steering, tuning) for wall in walls]
        for wall, allowed in zip(walls, self._half_spaces, strict=True):
            (self._outside if wall.clearance < 0 else self._inside).append((allowed, wall.zone))

    def choose(self, correcting: bool, policy: Policy) -> tuple[Vector, str]:
        """Return a steering vector, and the zone or the limit that has changed it, or "".

        The half-spaces know nothing of the vehicle's limits. So a nominal that they refuse goes on
        passing for as long as it could be held for another `NOISE_TIME` seconds. And where a push
        along a wall takes the thrust that is needed across it, the vector is eased towards the
        stop.

        Args:
            correcting: Whether the last answer was a correction.
        """
        steering, asked, traffic = self._steering, self._steering.asked, policy.traffic
        vector, cause = self._nearest(asked)
        if cause and not correcting and self._nominal_can_be_held():
            vector, cause = asked, ""
        elif member := next((each for each in traffic.members if each.name == cause), None):
            asked = passing(asked, vector, steering, member, policy.margins.fence)
            vector, _ = self._nearest(asked)
        if traffic.courses:
            evasive, name = evading(asked, steering, traffic, self._half_spaces)
            if name:
                vector, cause = self._nearest(evasive)[0], cause or name
        if cause and correcting:
            vector = self._nearest(self._rate_limited(vector))[0]
        if not (objecting := self._objecting(vector)):
            return vector, cause
        stop = self.stop()
        if not any(wall.normal[2] for wall in objecting):
            stop = stop[0], stop[1], vector[2]
        elif not any(any(wall.normal[:2]) for wall in objecting):
            stop = vector[0], vector[1], stop[2]
        low, high, found = 0.0, 1.0, stop
        for _ in range(_BISECTIONS):
            share = (low + high) / 2
            tried = [a + share * (b - a) for a, b in zip(stop, vector, strict=True)]
            if self._objecting(tried):
                high = share
            else:
                low, found = share, tried
        return found, cause or objecting[0].zone

    def stop(self) -> Vector:
        """Return the stop, which also backs away from a wall that is too near."""
        return self._nearest(self._steering.limits.scale_to_fit(self._steering.stop))[0]

    def _nearest(self, vector: Vector) -> tuple[Vector, str]:
        """Project a vector into the half-spaces, and name the zone or the limit that objects most.

        From outside, the way back is chosen first, so that it gives way to every other wall.
        """
        causes, limits, given = [], self._steering.limits, vector
        for named in (self._outside, self._inside):
            worst, cause, (x, y, z) = 1e-12, "", vector
            for ((nx, ny, nz), limit), name in named:
                if (excess := nx * x + ny * y + nz * z - limit) > worst:
                    worst, cause = excess, name
            if cause:
                vector = limits.scale_to_fit(limits.project(vector, [each for each, _ in named])[0])
                causes.append(cause)
        return self._bounded(vector, given) if causes else vector, ", returning across ".join(
            reversed(causes)
        )

    def _bounded(self, vector: Vector, given: Vector) -> Vector:
        """Keep a vector as near to the stop as the given one is, except to back away.

        Two walls that both ask it to back away, from opposite sides, would otherwise squeeze the
        vehicle out between them at any speed.
        """
        steering, stop = self._steering, self._steering.stop
        lever = max(steering.horizontal.lever, steering.vertical.lever)
        backing = math.sqrt(3) * self._return_speed + math.hypot(*steering.belief.velocity)
        most, distance = math.dist(given, stop) + lever * backing, math.dist(vector, stop)
        if distance <= most:
            return vector
        pairs = zip(stop, vector, strict=True)
        return steering.limits.scale_to_fit([a + most / distance * (b - a) for a, b in pairs])

    def _rate_limited(self, vector: Vector) -> Vector:
        """Limit the rate of change of a correction to what the quickest model can follow.

        The half-spaces can swing from one step to the next, most of all beside a pillar. Commands
        that swing with them saturate the rotors, and the error in thrust then throws the vehicle.
        The caller projects the result into the half-spaces again, so braking is never delayed.
        """
        steering, found = self._steering, list(vector)
        if (sent := steering.belief.last) is None or sent.mask != steering.nominal.mask:
            return vector
        last = steering.vector(sent)
        for group, axes in ((steering.horizontal, slice(2)), (steering.vertical, slice(2, 3))):
            most = steering.belief.period * group.batch.greatest[Parameter.JERK] / group.gain
            change = math.dist(found[axes], last[axes])
            if change > most and found[axes] != list(steering.asked[axes]):
                pairs = zip(last[axes], found[axes], strict=True)
                found[axes] = [a + most / change * (b - a) for a, b in pairs]
        return steering.limits.scale_to_fit(found)

    def _nominal_can_be_held(self) -> bool:
        steering, band = self._steering, self._band
        pairs = zip(self._walls, self._half_spaces, strict=True)
        refusing = [wall for wall, (normal, limit) in pairs if dot(normal, steering.asked) > limit]
        if steering.is_too_fast() or any(wall.reach + band > wall.room for wall in refusing):
            return False
        tube = steering.tube(steering.nominal, NOISE_TIME + steering.belief.period)
        return all(wall.reach_of(tube) + band <= wall.room for wall in refusing)

    def _objecting(self, vector: Vector) -> list[Wall]:
        """Return the walls whose margin a vector's tube enters, and further than the stop's."""
        steering, setpoint = self._steering, self._steering.setpoint(vector)
        entered = margins_entered(steering, setpoint, self._walls)
        return [w for w, reach in entered if is_worse_than_stop(steering, setpoint, w, reach)]
