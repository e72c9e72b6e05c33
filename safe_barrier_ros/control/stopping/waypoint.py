"""The stopping barrier for position setpoints.

An autopilot flies to a waypoint w with a velocity of about ``K (w - p)``. So a waypoint stands for
a velocity setpoint, and a velocity u is sent as the waypoint ``p + u / K``. The stop is the
vehicle's own position, whatever the true K.

A waypoint passes as it is while the straight way to it is free and the worst stop keeps the margin.
One that has to be corrected lies ahead of the vehicle on a free line too, as it may be the last:
ArduCopter flies on to its last waypoint for ever.
"""

from __future__ import annotations

import math
from dataclasses import replace

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import Correction, Tuning
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.stopping.kinds import Loop, VelocitySetpoints
from safe_barrier_ros.control.stopping.setpoint import SetpointLaw
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Boundary, padded
from safe_barrier_ros.learning.model_set import Assumption, ModelSet, Ranges
from safe_barrier_ros.learning.prior import Prior
from safe_barrier_ros.learning.response import QUICK, grouped

POSITION_GAIN = 1.0
"""K, in 1/s. By default PX4 has 0.95, and ArduCopter 1 near its target."""


class PositionSetpoints(VelocitySetpoints):
    """Velocity setpoints, given as the waypoints that ask for them."""

    position_gain = POSITION_GAIN

    def setpoint(self, command: Vector, position: Vector) -> Vector:
        """See `Kind.setpoint`."""
        return [POSITION_GAIN * (goal - at) for goal, at in zip(command, position, strict=True)]

    def is_exact(self, setpoint: Vector, prior: ModelSet) -> bool:
        """See `Kind.is_exact`.

        Above a speed of ``a / K``, a vehicle with brakes a could not follow the linear law. So an
        autopilot may ask for less there, and its early braking would look like strong brakes.
        """
        pairs = zip(grouped(setpoint), prior, strict=True)
        return all(abs(part) <= ranges.acceleration.low / POSITION_GAIN for part, ranges in pairs)

    def loop(self, models: Ranges, sampling_lag: float) -> Loop:
        """See `Kind.loop`. With a horizon of 1 / K or more, no waypoint is beyond a margin."""
        feedback, horizon = super().loop(models, sampling_lag)
        return Loop(feedback, max(horizon, 1 / POSITION_GAIN))


