"""The paper's laws as a filter of commands, for ``filter.law: paper`` and its variants.

h is the fence's clearance less its margin. The input is clipped to its limits and held until the
next command, neither of which the paper's proofs allow.
"""

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.control.barrier import BarrierTerm
from safe_barrier_ros.control.law import SATURATED, Correction, Law
from safe_barrier_ros.control.limits import INPUT_LIMITS
from safe_barrier_ros.control.paper.adaptation import Adaptation
from safe_barrier_ros.control.paper.controller import PaperController, Stage, UndefinedError
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.setpoint import Setpoint


class PaperLaw:
    """Filters commands in place of the default law, whose fence, limits and estimate it uses.

    Where the paper's law has no value, the default law answers and the guarantee is reported lost.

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
        self._default, self._adaptation = default, adaptation
        self._square, self._kind = square, kind
        self._controller = PaperController(self._safe_set, position_term, stages)
        self._size = size = len(stages[0].barrier.center)
        self._rows = slice((len(stages) - 1) * size, len(stages) * size)

    def on_new_estimate(self) -> None:
        """Drop the nested barriers, as Algorithm 3 does."""
        if self._adaptation:
            self._adaptation.reset()

    def filter(
        self, time: float, position: Vector, velocity: Vector, command: Vector
    ) -> Correction:
        """See `Law.filter`."""
        default, limits = self._default, self._default.limits
        nominal = command.only(self._kind) if isinstance(command, Setpoint) else command
        try:
            if nominal is None:
                raise UndefinedError(f"the paper's law takes a {self._kind} alone")
            wanted = self._control(position, velocity, nominal).tolist()
        except UndefinedError as error:
            return default.filter(time, position, velocity, command)._replace(lost=str(error))
        if restraint := default.policy.restraint:
            limits = limits.narrowed(nominal, restraint)
        safe = wanted if limits.allow(wanted) else limits.clip(wanted)
        if safe == wanted == list(nominal):
            return Correction(command)
        answer = Setpoint.of(self._kind, safe) if isinstance(command, Setpoint) else safe
        if wanted == list(nominal):
            return Correction(answer, INPUT_LIMITS)
        _, zone = default.fence.nearest(position[: self._size])
        return Correction(answer, zone.name, "" if safe == wanted else SATURATED)

    def barrier_gradient(self, position: Vector, velocity: Vector) -> tuple[slice, Array]:
        """See `Law.barrier_gradient`."""
        try:
            error = self._error(position, velocity)
        except UndefinedError:
            return self._default.barrier_gradient(position, velocity)
        return self._rows, self._controller.stages[-1].barrier.gradient(error)

    def _control(self, position: Vector, velocity: Vector, command: Vector) -> Array:
        error, nominal = self._error(position, velocity), np.array(command, dtype=float)
        if self._square:
            nominal[: self._size] = self._controller.square_control(error, nominal[: self._size])
            return nominal
        g_hat, active = self._default.estimate.at([*position, *velocity]).g_hat[self._rows], None
        if self._adaptation:
            active = self._adaptation.update(error, g_hat)
            if self._adaptation.failure:
                raise UndefinedError(self._adaptation.failure)
        return self._controller.control(error, g_hat, nominal, active)

    def _error(self, position: Vector, velocity: Vector) -> Array:
        states = [*position[: self._size], *velocity[: self._rows.stop]]
        return self._controller.error(np.reshape(states, (-1, self._size)))

    def _safe_set(self, position: Array) -> tuple[float, Array]:
        """Return h and its gradient."""
        fence, point = self._default.fence, padded(position.tolist())
        clearance, zone = fence.nearest(point)
        normal = min(zone.boundaries(point)).normal
        return clearance - fence.margin, -np.array(normal[: self._size])
