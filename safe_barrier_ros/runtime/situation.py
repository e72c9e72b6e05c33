"""Who or what holds the vehicle, and what follows for the law.

The law has no cases for these. It is only told its margins, and when to listen for drift.

| Phase | When | Then |
|---|---|---|
| `BLIND` | There is no usable state | The fallback is sent |
| `GROUNDED` | Disarmed, landed, or not yet seen to climb or sink | Nothing upward is added |
| `OVERRIDDEN` | It does not follow the filter | The guarantee is lost |
| `RETURNING` | It is outside the fence | It is brought back, through no other zone |
| `GUARDING` | Otherwise | |

What the autopilot reports counts first. Without that, a vehicle has landed if it comes to rest on
the fence's floor, or stands still while it is told to descend or to leave the floor's margin. It is
overridden if it keeps moving against the filter's corrections, or stands deep in a wall's margin.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum
from operator import sub

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import Law
from safe_barrier_ros.control.projection import clip, dot
from safe_barrier_ros.fence.zone import Boundary, padded
from safe_barrier_ros.learning.response import SLOW, grouped
from safe_barrier_ros.messages.autopilot import AutopilotReport
from safe_barrier_ros.messages.intake import State

_MOVED, _DEEP = 0.04, 0.08
"""Metres beyond which a change of position is no noise, and a vehicle is deep in a margin."""

_MOVING = 0.2
"""A speed in m/s that is no noise."""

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

    def add(self, step: float, move: complex) -> bool:
        """Take a step, and say whether it completes a move."""
        self.seconds, self._travel = self.seconds + step, self._travel + move
        if moved := abs(self._travel) > _MOVED:
            self.seconds, self._travel = 0.0, 0j
        return moved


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
        self._state: State | None = None
        self._started, self._on_ground, self._stuck = False, lands, False
        self._descending = self._sinking = self._touched_down = False
        self._correction: Vector | None = None
        self._defied_since, self._top_speed = math.inf, 0.0

    @property
    def parked(self) -> bool:
        """Whether the autopilot says that it stands. It is not believed of one that flies fast."""
        slow = self._state is None or math.hypot(*self._state.velocity) < 2 * _MOVING
        return self.report.armed is False or bool(self.report.landed and slow)

    @property
    def landed(self) -> bool:
        """Whether there is more to say that it is on the ground than that it has not moved."""
        return self.parked or (self._on_ground and self._touched_down)

    @property
    def grounded(self) -> bool:
        """Whether an upward setpoint may start a take-off."""
        return self.parked or (self._on_ground and self.report.landed is not False)

    @property
    def defied(self) -> bool:
        """Whether the motion shows that the vehicle does not follow the filter."""
        return self._stuck or bool(self._state and self._state.time - self._defied_since > SLOW)

    def phase(self, blind: bool) -> Phase:
        """Return the phase. A ground robot that drives is guarded like any other vehicle."""
        if blind or self._state is None:
            return Phase.BLIND
        clearance, _ = self._law.fence.nearest(self._state.position)
        if self.parked:
            return Phase.GROUNDED
        if self.report.obeying is False or self.defied:
            return Phase.OVERRIDDEN
        if self.grounded and self._level.standing and clearance > -self._law.tuning.start_tolerance:
            return Phase.GROUNDED
        return Phase.RETURNING if clearance < 0 else Phase.GUARDING

    def restart(self) -> None:
        """Take the next position as the vehicle's start."""
        self._started = False

    def commanded(self, setpoint: Vector, corrected: bool) -> None:
        """Take the setpoint that was sent, and whether the fence shaped it."""
        self._correction = setpoint if corrected else None
        self._descending = not corrected and padded(setpoint)[2] < 0

    def observe(self, state: State, jumped: bool) -> None:
        """Take a state, before the law does."""
        last, self._state = self._state, state
        climb = padded(state.velocity)[2]
        if last and state.time > last.time and not jumped:
            level, vertical = grouped([*map(sub, state.position, last.position)])
            moved = self._level.add(state.time - last.time, level)
            if self._vertical.add(state.time - last.time, vertical):
                self._on_ground = self._stuck = False
            self._stuck = self._stuck and not moved
        self._on_ground = self._on_ground and math.hypot(*state.velocity) < _MOVING
        if self._lands and not self._on_ground and self._has_landed(state, climb):
            self._on_ground = self._touched_down = True
            self._vertical.seconds = _STANDING_AFTER
            self._law.margins.accept(self._walls())
            self._law.forget_drift(self._level.standing, True)
        self._sinking = climb < -_MOVING or (self._sinking and climb < -_MOVING / 2)
        self._note_defiance(state)
        if follows_setpoints(self.report):
            self._law.listen(not self._level.standing, not self._vertical.standing)
        else:
            self._law.forget_drift(True, True)
            self._law.listen(False, False)

    def set_margins(self) -> None:
        """Bring the law's margins up to the latest state."""
        law = self._law
        if self.parked:
            law.margins.forget()
        if self.parked or not self._started:
            law.margins.accept(self._walls())
            self._started = True
        law.margins.follow(self._point())
        level, vertical = (s.seconds > _STUCK_AFTER for s in (self._level, self._vertical))
        if level or vertical:
            deep = [wall for wall in self._walls() if self._is_deep_in(wall)]
            self._stuck = bool(deep) and self._level.standing and self._vertical.standing
            law.forget_drift(level and bool(deep), vertical and bool(deep))
            for stillness in (self._level, self._vertical):
                if stillness.seconds > _STUCK_AFTER:
                    stillness.seconds = _STANDING_AFTER

    @contextmanager
    def restraining(self, asked: Vector) -> Iterator[None]:
        """Narrow the law's limits for one step, so that it adds no motion on the ground.

        Args:
            asked: The pilot's setpoint, in its own frame.
        """
        limits = self._law.limits
        lower, upper = limits.lower, limits.upper
        if self._lands and self.grounded:
            lowest, highest = (
                [side(a, 0.0) for a in clip(asked, lower, upper)] for side in (min, max)
            )
            limits.lower = lowest if self.parked else lower
            limits.upper = highest if self.parked else [*upper[:2], highest[2]]
        try:
            yield
        finally:
            limits.lower, limits.upper = lower, upper

    def _has_landed(self, state: State, climb: float) -> bool:
        touched = self._sinking and climb >= -_MOVING / 2
        slow = math.hypot(*state.velocity) < _MOVING
        if self.report.landed is False or not (slow and (touched or self._vertical.standing)):
            return False
        floors = [wall for wall in self._walls() if wall.is_floor]
        if touched:
            return any(wall.clearance < _DEEP for wall in floors)
        return self._descending or any(map(self._is_deep_in, floors))

    def _note_defiance(self, state: State) -> None:
        """A vehicle defies a correction while it moves against it, and does not slow down."""
        speed = math.hypot(*state.velocity)
        against = self._correction and dot(self._correction, state.velocity) < 0
        if against and speed > max(self._top_speed - _MOVING, _MOVING):
            self._defied_since = min(self._defied_since, state.time)
            self._top_speed = max(self._top_speed, speed)
        else:
            self._defied_since, self._top_speed = math.inf, 0.0

    def _point(self) -> tuple[float, float, float]:
        return padded(self._state.position if self._state else ())

    def _walls(self) -> list[Boundary]:
        return self._law.fence.boundaries(self._point())

    def _is_deep_in(self, wall: Boundary) -> bool:
        return wall.clearance < self._law.margins.at(wall, 0.0).distance - _DEEP
