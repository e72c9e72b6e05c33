"""Run the state machine of `runtime.phases`, and give the law its policy."""

from __future__ import annotations

import math
from operator import sub

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import STOPPED_SPEED, DriftRule, Policy
from safe_barrier_ros.control.limits import Restraint
from safe_barrier_ros.control.margins import Margins
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Boundary, Point, padded
from safe_barrier_ros.messages.autopilot import AutopilotReport
from safe_barrier_ros.messages.intake import State
from safe_barrier_ros.runtime.ground import MOVED, GroundContact
from safe_barrier_ros.runtime.phases import Event, Phase, Trust, step
from safe_barrier_ros.runtime.pilot_override import PilotOverride
from safe_barrier_ros.setpoint import Setpoint

_STILL_AFTER, _STUCK_AFTER = 1.5, 3.0
"""Seconds without motion."""

_DEEP = 2 * MOVED
"""Metres into a margin from which a vehicle that follows the filter would be brought back."""

_BRAKING = 2.0
"""The push for each m/s that is left to a vehicle which may be flown by hand, far from a wall."""

_SETTLING, _FIRST_RETURN_SHARE = 5.0, 0.25
"""Seconds after which a position that has jumped is believed. Until then the vehicle backs away
from a wall more slowly, at first at this share of the usual speed."""

_AGREEMENT = 0.5
"""In m and in m/s. See `_is_jump_shared`."""

_ZERO: Point = (0.0, 0.0, 0.0)
_NO_STATE = State(-math.inf, _ZERO, _ZERO)


def follows_setpoints(report: AutopilotReport) -> bool:
    """Say whether the motion may be an answer to the commands, for all that the autopilot says."""
    return not (report.armed is False or report.landed or report.obeying is False)


