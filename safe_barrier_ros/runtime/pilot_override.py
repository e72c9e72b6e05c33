"""Find from the motion alone that a vehicle is not answering the filter's corrections.

To the law, a pilot who has taken over looks like a wind. It pushes back ever harder, and that push
would throw the vehicle when the pilot hands back.
"""

from __future__ import annotations

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import STOPPED_SPEED
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.learning.tracking import GUST_MEMORY, SLOW

_FIRM, _HARD = 0.5, 1.5
"""In m/s or m/s². Any vehicle of the prior answers the first within a second, and no wind calls
for a push that grows by the second."""

_NO_PUSH = 0.05
_ZERO: Point = (0.0, 0.0, 0.0)


class PilotOverride:
    """Compares the setpoints that are sent with the velocity against them.

    The *push* is the part of a sent setpoint that is neither a share of the nominal nor a stop.

    Attributes:
        push: The one in force.
        usual_push: Its mean while the vehicle was following, which a real wind accounts for.
        is_ignored: Whether a setpoint has gone unanswered for longer than any delay.
        is_defied: Whether the push against a motion has grown for longer than a gust lasts.
        is_obeyed: Whether the vehicle flies as the controller asks, or rests with no push.
    """

    def __init__(self) -> None:
        self.push = self.usual_push = self._asked = self._sent = _ZERO
        self._unanswered_for = self._resting_for = self._top_speed = self._first_push = 0.0
        self.is_ignored = self.is_defied = self.is_obeyed = False

    def commanded(self, asked: Vector, sent: Vector) -> None:
        """Take the velocity or the acceleration that the controller asks for, and the one sent."""
        self._asked, self._sent = padded(asked), padded(sent)
        pairs = zip(self._asked, self._sent, strict=True)
        self.push = padded(
            [new - min(max(new, min(old, 0.0)), max(old, 0.0)) for old, new in pairs]
        )

    def observe(self, step: float, velocity: Point, is_following: bool) -> None:
        """Take a measured velocity, `step` seconds after the last."""
        if is_following:
            share = step / (step + GUST_MEMORY)
            pairs = zip(self.usual_push, self.push, strict=True)
            self.usual_push = padded([old + share * (new - old) for old, new in pairs])
        push, sent, asked = (math.hypot(*each) for each in (self.push, self._sent, self._asked))
        speed = -dot(self._sent, velocity) / sent if sent else 0.0
        if sent < _NO_PUSH or speed < max(self._top_speed, 0.0) - STOPPED_SPEED:
            self._unanswered_for = 0.0
        if self._unanswered_for:
            self._top_speed = max(self._top_speed, speed)
        else:
            self._top_speed, self._first_push = speed, push
        self._unanswered_for += step * (sent >= _NO_PUSH)
        is_resting = push < _NO_PUSH and math.hypot(*velocity) < STOPPED_SPEED
        self._resting_for = (self._resting_for + step) * is_resting

        growth, is_moving = push - self._first_push, speed > STOPPED_SPEED
        is_firm = growth > _FIRM or (is_moving and sent > _HARD)
        asks_for_it = dot(self._asked, self._sent) < -_FIRM * sent
        self.is_ignored = self._unanswered_for > SLOW / 2 and is_firm and not asks_for_it
        self.is_defied = (
            self._unanswered_for > SLOW and is_moving and growth > _FIRM and push > _HARD
        )
        self.is_obeyed = self._resting_for > SLOW or (
            asked > _FIRM and dot(self._asked, velocity) > asked * STOPPED_SPEED
        )
