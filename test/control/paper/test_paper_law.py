"""The paper's laws behind the nodes' interface, against its formulas written out by hand."""

import numpy as np
import pytest
from known_models import TUNING

from safe_barrier_ros.api import (
    Adaptation,
    BarrierTerm,
    ErrorBarrier,
    Fence,
    HalfSpace,
    PaperController,
    Prior,
    Stage,
    UndefinedError,
    load_settings,
)
from safe_barrier_ros.control.braking_curve.direct import DirectLaw
from safe_barrier_ros.control.law import SATURATED
from safe_barrier_ros.control.limits import INPUT_LIMITS, Limits
from safe_barrier_ros.control.paper.adaptation import NO_ELLIPSOID
from safe_barrier_ros.control.paper.controller import correction
from safe_barrier_ros.control.paper.law import PaperLaw
from safe_barrier_ros.control.paper.monitor import check_conditions
from safe_barrier_ros.learning.estimate import Terms
from safe_barrier_ros.runtime.safety_filter import SafetyFilter

G, NORMAL = np.array([[2.0, 0.5], [-0.3, 1.5]]), np.array([0.6, 0.8])
FENCE = Fence([HalfSpace((0, 0), -NORMAL, name="wall")], margin=0.25)
POSITION, VELOCITY, NOMINAL = [-0.45, -0.6], [1.0, 0.25], [0.3, -0.2]
X_TERM, V_TERM = BarrierTerm(0.1, 0.8), BarrierTerm(3.0, 3.5)


def push(gain, band, h):
    """κ σ(h) |β'(h)| for β = 1 / h."""
    return gain * max(1 - h / band, 0) / h**2


# At POSITION, h is 0.5. The ball on the error has a radius of 2.
ERROR = VELOCITY + push(0.1, 0.8, 0.5) * NORMAL
H_V, GRADIENT = 4 - ERROR @ ERROR, -2 * ERROR


