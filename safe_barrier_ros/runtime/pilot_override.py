"""Find from the motion alone that a vehicle is not answering the filter's corrections.

To the law, a pilot who has taken over looks like a wind. It pushes back ever harder, and that push
would throw the vehicle when the pilot hands back.
"""

from __future__ import annotations

import math

from safe_barrier_ros.control.law import STOPPED_SPEED
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.learning.tracking import GUST_MEMORY, SLOW

_FIRM, _HARD = 0.5, 1.5
"""In m/s or m/s². Any vehicle of the prior answers a change of the first size within a second, and
a setpoint of the second size plainly."""

_NO_PUSH, _CRAWL = 0.05, 0.02
"""A push and a speed that are too small to count."""

_ZERO: Point = (0.0, 0.0, 0.0)


class PilotOverride:
    """Compares the setpoints that are sent with the velocity against them.

    The *push* is the part of a sent setpoint that is neither a share of the nominal nor a stop.

    Attributes:
        push: The one in force.
        usual_push: Its mean while the vehicle was following, which a real wind accounts for.
        rebound: The velocity along the last push, until that has ended or the controller steers.
        is_ignored: Whether a setpoint has gone unanswered for longer than any delay.
        is_defied: Whether the push against a motion has grown for longer than a gust lasts.
        is_obeyed: Whether the vehicle flies as the controller asks, rests with no push, or has
            shown that a wind carries it.
    """

    def __init__(self) -> None:
        self.push = self.usual_push = self._asked = self._sent = _ZERO
        self.rebound: Point | None = None
        self._pushed: Point | None = None
        self._unanswered_for = self._unpushed_for = self._resting_for = 0.0
        self._top_speed = self._first_push = 0.0
        self._ignored: Point | None = None
        self._stopped_ago, self._is_in_wind = math.inf, False
        self.is_ignored = self.is_defied = self.is_obeyed = self._was_deep = False

    def commanded(self, asked: Point, sent: Point) -> None:
        """Take the velocity or the acceleration that the controller asks for, and the one sent."""
        self._asked, self._sent = asked, sent
        pairs = zip(asked, sent, strict=True)
        self.push = padded(
            [new - min(max(new, min(old, 0.0)), max(old, 0.0)) for old, new in pairs]
        )

    def observe(self, step: float, velocity: Point, is_following: bool, is_deep: bool) -> None:
        """Take a measured velocity, `step` seconds after the last.

        Args:
            is_deep: Whether the vehicle has used more than half of a margin.
        """
        self._was_deep |= is_deep
        if is_following:
            share = step / (step + GUST_MEMORY)
            pairs = zip(self.usual_push, self.push, strict=True)
            self.usual_push = padded([old + share * (new - old) for old, new in pairs])
        is_pushed = math.hypot(*self.push) >= _NO_PUSH
        self._unpushed_for = 0.0 if is_pushed else self._unpushed_for + step
        is_resting = not is_pushed and math.hypot(*velocity) < STOPPED_SPEED
        self._resting_for = self._resting_for + step if is_resting else 0.0
        self._judge_answer(step, velocity)
        self._look_for_wind(step, velocity)
        self._find_rebound(velocity, is_pushed)
        asked = math.hypot(*self._asked)
        flies_as_asked = asked > _FIRM and dot(self._asked, velocity) > asked * STOPPED_SPEED
        self.is_obeyed = flies_as_asked or self._resting_for > SLOW or self._is_in_wind

    def _judge_answer(self, step: float, velocity: Point) -> None:
        """A setpoint is answered once the speed against it has dropped."""
        push, sent = math.hypot(*self.push), math.hypot(*self._sent)
        speed = -dot(self._sent, velocity) / sent if sent else 0.0
        if sent < _NO_PUSH or speed < max(self._top_speed, 0.0) - STOPPED_SPEED:
            self._unanswered_for = 0.0
        if self._unanswered_for:
            self._top_speed = max(self._top_speed, speed)
        else:
            self._top_speed, self._first_push = speed, push
        self._unanswered_for += step * (sent >= _NO_PUSH)

        has_grown, is_moving = push - self._first_push > _FIRM, speed > STOPPED_SPEED
        is_firm = has_grown or (is_moving and math.dist(self._sent, self.usual_push) > _HARD)
        asks_for_it = dot(self._asked, self._sent) < -_FIRM * sent
        self.is_ignored = self._unanswered_for > SLOW / 2 and is_firm and not asks_for_it
        self.is_defied = self._unanswered_for > SLOW and is_moving and has_grown and push > _HARD

    def _look_for_wind(self, step: float, velocity: Point) -> None:
        """The push eases once an unresponsive vehicle has stopped. A wind then carries it on.

        It also eases whenever the vehicle gives way, but a pilot's wobble looks much the same. So
        that counts only once the fence is at stake.
        """
        self._stopped_ago += step
        if self._unpushed_for > SLOW:
            self._ignored, self._is_in_wind, self._was_deep = None, False, False
        elif self.is_ignored and not self._ignored:
            self._ignored, self._stopped_ago = _direction(self._sent), math.inf
        if self._ignored:
            speed = -dot(self._ignored, velocity)
            has_stopped = speed < STOPPED_SPEED / 2 and self._stopped_ago == math.inf
            if has_stopped or (self._was_deep and speed < -STOPPED_SPEED / 2):
                self._stopped_ago = 0.0
            self._is_in_wind |= self._stopped_ago < SLOW and speed > 1.5 * STOPPED_SPEED

    def _find_rebound(self, velocity: Point, is_pushed: bool) -> None:
        """The braking of a rebound is a push too, but not one to brake after."""
        if is_pushed and not (self.rebound and dot(self.push, self.rebound) < 0):
            self._pushed = _direction(self.push)
        direction, had_rebound, self.rebound = self._pushed, bool(self.rebound), None
        if direction is None:
            return
        speed = dot(direction, velocity)
        is_over = speed < _CRAWL and (had_rebound or self._unpushed_for > SLOW / 2)
        if is_over or abs(dot(direction, self._asked)) > _NO_PUSH:
            self._pushed = None
        elif speed >= _CRAWL:
            self.rebound = padded([speed * part for part in direction])


def _direction(vector: Point) -> Point:
    length = math.hypot(*vector)
    return padded([part / length for part in vector])
