"""The paper's control laws, exactly as printed. They assume continuous time and unbounded inputs.

With ``λ(h) = κ σ(h) |β'(h)|``, the safe set gives a reference velocity and its error::

    x2_r = λ_x(h) ∇h,    e_2 = x2 - x2_r

and a barrier h_v on that error corrects the nominal input::

    u = u_n + λ_v(h_v) ĝᵀ∇h_v / ‖ĝᵀ∇h_v‖²      (the main law)
    u = u_n + λ_v(h_v) ∇h_v                     (no data; g square, g + gᵀ positive definite)

For a higher relative degree, each error's barrier gives the next state's reference in the same way.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.control.barrier import BarrierTerm, switching
from safe_barrier_ros.control.paper.ellipsoid import ErrorBarrier


class UndefinedError(ValueError):
    """The state is where the paper's law has no value. The message says why."""


@dataclass(frozen=True)
class Stage:
    """The barrier on one error signal, with its gain, band and β."""

    barrier: ErrorBarrier
    term: BarrierTerm


@dataclass(frozen=True)
class PaperController:
    """The paper's controller for a plant of order ``1 + len(stages)``.

    Attributes:
        safe_set: Returns h and ∇h at a position.
        term: κ_x, μ_x and β.
        stages: One for each of e_2, e_3 and so on.
    """

    safe_set: Callable[[Array], tuple[float, ArrayLike]]
    term: BarrierTerm
    stages: Sequence[Stage]

    def error(self, states: ArrayLike) -> Array:
        """Return the last error signal, given the states x1, x2, ... as rows."""
        position, *rest = np.asarray(states, dtype=float)
        if len(rest) != len(self.stages):
            raise ValueError(f"the controller needs {1 + len(self.stages)} states as rows")
        h, gradient = self.safe_set(position)
        error = rest[0] - self.term.rate(_positive("h", h)) * np.asarray(gradient)
        for state, stage in zip(rest[1:], self.stages, strict=False):
            error = state - _push(stage, error)
        return error

    def control(
        self, error: Array, g_hat: Array, nominal: Array, active: ErrorBarrier | None = None
    ) -> Array:
        """Return the main law's input. `active` is the barrier that Algorithm 2 has chosen."""
        stage = self.stages[-1]
        term, active = stage.term, active or stage.barrier
        share = switching(_positive("h_v", stage.barrier.value(error)), term.band, term.power)
        if share == 0:
            return nominal
        rate = -term.gain * share * term.barrier.slope(_positive("h_j", active.value(error)))
        return nominal + correction(rate, active.gradient(error), g_hat)

    def square_control(self, error: Array, nominal: Array) -> Array:
        """Return the data-free law's input."""
        return nominal + _push(self.stages[-1], error)


def correction(rate: float, gradient: Array, g_hat: Array) -> Array:
    """Return the least input that adds `rate` to the derivative of a barrier, if g is ĝ."""
    direction = gradient @ g_hat
    return rate * direction / _positive("‖ĝᵀ∇h_v‖²", float(direction @ direction))


def _push(stage: Stage, error: Array) -> Array:
    h = _positive("h_v", stage.barrier.value(error))
    return stage.term.rate(h) * stage.barrier.gradient(error)


def _positive(name: str, value: float) -> float:
    if not value > 1e-100:
        raise UndefinedError(f"the paper's law is undefined, as {name} is not positive")
    return value
