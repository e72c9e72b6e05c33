"""The setpoint that an autopilot follows, whatever message carried it."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple, TypeAlias

from safe_barrier_ros.arrays import Vector

PARTS = ("position", "velocity", "acceleration")

KINDS = (*PARTS, "trajectory")
"""The values of ``cmd.kind`` that an autopilot follows. A trajectory may have all three parts."""

_FIRST_INDEX = {part: 3 * i for i, part in enumerate(PARTS)}

UNSET = (math.nan,) * 3

Frame: TypeAlias = Literal["world", "offset", "body", "body_tilted"]
"""``offset`` has the world's axes. Except in ``world``, positions count from the vehicle."""


class Setpoint(NamedTuple):
    """A position, a velocity and an acceleration, with NaN for each value that is unset.

    On each axis the autopilot tracks the first part that is set, and feeds the others forward.
    Within a part, x and y are set together, and every axis has at least one part. The methods
    test for a set value with ``value == value``, which is quicker than `math.isnan`.
    """

    x: float = math.nan
    y: float = math.nan
    z: float = math.nan
    vx: float = math.nan
    vy: float = math.nan
    vz: float = math.nan
    ax: float = math.nan
    ay: float = math.nan
    az: float = math.nan

    @classmethod
    def from_parts(
        cls, position: Vector = UNSET, velocity: Vector = UNSET, acceleration: Vector = UNSET
    ) -> Setpoint:
        """Return the setpoint with these parts, each of three values."""
        return cls(*position, *velocity, *acceleration)

    @classmethod
    def of(cls, kind: str, command: Vector) -> Setpoint:
        """Read nine values as they are, and up to three as the part that `kind` names."""
        if len(command) == len(cls._fields):
            return command if isinstance(command, cls) else cls._make(command)
        first, values = _FIRST_INDEX[kind], [math.nan] * len(cls._fields)
        values[first : first + 3] = (*command, 0.0, 0.0)[:3]
        return cls._make(values)

    @property
    def position(self) -> Vector:
        """In metres."""
        return self[:3]

    @property
    def velocity(self) -> Vector:
        """In m/s."""
        return self[3:6]

    @property
    def acceleration(self) -> Vector:
        """In m/s², without gravity."""
        return self[6:]

    @property
    def mask(self) -> tuple[bool, ...]:
        """Which of the nine values are set."""
        return tuple([value == value for value in self])

    @property
    def has_several_parts(self) -> bool:
        """Whether any axis has more than one part."""
        x, _, z, vx, _, vz, ax, _, az = self
        return (x == x) + (vx == vx) + (ax == ax) > 1 or (z == z) + (vz == vz) + (az == az) > 1

    def tracks_velocity(self, axis: int) -> bool:
        """Say whether this axis has a position or a velocity, and not just an acceleration."""
        return self[axis] == self[axis] or self[3 + axis] == self[3 + axis]

    def only(self, part: str) -> Vector | None:
        """Return one of `PARTS` if it is set on every axis, and the rest is unset or zero."""
        first = _FIRST_INDEX[part]
        values, fed_forward = self[first : first + 3], self[first + 3 :]
        is_alone = not any(self.mask[:first]) and not any(v == v and v for v in fed_forward)
        return values if is_alone and all(v == v for v in values) else None

    def wanted(self, position: Vector) -> list[float]:
        """Return the velocity asked for on each axis, or the acceleration where only that is set.

        A position setpoint adds 1 m/s for each metre of distance to it.

        Args:
            position: The vehicle's, in up to three coordinates.
        """
        found = []
        for axis, at in enumerate((*position, 0.0, 0.0)[:3]):
            goal, velocity, acceleration = self[axis::3]
            if goal == goal:
                velocity = goal - at + (velocity if velocity == velocity else 0.0)
            found.append(velocity if velocity == velocity else acceleration)
        return found
