"""The default law for any second-order plant whose input acts on the fenced coordinates."""

from __future__ import annotations

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.control.braking import BrakingCurve, usable_braking
from safe_barrier_ros.control.law import Tuning
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.projecting import ProjectingLaw
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.learning.prior import Prior


class DirectLaw(ProjectingLaw):
    """Uses the whole estimate, at each measured state."""

    def __init__(self, fence: Fence, prior: Prior, limits: Limits, tuning: Tuning) -> None:
        super().__init__(fence, prior, limits, tuning)
        terms = self.estimate.at()
        self._model(terms.f_hat, terms.g_hat)

    def observe(self, time: float, position: Vector, velocity: Vector) -> None:
        """Evaluate the estimate at this state, and add what it has lately failed to explain."""
        terms, response, prior = (
            self.estimate.at([*position, *velocity]),
            self._response,
            self.prior,
        )
        if self.estimate.delay is not None:
            response.delay = self.estimate.delay
        if measured := response.measure(time, velocity):
            step, acceleration, command = measured
            share = step / (step + self.tuning.disturbance_time)
            response.blend((acceleration - terms.value @ (1.0, *command)).tolist(), command, share)
        f = np.clip(terms.f_hat + response.acceleration, prior.lower[:, 0], prior.upper[:, 0])
        self._model(f, terms.g_hat)

    def _model(self, f: Array, g: Array) -> None:
        self._best_f, self._best_g = f, g
        self._use(f.tolist(), g.tolist())
        axes = np.eye(3)[: self.fence.dimensions]
        curves = [self._curve(padded(axis)) for axis in (*axes.tolist(), *(-axes).tolist())]
        self._widest = min(curves, key=lambda curve: curve.braking)

    def _curve(self, normal: Point) -> BrakingCurve:
        tuning, limits = self.tuning, self.limits
        ends = zip(self._effect(normal), limits.lower, limits.upper, strict=True)
        most = -sum(min(c * low, c * high) for c, low, high in ends) - dot(normal, self._f)
        braking = usable_braking(tuning.braking, most)
        return BrakingCurve(braking, tuning.lag, tuning.horizon, tuning.return_speed, tuning.term)