class WaypointLaw(SetpointLaw):
    """Takes and gives waypoints. Their coordinates are what ``limits`` bounds."""

    def __init__(
        self, fence: Fence, prior: Prior, limits: Limits, tuning: Tuning, assumption: Assumption
    ) -> None:
        speeds = [limits.speed] * len(limits.upper)
        velocities = replace(limits, lower=[-speed for speed in speeds], upper=speeds)
        super().__init__(fence, prior, velocities, tuning, PositionSetpoints(), assumption)
        self._places, self._steering = limits, False
        self._first_seen, self._proving_time, self._taken_away = math.inf, 0.0, False
        self._sent: Vector | None = None
        self._waypoint: Vector | None = None

    def observe(self, time: float, position: Vector, velocity: Vector) -> None:
        """See `Law.observe`. A waypoint that is held asks for less as the vehicle nears it."""
        super().observe(time, position, velocity)
        self._first_seen, self._taken_away = min(self._first_seen, time), False
        if self._sent is not None:
            self._log(time, self._kind.setpoint(self._sent, position))

    def commanded(self, time: float, command: Vector) -> None:
        """See `Law.commanded`."""
        self._sent, asked = command, self._kind.setpoint(command, self._here(time))
        self._answer = asked if command is self._waypoint else None
        super().commanded(time, asked)

    def unheeded(self, time: float) -> None:
        """See `Law.unheeded`. From here on, the last position says nothing of where it is."""
        self._sent, self._taken_away = None, True
        super().unheeded(time)

    def filter(
        self, time: float, position: Vector, velocity: Vector, command: Vector
    ) -> Correction:
        """See `Law.filter`."""
        goal, limited = self._places.within(command)
        asked = self._kind.setpoint(goal, position)
        safe, cause, lost = super().filter(time, position, velocity, asked)
        # Once the barrier steers it keeps the helm, or the waypoint would flicker.
        if cause and not self._steering and self._is_free(time, position, goal):
            cause = ""
        self._steering = bool(cause)
        if cause := cause or self._in_the_way(position, goal):
            goal = self._on_a_free_line(position, safe)
        self._waypoint = goal
        return Correction(goal, cause or limited, lost)

    def hold(self, position: Vector, velocity: Vector, anchor: Vector) -> Vector:
        """See `Law.hold`."""
        return self._place(anchor)

    def blind(self, time: float, velocity: Vector) -> Vector | None:
        """Return to the last position, if that can be trusted and is inside. Else send nothing."""
        fix = self._track.fix
        if fix is None or self._taken_away or fix.time < self._first_seen + self._proving_time:
            return None
        inside = self.margins.borne or self.fence.clearance(fix.position) >= 0
        return self._place(fix.position[: len(velocity)]) if inside else None

    def distrust(self, time: float) -> None:
        """See `Law.distrust`. What was false almost from the start may never have been true."""
        super().distrust(time)
        self._proving_time = QUICK

    def parting(self, time: float, velocity: Vector) -> Vector | None:
        """See `Law.parting`."""
        return self.blind(time, velocity)

    def _place(self, waypoint: Vector) -> Vector:
        """Return a waypoint of the filter's own, within the limits.

        While it may not climb, that is a little lower, so that no noise makes it a take-off.
        """
        if len(waypoint) == 3 and self.limits.upper[2] <= 0:
            (x, y, z), (*_, height) = waypoint, self._track.position
            under = x, y, min(z, height - self.tuning.start_tolerance)
            if self.margins.borne or self.fence.clearance(under) >= self.fence.margin:
                waypoint = under
        return self._places.clip(waypoint)

    def _here(self, time: float) -> Vector:
        """Return the position that the runtime reckons, which is the measured one carried on."""
        since, position, velocity = self._track.fix or (time, self._track.position, (0.0,) * 3)
        return self.reckon(position, velocity, time - since)[0][: self.prior.n]

    def _is_free(self, time: float, position: Vector, goal: Vector) -> bool:
        """Say whether the way to a waypoint keeps the margins, and so would a stop in a moment."""
        ends = (end.clearance for _, end in self._planes_to(position, goal))
        too_fast = math.hypot(*self._track.velocity) > self.limits.speed
        if too_fast or min(ends, default=math.inf) < self.fence.margin:
            return False
        motion, asked = self._until_effect(time)[0], self._kind.setpoint(goal, position)
        walls = self._ahead_of(self._stop_after(motion, asked, self._commands.longest + QUICK))
        return all(w.plane.clearance - w.wary_reach >= w.margin.distance for w in walls)

    def _planes_to(self, position: Vector, goal: Vector) -> list[tuple[Boundary, Boundary]]:
        """Return the planes around a straight way, as seen from its start and from its end."""
        start, end = padded(position), padded(goal)
        return [(p, p.moved(start, end)) for p in self.fence.corridor(start, [end], 0.0)]

    def _in_the_way(self, position: Vector, goal: Vector) -> str:
        """Return a zone that the straight way to a waypoint crosses, or ""."""
        for start, end in self._planes_to(position, goal):
            if end.clearance < min(start.clearance, 0.0):
                return start.zone
        return ""

    def _on_a_free_line(self, position: Vector, velocity: Vector) -> Vector:
        """Return the waypoint for a velocity, drawn in if the way to it would cross the fence."""
        goal = [p + v / POSITION_GAIN for p, v in zip(position, velocity, strict=True)]
        share = 1.0
        for start, end in self._planes_to(position, goal):
            least = min(start.clearance, self.fence.margin) / 2
            if end.clearance < least and start.clearance >= 0:
                share = min(share, (start.clearance - least) / (start.clearance - end.clearance))
        ahead = [p + share * (g - p) for p, g in zip(position, goal, strict=True)]
        return self._place(ahead)
