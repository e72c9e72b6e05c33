"""The paper's simulation, with its literal law, unbounded inputs and a stiff adaptive integrator.

The paper states no nominal controller, Lipschitz bounds, range M, θ or φ. This uses the package's
tracker, the quadrotor's true Lipschitz bounds, M = 100 and θ = 0.5. The outcome depends on φ.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.integrate import Radau

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.control.barrier import BarrierTerm
from safe_barrier_ros.control.paper.adaptation import Adaptation
from safe_barrier_ros.control.paper.controller import PaperController, Stage, UndefinedError
from safe_barrier_ros.control.paper.ellipsoid import ErrorBarrier
from safe_barrier_ros.learning.paper.estimator import Estimator
from safe_barrier_ros.learning.paper.samples import Sample
from safe_barrier_ros.learning.prior import Prior
from safe_barrier_ros.simulation.quadrotor import (
    PAPER_DURATION,
    PAPER_RADIUS,
    PAPER_START,
    PlanarQuadrotor,
)
from safe_barrier_ros.simulation.tracker import paper_reference, track

_SAMPLE_PERIOD = 0.1
_MOST_STEPS = 3000
"""An integrator that needs more steps than this in one sample period has met a singularity."""

FIRST_INPUTS = (0.0, 0.0), (6.0, 0.0), (0.0, 6.0)
"""Sampled at the first state, these give Algorithm 1 f and then each column of g."""


@dataclass(frozen=True)
class Setup:
    """The defaults are the paper's printed values.

    Attributes:
        method: The paper's Algorithm 1 with the θ-estimate, or ``joint`` tightening with its fit.
        switching_power: The exponent of φ, which the paper leaves free.
        primed: Whether the estimator starts with `FIRST_INPUTS`, and not with a random ĝ.
        nest: Whether Algorithms 2 and 3 run.
        seed: Of Algorithm 3's random first ĝ.
    """

    position_gain: float = 1.0
    position_band: float = 0.1
    velocity_gain: float = 100.0
    velocity_band: float = 100.0
    error_radius: float = 10.0
    switch_below: float = 0.05
    return_above: float = 5.0
    switching_power: float = 1.0
    method: str = "paper"
    primed: bool = False
    nest: bool = True
    seed: int = 0


CUBIC = Setup(switching_power=3.0, primed=True)
"""The paper's result, with its gains and its estimator."""

SOFTENED = Setup(position_gain=0.01, position_band=0.3, velocity_gain=1e5, method="joint")
"""Gains with which the law holds the fence under a linear φ, and with far smaller inputs."""


@dataclass
class Run:
    """What happened.

    Attributes:
        rows: For each step: time, position (2), e_2 (2), ρ_1, the inputs (2) and ``‖ĝ - g‖``.
        stopped: Why the run ended early, or "".
    """

    setup: Setup
    rows: list[list[float]] = field(default_factory=list)
    stopped: str = ""


def paper_prior(noise: float = 0.0) -> Prior:
    """Return the quadrotor's true Lipschitz bounds and dependencies, with the range ±100."""
    return Prior(
        3,
        2,
        f_lipschitz=(0.2, 0.2, 0.376),
        g_lipschitz=[[0.8], [0.8], [0.01]],
        f_depends=np.eye(6)[3:],
        g_depends=np.eye(6)[2],
        noise=noise,
    )


def nominal_path(step: float = 0.005) -> Array:
    """Return the positions (N, 2) under the nominal controller alone."""
    vehicle, states = PlanarQuadrotor(), [list(PAPER_START)]
    for time in np.arange(0, PAPER_DURATION, step):
        thrusts = track(vehicle, states[-1], paper_reference(time))
        states.append(vehicle.step(states[-1], thrusts, step))
    return np.array(states)[:, :2]


