"""The planes around a tube, and the commands that the reciprocal barrier allows at each.

A wall's h is the clearance of the stop's tube, less the margin. A reference velocity r moves that
tube by ``n·r`` each second, so the barrier's implicit step over the horizon T gives::

    n·r  <=  (h - h⁺) / T

Three things are added for comfort. None can affect the guarantee, which rests on the check alone.

- The tube is as long as the slowest model's stop, and the vehicle is probably quicker. So it may
  keep the share of its speed that the central model does not need room for.
- It is never asked to speed up by more than the room h allows for a stop. Otherwise it would surge.
- It backs away only if the central model's stop would end within the margin, and then at no more
  than the return speed. Before that, it only ceases to cancel a drift that leads away from the wall.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from safe_barrier_ros.control.law import Tuning
from safe_barrier_ros.control.margins import Margins
from safe_barrier_ros.control.projection import Constraint, dot
from safe_barrier_ros.control.rollout.belief import Belief, Tube
from safe_barrier_ros.control.rollout.steering import Steering
from safe_barrier_ros.fence.zone import Point
from safe_barrier_ros.setpoint import Setpoint

_KEPT = 0.8
"""The share of the speed that may be kept is cut by this factor, so that h stays above zero."""

POSITION_ERROR = 0.05
"""Metres by which the check widens every tube, for the noise on the position."""


class Wall(NamedTuple):
    """A plane near a tube. Lengths count from the measured position, along the normal.

    Attributes:
        room: How far a tube may go and keep the margin.
        reach: How far this tube goes.
        approach: The vehicle's speed towards the plane.
        may_stay: See `margins.Margin`.
    """

    zone: str
    normal: Point
    clearance: float
    room: float
    reach: float
    approach: float
    may_stay: bool

    @property
    def fence_room(self) -> float:
        """How far a tube may go and end inside the fence, or no further out than the start was."""
        return max(self.clearance - POSITION_ERROR, self.room)

    def has_margin(self, margin: float) -> bool:
        """Say whether the vehicle is inside, and is to keep this whole margin."""
        return self.clearance > 0 and self.clearance - self.room > margin - 1e-6


def walls_around(tube: Tube, belief: Belief, margins: Margins, lookout: float = 0.0) -> list[Wall]:
    """Return planes that keep a tube, and whatever lies within `lookout` of it, in the fence."""
    position, (vx, vy, vz), fence, walls = belief.position, belief.velocity, margins.fence, []
    within = tube.length + lookout + fence.margin
    for plane in fence.corridor(position, tube.outline(position), tube.width + lookout):
        clearance, normal, zone = plane
        if clearance < within:
            approach = normal[0] * vx + normal[1] * vy + normal[2] * vz
            margin, may_stay = margins.at(plane, approach)
            room, reach = clearance - margin, tube.reach(normal)
            walls.append(Wall(zone, normal, clearance, room, reach, approach, may_stay))
    return walls


def margins_entered(
    steering: Steering, setpoint: Setpoint, walls: list[Wall]
) -> list[tuple[Wall, float]]:
    """Hold a setpoint until the next answer, and stop. Return the margins that this tube enters.

    Each comes with the tube's reach.
    """
    tube = steering.tube(setpoint, steering.belief.period)
    length = tube.length
    near = (wall for wall in walls if wall.room < length and not wall.may_stay)
    return [(wall, reach) for wall in near if (reach := tube.reach(wall.normal)) > wall.room]


def half_space(wall: Wall, steering: Steering, tuning: Tuning) -> Constraint:
    """Return the steering vectors that a wall allows, given the reach of the stop's tube."""
    _, normal, clearance, room, reach, approach, may_stay = wall
    (nx, ny, nz), flat, up = normal, steering.horizontal, steering.vertical
    (x, y, z), (stop_x, stop_y, stop_z) = steering.asked, steering.stop
    # With this row, n·r = row·u - at_rest.
    row_x, row_y, row_z = nx / flat.lever, ny / flat.lever, nz / up.lever
    at_rest = row_x * stop_x + row_y * stop_y + row_z * stop_z
    wanted = row_x * x + row_y * y + row_z * z - at_rest
    horizon = flat.horizon + nz * nz * (up.horizon - flat.horizon)
    stopping_time = flat.stopping_time + nz * nz * (up.stopping_time - flat.stopping_time)
    h, band, approach, receding = (
        room - reach,
        tuning.term.band,
        max(approach, 0),
        max(-approach, 0),
    )

    speed = (
        approach + (h + receding * stopping_time) / (stopping_time + horizon) if h > 0 else math.inf
    )
    if h - band < horizon * speed:
        central = steering.stop_tube.central_reach(normal)
        kept = _KEPT * approach * (1 - central / reach) if reach > 0 else 0.0
        later = min(tuning.term.step(h - horizon * (wanted - kept), horizon), band)
        speed = min(speed, kept + (h - later) / horizon)
        if speed < 0:
            trim_x, trim_y, trim_z = steering.trim
            trim = max(row_x * trim_x + row_y * trim_y + row_z * trim_z, 0.0)
            backing = min((room - central - band) / horizon, h / (stopping_time + horizon), 0.0)
            backing = max(backing, -tuning.return_speed)
            if central > clearance > 0 and not (up if nz * nz > 0.5 else flat).tracks_velocity:
                backing = -tuning.return_speed - approach
            speed = max(speed, backing - trim)
            # A vehicle that lacks an input, as on wheels, backs away only as far as it faces that way.
            speed *= dot(normal, steering.limits.actuated(normal))
    limit = max(at_rest + speed, 0.0) if may_stay else at_rest + speed
    length = math.hypot(row_x, row_y, row_z)
    return (row_x / length, row_y / length, row_z / length), limit / length