class _Stillness:
    """For how long one group of axes has not moved."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self._x, self._y = seconds, 0.0, 0.0

    def add(self, step: float, x: float, y: float = 0.0) -> None:
        self.seconds, self._x, self._y = self.seconds + step, self._x + x, self._y + y
        if math.hypot(self._x, self._y) > MOVED:
            self.seconds = self._x = self._y = 0.0


def _is_jump_shared(sent: Setpoint, state: State, before: State) -> bool:
    """Say whether the autopilot's position has jumped too, given the first state after the jump.

    It has if the vehicle is at the position that it was sent, or has sped up towards it.
    """
    pairs = zip(sent.position, padded(state.position), strict=True)
    way = [goal - at if goal == goal else 0.0 for goal, at in pairs]
    change = [*map(sub, padded(state.velocity), padded(before.velocity))]
    distance = math.hypot(*way)
    return distance < _AGREEMENT or dot(way, change) > _AGREEMENT * distance


class Supervisor:
    """Takes the states, the reports and the setpoints of one vehicle. It knows no law.

    Args:
        margins: Those of the fence, with none reduced.
        can_land: Whether the third coordinate is a height, which the ground may stop.

    Attributes:
        phase, trust: The state of the machine.
        report: The autopilot's latest.
    """

    def __init__(self, margins: Margins, can_land: bool) -> None:
        self._margins, self._can_land = margins, can_land
        self.phase, self.trust, self.report = Phase.STARTING, Trust.SOUND, AutopilotReport()
        self._ground, self._override = GroundContact(), PilotOverride()
        self._horizontal, self._vertical = _Stillness(0.0), _Stillness(_STILL_AFTER)
        self._state = self._jump = _NO_STATE
        self._sent = Setpoint()
        self._asked = self._wanted = _ZERO
        self._has_started = False

    @property
    def is_on_ground(self) -> bool:
        """Whether the autopilot or the motion says so."""
        return self.phase in (Phase.PARKED, Phase.GROUNDED)

    @property
    def needs_no_stop(self) -> bool:
        """Whether setpoints are not followed, or it is at rest under one that keeps it so."""
        x, y, climb = self._wanted
        climb = max(climb, 0.0) if self.phase is Phase.GROUNDED else climb
        stays = max(math.hypot(x, y, climb), math.hypot(*self._state.velocity)) < STOPPED_SPEED
        return stays or self.phase in (Phase.PARKED, Phase.MANUAL)

    def restart(self) -> None:
        """Take the next position as the vehicle's start."""
        self._margins, self._has_started = self._margins._replace(reduced=()), False

    def change_fence(self, fence: Fence) -> None:
        """Keep the margins, as far as the new fence lets them be kept."""
        if self._has_started:
            self._margins = self._margins.carried_over(fence, self._point())
        else:
            self._margins = self._margins._replace(fence=fence)

    def reported(self, report: AutopilotReport) -> None:
        """Take what the autopilot says of itself."""
        self.report = report
        self._enter(self._reported_events())

    def commanded(self, sent: Setpoint, asked: Vector, wanted: Vector) -> None:
        """Take the setpoint that was sent, and what the nominal and it ask for.

        Args:
            asked, wanted: Each is a velocity, or an acceleration where only that is set.
        """
        self._sent, self._asked, self._wanted = sent, padded(asked), padded(wanted)
        self._override.commanded(asked, wanted)
        if self._override.push[2] > 0 and self._asked[2] > -STOPPED_SPEED:
            self._ground.pushed_up()

    def observe(self, state: State, jumped: bool, error: tuple[float, float]) -> None:
        """Take a state, whether it follows from the last, and the error to add to the margin."""
        last, self._state = self._state, state
        if error != self._margins.error:
            self._margins = self._margins._replace(error=error)
        is_first = last is _NO_STATE
        span = 0.0 if is_first else max(state.time - last.time, 0.0)
        x, y, z = padded(
            _ZERO if jumped or is_first else [*map(sub, state.position, last.position)]
        )
        velocity = padded(state.velocity)
        self._horizontal.add(span, x, y)
        self._vertical.add(span, z)
        self._ground.observe(span, (x, y, z), velocity)
        self._override.observe(span, velocity, self.phase is Phase.FLYING or self._room() < 0)
        events = self._reported_events() | self._ground_events() | self._override_events()
        if jumped and state.resets == last.resets and not is_first:
            self._jump, self._horizontal, self._vertical = state, _Stillness(0.0), _Stillness(0.0)
            events.add(Event.POSITION_JUMPED)
        elif self.trust is Trust.JUMPED and self._is_position_confirmed():
            events.add(Event.POSITION_CONFIRMED)
        self._enter(events)
        if self.trust is Trust.SOUND:
            self._margins = self._margins.following(self._point())

    def policy(self, asked: Vector, turning: float, is_relative: bool) -> Policy:
        """Return what the law must keep to for one command.

        Args:
            asked: The velocity or the acceleration that the command asks for.
            turning: The rate at which the command's frame turns, in rad/s.
            is_relative: Whether its position counts from the vehicle, which no jump affects.
        """
        asked, is_sound = padded(asked), self.trust is Trust.SOUND
        margins = self._present_margins()
        settled = 1.0 if is_sound else min((self._state.time - self._jump.time) / _SETTLING, 1.0)
        share = max(settled**2, _FIRST_RETURN_SHARE)
        cannot_sink = self.phase is Phase.PARKED or (self.is_on_ground and self._floor() < _DEEP)
        restraint = self._restraint(asked) if self._can_land else None
        return Policy(margins, restraint, turning, share, is_sound or is_relative, cannot_sink)

    def drift_rules(self) -> tuple[DriftRule, DriftRule]:
        """Say what the horizontal and the vertical motion tell of the drift.

        A vehicle that stands still may be held by something other than its commands. And after a
        jump, it is not known how far the autopilot is from a position that it is sent.
        """
        has_stopped = math.hypot(*self._state.velocity) < STOPPED_SPEED
        if not follows_setpoints(self.report) or (has_stopped and self._may_be_flown_by_hand()):
            return DriftRule.FORGET, DriftRule.FORGET
        is_misled = self.trust is Trust.JUMPED and any(self._sent.mask[:3])
        horizontal, vertical = (
            DriftRule.KEEP if is_misled or each.seconds >= _STILL_AFTER else DriftRule.TRACK
            for each in (self._horizontal, self._vertical)
        )
        # Inside the fence it may be hovering in a rising wind, where only the trim holds it.
        if self._is_stuck() and self._margins.fence.clearance(self._point()) < 0:
            return DriftRule.FORGET, DriftRule.FORGET
        return horizontal, DriftRule.FORGET if self.phase is Phase.GROUNDED else vertical

    # ---- From measurements to events ---------------------------------------------------------

    def _reported_events(self) -> set[Event]:
        """A report of a landing is not believed of a vehicle that flies fast."""
        report, is_slow = self.report, math.hypot(*self._state.velocity) < 2 * STOPPED_SPEED
        if report.armed is False or (report.landed and is_slow):
            return {Event.REPORTS_PARKED}
        if report.obeying is False:
            return {Event.REPORTS_MANUAL}
        return {Event.REPORTS_NEITHER, *[Event.CANNOT_BE_LANDED] * (not self._may_be_landed)}

    def _ground_events(self) -> set[Event]:
        ground, events = self._ground, set[Event]()
        if not self._may_be_landed:
            return events
        if self.phase is Phase.GROUNDED:
            return {Event.LEFT_THE_GROUND} if ground.has_left or self._rises_as_told() else events
        speed = math.hypot(*self._state.velocity)
        if self.phase is Phase.STARTING:
            if speed > STOPPED_SPEED or abs(ground.rise) > MOVED:
                events.add(Event.MOVES)
            if self._floor() < max(self._margins.widest, _DEEP):
                events.add(Event.AT_THE_FLOOR)
        is_still = self._vertical.seconds >= _STILL_AFTER and speed < STOPPED_SPEED
        if ground.has_stopped_sinking or (
            is_still
            and self.phase is not Phase.STARTING
            and (self._wanted[2] < -STOPPED_SPEED or any(map(self._is_deep_in, self._floors())))
        ):
            events.add(Event.TOUCHED_DOWN)
        return events

    def _rises_as_told(self) -> bool:
        return self._asked[2] > 0 and self._ground.rise > MOVED

    def _override_events(self) -> set[Event]:
        override = self._override
        is_defied = override.is_defied or self._is_stuck()
        events = {Event.DEFIES_CORRECTION if is_defied else Event.YIELDS}
        if override.is_obeyed or self.report.obeying:
            events.add(Event.OBEYS)
        elif override.is_ignored:
            events.add(Event.IGNORES_CORRECTION)
        return events

    def _is_position_confirmed(self) -> bool:
        if any(self._sent.mask[:3]):
            return _is_jump_shared(self._sent, self._state, self._jump)
        return self._state.time - self._jump.time >= _SETTLING

    def _enter(self, events: set[Event]) -> None:
        before = self.phase
        self.phase, self.trust = step(before, self.trust, events)
        if self.phase is not before and self.phase in (Phase.STARTING, Phase.GROUNDED):
            self._ground.stand(self._floor())
        elif self.phase is not before and before is Phase.GROUNDED:
            self._ground.leave()
            if self._rises_as_told():
                self._margins = self._margins.accepting_anew(self._floors())

    # ---- From the phase to the policy --------------------------------------------------------

    def _present_margins(self) -> Margins:
        """On the ground, a vehicle is where it may be.

        Where only the motion says so, that holds for now, and lasts only if it then takes off.
        """
        margins = self._margins
        if self._state is _NO_STATE:
            return margins
        if self.phase is Phase.PARKED or not self._has_started:
            self._margins = margins = margins.accepting_anew(self._walls())
            self._has_started = True
        elif self.phase is Phase.GROUNDED:
            margins = margins.accepting_anew(self._floors())
            if self._stands_in_place():
                margins = margins.accepting(self._walls())
        return margins

    def _restraint(self, asked: Point) -> Restraint | None:
        if self.phase is Phase.PARKED:
            return Restraint(sideways=0.0, upwards=0.0, downwards=0.0)
        if self.phase is Phase.GROUNDED:
            stays = (
                self._stands_in_place()
                and not any(asked[:2])
                and self._floor() < self._margins.widest
            )
            return Restraint(sideways=0.0 if stays else math.inf, upwards=0.0, downwards=0.0)
        if self.phase is Phase.STARTING:
            return Restraint(upwards=0.0)
        if not self._may_be_flown_by_hand():
            return None
        # This brakes a vehicle that a wind carries, and ends by itself if a pilot stops it.
        gain = _BRAKING * (1 + self._margins.widest / self._room())
        pairs = zip(self._override.usual_push, padded(self._state.velocity), strict=True)
        return Restraint(0.0, 0.0, 0.0, push=[usual - gain * v for usual, v in pairs])

    # ---- The vehicle's place -----------------------------------------------------------------

    @property
    def _may_be_landed(self) -> bool:
        return self._can_land and self.report.landed is not False

    def _may_be_flown_by_hand(self) -> bool:
        """Within a margin the fence comes first, whoever flies."""
        is_suspect = self.phase in (Phase.UNRESPONSIVE, Phase.OVERRIDDEN)
        return is_suspect and not self.report.obeying and self._room() > 0

    def _point(self) -> Point:
        return padded(self._state.position)

    def _walls(self) -> list[Boundary]:
        return self._margins.fence.boundaries(self._point())

    def _floors(self) -> list[Boundary]:
        return [wall for wall in self._walls() if wall.is_floor]

    def _floor(self) -> float:
        return min((wall.clearance for wall in self._floors()), default=math.inf)

    def _room(self) -> float:
        return self._margins.fence.clearance(self._point()) - self._margins.widest

    def _stands_in_place(self) -> bool:
        return math.hypot(*self._state.velocity[:2]) < STOPPED_SPEED and not self._ground.has_slid

    def _is_deep_in(self, wall: Boundary) -> bool:
        return wall.clearance < self._margins.at(wall, 0.0).distance - _DEEP

    def _is_stuck(self) -> bool:
        is_still = min(self._horizontal.seconds, self._vertical.seconds) >= _STILL_AFTER
        is_long = max(self._horizontal.seconds, self._vertical.seconds) > _STUCK_AFTER
        return is_still and is_long and any(map(self._is_deep_in, self._walls()))
