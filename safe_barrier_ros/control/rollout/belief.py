"""What the filter knows at one instant, and the tube of stops that follows from it."""

from __future__ import annotations

import math
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import STOPPED_SPEED
from safe_barrier_ros.control.rollout.batch import ModelBatch
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.kernel import library
from safe_barrier_ros.setpoint import Setpoint

_AXES = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


class GroupBelief(NamedTuple):
    """What is known of the horizontal plane, or of the vertical. Vectors have two numbers.

    Attributes:
        forecast: Where the commands in flight take each model.
        drift: That which the best-fitting models have found, as the central one would feel it.
        drag: The command that makes up for their drag at 1 m/s.
        gust_speed: The speed at which gusts, noise and the autopilot's integrator may carry the
            vehicle off a model's path.
        checked: Earlier models. If given, the stop brakes at least as firmly as theirs.
    """

    batch: ModelBatch
    forecast: library.Forecast
    drift: tuple[float, float]
    drag: float
    gust_speed: float
    checked: ModelBatch | None = None


class Belief(NamedTuple):
    """What the filter knows when it answers a command.

    Attributes:
        position, velocity: As last measured.
        present: The position carried on to this instant.
        period: Seconds for which an answer may stay in force.
        last: The setpoint in force, if it was the filter's.
        has_estimator: Whether an estimator learns from the flight.
    """

    position: Point
    velocity: Point
    present: Point
    horizontal: GroupBelief
    vertical: GroupBelief
    period: float
    last: Setpoint | None
    has_estimator: bool = False

    @property
    def batches(self) -> tuple[ModelBatch, ModelBatch]:
        """The horizontal models and the vertical ones."""
        return self.horizontal.batch, self.vertical.batch

    def braking_as(self, batches: tuple[ModelBatch, ModelBatch]) -> Belief:
        """Return the belief with a stop that is at least as firm as that of earlier models."""
        return self._replace(
            horizontal=self.horizontal._replace(checked=batches[0]),
            vertical=self.vertical._replace(checked=batches[1]),
        )


class Tube(NamedTuple):
    """A region that holds every model's path to its stop, counted from the measured position."""

    horizontal: library.Tube
    vertical: library.Tube

    @property
    def length(self) -> float:
        """No point is further than this from the position."""
        return math.hypot(self.horizontal.length, self.vertical.length)

    @property
    def width(self) -> float:
        """No point is further than this from the line to the first point of the outline."""
        return math.hypot(self.horizontal.width, self.vertical.width) + min(
            self.horizontal.length, self.vertical.length
        )

    def outline(self, position: Point) -> list[Point]:
        """Return its furthest point, and its leftmost and its rightmost."""
        (x, y, z), (x0, y0, x1, y1, x2, y2) = position, self.horizontal.outline
        z += self.vertical.outline[0]
        return [(x + x0, y + y0, z), (x + x1, y + y1, z), (x + x2, y + y2, z)]

    def reach(self, direction: Vector) -> float:
        """Return how far it goes in a direction of unit length."""
        x, y, z = direction
        horizontal = library.reach(self.horizontal, x, y) if x or y else 0.0
        return horizontal + library.reach(self.vertical, z, 0.0) if z else horizontal

    def closing_reach(self, direction: Vector, speed: float, age: float) -> float:
        """Return `reach` towards a plane that advances, plus its travel while the two close.

        Args:
            age: Seconds for which it has been advancing at that speed.
        """
        (x, y, z), advance = direction, (speed, age, STOPPED_SPEED)
        horizontal = library.closing_reach(self.horizontal, x, y, *advance)
        if not z:
            return horizontal
        vertical = library.closing_reach(self.vertical, z, 0.0, *advance)
        return max(horizontal + self.reach((0, 0, z)), vertical + self.reach((x, y, 0)))

    def stopping_within(self, room: float, direction: Vector) -> int:
        """Return how many models stop within some room, on the axes that face a direction most."""
        x, y, z = direction
        if z * z > 0.5:
            room -= library.first_reach(self.horizontal, x, y)
            return int(library.count_within(self.vertical, z, 0.0, room))
        room -= library.first_reach(self.vertical, z, 0.0)
        return int(library.count_within(self.horizontal, x, y, room))

    def central_end(self, position: Point) -> Point:
        """Return the point to which the central model's stop reaches."""
        ends = (
            (self.central_reach(axis), self.central_reach([-a for a in axis])) for axis in _AXES
        )
        return padded(
            [at + ahead - behind for at, (ahead, behind) in zip(position, ends, strict=True)]
        )

    def central_reach(self, direction: Vector) -> float:
        """The same for the central model alone, with nothing allowed for gusts."""
        x, y, z = direction
        return library.first_reach(self.horizontal, x, y) + library.first_reach(self.vertical, z, 0)
