"""The limits on a command, which turn with the frame that it is given in."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import lt
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.projection import Constraint, clip, dot, nearest, project

INPUT_LIMITS = "input limits"

_ROUNDING = 1e-12


class Restraint(NamedTuple):
    """A bound on the motion that the filter may add to a command. It may always take motion away.

    Attributes:
        sideways, upwards, downwards: In the command's units.
        pushes: Vectors in the world frame, any fraction of which may be added as well.
    """

    sideways: float = math.inf
    upwards: float = math.inf
    downwards: float = math.inf
    pushes: Sequence[Vector] = ()


@dataclass
class Limits:
    """Bounds (m,) on each input, and the top speed. The methods take world-frame vectors.

    Attributes:
        axes: The axes of the command's frame, along which the bounds apply, or None for the world.
        wider: The limits from which these were narrowed.
    """

    lower: Vector
    upper: Vector
    speed: float = math.inf
    axes: Sequence[Vector] | None = None
    wider: Limits | None = None

    @property
    def inputs(self) -> list[bool]:
        """Whether the vehicle has each input. It lacks one whose two bounds are equal."""
        return list(map(lt, self.lower, self.upper))

    def allow(self, command: Vector) -> bool:
        """Say whether a command is within the bounds."""
        slack = _ROUNDING if self.axes else 0.0
        for value, low, high in zip(self._to_frame(command), self.lower, self.upper, strict=True):
            if not low - slack <= value <= high + slack:
                return False
        return True

    def clip(self, command: Vector) -> Vector:
        """Return the nearest command within the bounds."""
        return self._to_world(clip(self._to_frame(command), self.lower, self.upper))

    def clip_with_cause(self, command: Vector) -> tuple[Vector, str]:
        """Return the command within the bounds, and the cause if it had to be changed."""
        return (command, "") if self.allow(command) else (self.clip(command), INPUT_LIMITS)

    def limit_speed(self, command: Vector) -> Vector:
        """Return a velocity, scaled down to the top speed if it is faster."""
        if (speed := math.hypot(*command)) <= self.speed:
            return command
        return [(1 - _ROUNDING) * self.speed / speed * value for value in command]

    def scale_to_fit(self, command: Vector) -> Vector:
        """Return a command of three values, scaled down to the bounds and the top speed.

        Unlike `clip`, this keeps the horizontal direction, unless a bound of zero forbids that.
        """
        if self.allow(command):
            return self.limit_speed(command)
        if self.wider:
            return self.clip(self.wider.scale_to_fit(command))
        values = self._to_frame(command)
        x, y, z = clipped = clip(values, self.lower, self.upper)
        ratios = (new / old for new, old in zip(clipped[:2], values, strict=False) if new)
        share = min(ratios, default=0)
        shorter = (share * values[0] if x else 0.0), (share * values[1] if y else 0.0), z
        return self.limit_speed(self._to_world(clip(shorter, self.lower, self.upper)))

    def narrowed(self, asked: Vector, restraint: Restraint) -> Limits:
        """Return the limits that let the filter add no more to `asked` than a restraint allows."""
        (sideways, upwards, downwards, pushes), lower, upper = restraint, [], []
        asked = clip(self._to_frame(asked), self.lower, self.upper)
        pushes = [self._to_frame(push) for push in pushes]
        for axis, value in enumerate(asked):
            below, above = (downwards, upwards) if axis == 2 else (sideways, sideways)
            parts = value, *(push[axis] for push in pushes)
            lower.append(max(self.lower[axis], sum(min(part, 0.0) for part in parts) - below))
            upper.append(min(self.upper[axis], sum(max(part, 0.0) for part in parts) + above))
        return replace(self, lower=lower, upper=upper, wider=self)

    @cached_property
    def symmetric_bounds(self) -> tuple[float, float]:
        """The largest command that is allowed in every horizontal direction, and vertically.

        An input that the vehicle lacks does not count, since it cannot move that way either.
        """
        ends = zip(self.lower, self.upper, strict=True)
        sizes = [min(-low, high) if low < high else math.inf for low, high in ends]
        x, y, z = (*sizes, math.inf, math.inf)[:3]
        return min(x, y), z

    def actuated_part(self, vector: Vector) -> Vector:
        """Return a vector without its components along the inputs that the vehicle lacks."""
        if all(map(lt, self.lower, self.upper)):
            return vector
        parts = zip(self._to_frame(vector[: len(self.lower)]), self.lower, self.upper, strict=True)
        return self._to_world([value if low < high else 0.0 for value, low, high in parts])

    def project(self, command: Vector, constraints: list[Constraint]) -> tuple[Vector, float]:
        """See `projection.project`."""
        in_frame = self._constraints_in_frame(constraints)
        found, shortfall = project(self._to_frame(command), in_frame, self.lower, self.upper)
        return self._to_world(found), shortfall

    def nearest(self, command: Vector, constraints: list[Constraint]) -> Vector | None:
        """See `projection.nearest`."""
        found = nearest(
            self._to_frame(command), self._constraints_in_frame(constraints), self.lower, self.upper
        )
        return found and self._to_world(found)

    def _constraints_in_frame(self, constraints: list[Constraint]) -> list[Constraint]:
        return (
            [(self._to_frame(n), limit) for n, limit in constraints] if self.axes else constraints
        )

    def _to_frame(self, vector: Vector) -> Vector:
        return [dot(axis, vector) for axis in self.axes] if self.axes else vector

    def _to_world(self, values: Vector) -> Vector:
        return [dot(row, values) for row in zip(*self.axes, strict=True)] if self.axes else values
