"""Find from the motion alone when a vehicle may have met the ground, and when it has left it.

The motion cannot tell a landing from a hover at the end of a descent. But the same action suits
both: add no climb while the height stays as it is. On the ground that starts no take-off. In the
air the vehicle either hovers, or sinks on, which proves that there is no ground.
"""

from __future__ import annotations

import math
from collections import deque
from operator import add
from statistics import fmean

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import STOPPED_SPEED
from safe_barrier_ros.fence.zone import Point

MOVED = 0.04
"""Metres beyond which a change of position is no noise."""

_WINDOW = 0.2
"""Seconds over which the rate of climb is averaged."""

_SLOWEST_LANDING = 0.08
"""In m/s. A slower descent is not told from noise."""

_WANDER, _WANDER_SPEED = 0.4, 0.02
"""The estimated height of the ground may be off by so many metres, and creep at so many m/s."""

_ANSWER_TIME = 1.0
"""Seconds within which a vehicle in the air rises in answer to a climb that it was sent."""


class GroundContact:
    """Follows a vehicle's position and its velocity.

    An estimator's position and velocity each wander on the ground. So only a move that
    both show counts as one.
    """

    _by_position: Vector
    _by_velocity: Vector

    def __init__(self) -> None:
        self._climbs: deque[tuple[float, float]] = deque()
        self._time = self._height = 0.0
        self._highest_ground, self._pushed_up_at = math.inf, -math.inf
        self.stand(math.inf)

    @property
    def has_stopped_sinking(self) -> bool:
        """Whether a descent against the filter has ended abruptly, at a height that is new."""
        if self._time - self._pushed_up_at > 3 * _WINDOW:
            return False
        before, now = self._mean_climb(3 * _WINDOW, _WINDOW), self._mean_climb(_WINDOW, 0.0)
        is_abrupt = before < -_SLOWEST_LANDING and abs(now) < max(-before / 4, _SLOWEST_LANDING / 2)
        return is_abrupt and self._height < self._highest_ground + MOVED

    @property
    def rise(self) -> float:
        """The change of height since `stand`, in metres."""
        both = self._by_position[2], self._by_velocity[2]
        return min(both, key=abs) if math.prod(both) > 0 else 0.0

    @property
    def has_slid(self) -> bool:
        """Whether it has moved sideways since `stand`."""
        return min(math.hypot(*way[:2]) for way in (self._by_position, self._by_velocity)) > MOVED

    @property
    def has_left(self) -> bool:
        """Whether the height has changed since `stand` by more than an estimate's would."""
        is_brisk = abs(self._mean_climb(_WINDOW, 0.0)) > STOPPED_SPEED
        if self.rise > 0:
            wander = _WANDER * (self._time - self._stood_at > _ANSWER_TIME)
        else:
            wander = self._most_sink
        return abs(self.rise) > MOVED + (0.0 if is_brisk else wander)

    def observe(self, step: float, move: Point, velocity: Point) -> None:
        """Take the change of position over `step` seconds, and the velocity at their end."""
        self._time += step
        self._height += move[2]
        self._by_position = [*map(add, self._by_position, move)]
        self._by_velocity = [
            way + step * v for way, v in zip(self._by_velocity, velocity, strict=True)
        ]
        self._highest_ground = min(self._highest_ground + step * _WANDER_SPEED, self._height)
        self._climbs.append((self._time, velocity[2]))
        while self._climbs[0][0] < self._time - 3 * _WINDOW:
            self._climbs.popleft()

    def pushed_up(self) -> None:
        """Note that the filter has added a climb to a command that asks for no descent."""
        self._pushed_up_at = self._time

    def stand(self, floor: float) -> None:
        """Take the present height for the ground's, given the clearance of the fence's floor.

        A vehicle above that floor must be found to be in the air while it can still be caught.
        """
        self._stood_at = self._time
        self._by_position = self._by_velocity = (0.0, 0.0, 0.0)
        self._most_sink = _WANDER if floor < 2 * MOVED else min(floor / 3, _WANDER)

    def leave(self) -> None:
        """Note that the vehicle is in the air. If it has sunk, its catch will be no landing."""
        if self.rise < 0:
            self._highest_ground = self._height - _WANDER

    def _mean_climb(self, oldest: float, newest: float) -> float:
        now = self._time + 1e-6
        return fmean([v for time, v in self._climbs if newest <= now - time < oldest] or [0.0])
