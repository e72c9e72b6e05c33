"""The interface between the runtime and a control law."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.control.barrier import BarrierTerm
from safe_barrier_ros.control.limits import Limits, Restraint
from safe_barrier_ros.control.margins import Margins
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.learning.model_set import ModelSet
from safe_barrier_ros.learning.prior import Prior
from safe_barrier_ros.traffic.plane import Motion, Surroundings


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


class Outlook(NamedTuple):
    """The worst-case braking figures that a law assumes at present, for the status.

    Attributes:
        braking, vertical_braking: The least deceleration, in m/s².
        delay: The longest time from a command to its effect.
        stopping_distance: The length of the worst stop from the present motion.
        horizon: Seconds before that stop would reach the margin at which the law begins to act.
        models: The set behind these figures, if the law has one.
    """

    braking: float
    vertical_braking: float
    delay: float
    stopping_distance: float
    horizon: float
    models: ModelSet | None = None


class Policy(NamedTuple):
    """The constraints that the runtime sets for one step of a law.

    Attributes:
        restraint: The most motion that the law may add to a command, or None for no bound.
        turning: The rate at which the command's frame turns, in rad/s.
        return_share: The share of ``filter.return_speed`` at which it may back away.
        trusts_position: Whether a position setpoint may be built on the measured position.
        on_ground: Whether the vehicle stands on the ground, so that it can go no lower.
        rebound: The velocity left over from a correction. Under acceleration setpoints the vehicle
            would coast on at it, so the law brakes it.
        traffic: The other vehicles and the moving obstacles.
    """

    margins: Margins
    restraint: Restraint | None = None
    turning: float = 0.0
    return_share: float = 1.0
    trusts_position: bool = True
    on_ground: bool = False
    rebound: Vector | None = None
    traffic: Surroundings = Surroundings()

    @property
    def forbids_climb(self) -> bool:
        """Whether an upward setpoint of the filter's own may start a take-off."""
        return bool(self.restraint and self.restraint.upwards == 0 and not self.restraint.pushes)


class DriftRule(Enum):
    """Whether to update, freeze or reset the disturbance estimate, horizontally or vertically."""

    TRACK = auto()
    KEEP = auto()
    FORGET = auto()


SETPOINT_HOLD_TIME = 3.0
"""Seconds for which an autopilot may hold its last setpoint."""

STOPPED_SPEED = 0.2
"""A vehicle that is this slow, in m/s, has stopped."""

SATURATED = "the input limits cannot meet the barrier"
SPEED_LIMIT, TILT_LIMIT = "speed limit", "tilt limit"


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
    term: BarrierTerm


class Law(ABC):
    """Filters commands for one vehicle. Positions and velocities are (n,), commands (m,)."""

    def __init__(self, fence: Fence, prior: Prior, limits: Limits, tuning: Tuning) -> None:
        self.prior, self.limits, self.tuning = prior, limits, tuning
        self.estimate = Estimate.from_prior(prior)
        self.restart(fence)

    def restart(self, fence: Fence) -> None:
        """Use this fence, with its full margin."""
        self.fence, self.policy = fence, Policy(Margins(fence, self.tuning.start_tolerance))

    def change_limits(self, limits: Limits) -> None:
        """Keep to other limits, on the same inputs."""
        self.limits = limits
        self.adopt(self.estimate)

    def stop_reaches(self, time: float, directions: Sequence[Vector]) -> list[float]:
        """Return how far the present stop may go in each direction, if the law knows that."""
        return []

    def motion(self, time: float) -> Motion | None:
        """Return the vehicle with the tube of the command in force, if the law has tubes."""
        return None

    @property
    def coasts(self) -> bool:
        """Whether some axis is steered by acceleration alone, so that a zero does not stop it."""
        return False

    def note_command_form(self, command: Vector) -> None:  # noqa: B027
        """Note the form and the mask of the latest command, which the fallbacks are to keep."""

    def command_lag(self) -> float:
        """Return the seconds from a state until the vehicle reads the command that answers it."""
        return 0.0

    def discard_states(self, time: float) -> None:  # noqa: B027
        """Drop the states that were observed after this time."""

    def note_override(self, time: float) -> None:  # noqa: B027
        """Note, in place of a command, that the vehicle is flown by somebody else."""

    def final_command(self, time: float, velocity: Vector) -> Vector | None:
        """Return the last command, which the vehicle may hold for `SETPOINT_HOLD_TIME` seconds."""
        return self.blind(time, velocity)

    def has_backed_off(self, time: float) -> bool:
        """Say whether `blind` has finished backing the vehicle away from a wall, and should end."""
        return False

    def follow_drift(self, horizontal: DriftRule, vertical: DriftRule) -> None:  # noqa: B027
        """Set how the next states update the horizontal and the vertical disturbance estimate."""

    def adopt(self, estimate: Estimate) -> None:
        """Use a new estimate."""
        self.estimate = estimate

    def extrapolate(self, position: Vector, velocity: Vector, step: float) -> tuple[Vector, Vector]:
        """Return the position and the velocity `step` seconds on, under the last command."""
        return [p + step * v for p, v in zip(position, velocity, strict=True)], velocity

    def barrier_gradient(self, position: Vector, velocity: Vector) -> tuple[slice, Array]:
        """Return the rows of x2 that the nearest boundary's h_v depends on, and its gradient."""
        point, size = padded(position), self.fence.dimensions
        normal = min(self.fence.nearest(point)[1].boundaries(point)).normal
        return slice(size), -np.array(normal[:size])

    @abstractmethod
    def observe(self, time: float, position: Vector, velocity: Vector) -> None:
        """Note a measured state."""

    @abstractmethod
    def commanded(self, time: float, command: Vector) -> None:
        """Note the command that the vehicle was sent."""

    @abstractmethod
    def filter(
        self, time: float, position: Vector, velocity: Vector, command: Vector
    ) -> Correction:
        """Return the safe command nearest to `command`."""

    @abstractmethod
    def hold(self, position: Vector, velocity: Vector, anchor: Vector) -> Vector:
        """Return a nominal command that brakes, and then holds the position `anchor`."""

    @abstractmethod
    def blind(self, time: float, velocity: Vector) -> Vector | None:
        """Return the command for when the state is lost, given the dead-reckoned velocity."""

    @abstractmethod
    def stopping_distance(self, velocity: Vector) -> float:
        """Return the length of the stop that the law relies on, from steady flight."""

    @abstractmethod
    def outlook(self, time: float, velocity: Vector) -> Outlook:
        """Return the worst-case braking figures at this velocity."""
