import numpy as np
import pytest
from helpers import uav
from scipy.integrate import solve_ivp

from safe_barrier_ros.api import (
    INVERSE,
    LOGARITHMIC,
    Adaptation,
    BarrierTerm,
    ErrorBarrier,
    Guard,
    PaperController,
    Stage,
    UndefinedError,
)
from safe_barrier_ros.control.paper.adaptation import EXHAUSTED, NO_ELLIPSOID
from safe_barrier_ros.control.paper.ellipsoid import nested
from safe_barrier_ros.control.paper.monitor import check_conditions
from safe_barrier_ros.learning.estimate import Terms
from safe_barrier_ros.offline.reproduction import CUBIC, reproduce


def unit_ball(position):
    return 1 - position @ position, -2 * position


def controller(*barriers, beta=INVERSE):
    stages = [Stage(b, BarrierTerm(b.peak**2, b.peak / 2, beta)) for b in barriers]
    return PaperController(unit_ball, BarrierTerm(0.05, 0.6, beta), stages)


def furthest(rate, size, n):
    def guarded(time, state):
        try:
            return rate(state)
        except UndefinedError:
            return np.full(size, np.nan)

    def jacobian(time, state):  # Radau's own grows its probes until they leave the safe set.
        changes = [np.subtract(rate(state + step), rate(state)) for step in 1e-9 * np.eye(size)]
        return np.transpose(changes) / 1e-9

    start = np.full(size, 0.01)
    run = solve_ivp(guarded, (0, 6), start, "Radau", first_step=1e-6, rtol=1e-6, jac=jacobian)
    assert run.success
    return np.linalg.norm(run.y[:n], axis=0).max()


@pytest.mark.parametrize("beta", [INVERSE, LOGARITHMIC])
def test_the_main_law_holds_a_plant_with_a_wrong_g_hat(beta):
    law = controller(ErrorBarrier(np.diag([1.0, 2.0])), beta=beta)
    g, nominal = np.array([[1.0, 0.3, 0.5], [0.0, 2.0, -1.0]]), np.array([3.0, 1.0, 0.0])

    def rate(x):
        u = law.control(law.error(x.reshape(2, 2)), 1.4 * g + 0.1, nominal)
        return np.append(x[2:], np.sin(x[:2]) + g @ u)

    assert 0.6 < furthest(rate, 4, 2) < 1


def test_the_square_law_needs_no_data():
    law, g = controller(ErrorBarrier.ball(2, 1.0)), np.array([[1.0, 2.0], [-2.0, 0.5]])

    def rate(x):
        return np.append(x[2:], g @ law.square_control(law.error(x.reshape(2, 2)), np.ones(2) / 2))

    assert 0.6 < furthest(rate, 4, 2) < 1


def test_the_chain_holds_a_third_order_plant():
    law = controller(ErrorBarrier.ball(1, 1.0), ErrorBarrier.ball(1, 3.0))

    def rate(x):
        (u,) = law.control(law.error(x[:, None]), np.array([[1.5]]), np.array([4.0]))
        return [x[1], 0.2 * np.sin(x[0]) + (1.5 + 0.3 * np.cos(x[1])) * x[2], -x[2] + 2 * u]

    assert 0.6 < furthest(rate, 3, 1) < 1


def test_the_law_is_idle_outside_its_band_and_undefined_outside_its_set():
    law, g = controller(ErrorBarrier.ball(1, 1.0)), np.eye(1)
    assert law.control(law.error([[0.1], [0.1]]), g, np.array([0.3])) == 0.3
    for states, name in (([[1.1], [0.0]], "h "), ([[0.0], [1.1]], "h_v ")):
        with pytest.raises(UndefinedError, match=name):
            law.control(law.error(states), g, np.zeros(1))


def test_a_cubic_switching_function_scales_both_barriers_and_keeps_the_implicit_step():
    linear, cubic = (BarrierTerm(0.3, 0.8, power=power) for power in (1, 3))
    assert cubic.rate(0.2) == pytest.approx(0.75**2 * linear.rate(0.2))
    error, ball = np.array([0.8**0.5]), ErrorBarrier.ball(1, 1.0)
    plain, smooth = (
        PaperController(unit_ball, term, [Stage(ball, term)]).control(error, np.eye(1), 0 * error)
        for term in (linear, cubic)
    )
    assert smooth == pytest.approx(0.75**2 * plain) and plain < 0
    for predicted in (-1e6, -3.0, 0.0, 0.4, 0.799):
        h = cubic.step(predicted, 0.1)
        assert h - 0.1 * cubic.rate(h) == pytest.approx(predicted, rel=1e-6, abs=1e-8)
    with pytest.raises(ValueError, match="power"):
        BarrierTerm(0.3, 0.8, power=0.5)


def test_the_parameter_selects_the_switching_function_of_the_filter():
    def command(power):
        changes = {"filter__law": "paper", "paper__nest": False, "paper__switching_power": power}
        return Guard(uav(**changes)).filter(0.0, (0, 0, 2), (3, 0, 0), (3, 0, 0)).publish[0]

    assert 3 - command(3) == pytest.approx((3**2 / 100) ** 2 * (3 - command(1)))
    assert command(1) < 3


