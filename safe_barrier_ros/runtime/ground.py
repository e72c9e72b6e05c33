"""Find from the motion alone when a vehicle may have met the ground, and when it has left it.

The motion cannot always tell a landing from a hover at the end of a descent. But the same action
suits both: add no climb while the height stays as it is. On the ground that starts no take-off. In
the air the vehicle either hovers, or sinks on, which proves that there is no ground.
"""

import math
from collections import deque
from itertools import takewhile
from statistics import fmean

from safe_barrier_ros.control.law import STOPPED_SPEED
from safe_barrier_ros.fence.zone import Point
from safe_barrier_ros.learning.tracking import DRIFT_TIME, GUST_MEMORY

MOVED = 0.04
"""Metres beyond which a change of position counts, once its noise is taken off."""

_SIGMAS = 4

_UNKNOWN_NOISE = 0.15
"""The noise of the velocity, in m/s, that is assumed before any is measured."""

_SLOWEST_LANDING = 0.08
"""In m/s. A slower descent is not told from noise."""

_SHORTEST_MEAN, _LONGEST_MEAN, _IMPACT = 0.2, 0.6, 0.1
"""Seconds over which a descent is averaged, and which an estimator may take to show its end."""

_HEIGHT_DRIFT = 0.4
"""Metres by which the estimated height of a vehicle on the ground may move."""

_RESPONSE_TIME = 1.0
"""Seconds within which a vehicle in the air rises in answer to a climb that it was sent."""


class _Displacement:
    """The distance moved along one axis, as far as the position and the velocity both show it.

    On the ground an estimator's position wanders while its velocity reads zero, and the integral of
    a noisy velocity wanders while the position stays.
    """

    def __init__(self) -> None:
        self._by_position = self._by_velocity = self._recent = self._noise_gain = 0.0

    def add(self, step: float, move: float, velocity: float) -> None:
        kept = math.exp(-step / GUST_MEMORY)
        self._by_position += move
        self._by_velocity += step * velocity
        self._recent = kept * self._recent + step * velocity
        self._noise_gain = math.hypot(kept * self._noise_gain, step)

    def confirmed(self, position_error: float, velocity_noise: float) -> float:
        """Return the lesser of the two distances, or 0 if noise explains the recent velocity."""
        sign = math.copysign(1.0, self._by_position)
        if sign * self._recent <= _SIGMAS * velocity_noise * self._noise_gain:
            return 0.0
        distance = min(sign * self._by_position - position_error, sign * self._by_velocity)
        return sign * max(distance, 0)


