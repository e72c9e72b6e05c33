"""Turn a vehicle's states, setpoints and reports into the events of `runtime.phases`."""

import math
from operator import sub

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import STOPPED_SPEED
from safe_barrier_ros.control.margins import Margins
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.zone import ZERO, padded
from safe_barrier_ros.learning.continuity import Fix
from safe_barrier_ros.runtime.ground import MOVED, GroundContact
from safe_barrier_ros.runtime.phases import Event, Phase
from safe_barrier_ros.runtime.pilot_override import PilotOverride
from safe_barrier_ros.runtime.state import AutopilotReport, State
from safe_barrier_ros.setpoint import Setpoint

SETTLING = 5.0
"""Seconds after which a position that has jumped is believed, if no setpoint can confirm it."""

DEEP = 2 * MOVED
"""Metres into a margin from which a vehicle that follows the filter would be brought back."""

_STILL_AFTER, _STUCK_AFTER = 1.5, 3.0
"""Seconds without motion after which a vehicle counts as still, and as stuck."""

_AGREEMENT = 0.5
"""How near to its position setpoint, in m, or how fast towards it, in m/s, confirms a jump."""


class Stillness:
    """Times how long the vehicle has not moved, horizontally or vertically."""

    def __init__(self, seconds: float = 0.0) -> None:
        self.seconds, self._x, self._y = seconds, 0.0, 0.0

    @property
    def is_still(self) -> bool:
        """Whether that is longer than a vehicle would take to answer a command."""
        return self.seconds >= _STILL_AFTER

    def add(self, step: float, x: float, y: float = 0.0) -> None:
        """Take the move of the last `step` seconds."""
        self.seconds, self._x, self._y = self.seconds + step, self._x + x, self._y + y
        if math.hypot(self._x, self._y) > MOVED:
            self.seconds = self._x = self._y = 0.0


