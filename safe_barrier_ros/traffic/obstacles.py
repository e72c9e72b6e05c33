"""Things that move and do not cooperate, such as people, and aircraft that have no filter.

Each gives a plane that touches it where it was last seen, and that may advance at its greatest
speed. The law lets the vehicle close on such a plane only while it could stop before the two meet.
Each also gives its course, from which the vehicle steps aside. That has no guarantee.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from safe_barrier_ros.fence.zone import LARGEST_COORDINATE, Point, padded
from safe_barrier_ros.traffic.plane import LOOKAHEAD, Course, Plane

LOST_AFTER = 1.0
"""Seconds after which an obstacle counts as no longer seen."""

_SMOOTHING = 0.25
"""Seconds over which a velocity is estimated."""

_LEAST_SPEED = 0.01


class Obstacle(NamedTuple):
    """An upright cylinder, as it was last seen.

    Attributes:
        position: That of its centre.
        height: Infinite for a column, which is never flown over.
        speed: The greatest that it may ever have, whatever its present velocity.
    """

    name: str
    time: float
    position: Point
    velocity: Point
    radius: float
    height: float
    speed: float

    def grown(self, time: float) -> Obstacle:
        """Return the space in which it may be at a later time."""
        growth = self.speed * max(time - self.time, 0.0)
        return self._replace(radius=self.radius + growth, height=self.height + 2 * growth)

    def nearest(self, point: Point) -> tuple[float, Point]:
        """Return the distance from a point to its surface, and the direction towards that."""
        dx, dy, dz = (to - at for to, at in zip(self.position, point, strict=True))
        distance = math.hypot(dx, dy)
        x, y = (dx / distance, dy / distance) if distance else (1.0, 0.0)
        across, up = distance - self.radius, abs(dz) - self.height / 2
        if up <= 0:
            return across, (x, y, 0.0)
        across = max(across, 0.0)
        gap = math.hypot(across, up)
        return gap, (x * across / gap, y * across / gap, math.copysign(up / gap, dz))


class Obstacles:
    """The obstacles that have been seen. None vanishes until it is released.

    Args:
        radius, speed: For an obstacle that is seen without its own.
    """

    def __init__(self, radius: float, speed: float) -> None:
        self._radius, self._speed = radius, speed
        self.seen: dict[str, Obstacle] = {}

    def see(
        self,
        name: str,
        time: float,
        position: Iterable[float],
        velocity: Iterable[float] | None = None,
        radius: float | None = None,
        height: float | None = None,
        speed: float | None = None,
    ) -> None:
        """Take a sighting for `Guard.see`. It extends `height` above and below its position."""
        if not math.isfinite(time):
            raise ValueError(f"the time of {name} must be finite, not {time}")
        position = list(position)
        if height is not None and len(position) == 2:
            raise ValueError(f"the position of {name} must be 3 numbers, since it has a height")
        point, last = _point(f"the position of {name}", position), self.seen.get(name)
        for what, size in (("radius", radius), ("height", height), ("speed", speed)):
            if size is not None and not 0 <= size <= LARGEST_COORDINATE:
                raise ValueError(f"the {what} of {name} must be finite and not negative: {size}")
        if last and 0 < last.time - time < LOST_AFTER:
            return
        speed = max(self._speed if speed is None else speed, _LEAST_SPEED)
        if velocity is None:
            moving = _estimated_velocity(last, time, point)
        else:
            moving = _point(f"the velocity of {name}", velocity)
        radius = self._radius if radius is None else radius
        speed = max(speed, math.hypot(*moving))
        sizes = radius, math.inf if height is None else 2 * height, speed
        self.seen[name] = Obstacle(name, time, point, moving, *sizes)

    def forget_after(self, time: float) -> None:
        """Drop what was seen later than this, once the clock has jumped back."""
        self.seen = {name: each for name, each in self.seen.items() if each.time <= time}

    def lost(self, time: float) -> list[str]:
        """Return the names of those that are no longer seen."""
        return [name for name, obstacle in self.seen.items() if time - obstacle.time > LOST_AFTER]

    def regions(self, time: float) -> list[Obstacle]:
        """Return the space in which each may be."""
        return [obstacle.grown(time) for obstacle in self.seen.values()]

    def reason_to_hold(self, time: float, position: Point) -> str:
        """Name a lost obstacle that may by now be on any side of the vehicle, or return ""."""
        for name in self.lost(time):
            if self.seen[name].grown(time).nearest(position)[0] < 0:
                return f"{name} is no longer seen, and may be on any side"
        return ""

    def planes(self, time: float, position: Point) -> list[Plane]:
        """Return the plane of each that faces a position."""
        planes, (x, y, z) = [], position
        for obstacle in self.seen.values():
            gap, normal = obstacle.nearest(position)
            offset = gap + normal[0] * x + normal[1] * y + normal[2] * z
            age = max(time - obstacle.time, 0.0)
            planes.append(Plane(obstacle.name, normal, offset, obstacle.speed, age))
        return planes

    def courses(self, time: float, height: float, across: float, up: float) -> list[Course]:
        """Return those of the obstacles that were lately seen, and will be near a height.

        Args:
            across, up: The distances to keep from an obstacle's surface.
        """
        courses = []
        for name, seen_at, (x, y, z), (vx, vy, vz), radius, tall, _ in self.seen.values():
            age = max(time - seen_at, 0.0)
            lowest, highest = sorted((z, z + vz * LOOKAHEAD))
            if age <= LOOKAHEAD and max(lowest - height, height - highest) < tall / 2 + up:
                courses.append(Course(name, x + age * vx, y + age * vy, vx, vy, radius + across))
        return courses


def _estimated_velocity(last: Obstacle | None, time: float, position: Point) -> Point:
    """Smooth the difference of the positions."""
    if last is None or not 0 <= (step := time - last.time) <= LOOKAHEAD:
        return 0.0, 0.0, 0.0
    axes = zip(last.velocity, last.position, position, strict=True)
    return padded([(_SMOOTHING * v + new - old) / (_SMOOTHING + step) for v, old, new in axes])


def _point(what: str, values: Iterable[float]) -> Point:
    numbers = [float(value) for value in values]
    if len(numbers) not in (2, 3) or not math.hypot(*numbers) <= LARGEST_COORDINATE:
        raise ValueError(f"{what} must be 2 or 3 finite numbers, not {numbers}")
    return padded(numbers)
