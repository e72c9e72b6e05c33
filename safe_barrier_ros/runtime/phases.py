"""The state machine: who is flying, and whether the position can be trusted.

`runtime.events` finds the events, and `runtime.supervisor` turns a phase into the law's policy.
"""

from __future__ import annotations

from collections.abc import Collection
from enum import Enum, auto
from typing import NamedTuple


class Phase(Enum):
    """Who is flying."""

    PARKED = auto()
    """The autopilot reports that it has landed, or is disarmed."""
    MANUAL = auto()
    """The autopilot reports a mode that does not follow setpoints."""
    STARTING = auto()
    """It has not moved yet, so it may stand on the ground or hover."""
    GROUNDED = auto()
    """It moved as a vehicle does that lands, or it started at the fence's floor."""
    FLYING = auto()
    """As far as is known, it is in the air and follows the filter."""
    UNRESPONSIVE = auto()
    """It has not answered a correction. The cause may be a pilot, or a rising wind."""
    OVERRIDDEN = auto()
    """It has gone on not answering for longer than any wind explains."""


class Trust(Enum):
    """Whether the position can be trusted. Without a usable state, the law is not asked at all."""

    SOUND = auto()
    JUMPED = auto()
    """It has jumped, and the autopilot's own position may not have."""


class Event(Enum):
    """What holds at one instant."""

    REPORTS_PARKED = auto()
    REPORTS_MANUAL = auto()
    REPORTS_NEITHER = auto()
    CANNOT_BE_LANDED = auto()
    """The autopilot reports that it is in the air, or the vehicle has no vertical input."""
    AT_THE_FLOOR = auto()
    MOVES = auto()
    TOUCHED_DOWN = auto()
    LEFT_THE_GROUND = auto()
    IGNORES_CORRECTION = auto()
    RESISTS_CORRECTION = auto()
    STOPS_RESISTING = auto()
    OBEYS = auto()
    POSITION_JUMPED = auto()
    POSITION_CONFIRMED = auto()


class Transition(NamedTuple):
    """A row of the table."""

    sources: Collection[Phase | Trust]
    event: Event
    target: Phase | Trust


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

    Transition([Trust.JUMPED],                   Event.POSITION_CONFIRMED, Trust.SOUND),
    Transition([*Trust],                         Event.POSITION_JUMPED,    Trust.JUMPED),
)
# fmt: on


def step(phase: Phase, trust: Trust, events: Collection[Event]) -> tuple[Phase, Trust]:
    """Apply the rows in their order, so that a later one sees the result of an earlier one."""
    for sources, event, target in TRANSITIONS:
        if event in events:
            if isinstance(target, Phase):
                phase = target if phase in sources else phase
            elif trust in sources:
                trust = target
    return phase, trust
