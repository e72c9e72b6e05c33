"""Detect from the motion alone that a vehicle is not responding to the filter's corrections.

To the law, a pilot who has taken over looks like a wind. The law pushes back ever harder, and that
push would throw the vehicle when the pilot hands back.
"""

import math
from operator import sub

from safe_barrier_ros.control.law import STOPPED_SPEED
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.zone import ZERO, Point, padded
from safe_barrier_ros.learning.tracking import DRIFT_TIME, GUST_MEMORY

_NOTICEABLE, _STRONG = 0.5, 1.5
"""In m/s or m/s². Any assumed vehicle responds within a second to a change of the first size, and
unmistakably to a setpoint of the second."""

_NO_PUSH, _CRAWL = 0.05, 0.02
"""A push and a speed that are too small to count."""


class PilotOverride:
    """Compares the setpoints that are sent with the vehicle's velocity against them.

    The *push* is the motion that the filter adds: the part of a sent setpoint that does not lie
    between zero and the nominal one.

    Attributes:
        push: The one in force.
        usual_push: Its mean while the vehicle was responding, which a real wind accounts for.
        rebound: The velocity that the last push has left, until it ends or the controller steers.
        is_ignored: Whether a setpoint has had no response for longer than any delay.
        is_resisted: Whether the push against a motion has grown for longer than a gust lasts.
        is_obeyed: Whether the vehicle flies as the controller asks, rests with no push, or has
            shown that a wind carries it.
    """

    def __init__(self) -> None:
        self.push = self.usual_push = self._asked = self._sent = ZERO
        self.rebound: Point | None = None
        self._push_direction: Point | None = None
        self._unanswered_for = self._unpushed_for = self._resting_for = 0.0
        self._top_speed = self._first_push = 0.0
        self._ignored_direction: Point | None = None
        self._stopped_ago, self._is_in_wind = math.inf, False
        self.is_ignored = self.is_resisted = self.is_obeyed = self._was_deep = False

    def commanded(self, asked: Point, sent: Point) -> None:
        """Take the velocity or the acceleration that the controller asks for, and the one sent."""
        self._asked, self._sent = asked, sent
        passed = (min(max(b, min(a, 0.0)), max(a, 0.0)) for a, b in zip(asked, sent, strict=True))
        self.push = padded([*map(sub, sent, passed)])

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
        self._check_response(step, velocity)
        self._look_for_wind(step, velocity)
        self._find_rebound(velocity, is_pushed)
        asked = math.hypot(*self._asked)
        flies_as_asked = asked > _NOTICEABLE and dot(self._asked, velocity) > asked * STOPPED_SPEED
        self.is_obeyed = flies_as_asked or self._resting_for > DRIFT_TIME or self._is_in_wind

    def _check_response(self, step: float, velocity: Point) -> None:
        """The vehicle has responded once its speed against the setpoint has dropped."""
        push, sent = math.hypot(*self.push), math.hypot(*self._sent)
        speed = -dot(self._sent, velocity) / sent if sent else 0.0
        if sent < _NO_PUSH or speed < max(self._top_speed, 0.0) - STOPPED_SPEED:
            self._unanswered_for = 0.0
        if self._unanswered_for:
            self._top_speed = max(self._top_speed, speed)
        else:
            self._top_speed, self._first_push = speed, push
        self._unanswered_for += step * (sent >= _NO_PUSH)

        waited = self._unanswered_for
        has_grown, is_moving = push - self._first_push > _NOTICEABLE, speed > STOPPED_SPEED
        is_unusual = is_moving and math.dist(self._sent, self.usual_push) > _STRONG
        asks_for_it = dot(self._asked, self._sent) < -_NOTICEABLE * sent
        self.is_ignored = waited > DRIFT_TIME / 2 and (has_grown or is_unusual) and not asks_for_it
        self.is_resisted = waited > DRIFT_TIME and is_moving and has_grown and push > _STRONG

    def _look_for_wind(self, step: float, velocity: Point) -> None:
        """Tell a wind from a pilot: once the vehicle stops and the push eases, it drifts on.

        The push also eases whenever the vehicle gives way, but a pilot's wobble looks much the
        same. So that counts only once the vehicle is deep in the margin.
        """
        self._stopped_ago += step
        if self._unpushed_for > DRIFT_TIME:
            self._ignored_direction, self._is_in_wind, self._was_deep = None, False, False
        elif self.is_ignored and not self._ignored_direction:
            self._ignored_direction, self._stopped_ago = _direction(self._sent), math.inf
        if self._ignored_direction:
            speed = -dot(self._ignored_direction, velocity)
            has_stopped = speed < STOPPED_SPEED / 2 and self._stopped_ago == math.inf
            if has_stopped or (self._was_deep and speed < -STOPPED_SPEED / 2):
                self._stopped_ago = 0.0
            self._is_in_wind |= self._stopped_ago < DRIFT_TIME and speed > 1.5 * STOPPED_SPEED

    def _find_rebound(self, velocity: Point, is_pushed: bool) -> None:
        """Set `rebound`. A push that only brakes the last rebound starts no new one."""
        if is_pushed and not (self.rebound and dot(self.push, self.rebound) < 0):
            self._push_direction = _direction(self.push)
        direction, had_rebound, self.rebound = self._push_direction, bool(self.rebound), None
        if direction is None:
            return
        speed = dot(direction, velocity)
        is_over = speed < _CRAWL and (had_rebound or self._unpushed_for > DRIFT_TIME / 2)
        if is_over or abs(dot(direction, self._asked)) > _NO_PUSH:
            self._push_direction = None
        elif speed >= _CRAWL:
            self.rebound = padded([speed * part for part in direction])


def _direction(vector: Point) -> Point:
    length = math.hypot(*vector)
    return padded([part / length for part in vector])
