"""What the filter does with a command, and why."""

from __future__ import annotations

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
    """One step of the filter. Commands are in the frame that ``cmd.frame`` names.

    Attributes:
        nominal: The command that is answered, or None if there is no fresh, valid one.
        safe: The filter's answer, or None if it has none.
        publish: What to send to the vehicle, or None. It is `safe` except in shadow mode.
        lost: Why the barrier's guarantee no longer holds, or "".
    """

    mode: Mode
    cause: str = ""
    nominal: Vector | None = None
    safe: Vector | None = None
    publish: Vector | None = None
    lost: str = ""