class EventFinder:
    """Finds the events in what one vehicle is sent, what it reports and how it moves.

    Args:
        can_land: Whether the third coordinate is a height, which the ground may stop.

    Attributes:
        fix: The latest state, with three coordinates.
        trusts_position: False from a jump of the position until the autopilot shows the same jump.
        sent: The setpoint in force.
        nominal_demand, sent_demand: The velocity, or else the acceleration, that the controller's
            setpoint asks for, and that `sent` does.
    """

    def __init__(self, can_land: bool) -> None:
        self._can_land, self.report = can_land, AutopilotReport()
        self.ground, self.override = GroundContact(), PilotOverride()
        self.horizontal, self.vertical = Stillness(), Stillness(_STILL_AFTER)
        self.fix = self._after_jump = Fix(-math.inf, ZERO, ZERO)
        self.trusts_position, self._resets = True, 0
        self.sent = Setpoint()
        self.nominal_demand = self.sent_demand = ZERO

    @property
    def since_jump(self) -> float:
        """Seconds since the position last jumped."""
        return self.fix.time - self._after_jump.time

    @property
    def has_state(self) -> bool:
        """Whether any state has been observed."""
        return self.fix.time > -math.inf

    @property
    def speed(self) -> float:
        """The latest measured speed."""
        return math.hypot(*self.fix.velocity)

    @property
    def rises_as_told(self) -> bool:
        """Whether the controller asks for a climb, and the vehicle has left where it stood."""
        return self.nominal_demand[2] > 0 and self.ground.rise > MOVED

    def commanded(self, sent: Setpoint, nominal_demand: Vector, sent_demand: Vector) -> None:
        """Take the setpoint that was sent."""
        self.sent = sent
        self.nominal_demand, self.sent_demand = padded(nominal_demand), padded(sent_demand)
        self.override.commanded(self.nominal_demand, self.sent_demand)
        if self.override.push[2] > 0 and self.nominal_demand[2] > -STOPPED_SPEED:
            self.ground.pushed_up()

    def observe(self, state: State, jumped: bool, margins: Margins, phase: Phase) -> set[Event]:
        """Take a state and whether its position jumped, and return the events that now hold."""
        last, is_first, was_trusted = self.fix, not self.has_state, self.trusts_position
        velocity = padded(state.velocity)
        self.fix = Fix(state.time, padded(state.position), velocity)
        span = 0.0 if is_first else max(state.time - last.time, 0.0)
        x, y, z = ZERO if jumped or is_first else map(sub, self.fix.position, last.position)
        self.horizontal.add(span, x, y)
        self.vertical.add(span, z)
        self.ground.observe(span, (x, y, z), velocity, margins.noise)
        is_deep = phase in (Phase.UNRESPONSIVE, Phase.OVERRIDDEN) and any(
            depth > margins.widest / 2 for _, depth in margins.depths(self.fix.position)
        )
        self.override.observe(span, velocity, phase is Phase.FLYING, is_deep)

        # A jump that the source has counted as a reset is the autopilot's too, and so is believed.
        if jumped and state.resets == self._resets and not is_first:
            self._after_jump, self.trusts_position = self.fix, False
            self.horizontal, self.vertical = Stillness(), Stillness()
        elif not was_trusted:
            self.trusts_position = self._is_position_confirmed()
        self._resets = state.resets

        events = self.from_report() | self._from_override(margins)
        if self._can_land and self.report.landed is not False:
            events |= self._from_ground(phase, margins, was_trusted and self.trusts_position)
        return events

    def from_report(self) -> set[Event]:
        """Return what the autopilot says. A landing is not believed of a vehicle that is fast."""
        report = self.report
        if report.armed is False or (report.landed and self.speed < 2 * STOPPED_SPEED):
            return {Event.REPORTS_PARKED}
        if report.obeying is False:
            return {Event.REPORTS_MANUAL}
        if report.landed is False or not self._can_land:
            return {Event.REPORTS_NEITHER, Event.CANNOT_BE_LANDED}
        return {Event.REPORTS_NEITHER}

    def is_stuck(self, margins: Margins) -> bool:
        """Say whether the vehicle has stood still for long, deep inside a margin."""
        return (
            self.horizontal.is_still
            and self.vertical.is_still
            and max(self.horizontal.seconds, self.vertical.seconds) > _STUCK_AFTER
            and any(depth > DEEP for _, depth in margins.depths(self.fix.position))
        )

    def _from_ground(self, phase: Phase, margins: Margins, is_trusted: bool) -> set[Event]:
        ground, position = self.ground, self.fix.position
        if phase is Phase.GROUNDED:
            return {Event.LEFT_THE_GROUND} if ground.has_left or self.rises_as_told else set()
        if phase is Phase.STARTING:
            is_fast = self.speed > STOPPED_SPEED + ground.speed_error
            if is_fast or ground.has_moved_sideways or abs(ground.rise) > MOVED:
                return {Event.MOVES}
            is_low = is_trusted and margins.floor_clearance(position) < max(margins.widest, DEEP)
            return {Event.AT_THE_FLOOR} if is_low else set()
        if self.vertical.is_still and self.speed < STOPPED_SPEED and not ground.is_known_airborne:
            depths = margins.depths(position) if is_trusted else []
            is_sunk = any(wall.is_floor and depth > DEEP for wall, depth in depths)
            if is_sunk or self.sent_demand[2] < -STOPPED_SPEED:  # Only the ground holds it there.
                return {Event.TOUCHED_DOWN}
        return {Event.TOUCHED_DOWN} if ground.has_stopped_sinking else set()

    def _from_override(self, margins: Margins) -> set[Event]:
        override = self.override
        is_resisted = override.is_resisted or self.is_stuck(margins)
        events = {Event.RESISTS_CORRECTION if is_resisted else Event.STOPS_RESISTING}
        if override.is_obeyed or self.report.obeying:
            events.add(Event.OBEYS)
        elif override.is_ignored:
            events.add(Event.IGNORES_CORRECTION)
        return events

    def _is_position_confirmed(self) -> bool:
        """Say whether the autopilot's position has jumped too.

        It has if the vehicle is at the position that it was sent, or has set off towards it.
        """
        if not any(self.sent.mask[:3]):
            return self.since_jump >= SETTLING
        pairs = zip(self.sent.position, self.fix.position, strict=True)
        way = [0.0 if math.isnan(goal) else goal - at for goal, at in pairs]
        distance = math.hypot(*way)
        gained = dot(way, self.fix.velocity) - max(dot(way, self._after_jump.velocity), 0.0)
        return distance < _AGREEMENT or gained > _AGREEMENT * distance
