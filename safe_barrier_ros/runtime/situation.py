"""Whether the vehicle is under way, standing or stuck, and what follows for the law.

The law has no cases for these. It is only told its margins, and when to listen for drift. The
level axes and the vertical are each in one of three phases:

- **Under way.** The law follows the drift.
- **Standing**, as the vertical is at the start. The ground may be bearing it, so the law keeps the
  drift that it has. A change of the wind would move it.
- **Stuck**: it stands on, deep in a margin that it is asked to leave, so it is not obeying. The law
  forgets the drift. On a floor it has landed, and may stay.
"""

from __future__ import annotations

from operator import sub

from safe_barrier_ros.control.law import Law
from safe_barrier_ros.fence.zone import Boundary, padded
from safe_barrier_ros.learning.continuity import Fix
from safe_barrier_ros.learning.response import grouped
from safe_barrier_ros.messages.intake import State

_MOVED, _DEEP = 0.04, 0.08
"""Metres beyond which a change of position is no noise, and a vehicle is deep in a margin."""

_STANDING_AFTER, _STUCK_AFTER = 1.5, 3.0
"""Seconds without motion."""


class _Stillness:
    """For how long one group of axes has not moved. A jump of the position is no motion."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self._travel = seconds, 0j

    def add(self, step: float, move: complex) -> None:
        self.seconds, self._travel = self.seconds + step, self._travel + move
        if abs(self._travel) > _MOVED:
            self.seconds, self._travel = 0.0, 0j


class Situation:
    """Watches the measured states, and instructs one law."""

    def __init__(self, law: Law) -> None:
        self._law, self._level, self._vertical = law, _Stillness(0.0), _Stillness(_STANDING_AFTER)
        self._fix: Fix | None = None
        self._point, self._started = (0.0, 0.0, 0.0), False

    def restart(self) -> None:
        """Take the next position as the vehicle's start."""
        self._started = False

    def observe(self, state: State) -> None:
        """Take a state, before the law does."""
        last, fix = self._fix, Fix(state.time, padded(state.position), padded(state.velocity))
        self._fix, self._point = fix, padded(state.position)
        if last and fix.time > last.time and fix.slip_since(last) is not None:
            level, vertical = grouped([*map(sub, fix.position, last.position)])
            self._level.add(fix.time - last.time, level)
            self._vertical.add(fix.time - last.time, vertical)
        self._law.listen(
            self._level.seconds < _STANDING_AFTER, self._vertical.seconds < _STANDING_AFTER
        )

    def set_margins(self) -> None:
        """Bring the law's margins up to the latest state."""
        law = self._law
        if not self._started:
            law.margins.accept(law.fence.boundaries(self._point))
            self._started = True
        law.margins.follow(self._point)
        level, vertical = (s.seconds > _STUCK_AFTER for s in (self._level, self._vertical))
        if level or vertical:
            deep = [wall for wall in law.fence.boundaries(self._point) if self._is_deep_in(wall)]
            floors = [wall for wall in deep if wall.is_floor and vertical]
            law.margins.accept(floors)
            law.forget_drift(level and len(deep) > len(floors), vertical and bool(deep))
            for stillness in (self._level, self._vertical):
                if stillness.seconds > _STUCK_AFTER:
                    stillness.seconds = _STANDING_AFTER

    def _is_deep_in(self, wall: Boundary) -> bool:
        return wall.clearance < self._law.margins.at(wall, 0.0).distance - _DEEP