def test_the_printed_gains_pass_the_first_wall_with_a_cubic_switching_function():
    run = reproduce(CUBIC, duration=1.3)
    rows = np.array(run.rows)
    assert not run.stopped
    assert np.hypot(*rows[:, 1:3].T).max() == pytest.approx(0.542, abs=0.002)
    assert np.abs(rows[:, 6:8]).max() > 100


POINT, G, H_V = np.array([1.0, 0.95]), np.array([[2.0], [-2.0]]), ErrorBarrier.ball(2, 4.5**0.5)


def test_the_worked_example_has_the_corrected_values():
    quadratic, linear = np.array([[0.175, -0.1], [-0.1, 0.2]]), np.array([0.15, -0.0889])
    center = np.linalg.solve(2 * quadratic, linear)
    peak = 0.2 + linear @ center / 2
    h_2 = ErrorBarrier(quadratic / peak, center, peak)
    assert H_V.authority(POINT, G) == pytest.approx(0.2)
    assert h_2.value(POINT) == pytest.approx(0.1000, abs=1e-4)
    assert h_2.authority(POINT, G) == pytest.approx(0.5178, abs=1e-4)
    assert H_V.contains(h_2) and not h_2.contains(H_V)


def test_the_search_meets_the_worked_examples_three_demands():
    found = nested(H_V, POINT, G, 1.6379)
    assert H_V.contains(found) and found.value(POINT) > 0 and found.authority(POINT, G) >= 1.6379


@pytest.mark.parametrize("seed", range(40))
def test_containment_agrees_with_a_dense_sample_of_the_surface(seed):
    random = np.random.default_rng(seed)
    a, b = random.normal(size=(2, 2, 2))
    outer = ErrorBarrier(a @ a.T / 4 + 0.1 * np.eye(2))
    inner = ErrorBarrier(b @ b.T + np.eye(2), 0.5 * random.normal(size=2) * (seed % 4 > 0))
    angles = np.linspace(0, 2 * np.pi, 2000)
    surface = np.linalg.solve(inner.whitening, [np.cos(angles), np.sin(angles)]).T + inner.center
    assert outer.contains(inner) == (min(map(outer.value, surface)) >= 0)


def test_switching_has_hysteresis_and_a_sample_resets_it():
    adaptation = Adaptation(H_V, low=0.25, high=1.0)
    assert adaptation.update(POINT, G) is not H_V
    assert adaptation.rho == [0, 1, 1, 1, 1]
    assert adaptation.update(np.array([1.0, 0.85]), G) is not H_V
    assert adaptation.update(np.array([1.0, 0.7]), G) is H_V
    adaptation.update(POINT, G)
    adaptation.reset()
    assert adaptation.barriers == [H_V]


def test_there_are_at_most_2n_plus_1_barriers():
    adaptation = Adaptation(H_V, low=0.25, high=1e9)
    for _ in range(8):
        x, y = adaptation.barriers[-1].gradient(POINT)
        adaptation.update(POINT, np.array([[y], [-x]]) / np.hypot(x, y))
    assert len(adaptation.barriers) == 5
    assert adaptation.failure == EXHAUSTED


def test_with_no_ellipsoid_it_says_so_and_keeps_its_barrier():
    adaptation = Adaptation(H_V, low=0.25, high=1.0)
    assert adaptation.update(POINT, np.zeros((2, 1))) is H_V
    assert adaptation.failure == NO_ELLIPSOID


@pytest.mark.parametrize("nest", [False, True])
def test_a_plant_that_drifts_where_it_has_no_authority_needs_the_nested_barriers(nest):
    # The input moves only b, and b² brakes a. On the line b = 0, h_v gives the input no direction.
    barrier, g = ErrorBarrier.ball(2, 1.0), np.array([[0.0], [1.0]])
    law = PaperController(
        unit_ball, BarrierTerm(0.05, 0.6), [Stage(barrier, BarrierTerm(0.5, 0.9))]
    )
    adaptation, x, step, radius = Adaptation(barrier, 0.05, 1.0), np.zeros(4), 5e-4, 0.0
    for _ in range(12000):
        u = np.array([-20 * x[1] - 10 * x[3]])
        try:
            error = law.error(x.reshape(2, 2))
            u = law.control(error, g, u, adaptation.update(error, g) if nest else None)
        except UndefinedError:
            pass
        x += step * np.array([x[2], x[3], 0.3 - 30 * x[3] ** 2, u.item()])
        radius = max(radius, np.hypot(*x[:2]))
    assert (radius < 1) == nest


@pytest.mark.parametrize(
    ("g_hat", "width", "verdicts"),
    [
        (1.0, 0.5, ("holds", "holds")),
        (1.0, 1.5, ("holds", "cannot be shown")),
        (0.01, 0.001, ("fails", "holds")),
    ],
)
def test_the_monitor_tells_holds_from_cannot_be_shown(g_hat, width, verdicts):
    value = np.array([[0.0, g_hat]])
    terms = Terms(value - width, value, value + width / 2)
    conditions = check_conditions(terms, slice(1), np.array([-1.0]), epsilon=0.05)
    assert (conditions.controllability, conditions.accuracy) == verdicts
