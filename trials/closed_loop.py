"""Fly a simulated multirotor through the filter and the estimator, as the nodes would."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.runtime.learner import Learner
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.runtime.state import AutopilotReport, State
from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.settings.values import Settings
from trials.pilots import Pilot
from trials.plants.multirotor import Multirotor


@cache
def _shipped(kind: str) -> Settings:
    return load_settings(f"uav_{kind}")


def preset(kind: str, level: float = 5.0, vertical: float = 5.0, **changes: Any) -> Settings:
    """Return the shipped preset with other limits on the command."""
    if kind == "position":
        return _shipped(kind).updated(changes)
    upper = [level, level, vertical]
    limits = {"limits.lower": [-most for most in upper], "limits.upper": upper}
    return _shipped(kind).updated({**limits, "limits.speed": 25.0, **changes})


@dataclass
class Track:
    """The true motion of a flight.

    Attributes:
        lost: The times at which the guarantee was reported lost.
        passed: Whether each command was sent to the vehicle as the very same object.
    """

    times: list[float] = field(default_factory=list)
    positions: list[list[float]] = field(default_factory=list)
    velocities: list[list[float]] = field(default_factory=list)
    lost: list[float] = field(default_factory=list)
    passed: list[bool] = field(default_factory=list)

    def clearances(self, fence: Fence) -> Array:
        """Return the clearance at each time."""
        return np.fromiter(map(fence.clearance, self.positions), float, len(self.positions))

    def warning(self, fence: Fence) -> float:
        """Return the seconds from the first loss to the first breach, or inf if there is none."""
        outside = np.flatnonzero(self.clearances(fence) < 0)
        if not len(outside):
            return math.inf
        return self.times[outside[0]] - min(self.lost, default=self.times[-1] + 1)


class Flight:
    """A vehicle with no filter. It meets the same gusts and noise as in a `ClosedLoop`.

    Attributes:
        by_hand: If set, the vehicle follows this pilot and not the commands.
    """

    def __init__(self, vehicle: Multirotor) -> None:
        self.vehicle = vehicle
        self.by_hand: Pilot | None = None
        self.state = State(vehicle.time, vehicle.position, vehicle.velocity)

    @property
    def lost(self) -> bool:
        """Whether a guarantee is reported lost."""
        return False

    def fly(
        self, pilot: Pilot, duration: float, until: Callable[[Multirotor], bool] | None = None
    ) -> Track:
        """Fly on for so many seconds, or until the vehicle meets a condition."""
        vehicle, track = self.vehicle, Track()
        for _ in range(round(duration / vehicle.period)):
            track.passed.append(self.step(pilot))
            if self.lost:
                track.lost.append(vehicle.time - vehicle.period)
            track.times.append(vehicle.time)
            track.positions.append(list(vehicle.position))
            track.velocities.append(list(vehicle.velocity))
            if until and until(vehicle):
                break
        return track

    def step(self, pilot: Pilot) -> bool:
        """Fly on for one period. Say whether the pilot's own command was sent."""
        time = self.vehicle.time
        if measured := self.vehicle.measure():
            self.state = State(time, *measured)
        nominal = pilot(time, self.state.position, self.state.velocity)
        return self._send(nominal) is nominal

    def _send(self, command: Vector | None) -> Vector | None:
        vehicle = self.vehicle
        if self.by_hand:
            command = self.by_hand(vehicle.time, vehicle.position, vehicle.velocity)
        vehicle.step(command)
        return command


class ClosedLoop(Flight):
    """A vehicle, its filter and, unless `learn` is False, its estimator.

    Attributes:
        falsify: Gives what the nodes get in place of each state, or None.
    """

    def __init__(
        self, vehicle: Multirotor, settings: Settings, fence: Fence, learn: bool = True
    ) -> None:
        super().__init__(vehicle)
        self.safety = SafetyFilter(settings, fence)
        self.learner = Learner(settings) if learn else None
        self.falsify: Callable[[State], State | None] = lambda state: state

    def tell(self, report: AutopilotReport) -> None:
        """Pass on what the autopilot says of itself."""
        for listener in filter(None, (self.safety, self.learner)):
            listener.on_autopilot(self.vehicle.time, report)

    @property
    def lost(self) -> bool:
        """See `Flight.lost`."""
        return bool(self.safety.decision.lost)

    def step(self, pilot: Pilot) -> bool:
        """See `Flight.step`. A state is stamped on arrival, which hides its age.

        A pilot who returns None is a controller that has stopped.
        """
        safety, learner, time, decision = self.safety, self.learner, self.vehicle.time, None
        if measured := self.vehicle.measure():
            self.state = State(time, *measured)
            if reported := self.falsify(self.state):
                decision = safety.on_state(time, reported)
                if learner:
                    learner.on_checked_state(time, safety.checked, safety.health.is_faulty)
        if learner and (estimate := learner.on_tick(time)):
            safety.on_estimate(time, estimate)
        nominal = pilot(time, self.state.position, self.state.velocity)
        if nominal is None:
            decision = decision or safety.on_tick(time)
        else:
            decision = safety.on_command(time, nominal)
        command = decision.publish if decision else None
        if learner:
            learner.on_input(time, command)
        return self._send(command) is nominal
