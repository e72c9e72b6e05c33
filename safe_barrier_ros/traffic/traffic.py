"""Everything that moves around one vehicle, behind one interface."""

from __future__ import annotations

import math

from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Point
from safe_barrier_ros.traffic.obstacles import Obstacles
from safe_barrier_ros.traffic.plane import Plane, Surroundings
from safe_barrier_ros.traffic.swarm import Swarm


class Traffic:
    """Takes announcements and sightings, and gives the law its `Surroundings`.

    A new kind of moving thing either becomes a call of `see`, or adds its planes in `around` and
    is counted in `is_empty`.

    Args:
        vertical_radius: The vehicle's. Its radius is part of the fence's margin.

    Attributes:
        see: See `Guard.see`.
        lost: See `Obstacles.lost`.
    """

    def __init__(
        self, swarm: Swarm, obstacles: Obstacles, vertical_radius: float, evasion_speed: float
    ) -> None:
        self.swarm, self.obstacles = swarm, obstacles
        self.see, self.lost = obstacles.see, obstacles.lost
        self._vertical_radius, self._evasion_speed = vertical_radius, evasion_speed
        self._problems: dict[str, str] = {}
        self._unfiltered: set[str] = set()

    @property
    def is_empty(self) -> bool:
        """Whether there is neither a swarm nor an obstacle."""
        return not (self.swarm.name or self.obstacles.seen)

    def hear(self, time: float, data: bytes) -> None:
        """Take an announcement. A member that does not follow its filter is also an obstacle."""
        if (heard := self.swarm.hear(time, data)) is None:
            return
        if heard.is_filtered and heard.name in self._unfiltered:
            self._unfiltered.remove(heard.name)
            self.obstacles.seen.pop(heard.name, None)
        elif not heard.is_filtered and (body := heard.body):
            self._unfiltered.add(heard.name)
            sizes = abs(body.radius), abs(body.vertical_radius)
            self.see(heard.name, time, body.position, body.velocity, *sizes)

    def release(self, name: str) -> bool:
        """Forget a member or an obstacle, and say whether there was one."""
        was_obstacle = self.obstacles.seen.pop(name, None) is not None
        return self.swarm.release(name) or was_obstacle

    def set_problem(self, source: str, cause: str) -> None:
        """Note why a source of obstacles cannot be used, or with "" that it can again."""
        self._problems[source] = cause

    def errors(self, time: float) -> list[str]:
        """Return the faults in the set-up or in the messages, which an operator must mend."""
        return [*self.swarm.errors(time), *filter(None, self._problems.values())]

    def warnings(self, time: float) -> list[str]:
        """Return what is unusual, and yet safe."""
        lost = (f"{name} is no longer seen" for name in self.lost(time))
        return [*self.swarm.warnings(time), *lost]

    def reason_to_hold(self, time: float, position: Point) -> str:
        """Return why no direction is known to be free, or ""."""
        if self.is_empty:
            return ""
        return self.swarm.reason_to_hold(time) or self.obstacles.reason_to_hold(time, position)

    def around(self, time: float, position: Point, fence: Fence) -> Surroundings:
        """Return what the law must keep the vehicle clear of."""
        planes = *self.swarm.planes(), *self.obstacles.planes(time, position)
        up = fence.margin - fence.radius + self._vertical_radius
        keeps_place = bool(self.swarm.reason_to_hold(time))
        courses = [] if keeps_place else self.obstacles.courses(time, position[2], fence.margin, up)
        members = self.swarm.courses(time, fence.margin)
        planes = tuple([self._for_a_sphere(p, fence.radius) if p.normal[2] else p for p in planes])
        return Surroundings(
            planes, tuple(courses), tuple(members), keeps_place, self._evasion_speed
        )

    def _for_a_sphere(self, plane: Plane, radius: float) -> Plane:
        """Move a plane by as much as the vehicle, a cylinder, sticks out of the law's sphere."""
        x, y, z = plane.normal
        excess = radius * (math.hypot(x, y) - 1) + self._vertical_radius * abs(z)
        return plane._replace(offset=plane.offset - excess)
