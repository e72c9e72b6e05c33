"""Who or what holds the vehicle, and what follows for the law.

The law has no cases for these. It is only told its margins, and when to listen for drift.

| Phase | When | Then |
|---|---|---|
| `BLIND` | There is no usable state | The fallback is sent |
| `GROUNDED` | It is disarmed or has landed | No motion is added |
| `OVERRIDDEN` | It does not follow the filter | The guarantee is lost |
| `RETURNING` | It is outside the fence | It is brought back, through no other zone |
| `GUARDING` | Otherwise | |

What the autopilot reports counts first. Without that, `runtime.ground` finds the ground. A vehicle
is overridden if it keeps moving against the filter's corrections, or stands deep in a margin.
"""

from __future__ import annotations

import math
from enum import Enum
from operator import sub

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import Law
from safe_barrier_ros.control.limits import Restraint
from safe_barrier_ros.control.margins import Margins
from safe_barrier_ros.fence.zone import Boundary, Point, padded
from safe_barrier_ros.messages.autopilot import AutopilotReport
from safe_barrier_ros.messages.intake import State
from safe_barrier_ros.runtime.defiance import MOVING, Defiance
from safe_barrier_ros.runtime.ground import DEEP, MOVED, Ground

_STANDING_AFTER, _STUCK_AFTER = 1.5, 3.0
"""Seconds without motion."""


class Phase(Enum):
    """See the module's table."""

    BLIND = "blind"
    GROUNDED = "on the ground"
    OVERRIDDEN = "overridden"
    RETURNING = "returning"
    GUARDING = "guarding"


def follows_setpoints(report: AutopilotReport) -> bool:
    """Say whether the motion may be an answer to the commands, for all that the autopilot says."""
    return not (report.armed is False or report.landed or report.obeying is False)


