"""What the filter does with a command, and why."""

import math
from enum import Enum
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector


class Mode(Enum):
    """What the filter is doing.

    Attributes:
        WAITING: It has had no command yet, or is standing by.
        PASSING: The controller's command is safe as it is.
        CORRECTING: It changes the command, for a zone, an obstacle or a limit.
        HOLDING: It has no usable command or no free direction, so it brakes and holds the position.
        BLIND: It has no usable state, so it stops the vehicle without feedback.
        SILENT: It has no command to send, and leaves the vehicle to its autopilot.
    """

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
        frame: The frame that the latest command named, or None for ``cmd.frame``.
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
        return math.hypot(*(b - a for a, b in pairs if not (math.isnan(a) or math.isnan(b))))
