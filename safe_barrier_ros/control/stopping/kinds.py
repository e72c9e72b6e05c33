"""The kinds of setpoint. Each says how a vehicle is stopped with it, and what limits it.

Both steer by a reference velocity r, and r = 0 is the stop::

    velocity:      u = trim + r
    acceleration:  u = trim + κ (r - v)
"""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import SPEED_LIMIT
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.learning.model_set import ModelSet, Ranges
from safe_barrier_ros.learning.response import QUICK

_PHASE_MARGIN = math.radians(35)


class Loop(NamedTuple):
    """How one group of axes is steered. It is stable on every model of the set.

    Attributes:
        feedback: The filter's own gain on the velocity (κ).
        horizon: Seconds in which the barrier may use up its room (T).
    """

    feedback: float
    horizon: float


class Kind(Protocol):
    """What the stopping barrier needs to know of a kind of setpoint.

    Attributes:
        closes_loop: Whether the autopilot feeds the velocity back. See `learning.model_set`.
        position_gain: How much of an error in the position enters `setpoint`.
    """

    closes_loop: bool
    position_gain: float

    def setpoint(self, command: Vector, position: Vector) -> Vector:
        """Return the u of `learning.model_set` that a command stands for, at a position."""

    def is_exact(self, setpoint: Vector, prior: ModelSet) -> bool:
        """Say whether the autopilot takes the command for that very u, so that it can teach."""

    def coasting(self, velocity: complex) -> complex:
        """Return the command that asks for no thrust."""

    def unpiloted(self, steered: Vector, reference: Vector = (0.0, 0.0, 0.0)) -> Vector:
        """Return what is sent with no pilot or no state, given the command that would steer.

        Args:
            reference: The velocity that it steers to.
        """

    def loop(self, models: Ranges, sampling_lag: float) -> Loop:
        """Return the steering for these models, if sampling adds this much to their delay.

        The models were checked only on means over `QUICK` seconds, so no lag counts as shorter.
        """

    def strongest(self, limit: float) -> float:
        """Return the largest error that a stop can present to a model, given the input limit."""

    def limited(self, command: Vector, limits: Limits) -> tuple[Vector, str]:
        """Return the nearest command within the limits, and which of them changed it."""

    def top_speed(self, limits: Limits) -> float:
        """Return the speed to which the barrier has to hold the vehicle itself."""


class VelocitySetpoints:
    """The autopilot closes the loop, so a stop needs no feedback from the filter."""

    closes_loop, position_gain = True, 0.0

    def setpoint(self, command: Vector, position: Vector) -> Vector:
        """See `Kind.setpoint`."""
        return command

    def is_exact(self, setpoint: Vector, prior: ModelSet) -> bool:
        """See `Kind.is_exact`."""
        return True

    def coasting(self, velocity: complex) -> complex:
        """See `Kind.coasting`."""
        return velocity

    def unpiloted(self, steered: Vector, reference: Vector = (0.0, 0.0, 0.0)) -> Vector:
        """See `Kind.unpiloted`. A zero velocity stops and holds by itself."""
        return list(reference[: len(steered)])

    def loop(self, models: Ranges, sampling_lag: float) -> Loop:
        """See `Kind.loop`.

        The barrier feeds back the slowest stop, which takes ``lag + 1 / g_low`` metres per m/s.
        Over T, that is a gain on top of the autopilot's own. A gain of 1 is stable with any delay.
        One of 2 is within an autopilot's gain margin, if the models agree well enough on the gain
        for the forecast to take out the delay: ``(g_high / g_low - 1) lag < T``.
        """
        (low, high), lag = models.gain, max(models.delay.high + sampling_lag, QUICK)
        coasting = lag + 1 / low
        return Loop(0.0, min(max((high / low - 1) * lag, lag, coasting / 2), coasting))

    def strongest(self, limit: float) -> float:
        """See `Kind.strongest`. Zero is always within the limits, and the error is the speed."""
        return math.inf

    def limited(self, command: Vector, limits: Limits) -> tuple[Vector, str]:
        """See `Kind.limited`."""
        command, cause = limits.within(command)
        if (speed := math.hypot(*command)) > limits.speed:
            return [(1 - 1e-12) * limits.speed / speed * value for value in command], SPEED_LIMIT
        return command, cause

    def top_speed(self, limits: Limits) -> float:
        """See `Kind.top_speed`. Here the limit is on the command."""
        return math.inf


class AccelerationSetpoints:
    """The filter closes the loop itself."""

    closes_loop, position_gain = False, 0.0

    def setpoint(self, command: Vector, position: Vector) -> Vector:
        """See `Kind.setpoint`."""
        return command

    def is_exact(self, setpoint: Vector, prior: ModelSet) -> bool:
        """See `Kind.is_exact`."""
        return True

    def coasting(self, velocity: complex) -> complex:
        """See `Kind.coasting`."""
        return 0j

    def unpiloted(self, steered: Vector, reference: Vector = (0.0, 0.0, 0.0)) -> Vector:
        """See `Kind.unpiloted`."""
        return steered

    def loop(self, models: Ranges, sampling_lag: float) -> Loop:
        """See `Kind.loop`.

        The feedback acts on the middle model's forecast, and half the inverse of that model's lag
        leaves it a phase margin of 60°. It must also leave some to the strongest, latest model.
        """
        middle, longest = (
            max(delay + sampling_lag, QUICK) for delay in (sum(models.delay) / 2, models.delay.high)
        )
        feedback = min(
            1 / (2 * middle), (math.pi / 2 - _PHASE_MARGIN) / (models.gain.high * longest)
        )
        return Loop(feedback, 1 / feedback)

    def strongest(self, limit: float) -> float:
        """See `Kind.strongest`."""
        return limit

    def limited(self, command: Vector, limits: Limits) -> tuple[Vector, str]:
        """See `Kind.limited`."""
        return limits.within(command)

    def top_speed(self, limits: Limits) -> float:
        """See `Kind.top_speed`."""
        return limits.speed