def laws(g=G, limit=99.0, stages=1, adaptation=None, square=False, fence=FENCE):
    n, m = g.shape
    prior = Prior(n, m, f_lipschitz=0, g_lipschitz=0, f_range=(-1, 1), g_range=(g, g))
    default = DirectLaw(fence, prior, Limits([-limit] * m, [limit] * m), TUNING)
    stage = Stage(ErrorBarrier.ball(n // stages, 2.0), V_TERM)
    return PaperLaw(default, X_TERM, [stage] * stages, adaptation, square), default


def test_the_main_law_adds_the_least_input_that_raises_h_v_at_its_rate():
    found = laws()[0].filter(0, POSITION, VELOCITY, NOMINAL)
    added = np.linalg.lstsq([GRADIENT @ G], [push(3.0, 3.5, H_V)], rcond=None)[0]
    assert found == (pytest.approx(NOMINAL + added), "wall", "")
    rows, gradient = laws()[0].barrier_gradient(POSITION, VELOCITY)
    assert gradient @ G[rows] == pytest.approx(GRADIENT @ G)


def test_the_square_law_pushes_along_the_gradient_whatever_g_is():
    found = laws(square=True)[0].filter(0, POSITION, VELOCITY, NOMINAL)
    assert found.command == pytest.approx(NOMINAL + push(3.0, 3.5, H_V) * GRADIENT)


def test_the_chain_corrects_the_last_rows_by_the_error_of_the_acceleration():
    g, acceleration = np.vstack([np.zeros((2, 2)), G]), [0.5, -0.25]
    law, error = laws(g, stages=2)[0], acceleration - push(3.0, 3.5, H_V) * GRADIENT
    state = POSITION + VELOCITY, VELOCITY + acceleration
    added = np.subtract(law.filter(0, *state, NOMINAL).command, NOMINAL)
    assert -2 * error @ G @ added == pytest.approx(push(3.0, 3.5, 4 - error @ error))
    rows, gradient = law.barrier_gradient(*state)
    assert gradient @ g[rows] == pytest.approx(-2 * error @ G)


def test_a_clipped_correction_loses_the_guarantee_and_a_clipped_nominal_does_not():
    law = laws(limit=0.2)[0]
    assert law.filter(0, [-9, -9], [0, 0], [0.1, 0.2]) == ([0.1, 0.2], "", "")
    for sign in (1, -1):
        assert law.filter(0, [-9, -9], [0, 0], [sign, 0]) == ([sign * 0.2, 0], INPUT_LIMITS, "")
        assert law.filter(0, POSITION, VELOCITY, [sign, 0])[1:] == ("wall", SATURATED)


@pytest.mark.parametrize(("position", "velocity"), [([0, 0], [0, 0]), (POSITION, [3, 0])])
def test_where_the_law_is_undefined_the_default_takes_over_and_says_why(position, velocity):
    law, default = laws()
    found = law.filter(0, position, velocity, NOMINAL)
    assert found[:2] == default.filter(0, position, velocity, NOMINAL)[:2]
    assert "undefined" in found.lost
    assert law.barrier_gradient([0, 0], velocity)[1] == pytest.approx(-NORMAL)


def test_a_nested_barrier_is_used_until_a_new_estimate_comes():
    adaptation = Adaptation(ErrorBarrier.ball(2, 2.0), low=0.25, high=1.0)
    g = np.array([[ERROR[1]], [-ERROR[0]]])
    law = laws(g, adaptation=adaptation)[0]
    added = law.filter(0, POSITION, VELOCITY, [0.0]).command
    _, inner = adaptation.barriers
    rate = 3.0 * (1 - H_V / 3.5) / inner.value(ERROR) ** 2
    assert inner.gradient(ERROR) @ g @ added == pytest.approx(rate)
    law.on_new_estimate()
    assert len(adaptation.barriers) == 1
    assert laws(0 * g, adaptation=adaptation)[0].filter(0, POSITION, VELOCITY, [0]).lost == (
        NO_ELLIPSOID
    )


def test_the_law_follows_the_default_laws_fence_limits_and_estimate():
    law, default = laws()
    twin, changed = laws(2 * G, limit=5.0, fence=Fence(FENCE.zones, margin=0.3))
    default.restart(changed.fence)
    default.change_limits(changed.limits)
    default.adopt(changed.estimate)
    for nominal in (NOMINAL, [9.0, 0.0]):
        found = law.filter(0, POSITION, VELOCITY, nominal)
        assert found == twin.filter(0, POSITION, VELOCITY, nominal)
        assert found != laws()[0].filter(0, POSITION, VELOCITY, nominal)


@pytest.mark.parametrize("rows", [1, 3])
def test_a_controller_refuses_the_wrong_number_of_states(rows):
    stage = Stage(ErrorBarrier.ball(1, 1.0), V_TERM)
    with pytest.raises(ValueError, match="needs 2 states"):
        PaperController(lambda x: (1.0, x), X_TERM, [stage]).error(np.zeros((rows, 1)))


def test_there_is_no_correction_where_no_input_acts_on_the_barrier():
    with pytest.raises(UndefinedError):
        correction(1.0, np.array([1.0, 0.0]), np.array([[0.0], [1.0]]))


@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, -1)])
def test_the_monitor_bounds_the_error_by_the_further_end_of_each_interval(signs):
    value, errors = np.array([[9, 9, 9], [9, 2.0, 0.0], [9, 0.0, 1.0]]), np.zeros((3, 3))
    errors[[1, 2], [1, 2]] = np.multiply(signs, (0.5, 0.25))
    terms = Terms(
        value + np.minimum(errors, -errors / 2), value, value + np.maximum(errors, -errors / 2)
    )
    found = check_conditions(terms, slice(1, 3), np.array([3.0, 8.0]), epsilon=10.0)
    assert (found.authority, found.error_bound) == pytest.approx((10, 0.5 * np.hypot(3, 8)))
    assert found.controllability == "holds"


def test_each_stage_of_a_chain_has_its_own_barrier():
    g, acceleration = np.vstack([np.zeros((2, 2)), G]), [0.5, -0.25]
    first = Stage(ErrorBarrier.ball(2, 2.0), V_TERM)
    last = Stage(ErrorBarrier(np.diag([0.02, 0.05]), peak=3.0), BarrierTerm(7.0, 5.0))
    law = PaperLaw(laws(g)[1], X_TERM, [first, last], None, square=False)
    error = acceleration - push(3.0, 3.5, H_V) * GRADIENT
    state, gradient = (POSITION + VELOCITY, VELOCITY + acceleration), last.barrier.gradient(error)
    added = np.subtract(law.filter(0, *state, NOMINAL).command, NOMINAL)
    assert gradient @ G @ added == pytest.approx(push(7.0, 5.0, last.barrier.value(error)))
    assert law.barrier_gradient(*state)[1] == pytest.approx(gradient)


def test_the_filter_drops_the_nested_barriers_with_each_estimate(monkeypatch):
    resets = []
    monkeypatch.setattr(Adaptation, "reset", lambda self: resets.append(self))
    settings = load_settings("planar_quadrotor").updated(
        {"filter.law": "paper", "paper.nest": True}
    )
    safety = SafetyFilter(settings)
    safety.on_estimate(0.0, safety.law.estimate)
    safety.on_bad_estimate(0.1, "nonsense")
    assert len(resets) == 2
