"""What an autopilot says of itself."""

from __future__ import annotations

from typing import NamedTuple


class AutopilotReport(NamedTuple):
    """Each field is None while it is not known.

    Attributes:
        obeying: Whether it is in the mode that follows setpoints, such as OFFBOARD or GUIDED.
    """

    armed: bool | None = None
    landed: bool | None = None
    obeying: bool | None = None