class GroundContact:
    """Detects touchdown and lift-off from the measured position and velocity.

    Attributes:
        is_known_airborne: Whether it has sunk below where it seemed to stand, and the filter is
            still holding it up.
    """

    def __init__(self) -> None:
        self._climbs: deque[tuple[float, float]] = deque()
        self._time = self._step = self._position_error = 0.0
        self._noise, self._samples = _UNKNOWN_NOISE, 1
        self._pushed_up_at, self.is_known_airborne = -math.inf, False
        self.mark_ground(math.inf)

    @property
    def has_stopped_sinking(self) -> bool:
        """Whether a steady descent has just ended abruptly, while the filter was opposing it.

        That is a touchdown, since a vehicle that the filter stops slows down first.
        """
        if self.is_known_airborne or self._time - self._pushed_up_at > _RESPONSE_TIME:
            return False
        window, error = self._window(-self._mean_climb(_SHORTEST_MEAN, _LONGEST_MEAN))
        span, start = max(window, _SHORTEST_MEAN), window + _IMPACT
        now = -self._mean_climb(0.0, window)
        before, earlier = -self._mean_climb(start, span), -self._mean_climb(start + span, span)
        was_steady = before > max(0.75 * earlier - 2 * error, _SLOWEST_LANDING)
        return was_steady and abs(now) < max(before / 4, 2 * error)

    @property
    def speed_error(self) -> float:
        """A bound on the noise of one measured speed."""
        return (_SIGMAS + 1) * self._noise

    @property
    def rise(self) -> float:
        """The change of height since `mark_ground`, in metres."""
        return self._axes[2].confirmed(self._position_error, self._noise)

    @property
    def has_moved_sideways(self) -> bool:
        """Whether it has moved sideways since `mark_ground`."""
        x, y = (axis.confirmed(self._position_error, self._noise) for axis in self._axes[:2])
        return math.hypot(x, y) > MOVED

    @property
    def has_settled(self) -> bool:
        """Whether a vehicle in the air would have moved since `mark_ground`."""
        return self._time - self._marked_at > _RESPONSE_TIME

    @property
    def has_left(self) -> bool:
        """Whether the height has changed since `mark_ground` by more than its estimate drifts.

        Just after a touchdown, a small rise is only a bounce on the climb commands that were still
        on their way.
        """
        if (rise := self.rise) > 0 and self._had_impact and not self.has_settled:
            return rise > _HEIGHT_DRIFT
        window, error = self._window(STOPPED_SPEED)
        if abs(self._mean_climb(0.0, max(window, _SHORTEST_MEAN))) > STOPPED_SPEED + 2 * error:
            return abs(rise) > MOVED
        drift = _HEIGHT_DRIFT * self.has_settled if rise > 0 else self._most_sink
        return abs(rise) > MOVED + drift

    def observe(self, step: float, move: Point, velocity: Point, position_error: float) -> None:
        """Take the change of position over `step` seconds, and the velocity at their end."""
        climbs = self._climbs
        self._time, self._step, self._position_error = self._time + step, step, position_error
        for displacement, change, speed in zip(self._axes, move, velocity, strict=True):
            displacement.add(step, change, speed)
        if len(climbs) > 1:
            # White noise gives a second difference whose mean size is twice its own.
            second_difference = abs(velocity[2] - 2 * climbs[-1][1] + climbs[-2][1]) / 2
            self._samples += 1
            share = max(1 / self._samples, step / (step + DRIFT_TIME))
            sample = min(second_difference, _SIGMAS * self._noise + MOVED)
            self._noise += share * (sample - self._noise)
        climbs.append((self._time, velocity[2]))
        while climbs[0][0] < self._time - 3 * _LONGEST_MEAN - _IMPACT:
            climbs.popleft()
        self.is_known_airborne &= self._time - self._pushed_up_at < DRIFT_TIME

    def pushed_up(self) -> None:
        """Note that the filter has added a climb to a command that asks for no descent."""
        self._pushed_up_at = self._time

    def mark_ground(self, floor: float) -> None:
        """Take the present height for the ground's, given the clearance of the fence's floor.

        A vehicle above that floor must be found to be in the air while it can still be caught.
        """
        self._marked_at, self._axes = self._time, [_Displacement() for _ in range(3)]
        self._most_sink = _HEIGHT_DRIFT if floor < 2 * MOVED else min(floor / 3, _HEIGHT_DRIFT)
        before, now = [0.0, 0.0, *(climb for _, climb in self._climbs)][-2:]
        self._had_impact = floor > -2 * MOVED and abs(now) < (-before - _SLOWEST_LANDING) / 4

    def leave(self) -> None:
        """Note that it is in the air. If it has sunk, the end of its descent is no landing."""
        if self.rise < 0:
            self.is_known_airborne, self._pushed_up_at = True, self._time

    def _window(self, speed: float) -> tuple[float, float]:
        """Return the seconds of averaging that tell this speed from rest, and the noise left."""
        needed = (1.5 * _SIGMAS * self._noise / max(speed, _SLOWEST_LANDING)) ** 2
        count = max(min(needed, _LONGEST_MEAN / (self._step + 1e-9)), 1.0)
        return count * self._step, self._noise / math.sqrt(count)

    def _mean_climb(self, age: float, span: float) -> float:
        """Return the mean over the `span` seconds that ended `age` seconds ago."""
        end = self._time - age + 1e-6
        recent = takewhile(lambda sample: sample[0] > end - span, reversed(self._climbs))
        return fmean([climb for time, climb in recent if time <= end] or [0.0])
