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
    """The most motion that the filter may add to a command. It may always take motion away.

    Attributes:
        sideways, upwards, downwards: In the command's units.
        pushes: Vectors in the world frame. Any share of each may be added on top.
    """

    sideways: float = math.inf
    upwards: float = math.inf
    downwards: float = math.inf
    pushes: Sequence[Vector] = ()


@dataclass
class Limits:
    """Bounds (m,) on each input, and the top speed. The methods work in the world frame.

    Attributes:
        axes: The directions along which the bounds apply, or None for the world's own.
        wider: The limits from which these were narrowed.
    """

    lower: Vector
    upper: Vector
    speed: float = math.inf
    axes: Sequence[Vector] | None = None
    wider: Limits | None = None

    @property
    def inputs(self) -> list[bool]:
        """Whether the vehicle has each input."""
        return list(map(lt, self.lower, self.upper))

    def allow(self, command: Vector) -> bool:
        """Say whether a command is within the bounds."""
        slack = _ROUNDING if self.axes else 0.0
        for value, low, high in zip(self._along(command), self.lower, self.upper, strict=True):
            if not low - slack <= value <= high + slack:
                return False
        return True

    def clip(self, command: Vector) -> Vector:
        """Return the nearest command within the bounds."""
        return self._back(clip(self._along(command), self.lower, self.upper))

    def clip_with_cause(self, command: Vector) -> tuple[Vector, str]:
        """Return the command itself and "", or else the nearest one allowed and the cause."""
        return (command, "") if self.allow(command) else (self.clip(command), INPUT_LIMITS)

    def limit_speed(self, command: Vector) -> Vector:
        """Return a velocity itself, or else shortened to the top speed."""
        if (speed := math.hypot(*command)) <= self.speed:
            return command
        return [(1 - _ROUNDING) * self.speed / speed * value for value in command]

    def scale_to_fit(self, command: Vector) -> Vector:
        """Return a command of three values itself, or else one within the bounds and the speed.

        Unlike `clip`, this keeps the horizontal direction, unless a bound of zero forbids that.
        """
        if self.allow(command):
            return self.limit_speed(command)
        if self.wider:
            return self.clip(self.wider.scale_to_fit(command))
        values = self._along(command)
        x, y, z = clipped = clip(values, self.lower, self.upper)
        share = min(
            (new / old for new, old in zip(clipped[:2], values, strict=False) if new), default=0
        )
        shorter = (share * values[0] if x else 0.0), (share * values[1] if y else 0.0), z
        return self.limit_speed(self._back(clip(shorter, self.lower, self.upper)))

    def narrowed(self, asked: Vector, restraint: Restraint) -> Limits:
        """Return the limits within which no more is added to a command than a restraint allows."""
        (sideways, upwards, downwards, pushes), lower, upper = restraint, [], []
        asked = clip(self._along(asked), self.lower, self.upper)
        pushes = [self._along(push) for push in pushes]
        for axis, value in enumerate(asked):
            below, above = (downwards, upwards) if axis == 2 else (sideways, sideways)
            parts = value, *(push[axis] for push in pushes)
            lower.append(max(self.lower[axis], sum(min(part, 0.0) for part in parts) - below))
            upper.append(min(self.upper[axis], sum(max(part, 0.0) for part in parts) + above))
        return replace(self, lower=lower, upper=upper, wider=self)

    @cached_property
    def symmetric_bounds(self) -> tuple[float, float]:
        """The size of command that is allowed in every level direction, and vertically.

        An input that the vehicle lacks does not count, since it cannot move that way either.
        """
        ends = zip(self.lower, self.upper, strict=True)
        x, y, z = (
            *(min(-low, high) if low < high else math.inf for low, high in ends),
            math.inf,
            math.inf,
        )[:3]
        return min(x, y), z

    def actuated_part(self, vector: Vector) -> Vector:
        """Return a vector less its parts along the inputs that the vehicle lacks."""
        if all(map(lt, self.lower, self.upper)):
            return vector
        parts = zip(self._along(vector[: len(self.lower)]), self.lower, self.upper, strict=True)
        return self._back([value if low < high else 0.0 for value, low, high in parts])

    def project(self, command: Vector, constraints: list[Constraint]) -> tuple[Vector, float]:
        """See `projection.project`."""
        turned = self._turned(constraints)
        found, shortfall = project(self._along(command), turned, self.lower, self.upper)
        return self._back(found), shortfall

    def nearest(self, command: Vector, constraints: list[Constraint]) -> Vector | None:
        """See `projection.nearest`."""
        found = nearest(self._along(command), self._turned(constraints), self.lower, self.upper)
        return found and self._back(found)

    def _turned(self, constraints: list[Constraint]) -> list[Constraint]:
        return [(self._along(n), limit) for n, limit in constraints] if self.axes else constraints

    def _along(self, vector: Vector) -> Vector:
        return [dot(axis, vector) for axis in self.axes] if self.axes else vector

    def _back(self, values: Vector) -> Vector:
        return [dot(row, values) for row in zip(*self.axes, strict=True)] if self.axes else values
