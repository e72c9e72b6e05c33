"""The state machine that says who is flying.

`runtime.events` finds the events, and `runtime.supervisor` turns a phase into the law's policy.
"""

from collections.abc import Collection
from enum import Enum, auto
from typing import NamedTuple


class Phase(Enum):
    """Who is flying."""

    PARKED = auto()  # The autopilot reports that the vehicle has landed, or is disarmed.
    MANUAL = auto()  # The autopilot reports a mode that does not follow setpoints.
    STARTING = auto()  # The vehicle has not moved yet, so it may be on the ground or hovering.
    GROUNDED = auto()  # It seems to have landed, or it started at the fence's floor.
    FLYING = auto()  # As far as is known, it is in the air and follows the filter.
    UNRESPONSIVE = auto()  # It has ignored a correction, because of a pilot or a rising wind.
    OVERRIDDEN = auto()  # It has ignored corrections for longer than any wind explains.


class Event(Enum):
    """A condition that holds at one instant."""

    REPORTS_PARKED = auto()
    REPORTS_MANUAL = auto()
    REPORTS_NEITHER = auto()
    CANNOT_BE_LANDED = auto()  # It is reported to be in the air, or has no vertical input.
    AT_THE_FLOOR = auto()
    MOVES = auto()
    TOUCHED_DOWN = auto()
    LEFT_THE_GROUND = auto()
    IGNORES_CORRECTION = auto()
    RESISTS_CORRECTION = auto()
    STOPS_RESISTING = auto()
    OBEYS = auto()


class Transition(NamedTuple):
    """A row of the table."""

    sources: Collection[Phase]
    event: Event
    target: Phase


_AIRBORNE = Phase.FLYING, Phase.UNRESPONSIVE, Phase.OVERRIDDEN

# fmt: off
TRANSITIONS = (
    Transition([*Phase],                         Event.REPORTS_PARKED,     Phase.PARKED),
    Transition([*Phase],                         Event.REPORTS_MANUAL,     Phase.MANUAL),
    Transition([Phase.PARKED, Phase.MANUAL],     Event.REPORTS_NEITHER,    Phase.STARTING),
    Transition([Phase.STARTING, Phase.GROUNDED], Event.CANNOT_BE_LANDED,   Phase.FLYING),
    Transition([Phase.STARTING],                 Event.MOVES,              Phase.FLYING),
    Transition([Phase.STARTING],                 Event.AT_THE_FLOOR,       Phase.GROUNDED),
    Transition([Phase.GROUNDED],                 Event.LEFT_THE_GROUND,    Phase.FLYING),
    Transition(_AIRBORNE,                        Event.TOUCHED_DOWN,       Phase.GROUNDED),
    Transition([Phase.FLYING],                   Event.IGNORES_CORRECTION, Phase.UNRESPONSIVE),
    Transition(_AIRBORNE,                        Event.RESISTS_CORRECTION, Phase.OVERRIDDEN),
    Transition([Phase.OVERRIDDEN],               Event.STOPS_RESISTING,    Phase.UNRESPONSIVE),
    Transition([Phase.UNRESPONSIVE],             Event.OBEYS,              Phase.FLYING),
)
# fmt: on


def next_phase(phase: Phase, events: Collection[Event]) -> Phase:
    """Apply the rows in their order, so that a later one sees the result of an earlier one."""
    for sources, event, target in TRANSITIONS:
        if phase in sources and event in events:
            phase = target
    return phase
