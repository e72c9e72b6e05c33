"""What the filter and the estimator are told about the vehicle."""

from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.continuity import Fix
from safe_barrier_ros.runtime.frames import LEVEL, Rotation

JUMP_BACK = 0.25
"""A receiver's clock that falls by more seconds than this has been reset."""


class State(NamedTuple):
    """A measured state, in the world frame.

    Attributes:
        time: On the receiver's clock.
        resets: Changes whenever the source says that it has reset its position or velocity.
        error: The standard deviation that the source reports of its horizontal and its vertical
            position, in metres, or 0.
    """

    time: float
    position: Vector
    velocity: Vector
    attitude: Rotation = LEVEL
    resets: int = 0
    error: tuple[float, float] = (0.0, 0.0)

    @property
    def fix(self) -> Fix:
        """The state without its attitude."""
        return Fix(self.time, self.position, self.velocity)


class AutopilotReport(NamedTuple):
    """What an autopilot says of itself. Each field is None while it is not known.

    Attributes:
        obeying: Whether it is in the mode that follows setpoints, such as OFFBOARD or GUIDED.
    """

    armed: bool | None = None
    landed: bool | None = None
    obeying: bool | None = None

    @property
    def may_follow_setpoints(self) -> bool:
        """Whether nothing in the report rules out that the motion answers the commands."""
        return not (self.armed is False or self.landed or self.obeying is False)
