"""Run the state machine of `runtime.phases`, and turn its phase into the law's policy."""

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import STOPPED_SPEED, DriftRule, Policy
from safe_barrier_ros.control.limits import Restraint
from safe_barrier_ros.control.margins import Margins
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Boundary, Point, padded
from safe_barrier_ros.runtime.events import DEEP, SETTLING, EventFinder
from safe_barrier_ros.runtime.phases import Event, Phase, next_phase
from safe_barrier_ros.runtime.state import AutopilotReport, State
from safe_barrier_ros.setpoint import Setpoint

_FIRST_RETURN_SHARE = 0.25
"""After a jump, the vehicle backs away from a wall at this share of the usual speed at first."""

_DAMPING, _MOST_DAMPING = 2.0, 10.0
"""The damper's gain while a pilot may be flying: far from any wall, and at one."""

_FULL_PUSH = 5.0
"""The spring's push halfway through the margin. It equals the presets' limit on commands."""


class Supervisor:
    """Decides who is flying, from one vehicle's states, reports and setpoints. It knows no law.

    Args:
        margins: The fence's full margins.
        can_land: Whether the third coordinate is a height, which the ground may stop.
    """

    def __init__(self, margins: Margins, can_land: bool) -> None:
        self._margins, self._can_land, self._finder = margins, can_land, EventFinder(can_land)
        self.phase, self._has_started = Phase.STARTING, False

    @property
    def report(self) -> AutopilotReport:
        """What the autopilot last said of itself."""
        return self._finder.report

    @property
    def is_on_ground(self) -> bool:
        """Whether the autopilot or the motion says so."""
        return self.phase in (Phase.PARKED, Phase.GROUNDED)

    @property
    def is_overridden(self) -> bool:
        """Whether somebody else flies it, as the autopilot or the motion says."""
        return self.phase in (Phase.MANUAL, Phase.OVERRIDDEN)

    @property
    def needs_no_stop(self) -> bool:
        """Whether the vehicle ignores setpoints, or rests under one that asks for no motion."""
        x, y, climb = self._finder.sent_demand
        climb = max(climb, 0.0) if self.phase is Phase.GROUNDED else climb
        stays = max(math.hypot(x, y, climb), self._finder.speed) < STOPPED_SPEED
        return stays or self.phase in (Phase.PARKED, Phase.MANUAL)

    @property
    def doubts_old_jump(self) -> bool:
        """Whether the position jumped a while ago, and no setpoint has confirmed it since."""
        return not self._finder.trusts_position and self._finder.since_jump >= SETTLING

    def restart(self) -> None:
        """Take the next position as the vehicle's start."""
        self._margins, self._has_started = self._margins._replace(reduced=()), False

    def change_fence(self, fence: Fence) -> None:
        """Keep the margins, as far as the new fence lets them be kept."""
        if self._has_started:
            self._margins = self._margins.for_new_fence(fence, self._position)
        else:
            self._margins = self._margins._replace(fence=fence)

    def reported(self, report: AutopilotReport) -> None:
        """Take what the autopilot says of itself."""
        self._finder.report = report
        self._step(self._finder.from_report())

    def commanded(self, sent: Setpoint, nominal_demand: Vector, sent_demand: Vector) -> None:
        """See `EventFinder.commanded`."""
        self._finder.commanded(sent, nominal_demand, sent_demand)

    def observe(self, state: State, jumped: bool, noise: float, error: tuple[float, float]) -> None:
        """Take a checked state. Its horizontal and vertical `error` widen the margin."""
        self._margins = self._margins._replace(error=error, noise=noise)
        self._step(self._finder.observe(state, jumped, self._margins, self.phase))
        if self._finder.trusts_position:
            self._margins = self._margins.raised_to(self._position)

    def policy(self, asked: Vector, turning: float, is_relative: bool) -> Policy:
        """Return what the law must keep to for one command.

        Args:
            asked: The velocity or the acceleration that the command asks for.
            turning: The rate at which the command's frame turns, in rad/s.
            is_relative: Whether its position counts from the vehicle, which no jump affects.
        """
        finder, is_trusted = self._finder, self._finder.trusts_position
        settled = 1.0 if is_trusted else min(finder.since_jump / SETTLING, 1.0)
        is_at_floor = self.is_on_ground and self._floor_clearance() < DEEP + self._margins.noise
        return Policy(
            self._present_margins(),
            self._restraint(asked) if self._can_land else None,
            turning,
            return_share=max(settled**2, _FIRST_RETURN_SHARE),
            trusts_position=is_trusted or is_relative,
            on_ground=self.phase is Phase.PARKED or is_at_floor,
            rebound=finder.override.rebound if self.report.may_follow_setpoints else None,
        )

    def drift_rules(self) -> tuple[DriftRule, DriftRule]:
        """Say what the horizontal and the vertical motion tell of the drift.

        The drift is forgotten if a pilot or the ground may have held the vehicle, or if a position
        setpoint is in force after a jump. A vehicle at rest shows none, so it is then kept.
        """
        finder, margins = self._finder, self._margins
        is_held_by_hand = self._may_be_flown_by_hand() and finder.speed < STOPPED_SPEED
        if (
            not self.report.may_follow_setpoints
            or (is_held_by_hand and all(depth < 0 for _, depth in margins.depths(self._position)))
            or (not finder.trusts_position and any(finder.sent.mask[:3]))
            or (finder.is_stuck(margins) and margins.fence.clearance(self._position) < 0)
        ):
            return DriftRule.FORGET, DriftRule.FORGET
        horizontal = DriftRule.KEEP if finder.horizontal.is_still else DriftRule.TRACK
        vertical = DriftRule.KEEP if finder.vertical.is_still else DriftRule.TRACK
        if self.phase is Phase.GROUNDED:
            vertical = DriftRule.FORGET if finder.ground.has_settled else DriftRule.KEEP
        return horizontal, vertical

    def _step(self, events: set[Event]) -> None:
        before, finder = self.phase, self._finder
        self.phase = next_phase(before, events)
        if self.phase is not before and self.phase in (Phase.STARTING, Phase.GROUNDED):
            finder.ground.mark_ground(self._floor_clearance())
        elif self.phase is not before and before is Phase.GROUNDED:
            finder.ground.leave()
            if finder.rises_as_told:
                self._margins = self._margins.reset_to(self._floors())

    def _present_margins(self) -> Margins:
        """Reduce the margins to the clearances that a vehicle has at its start or on the ground.

        If only the motion suggests the ground, the reduction is kept only if a take-off follows.
        """
        margins = self._margins
        if self._finder.has_state and (self.phase is Phase.PARKED or not self._has_started):
            self._margins = margins = margins.reset_to(self._walls())
            self._has_started = True
        elif self.phase is Phase.GROUNDED:
            margins = margins.reset_to(self._floors())
            if not self._finder.ground.has_moved_sideways:
                margins = margins.reduced_to(self._walls())
        return margins

    def _restraint(self, asked: Vector) -> Restraint | None:
        """Return how much motion the filter may add in this phase, or None for any."""
        if self.phase is Phase.PARKED:
            return Restraint(sideways=0.0, upwards=0.0, downwards=0.0)
        if self.phase is Phase.GROUNDED:
            moves = any(asked[:2]) or self._finder.ground.has_moved_sideways
            stays = not moves and self._floor_clearance() < self._margins.widest
            return Restraint(sideways=0.0 if stays else math.inf, upwards=0.0, downwards=0.0)
        if self.phase is Phase.STARTING:
            return Restraint(upwards=0.0)
        if self._may_be_flown_by_hand():
            return Restraint(0.0, 0.0, 0.0, pushes=self._spring_damper_pushes())
        return None

    def _spring_damper_pushes(self) -> list[Vector]:
        """Return the usual push, that of a damper, and that of a spring in each margin.

        Those hold a vehicle which a wind carries, and cannot wind up against a pilot. The damper
        eases each of the others as the vehicle gives way, so that a hand-back does not launch it.
        """
        finder, margin = self._finder, max(self._margins.widest, DEEP)
        depths = self._margins.depths(self._position)
        room = -max((depth for _, depth in depths), default=-math.inf)
        gain = min(_DAMPING * (1 + margin / room), _MOST_DAMPING) if room > 0 else _MOST_DAMPING
        springs = (
            [-_FULL_PUSH * depth / (margin / 2) * outward for outward in wall.normal]
            for wall, depth in depths
            if depth > 0
        )
        damper = [-gain * v for v in finder.fix.velocity]
        return [damper, *(_eased(push, damper) for push in (finder.override.usual_push, *springs))]

    def _may_be_flown_by_hand(self) -> bool:
        return self.phase in (Phase.UNRESPONSIVE, Phase.OVERRIDDEN) and not self.report.obeying

    @property
    def _position(self) -> Point:
        return padded(self._finder.fix.position)

    def _walls(self) -> list[Boundary]:
        return self._margins.fence.boundaries(self._position)

    def _floors(self) -> list[Boundary]:
        return [wall for wall in self._walls() if wall.is_floor]

    def _floor_clearance(self) -> float:
        return self._margins.floor_clearance(self._position)


def _eased(push: Vector, damper: Vector) -> Vector:
    """Return a push, shortened by the part of the damper's that opposes it."""
    opposed = max(-dot(push, damper), 0.0) / (dot(push, push) + 1e-12)
    return [max(1 - opposed, 0.0) * part for part in push]
