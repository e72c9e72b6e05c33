"""What every control law offers to the runtime."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.control.barrier import BarrierTerm
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.standoff import Standoff
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.learning.prior import Prior


class Correction(NamedTuple):
    """A law's answer.

    Attributes:
        command: The safe command. If nothing had to change, it has the nominal's exact values.
        cause: The zone or the limit that changed it, or "".
        lost: Why the barrier's guarantee no longer holds, or "".
    """

    command: Vector
    cause: str = ""
    lost: str = ""


SATURATED = "the input limits cannot meet the barrier"
INPUT_LIMITS, SPEED_LIMIT, TILT_LIMIT = "input limits", "speed limit", "tilt limit"


@dataclass(frozen=True)
class Tuning:
    """The shape of the barriers. Each field is described by the parameter of its name."""

    braking: float
    lag: float
    horizon: float
    return_speed: float
    start_tolerance: float
    disturbance_time: float
    delay: float
    feedback_lag: float
    adapt: bool
    term: BarrierTerm


class Law(ABC):
    """Filters commands for one vehicle. Positions and velocities are (n,), commands (m,)."""

    def __init__(self, fence: Fence, prior: Prior, limits: Limits, tuning: Tuning) -> None:
        self.prior, self.limits, self.tuning = prior, limits, tuning
        self.estimate = Estimate.from_prior(prior)
        self.restart(fence)

    def restart(self, fence: Fence) -> None:
        """Use this fence, and take the next position as the vehicle's start."""
        self.fence = fence
        self.standoff = Standoff(fence, self.tuning.start_tolerance)

    def adopt(self, estimate: Estimate) -> None:
        """Use a new estimate."""
        self.estimate = estimate

    def reckon(self, position: Vector, velocity: Vector, step: float) -> tuple[Vector, Vector]:
        """Return the position and the velocity `step` seconds on, under the last command."""
        return [p + step * v for p, v in zip(position, velocity, strict=True)], velocity

    def barrier_gradient(self, position: Vector, velocity: Vector) -> tuple[slice, Array]:
        """Return the rows of x2 that the nearest boundary's h_v depends on, and its gradient."""
        point, size = padded(position), self.fence.dimensions
        normal = min(self.fence.nearest(point)[1].boundaries(point))[1]
        return slice(size), -np.array(normal[:size])

    @abstractmethod
    def observe(self, time: float, position: Vector, velocity: Vector) -> None:
        """Note a measured state."""

    @abstractmethod
    def commanded(self, time: float, command: Vector) -> None:
        """Note the command that the vehicle was sent."""

    @abstractmethod
    def filter(self, position: Vector, velocity: Vector, command: Vector) -> Correction:
        """Return the safe command nearest to `command`."""

    @abstractmethod
    def hold(self, position: Vector, velocity: Vector, anchor: Vector) -> Vector:
        """Return a nominal command that brakes, and then holds the position `anchor`."""

    @abstractmethod
    def blind(self, velocity: Vector) -> Vector:
        """Return the command for when the state is lost, given the reckoned velocity."""

    @abstractmethod
    def stopping_distance(self, speed: float) -> float:
        """Return how far before the margin the law holds the vehicle to this speed."""
