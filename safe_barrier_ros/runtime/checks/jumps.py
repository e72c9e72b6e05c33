"""Detect a position that jumps, and tell one reset from two sources that take turns.

The residual of a step is the change in position that the velocities at its ends do not explain, and
a jump is a large residual. A jump back to the track that the last jump left is a return. Two
returns with no new jump between them mean two sources.
"""

import math
from collections import deque
from enum import Enum, auto
from statistics import median_low

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.continuity import FASTEST_SLIP, Fix
from safe_barrier_ros.learning.tracking import DRIFT_TIME
from safe_barrier_ros.runtime.checks.tolerances import Tolerances

_SIGMAS = 5
"""A residual may be this many times the usual one, which covers noise that was not declared."""

_SOME_STEPS, _FEWEST_STEPS, _RECENT_STEPS = 4, 10, 51
"""The steps needed for a bound on the noise and for its median, and the most that this uses."""

_LARGEST_NOISE = 2.0
"""In metres. A larger residual is never put down to noise."""


class Step(Enum):
    """How a state follows from the one before."""

    SMOOTH = auto()
    JUMP = auto()
    RETURN = auto()
    RUNAWAY = auto()
    """A jump straight after a jump, which points to a wrong velocity."""


class JumpDetector:
    """Classifies each step between two states, and measures the noise of the position.

    Attributes:
        size: The length of the last jump, together with any that directly followed it.
        old_track_time: When the track that a return came back to was last seen.
        noise: The median residual of the recent steps.
    """

    def __init__(self, tolerance: Tolerances) -> None:
        self._tolerance, self._step = tolerance, Step.SMOOTH
        self._old_track: Fix | None = None
        self._returns = [-math.inf, -math.inf]
        self._two_sources_until = self.old_track_time = -math.inf
        self.size = self.noise = 0.0
        self._residuals = deque([0.0], maxlen=_RECENT_STEPS)
        self._slip: Vector = ()
        self._jump_residual = 0.0

    @property
    def steps(self) -> int:
        """How many steps `noise` is measured on."""
        return len(self._residuals) - 1

    @property
    def has_measured_noise(self) -> bool:
        """Whether enough steps have been seen to tell a jump from noise."""
        return self.steps >= _FEWEST_STEPS

    @property
    def noise_bound(self) -> float:
        """A residual that noise does not exceed. At first it rests on the second largest."""
        if self.steps < _SOME_STEPS:
            return _LARGEST_NOISE
        usual = self.noise if self.has_measured_noise else sorted(self._residuals)[-2]
        return (_SIGMAS - 1) * usual

    @property
    def exceeds_noise(self) -> bool:
        """Whether the last jump is larger than the noise that is known by now."""
        return self._jump_residual > max(_SIGMAS * self.noise, self.noise_bound)

    def two_sources(self, time: float) -> bool:
        """Say whether two sources have lately taken turns."""
        return time < self._two_sources_until

    def classify(self, last: Fix, fix: Fix) -> Step:
        """Say how a state follows from the one before it."""
        slip, old = fix.slip(last), self._old_track
        residual = math.hypot(*slip)
        is_smooth = residual <= self._allowed(last, fix)
        is_return = not is_smooth and self._is_return(fix, residual)
        if not is_return:
            self._measure_noise(slip)
        if is_smooth:
            self._step = Step.SMOOTH
            return self._step
        if old and is_return:
            self._step, self.old_track_time = Step.RETURN, old.time
            self._returns = [self._returns[-1], fix.time]
        else:
            self._returns = [-math.inf, -math.inf]
            self._step = Step.JUMP if self._step is Step.SMOOTH else Step.RUNAWAY
        self._jump_residual = residual
        if self.two_sources(fix.time) or self._returns[0] > fix.time - DRIFT_TIME:
            self._two_sources_until = fix.time + DRIFT_TIME
        self.size = residual + self.size * (self._step is Step.RUNAWAY)
        self._old_track = last
        return self._step

    def _measure_noise(self, slip: Vector) -> None:
        """A wrong velocity repeats its residual, so noise is the change from one to the next."""
        before, self._slip = self._slip, slip
        if before and (residual := math.dist(slip, before) / math.sqrt(3)) < _LARGEST_NOISE:
            self._residuals.append(residual)
            self.noise = median_low(self._residuals)

    def _is_return(self, fix: Fix, jump: float) -> bool:
        if (old := self._old_track) is None or fix.time - old.time >= DRIFT_TIME:
            return False
        return math.hypot(*fix.slip(old)) <= min(self._allowed(old, fix), jump / 2)

    def _allowed(self, last: Fix, fix: Fix) -> float:
        """Return the largest normal residual. An acceleration a can hide ``a t² / 4``."""
        tolerance, span = self._tolerance, fix.time - last.time
        speed = max(math.hypot(*last.velocity), math.hypot(*fix.velocity))
        hidden = tolerance.acceleration * span * span / 4
        if tolerance.acceleration == math.inf:
            hidden = speed * span
        error = max(tolerance.displacement(speed), _SIGMAS * self.noise)
        return error + FASTEST_SLIP * span + hidden
