"""What is sent when there is no command or no state, and for how long."""

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import STOPPED_SPEED, Law
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.parameters.filter import Fallback as FallbackGroup
from safe_barrier_ros.settings.values import Settings

STOPPING_TIME = 4.0
"""A vehicle that has braked for this many seconds counts as stopped, if nothing says otherwise."""

_LEAST_HOLD = 1.0
"""Seconds within which a vehicle at rest would begin to move on the commands in flight."""

_FINAL_REPEAT = 0.1
"""Seconds for which the last command is repeated, as a single message may be lost."""


class Fallback:
    """Times the two fallbacks: holding with no command, and flying blind with no state.

    Each ends after its time limit, unless that is negative. Holding may also end once the vehicle
    is at rest, and flying blind once it has backed away from the walls.
    """

    def __init__(self, settings: Settings, law: Law) -> None:
        self._law, self._blind_limit = law, settings.fallback.blind_for
        # With no thrust a vehicle falls, so rotors are never left alone.
        given = settings.fallback.if_given(FallbackGroup.silent_after)
        self._hold_limit = -1.0 if given is None or settings.cmd.kind == "rotors" else given
        self._leaves_at_rest = given is None and settings.cmd.kind in KINDS
        self._held_since = self._blind_since = self._over_since = math.inf
        self._anchor: Vector | None = None
        self._backed_off = self._released = False

    def update(self, time: float, holding: bool, blind: bool) -> None:
        """Start or reset the timer of each fallback, given whether it is needed now."""
        self._held_since = min(self._held_since, time) if holding else math.inf
        self._blind_since = min(self._blind_since, time) if blind else math.inf
        self._anchor = self._anchor if holding else None
        if blind and self._blind_limit >= 0:
            self._backed_off = self._backed_off or self._law.has_backed_off(time)
        else:
            self._backed_off = False
        self._over_since = min(self._over_since, time) if self.is_over(time) else math.inf

    def release(self, time: float, speed: float | None, needs_no_stop: bool, landed: bool) -> None:
        """Note that the commands have stopped, and leave the vehicle alone once it is at rest.

        Args:
            speed: None if it is not known.
            needs_no_stop: Whether even a last command would do nothing but cancel a take-off.
        """
        held_for, may_release = time - self._held_since, self._leaves_at_rest
        is_at_rest = held_for > STOPPING_TIME if speed is None else speed < STOPPED_SPEED
        if needs_no_stop and (landed or (may_release and self._held_since == math.inf)):
            self._released, self._over_since = True, -math.inf
        elif may_release and held_for > _LEAST_HOLD and is_at_rest:
            self._released = True

    def resume(self) -> None:
        """Note that the controller has sent something."""
        self._released = False

    def hold(self, time: float, state: State) -> Vector:
        """Return a nominal command that brakes, and then holds the place of the stop."""
        slow = math.hypot(*state.velocity) < STOPPED_SPEED
        if self._anchor is None and (slow or time - self._held_since > STOPPING_TIME):
            self._anchor = state.position
        return self._law.hold(state.position, state.velocity, self._anchor or state.position)

    def sends_final_command(self, time: float) -> bool:
        """Say whether a fallback has ended so recently that its final command is still sent."""
        return time - self._over_since < _FINAL_REPEAT

    def is_over(self, time: float) -> bool:
        """Say whether the vehicle is now left to its autopilot."""
        timers = (self._held_since, self._hold_limit), (self._blind_since, self._blind_limit)
        has_timed_out = any(0 <= limit < time - since for since, limit in timers)
        return self._released or self._backed_off or has_timed_out
