"""How far a healthy state may be off. Every threshold of the checks follows from these."""

from __future__ import annotations

import math
from dataclasses import dataclass

from safe_barrier_ros.learning.continuity import SPEED_NOISE
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.assumption import build_assumption
from safe_barrier_ros.settings.model import state_noise
from safe_barrier_ros.settings.values import Settings

_POSITION_NOISE = 0.05
"""In metres. It is allowed even where ``model.state_noise`` says less."""

_STAMP_ERROR = 0.1
"""Seconds by which a state's time may be off, as when it is stamped on arrival."""


@dataclass(frozen=True)
class Tolerances:
    """The errors and the changes that are normal in a stream of states.

    Attributes:
        position, speed: The error of one state, in m and m/s.
        acceleration: The greatest that is assumed of the vehicle, or inf if none is assumed.
        timeout: The longest time without a new state.
    """

    position: float
    speed: float
    acceleration: float
    timeout: float

    @classmethod
    def of(cls, settings: Settings) -> Tolerances:
        """Return the tolerances that the parameters give."""
        positions, speeds = state_noise(settings).reshape(2, -1).tolist()
        acceleration = math.inf
        if settings.cmd.kind in KINDS:
            prior = build_assumption(settings).models
            acceleration = max(group.acceleration.high for group in prior)
        return cls(
            max(math.hypot(*positions), _POSITION_NOISE),
            max(math.hypot(*speeds), SPEED_NOISE),
            acceleration,
            settings.state.timeout,
        )

    def speed_change(self, span: float) -> float:
        """Return how far the velocities of two states can differ, `span` seconds apart."""
        return 2 * self.speed + self.acceleration * span

    def displacement(self, speed: float) -> float:
        """Return the error of a distance between two states, flown at this speed."""
        return 2 * self.position + _STAMP_ERROR * speed