class _Stillness:
    """For how long one group of axes has not moved. A jump of the position is no motion."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self._travel = seconds, 0j

    @property
    def standing(self) -> bool:
        return self.seconds >= _STANDING_AFTER

    def add(self, step: float, move: complex) -> complex:
        """Take a step, and return the move that it completes, or zero."""
        self.seconds, self._travel = self.seconds + step, self._travel + move
        if abs(travel := self._travel) <= MOVED:
            return 0j
        self.seconds, self._travel = 0.0, 0j
        return travel


class Situation:
    """Watches the measured states, and instructs one law.

    Args:
        lands: Whether the third coordinate is a height, which the ground may stop.

    Attributes:
        report: The autopilot's latest.
    """

    def __init__(self, law: Law, lands: bool) -> None:
        self._law, self._lands, self.report = law, lands, AutopilotReport()
        self._level, self._vertical = _Stillness(0.0), _Stillness(_STANDING_AFTER)
        self._ground = Ground(lambda: min((w.clearance for w in self._floors()), default=math.inf))
        self._state: State | None = None
        self._started = self._stuck = self._descending = False
        self._defiance = Defiance()

    @property
    def parked(self) -> bool:
        """Whether the autopilot says that it stands. It is not believed of one that flies fast."""
        slow = self._state is None or math.hypot(*self._state.velocity) < 2 * MOVING
        return self.report.armed is False or bool(self.report.landed and slow)

    @property
    def landed(self) -> bool:
        """Whether it is known to be on the ground."""
        return self.parked or (self._ground.landed and self._infers_ground)

    @property
    def grounded(self) -> bool:
        """Whether an upward setpoint may start a take-off."""
        return self.parked or (self._ground.may_stand and self._infers_ground)

    def phase(self, blind: bool) -> Phase:
        """Return the phase. A ground robot that drives is guarded like any other vehicle."""
        if blind or self._state is None:
            return Phase.BLIND
        if self.landed:
            return Phase.GROUNDED
        if self.report.obeying is False or self._stuck or self._defiance.by_hand:
            return Phase.OVERRIDDEN
        outside = self._law.fence.clearance(self._state.position) < 0
        return Phase.RETURNING if outside else Phase.GUARDING

    def restart(self) -> None:
        """Take the next position as the vehicle's start."""
        self._started = False

    def carry_over(self, earlier: Margins) -> None:
        """Keep the margins from before a change of the fence, as far as it lets them be kept."""
        if self._started:
            self._law.margins.inherit(earlier, self._point())

    def commanded(self, setpoint: Vector, corrected: bool) -> None:
        """Take the setpoint that was sent, and whether the fence shaped it."""
        self._defiance.correction = setpoint if corrected else None
        *_, climb = padded(setpoint)
        self._descending = not corrected and climb < -MOVING
        self._ground.commanded(climb)

    def observe(self, state: State, jumped: bool) -> None:
        """Take a state, before the law does."""
        last, self._state, law = self._state, state, self._law
        step = max(state.time - last.time, 0.0) if last else 0.0
        if last and step and not jumped:
            x, y, z = padded([*map(sub, state.position, last.position)])
            moved = self._level.add(step, complex(x, y))
            if changed_height := self._vertical.add(step, z):
                self._ground.changed_height(changed_height.real)
            self._stuck = self._stuck and not (moved or changed_height)
        self._defiance.observe(step, state.velocity)
        if self._infers_ground:
            self._find_ground(step, state.velocity)
        if not follows_setpoints(self.report):
            law.forget_drift(True, True)
            law.listen(False, False)
        else:
            law.listen(not self._level.standing, not (self._vertical.standing or self.landed))

    def set_margins(self) -> None:
        """Bring the law's margins up to the latest state."""
        law = self._law
        if self.parked or not self._started:
            law.margins.accept_anew(self._walls())
            self._started = True
        elif self.landed:
            law.margins.accept_anew(self._floors())
        law.margins.follow(self._point())
        law.margins.borne = self.landed
        if max(self._level.seconds, self._vertical.seconds) > _STUCK_AFTER:
            deep = any(map(self._is_deep_in, self._walls()))
            self._stuck = deep and self._level.standing and self._vertical.standing
            # Inside, it may be hovering in a rising wind, and only its trim keeps it there.
            if self._stuck and law.fence.clearance(self._point()) < 0:
                law.forget_drift(True, True)
            for stillness in (self._level, self._vertical):
                if stillness.seconds > _STUCK_AFTER:
                    stillness.seconds = _STANDING_AFTER

    def restraint(self, moves_sideways: bool) -> Restraint | None:
        """Return the directions in which the law may add no motion, as it is on the ground.

        Args:
            moves_sideways: Whether the pilot's setpoint does.
        """
        if not (self._lands and self.grounded):
            return None
        at_floor = self.landed and self._ground.at_floor
        stays = self.parked or (at_floor and not moves_sideways and self._ground.speed < MOVING / 2)
        return Restraint(sideways=stays, upwards=True, downwards=stays or self.landed)

    @property
    def _infers_ground(self) -> bool:
        return self._lands and self.report.landed is not False

    def _find_ground(self, step: float, velocity: Vector) -> None:
        ground, law = self._ground, self._law
        before = ground.landed, ground.may_stand
        ground.observe(step, velocity, law.fence.margin)
        if ground.fell_through:
            law.margins.restore(self._floors())
        if not ground.may_stand and self._vertical.standing and math.hypot(*velocity) < MOVING:
            ground.may_stand = self._descending or any(map(self._is_deep_in, self._floors()))
        if (ground.landed, ground.may_stand) > before:
            # One that still moves sideways may be in the air, and needs its walls and its trim.
            stands = self._level.standing or math.hypot(*velocity[:2]) < MOVING
            law.margins.accept(self._walls() if stands else self._floors())
            law.forget_drift(stands, True)

    def _point(self) -> Point:
        return padded(self._state.position if self._state else ())

    def _walls(self) -> list[Boundary]:
        return self._law.fence.boundaries(self._point())

    def _floors(self) -> list[Boundary]:
        return [wall for wall in self._walls() if wall.is_floor]

    def _is_deep_in(self, wall: Boundary) -> bool:
        return wall.clearance < self._law.margins.at(wall, 0.0).distance - DEEP
