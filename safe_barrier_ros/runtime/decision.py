"""What the filter does with a command, and why."""

import math
from enum import Enum
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector


class Mode(Enum):
    """The filter's mode."""

    WAITING = "waiting"
    PASSING = "passing"
    CORRECTING = "correcting"
    HOLDING = "holding"
    BLIND = "blind"
    SILENT = "silent"


class Decision(NamedTuple):
    """One step of the filter. Commands have the form and the frame of the latest valid one.

    Attributes:
        nominal: The command that is answered, or None if there is no fresh, valid one.
        safe: The filter's answer, or None if it has none.
        publish: What to send to the vehicle, or None. It is `safe` except in shadow mode.
        lost: Why the barrier's guarantee no longer holds, or "".
        frame: That of the commands, if the latest named one. Otherwise ``cmd.frame`` holds.
    """

    mode: Mode
    cause: str = ""
    nominal: Vector | None = None
    safe: Vector | None = None
    publish: Vector | None = None
    lost: str = ""
    frame: str | None = None

    @property
    def correction(self) -> float:
        """The distance from the nominal command to the safe one, over the values that both set."""
        pairs = zip(self.nominal or (), self.safe or (), strict=False)
        return math.hypot(*(new - old for old, new in pairs if old == old and new == new))
