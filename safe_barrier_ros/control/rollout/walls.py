"""The planes around a tube, and the commands that the reciprocal barrier allows at each.

A wall's h is the clearance of the stop's tube, less the margin. A reference velocity r moves that
tube by ``n·r`` each second, so the barrier's implicit step over the horizon T gives::

    n·r  <=  (h - h⁺) / T

Three things are added for comfort. The guarantee rests on the check, and needs none of them.

- The tube is as long as the slowest model's stop, and the vehicle is probably quicker. So it may
  keep the share of its speed that the central model does not need room for.
- It may speed up only by as much as it could stop again within h. Otherwise it would surge.
- If the tube enters the margin, it backs away slowly, and more briskly if the central model's stop
  ends there too. If that stop leaves the fence, it also brakes as hard as it may.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from safe_barrier_ros.control.law import STOPPED_SPEED, Policy, Tuning
from safe_barrier_ros.control.projection import Constraint, dot
from safe_barrier_ros.control.rollout.belief import Belief, Tube
from safe_barrier_ros.control.rollout.steering import MOST_REVERSE, Steering
from safe_barrier_ros.fence.zone import Point
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.traffic.plane import Plane

_KEPT = 0.8
"""The share of the speed that may be kept is cut by this factor, so that h stays above zero."""

_LONGEST_STOP = 1.0
"""Seconds by which a stop is taken to last longer, at most, for each m/s."""

_ROUNDING = 1e-4
"""Metres by which two roll-outs of the same path may differ."""

POSITION_ERROR = 0.05
"""Metres by which the check widens every tube, for the noise on the position."""


class Wall(NamedTuple):
    """A plane near a tube. Lengths count from the measured position, along the normal.

    Attributes:
        room: How far a tube may go and keep the margin.
        reach: How far this tube goes.
        approach: The vehicle's speed towards the plane.
        may_stay: Whether a zero command passes even within this wall's margin.
        radius: That of the vehicle, which the fence's margin includes.
        gives_way: Whether the vehicle is outside this wall, and another one is in its way back.
        traffic: The plane of another vehicle or of an obstacle, if this is not the fence's.
    """

    zone: str
    normal: Point
    clearance: float
    room: float
    reach: float
    approach: float
    may_stay: bool
    radius: float = 0.0
    gives_way: bool = False
    traffic: Plane | None = None

    @property
    def advances(self) -> bool:
        """Whether the plane may move towards the vehicle."""
        return bool(self.traffic and self.traffic.speed)

    def reach_of(self, tube: Tube) -> float:
        """Return how much of the clearance a tube takes."""
        return _reach(tube, self.traffic) if self.traffic else tube.reach(self.normal)

    @property
    def fence_room(self) -> float:
        """How far a tube may go and end inside the fence, or no further out than the start was."""
        return max(self.clearance - self.radius - POSITION_ERROR, self.room)

    def has_margin(self, margin: float) -> bool:
        """Say whether the vehicle is inside, and is to keep this whole margin."""
        return self.clearance > 0 and self.clearance - self.room > margin - 1e-6


def walls_around(
    tube: Tube, belief: Belief, policy: Policy, search_radius: float = 0.0
) -> list[Wall]:
    """Return the planes of the fence and the traffic within `search_radius` of a tube."""
    position, (vx, vy, vz), margins, walls = belief.position, belief.velocity, policy.margins, []
    fence = margins.fence
    search_radius += max(margins.error)
    within = tube.length + search_radius + fence.margin
    for plane in fence.corridor(position, tube.outline(position), tube.width + search_radius):
        clearance, normal, zone = plane
        if clearance < within:
            approach = normal[0] * vx + normal[1] * vy + normal[2] * vz
            margin, may_stay = margins.at(plane, approach)
            room, reach = clearance - margin, tube.reach(normal)
            walls.append(
                Wall(zone, normal, clearance, room, reach, approach, may_stay, fence.radius)
            )
    for moving in policy.traffic.planes:
        clearance, normal, name = plane = moving.seen_from(position)
        if clearance < within or moving.speed:
            room, reach = clearance - margins.full(plane), _reach(tube, moving)
            figures = clearance, room, reach, dot(normal, belief.velocity)
            walls.append(Wall(name, normal, *figures, False, fence.radius, traffic=moving))
    if any(wall.clearance < 0 for wall in walls):
        is_blocked = any(wall.clearance >= 0 and wall.reach > wall.room for wall in walls)
        return [wall._replace(gives_way=is_blocked and wall.clearance < 0) for wall in walls]
    return walls


def _reach(tube: Tube, plane: Plane) -> float:
    if plane.speed:
        return tube.closing_reach(plane.normal, plane.speed, plane.age)
    return tube.reach(plane.normal)


def margins_entered(
    steering: Steering, setpoint: Setpoint, walls: list[Wall]
) -> list[tuple[Wall, float]]:
    """Hold a setpoint until the next answer, and stop. Return the margins that this tube enters.

    Each comes with the tube's reach.
    """
    tube = steering.tube(setpoint, steering.belief.period)
    length = tube.length
    near = (wall for wall in walls if wall.advances or not (length <= wall.room or wall.may_stay))
    return [(wall, reach) for wall in near if not (reach := wall.reach_of(tube)) <= wall.room]


def is_worse_than_stop(steering: Steering, setpoint: Setpoint, wall: Wall, reach: float) -> bool:
    """Say whether a setpoint, whose tube has this reach, leads further to a wall than the stop.

    Tubes widen with speed, so without a tolerance no vehicle could start along a wall. That would
    add up to a creep, so the central model, whose path is not widened, must lose no ground at all.
    Within the margin, where the models that are not flown have no room to differ, a setpoint must
    not even ask for more motion towards the wall than the stop does.
    """
    if wall.gives_way:
        return False
    if wall.room < 0 < wall.clearance and steering.push(setpoint, wall.normal) > STOPPED_SPEED:
        return True
    if not reach <= wall.reach + steering.tolerance:
        return True
    central = steering.tube(setpoint, steering.belief.period).central_reach(wall.normal)
    return central > steering.stop_tube.central_reach(wall.normal) + _ROUNDING


def half_space(wall: Wall, steering: Steering, tuning: Tuning) -> Constraint:
    """Return the steering vectors that a wall allows, given the reach of the stop's tube."""
    (nx, ny, nz), horizontal, vertical = wall.normal, steering.horizontal, steering.vertical
    # With this row, n·r = row·u - at_rest.
    row = row_x, row_y, row_z = nx / horizontal.lever, ny / horizontal.lever, nz / vertical.lever
    (x, y, z), (stop_x, stop_y, stop_z) = steering.asked, steering.stop
    at_rest = row_x * stop_x + row_y * stop_y + row_z * stop_z
    wanted = row_x * x + row_y * y + row_z * z - at_rest
    horizon = horizontal.horizon + nz * nz * (vertical.horizon - horizontal.horizon)
    stopping_time = horizontal.stopping_time + nz * nz * (
        vertical.stopping_time - horizontal.stopping_time
    )
    h, band, speed = wall.room - wall.reach, tuning.term.band, math.inf
    approach, receding = max(wall.approach, 0), max(-wall.approach, 0)

    if h > 0:
        speed = approach + (h + receding * stopping_time) / (stopping_time + horizon)
    if wall.traffic and wall.advances:
        speed = _closing_speed(wall, wall.traffic.speed, h - band, horizon)
    elif h - band < horizon * speed:
        central = steering.stop_tube.central_reach(wall.normal)
        kept = _KEPT * approach * (1 - central / wall.reach) if wall.reach > 0 else 0.0
        later = min(tuning.term.step(h - horizon * (wanted - kept), horizon), band)
        speed = min(speed, kept + (h - later) / horizon)
    if speed < 0:
        backing = min((wall.room - central - band) / horizon, h / (stopping_time + horizon), 0.0)
        backing = max(backing, -tuning.return_speed)
        if central > wall.clearance > 0:
            group = vertical if nz * nz > 0.5 else horizontal
            spare = max(MOST_REVERSE - (group.lever - 1) * approach, 0.0) / group.lever
            backing = -tuning.return_speed - min(
                approach, spare if group.tracks_velocity else math.inf
            )
        # A drift that leads away from the wall need not be cancelled.
        speed = max(speed, backing - max(dot(row, steering.trim), 0.0))
        # A vehicle that lacks an input, as on wheels, backs away only as far as it faces that way.
        speed *= dot(wall.normal, steering.limits.actuated_part(wall.normal))
    limit = max(at_rest + speed, 0.0) if wall.may_stay else at_rest + speed
    length = math.hypot(*row)
    return (row_x / length, row_y / length, row_z / length), limit / length


def _closing_speed(wall: Wall, advance: float, spare: float, horizon: float) -> float:
    """Return the speed at which the vehicle may close on a plane that advances.

    The reach grows in proportion to that speed, so it is scaled to take up the spare room. It is
    never negative: to back away is left to the evasion, which gives way to the fence.
    """
    closing = max(wall.approach, STOPPED_SPEED / 2)
    seconds = min(wall.reach / closing, advance * _LONGEST_STOP) + horizon
    return max(closing + spare / seconds, 0.0)
