"""The paper's laws behind the interface that the nodes use.

h is the fence's clearance less its margin. The input is clipped to its limits and held until the
next command, neither of which the paper's proofs allow. Where its law has no value, the default
law takes over and the guarantee is reported lost.
"""

from __future__ import annotations

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.control.barrier import BarrierTerm
from safe_barrier_ros.control.law import SATURATED, Correction, Law, Outlook
from safe_barrier_ros.control.limits import INPUT_LIMITS, Limits
from safe_barrier_ros.control.paper.adaptation import Adaptation
from safe_barrier_ros.control.paper.controller import PaperController, Stage, UndefinedError
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.setpoint import Setpoint


class PaperLaw(Law):
    """Wraps the default law, which also supplies the fallbacks.

    Args:
        stages: One for the main law. With two, the plant is of third order and its position is
            ``[p, p']``, so that its velocity is ``[p', p'']``.
        adaptation: Algorithm 2 on the last stage, or None to go without.
        square: Use the data-free law.
        kind: The part of a `Setpoint` that is the input.
    """

    def __init__(
        self,
        default: Law,
        position_term: BarrierTerm,
        stages: list[Stage],
        adaptation: Adaptation | None,
        square: bool,
        kind: str = "direct",
    ) -> None:
        self._default, self._adaptation, self._square = default, adaptation, square
        self._kind = kind
        self._controller = PaperController(self._safe_set, position_term, stages)
        self._size = size = len(stages[0].barrier.center)
        self._rows = slice((len(stages) - 1) * size, len(stages) * size)
        super().__init__(default.fence, default.prior, default.limits, default.tuning)

    def restart(self, fence: Fence) -> None:
        """See `Law.restart`."""
        self._default.restart(fence)
        self.fence = fence

    def change_limits(self, limits: Limits) -> None:
        """See `Law.change_limits`."""
        self._default.change_limits(limits)
        self.limits = limits

    def adopt(self, estimate: Estimate) -> None:
        """See `Law.adopt`."""
        super().adopt(estimate)
        self._default.adopt(estimate)
        if self._adaptation:
            self._adaptation.reset()

    @property
    def default(self) -> Law:
        """See `Law.default`."""
        return self._default

    def observe(self, time: float, position: Vector, velocity: Vector) -> None:
        """See `Law.observe`."""
        self._default.observe(time, position, velocity)

    def commanded(self, time: float, command: Vector) -> None:
        """See `Law.commanded`."""
        self._default.commanded(time, command)

    def filter(
        self, time: float, position: Vector, velocity: Vector, command: Vector
    ) -> Correction:
        """See `Law.filter`."""
        nominal = command.only(self._kind) if isinstance(command, Setpoint) else command
        try:
            if nominal is None:
                raise UndefinedError(f"the paper's law takes a {self._kind} alone")
            wanted = self._control(position, velocity, nominal).tolist()
        except UndefinedError as error:
            return self._default.filter(time, position, velocity, command)._replace(lost=str(error))
        limits = self.limits
        if restraint := self._default.policy.restraint:
            limits = limits.narrowed(nominal, restraint)
        safe = wanted if limits.allow(wanted) else limits.clip(wanted)
        if safe == wanted == list(nominal):
            return Correction(command)
        answer = Setpoint.of(self._kind, safe) if isinstance(command, Setpoint) else safe
        if wanted == list(nominal):
            return Correction(answer, INPUT_LIMITS)
        zone = self.fence.nearest(position[: self._size])[1]
        return Correction(answer, zone.name, "" if safe == wanted else SATURATED)

    def reckon(self, position: Vector, velocity: Vector, step: float) -> tuple[Vector, Vector]:
        """See `Law.reckon`."""
        return self._default.reckon(position, velocity, step)

    def hold(self, position: Vector, velocity: Vector, anchor: Vector) -> Vector:
        """See `Law.hold`."""
        return self._default.hold(position, velocity, anchor)

    def blind(self, time: float, velocity: Vector) -> Vector | None:
        """See `Law.blind`."""
        return self._default.blind(time, velocity)

    def stopping_distance(self, velocity: Vector) -> float:
        """See `Law.stopping_distance`."""
        return self._default.stopping_distance(velocity)

    def outlook(self, time: float, velocity: Vector) -> Outlook:
        """See `Law.outlook`."""
        return self._default.outlook(time, velocity)

    def barrier_gradient(self, position: Vector, velocity: Vector) -> tuple[slice, Array]:
        """See `Law.barrier_gradient`."""
        try:
            error = self._error(position, velocity)
        except UndefinedError:
            return super().barrier_gradient(position, velocity)
        return self._rows, self._controller.stages[-1].barrier.gradient(error)

    def _control(self, position: Vector, velocity: Vector, command: Vector) -> Array:
        error, nominal = self._error(position, velocity), np.array(command, dtype=float)
        if self._square:
            nominal[: self._size] = self._controller.square_control(error, nominal[: self._size])
            return nominal
        g_hat, active = self.estimate.at([*position, *velocity]).g_hat[self._rows], None
        if self._adaptation:
            active = self._adaptation.update(error, g_hat)
            if self._adaptation.failure:
                raise UndefinedError(self._adaptation.failure)
        return self._controller.control(error, g_hat, nominal, active)

    def _error(self, position: Vector, velocity: Vector) -> Array:
        states = [*position[: self._size], *velocity[: self._rows.stop]]
        return self._controller.error(np.reshape(states, (-1, self._size)))

    def _safe_set(self, position: Array) -> tuple[float, Array]:
        point = padded(position.tolist())
        clearance, zone = self.fence.nearest(point)
        normal = min(zone.boundaries(point)).normal
        return clearance - self.fence.margin, -np.array(normal[: self._size])
