"""The estimator and the filter in one object, for a control loop in plain Python."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, cast

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError, SettingsError
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.runtime.decision import Decision
from safe_barrier_ros.runtime.learner import Learner
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.runtime.status import Status, status_of
from safe_barrier_ros.runtime.validation import checked_setpoint, plausible
from safe_barrier_ros.settings.retired import retired_parameters
from safe_barrier_ros.settings.traffic import require_traffic_law
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.settings.zones import require_origin

_TIE = 1e-5


class Guard:
    """Call `filter` once in every control step, and apply what it returns.

    Args:
        settings: Parameters by their dotted names, as the nodes take them.
        fence: Replaces the ``fence.*`` parameters, as for a `LevelSet`.
        learn: With False, the estimate stays as it is.

    Raises:
        SettingsError: If a parameter is wrong.
    """

    def __init__(
        self, settings: Settings | Mapping[str, Any], fence: Fence | None = None, learn: bool = True
    ) -> None:
        settings = settings if isinstance(settings, Settings) else Settings(settings)
        # With the estimator in the same loop, an estimate cannot be lost on its way.
        settings = settings.updated({"filter.estimate_timeout": 1e6})
        if settings.state.derivative != "differenced" and not settings.model.delay:
            # An acceleration then ties with the answer to its own call, and may be of either input.
            tolerance = max(settings.model.delay_tolerance, _TIE)
            settings = settings.updated({"model.delay_tolerance": tolerance})
        if fence is None:
            require_origin(settings)
        else:
            settings = settings.updated({"fence.margin": fence.margin - fence.radius})
            if settings.vehicle.radius:
                radius = settings.vehicle.radius
                fence = Fence(fence.zones, settings.fence.margin, fence.keep_in, radius)
        self._safety, self._learner = SafetyFilter(settings, fence), Learner(settings)
        self.learn, self._time = learn, 0.0
        self._takes_trajectories = settings.cmd.kind == "trajectory"
        for warning in retired_parameters(settings):
            warnings.warn(warning, stacklevel=2)

    @property
    def estimate(self) -> Estimate:
        """What the filter knows of the dynamics."""
        return self._safety.law.estimate

    def status(self) -> Status:
        """Return the mode, the clearance and the rest, as of the last step."""
        return status_of(self._safety, self._time)

    def announcement(self) -> bytes:
        """Return the bytes to broadcast to the other members of the swarm, after a step.

        Raises:
            SettingsError: If ``vehicle.name`` is not set.
        """
        self._require_name()
        return self._safety.announcement(self._time)

    def hear(self, time: float, announcement: bytes) -> None:
        """Take another member's announcement, at this vehicle's own time.

        It may be late, repeated or out of order. A malformed one is counted in the status.

        Raises:
            SettingsError: If ``vehicle.name`` is not set.
        """
        self._require_name()
        self._safety.traffic.hear(time, bytes(announcement))

    def see(
        self,
        name: str,
        time: float,
        position: Iterable[float],
        velocity: Iterable[float] | None = None,
        radius: float | None = None,
        height: float | None = None,
        speed: float | None = None,
    ) -> None:
        """Report where a moving obstacle was at a time. It is kept clear of until `release`.

        Args:
            position, velocity: Of any point on its vertical axis. With no velocity, that is
                estimated.
            radius: By default ``obstacles.radius``.
            height: It is taken to extend this far both above and below the position, which may be
                that of its feet or its head. With no height, it is never flown over or under.
            speed: The greatest that it may have, by default ``obstacles.speed``.

        Raises:
            ValueError: If a number is not finite. Nothing is changed.
            SettingsError: If the law is not the default one for setpoints.
        """
        require_traffic_law(self._safety.settings, "a moving obstacle")
        self._safety.traffic.see(name, time, position, velocity, radius, height, speed)

    def release(self, name: str) -> None:
        """Forget a member or an obstacle that is known to be gone.

        Raises:
            KeyError: If there is none of this name.
        """
        if not self._safety.traffic.release(name):
            raise KeyError(f"there is no member and no obstacle named {name!r}")

    def _require_name(self) -> None:
        if not self._safety.traffic.swarm.name:
            raise SettingsError("vehicle.name is not set, and a member of a swarm needs one")

    def filter(
        self,
        time: float,
        position: Iterable[float],
        velocity: Iterable[float],
        command: Iterable[float],
        acceleration: Iterable[float] | None = None,
    ) -> Decision:
        """Return the decision on a nominal command. Its `publish` is the input to apply.

        All vectors are in the world frame. Bad values get a fallback, not an exception.

        Args:
            command: One value for each input. Under ``cmd.kind: trajectory``, nine: a position, a
                velocity and an acceleration, with NaN for each value that is unset.
            acceleration: A measurement, used unless ``state.derivative`` is ``differenced``. If it
                is the effect of the last call's answer, set ``model.delay`` to your period.

        Raises:
            ValueError: If the time is not finite. Nothing is changed.
            FenceError: If a `LevelSet`'s h is not finite at the position.
        """
        if not math.isfinite(time):
            raise ValueError(f"the time must be finite, not {time}")
        safety, learner, self._time = self._safety, self._learner, time
        n, m = learner.prior.n, learner.prior.m
        try:
            state = State(
                time, _read("the position", position, n), _read("the velocity", velocity, n)
            )
        except MessageError as error:
            safety.on_bad_state(time, str(error))
        else:
            safety.on_state(time, state)
            learner.on_checked_state(time, safety.checked, safety.health.is_faulty)
        if acceleration is not None:
            with suppress(MessageError):
                learner.on_acceleration(time, _read("the acceleration", acceleration, n))
        if self.learn and (estimate := learner.on_tick(time)):
            safety.on_estimate(time, estimate)
        command = list(command) if isinstance(command, Iterator) else command
        try:
            if self._takes_trajectories:
                nominal: Vector = checked_setpoint(_numbers("the command", command))
            else:
                nominal = _read("the command", command, m)
        except MessageError as error:
            decision = safety.on_bad_command(time, str(error))
            if safety.shadow:
                learner.on_input(time, None)
                return decision._replace(publish=cast(Vector, command))
        else:
            decision = safety.on_command(time, nominal)
        learner.on_input(time, decision.publish)
        return decision


def _read(what: str, values: Iterable[float], length: int) -> Vector:
    return plausible(what, _numbers(what, values), length)


def _numbers(what: str, values: Iterable[float]) -> Vector:
    try:
        return [float(value) for value in values]
    except (TypeError, ValueError):
        raise MessageError(f"{what} is not a flat list of numbers") from None
