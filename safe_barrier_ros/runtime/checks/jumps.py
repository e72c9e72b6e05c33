"""Notice a position that jumps, and tell one reset from two sources that take turns.

A jump is a step in position that the velocities at its ends do not account for. If the step lands
on the track that the last jump left, it is a return, and a second return, with no new jump between
them, means two sources.
"""

from __future__ import annotations

import math
from collections import deque
from enum import Enum, auto
from statistics import median_low

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.continuity import FASTEST_SLIP, Fix
from safe_barrier_ros.learning.tracking import SLOW
from safe_barrier_ros.runtime.checks.bounds import Bounds

_SIGMAS = 5
"""A step may miss by this many times the usual miss, which covers noise that was not declared."""

_SOME_STEPS, _FEWEST_STEPS, _RECENT_STEPS = 4, 10, 51
"""So many steps give a bound on the noise, and its median. That is taken over the most recent."""

_LARGEST_NOISE = 2.0
"""In metres. A step that misses by more is never put down to noise."""


class Step(Enum):
    """How a state follows from the one before."""

    SMOOTH = auto()
    JUMP = auto()
    RETURN = auto()
    RUNAWAY = auto()
    """A jump straight after a jump, which points to a wrong velocity."""


class Jumps:
    """Follows one stream of states.

    Attributes:
        size: Of the last jump, with those that ran on from it.
        left_at: When the track that a return came back to was last seen.
        noise: The usual miss of a step.
    """

    def __init__(self, bounds: Bounds) -> None:
        self._bounds, self._step = bounds, Step.SMOOTH
        self._left: Fix | None = None
        self._returns = [-math.inf, -math.inf]
        self._two_sources_until = self.left_at = -math.inf
        self.size = self.noise = 0.0
        self._misses = deque([0.0], maxlen=_RECENT_STEPS)
        self._slip: Vector = ()
        self._miss = 0.0

    @property
    def steps(self) -> int:
        """How many steps the usual miss rests on."""
        return len(self._misses) - 1

    @property
    def has_measured_noise(self) -> bool:
        """Whether enough steps have been seen to tell a jump from noise."""
        return self.steps >= _FEWEST_STEPS

    @property
    def most_noise(self) -> float:
        """A miss that noise does not exceed. At first it rests on the second largest so far."""
        if self.steps < _SOME_STEPS:
            return _LARGEST_NOISE
        return (_SIGMAS - 1) * (self.noise if self.has_measured_noise else sorted(self._misses)[-2])

    @property
    def stands_out(self) -> bool:
        """Whether the last jump is larger than the noise that is known by now."""
        return self._miss > max(_SIGMAS * self.noise, self.most_noise)

    def two_sources(self, time: float) -> bool:
        """Say whether two sources have lately taken turns."""
        return time < self._two_sources_until

    def take(self, last: Fix, fix: Fix) -> Step:
        """Judge the step between two states."""
        slip, left = fix.slip(last), self._left
        miss = math.hypot(*slip)
        is_smooth = miss <= self._allowed(last, fix)
        is_return = not is_smooth and self._is_return(fix, miss)
        if not is_return:
            self._note_noise(slip)
        if is_smooth:
            self._step = Step.SMOOTH
            return self._step
        if left and is_return:
            self._step, self.left_at = Step.RETURN, left.time
            self._returns = [self._returns[-1], fix.time]
        else:
            self._returns = [-math.inf, -math.inf]
            self._step = Step.JUMP if self._step is Step.SMOOTH else Step.RUNAWAY
        self._miss = miss
        if self.two_sources(fix.time) or self._returns[0] > fix.time - SLOW:
            self._two_sources_until = fix.time + SLOW
        self.size = miss + self.size * (self._step is Step.RUNAWAY)
        self._left = last
        return self._step

    def _note_noise(self, slip: Vector) -> None:
        """A wrong velocity repeats its slip, so noise is found from the change between two."""
        before, self._slip = self._slip, slip
        if before and (miss := math.dist(slip, before) / math.sqrt(3)) < _LARGEST_NOISE:
            self._misses.append(miss)
            self.noise = median_low(self._misses)

    def _is_return(self, fix: Fix, jump: float) -> bool:
        if (left := self._left) is None or fix.time - left.time >= SLOW:
            return False
        return math.hypot(*fix.slip(left)) <= min(self._allowed(left, fix), jump / 2)

    def _allowed(self, last: Fix, fix: Fix) -> float:
        """Between two velocities, an acceleration a can hide a distance of ``a t² / 4``."""
        bounds, span = self._bounds, fix.time - last.time
        speed = max(math.hypot(*last.velocity), math.hypot(*fix.velocity))
        hidden = bounds.acceleration * span * span / 4
        if bounds.acceleration == math.inf:
            hidden = speed * span
        return max(bounds.travel(speed), _SIGMAS * self.noise) + FASTEST_SLIP * span + hidden