def reproduce(
    setup: Setup,
    duration: float = PAPER_DURATION,
    progress: Callable[[float], None] = lambda _: None,
) -> Run:
    """Integrate until the end, or until the law has no value or the integrator gives up."""
    loop, run = _ClosedLoop(setup), Run(setup)
    time, state = 0.0, np.array(PAPER_START)
    for sample in range(1, round(duration / _SAMPLE_PERIOD) + 1):
        progress(time / duration)
        solver, end = None, sample * _SAMPLE_PERIOD
        for _ in range(_MOST_STEPS):
            try:
                if loop.adapt(state) or solver is None:
                    solver = Radau(loop.rate, time, state, end, 0.01, 1e-6, 1e-8, first_step=1e-9)
                run.rows.append(loop.row(time, state))
                failure = solver.step()
            except ValueError as error:
                failure = str(error) if isinstance(error, UndefinedError) else "the law is singular"
            if failure or solver is None:
                run.stopped = "the integrator's step fell to zero" if "step" in failure else failure
                return run
            time, state = solver.t, solver.y
            if end - time < 1e-8:
                break
        else:
            run.stopped = f"the integrator needed over {_MOST_STEPS} steps for one sample period"
            return run
        loop.learn(time, state)
    progress(1.0)
    return run


class _ClosedLoop:
    def __init__(self, setup: Setup) -> None:
        self._vehicle, self._nest = PlanarQuadrotor(), setup.nest
        barrier, power = ErrorBarrier.ball(2, setup.error_radius), setup.switching_power
        self._controller = PaperController(
            lambda p: (PAPER_RADIUS**2 - float(p @ p), -2 * p),
            BarrierTerm(setup.position_gain, setup.position_band, power=power),
            [Stage(barrier, BarrierTerm(setup.velocity_gain, setup.velocity_band, power=power))],
        )
        self._adaptation = Adaptation(barrier, setup.switch_below, setup.return_above)
        theta = 0.5 if setup.method == "paper" else None
        self._estimator = Estimator(paper_prior(), method=setup.method, theta=theta, capacity=128)
        first = np.random.default_rng(setup.seed).random((3, 2))
        self._g_hat: Callable[[Array], Array] = lambda _: first
        for inputs in FIRST_INPUTS if setup.primed else ():
            self._sample(np.array(PAPER_START), np.array(inputs))

    def adapt(self, state: Array) -> bool:
        """Run one pass of Algorithm 2, and say whether the barrier has changed."""
        before = self._adaptation.barriers[-1]
        if self._nest:
            self._adaptation.update(self._error(state), self._g_hat(state)[:2])
        return self._adaptation.barriers[-1] is not before

    def learn(self, time: float, state: Array) -> None:
        self._sample(state, self._inputs(time, state))
        self._adaptation.reset()

    def rate(self, time: float, state: Array) -> Array:
        """Return the state's derivative. NaN makes the integrator try a shorter step."""
        try:
            inputs = self._inputs(time, state).tolist()
        except UndefinedError:
            return np.full(6, np.nan)
        return np.array([*state[3:], *self._vehicle.acceleration(state.tolist(), inputs)])

    def row(self, time: float, state: Array) -> list[float]:
        miss = np.linalg.norm(self._g_hat(state) - self._vehicle.terms(state.tolist())[:, 1:], 2)
        rho = self._adaptation.rho[0]
        return [time, *state[:2], *self._error(state), rho, *self._inputs(time, state), float(miss)]

    def _sample(self, state: Array, inputs: Array) -> None:
        acceleration = self._vehicle.acceleration(state.tolist(), inputs.tolist())
        self._estimator.update(Sample(state, acceleration, inputs))
        estimate = self._estimator.estimate()
        self._g_hat = lambda x: estimate.at(x).g_hat

    def _error(self, state: Array) -> Array:
        return self._controller.error([state[:2], state[3:5]])

    def _inputs(self, time: float, state: Array) -> Array:
        nominal = np.array(track(self._vehicle, state.tolist(), paper_reference(time)))
        active = self._adaptation.barriers[-1]
        return self._controller.control(self._error(state), self._g_hat(state)[:2], nominal, active)
