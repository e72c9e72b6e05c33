import cmath
import math
from random import Random

import numpy as np
import pytest

from safe_barrier_ros.control.stopping.kinds import Loop
from safe_barrier_ros.control.stopping.steering import Steering
from safe_barrier_ros.control.stopping.stop import Brakes, Motion
from safe_barrier_ros.simulation.flight_controllers import limited


def closed_form(velocity, acceleration, most, stiffness, jerk):
    brakes = Brakes(*np.array([[most], [stiffness], [jerk]]))
    motion = Motion(*np.array([[0j], [velocity], [acceleration]]))
    return np.ravel(brakes.path(motion))


def integrated(velocity, acceleration, most, stiffness, jerk, step=0.002):
    path = [0j]
    while abs(velocity) > 1e-3 or abs(acceleration) > 1e-2:
        demand = limited(-stiffness * velocity, min(most, math.sqrt(2 * jerk * abs(velocity))))
        acceleration += limited(demand - acceleration, jerk * step)
        velocity += step * acceleration
        path.append(path[-1] + step * velocity)
    return np.array(path)


def drawn(random):
    return random.uniform(1, 10), random.uniform(0.5, 4), 2.5 * 30 ** random.random()


def test_with_no_limit_on_jerk_a_stop_is_a_parabola_and_a_tail():
    assert closed_form(10, 0, 2.0, 1.0, 1e9)[-1] == pytest.approx(10**2 / 4 + 2 / 2)
    assert closed_form(1j, 0, 2.0, 0.5, 1e9)[-1] == pytest.approx(2j)


@pytest.mark.parametrize("seed", range(20))
def test_the_closed_form_holds_the_way_that_a_crosswind_takes_a_stop(seed):
    random, step = Random(seed), 0.004
    (most, stiffness, jerk), heading = drawn(random), cmath.rect(1, random.uniform(0, math.tau))
    wind = 1j * heading * most * random.uniform(0.1, 0.5)
    position, velocity, thrust = 0j, heading * random.uniform(5, 15), -wind
    brakes = Brakes(*np.array([[most - abs(wind)], [stiffness], [jerk]]), wind)
    bound = np.ravel(brakes.path(Motion(*np.array([[0j], [velocity], [0j]]))))
    while (velocity / heading).real > 0.05:
        error = -wind / stiffness - velocity
        demand = limited(stiffness * error, min(most, math.sqrt(2 * jerk * abs(error))))
        thrust += limited(demand - thrust, jerk * step)
        velocity += step * (thrust + wind)
        position += step * velocity
    allowed, taken = ((way / heading).imag.max() for way in (bound, np.array([position])))
    assert taken - 0.01 <= allowed <= 3 * abs(taken) + 0.3


def test_with_no_limit_on_jerk_a_crosswind_gives_the_pursuit_curve():
    brakes = Brakes(*np.array([[2.0 - 0.5], [1e6], [1e9]]), 0.5j)
    path = np.ravel(brakes.path(Motion(*np.array([[0j], [10], [0j]]))))
    assert path.imag.max() == pytest.approx(0.5 * 10**2 / (4 * (2**2 - 0.5**2)), rel=1e-4)
    assert path[-1].imag == 0


def test_a_crosswind_acts_during_the_lag_too_but_not_on_a_model_within_its_limits():
    def sideways(stiffness, lag):
        brakes = Brakes(*np.array([[2.0], [stiffness], [1e9]]), 1e-4j, lag)
        return np.ravel(brakes.path(Motion(*np.array([[0j], [10], [0j]])))).imag.max() / 1e-4

    assert sideways(1e6, 3.0) == pytest.approx((10 / 2 + 3) ** 2 / 4, rel=1e-3)
    assert sideways(0.1, 3.0) == pytest.approx(0, abs=1e-6)


def test_a_vehicle_at_rest_goes_nowhere():
    assert not closed_form(0, 0, 2.0, 1.0, 5.0).any()


@pytest.mark.parametrize("seed", range(40))
def test_along_a_line_the_closed_form_holds_the_stop_and_is_close_to_it(seed):
    random = Random(seed)
    model = drawn(random)
    start = 20 * random.random() ** 2 + 0.1, random.uniform(-1, 1) * model[0]
    bound, truth = closed_form(*start, *model).real.max(), integrated(*start, *model).real.max()
    assert 0.99 * truth - 0.01 <= bound <= 1.4 * truth + 0.3


@pytest.mark.parametrize("seed", range(40))
def test_in_a_turn_the_stop_strays_from_the_closed_form_by_a_small_share_of_its_length(seed):
    random = Random(seed)
    model = drawn(random)
    start = 20 * random.random() ** 2, cmath.rect(model[0] * random.random(), random.uniform(0, 7))
    bound, truth = closed_form(*start, *model), integrated(*start, *model)
    directions = np.exp(1j * np.linspace(0, math.tau, 36))[:, None]
    beyond = (directions * truth).real.max(axis=1) - (directions * bound).real.max(axis=1)
    assert beyond.max() <= 0.1 * np.abs(bound).max() + 0.05


@pytest.mark.parametrize("acceleration", [0.0, 1.7, -0.9])
@pytest.mark.parametrize("speed", [0.4, 7.0], ids=["a triangle", "a trapezium"])
def test_with_stiff_feedback_a_stop_is_the_quickest_that_the_limits_allow(speed, acceleration):
    most, jerk, heading = 3.0, 5.0, cmath.rect(1, 2.0)
    # From the moment of no acceleration the profile is symmetric, so the mean speed is half.
    level = acceleration / jerk
    peak, run_up = speed + jerk * level**2 / 2, speed * level + jerk * level**3 / 3
    braking = min(most, math.sqrt(jerk * peak))
    length = run_up + peak / 2 * (peak / braking + braking / jerk)
    path = closed_form(speed * heading, acceleration * heading, most, 1e6, jerk)
    assert path[-1] == pytest.approx(length * heading)


def ramp_of(path, velocity):
    """Return the duration of a Bézier curve, and its derivatives at both ends."""
    duration = 3 * abs(path[1] - path[0]) / abs(velocity)
    return (
        duration,
        3 * np.diff(path[:4])[[0, -1]] / duration,
        6 * np.diff(path[:4], 2) / duration**2,
    )


def test_in_a_turn_the_ramp_leads_at_full_jerk_to_braking_against_the_settled_velocity():
    velocity, acceleration = 6 + 2j, -1 + 2.5j
    path = closed_form(velocity, acceleration, 3.0, 2.0, 4.0)
    duration, (first, last), (before, after) = ramp_of(path, velocity)
    settled = velocity + acceleration / 2 * abs(acceleration) / 4.0
    assert (first, before, after) == pytest.approx(
        (velocity, acceleration, -3 * settled / abs(settled))
    )
    assert abs(after - before) / duration == pytest.approx(4.0)
    assert cmath.phase(path[4] - path[3]) == pytest.approx(cmath.phase(last))


@pytest.mark.parametrize("acceleration", [0.0, 1.3])
def test_a_gentle_ramp_ends_where_it_meets_the_feedback(acceleration):
    path = closed_form(1.5, acceleration, 9.0, 0.7, 5.0)
    _, (_, speed), (_, braking) = ramp_of(path, 1.5)
    assert braking == pytest.approx(-0.7 * speed)
    assert path[4] - path[3] == pytest.approx(speed / 0.7, rel=0.01)


@pytest.mark.parametrize("gain", [0.5, 1.0, 1.5])
@pytest.mark.parametrize(("most", "jerk"), [(12.0, 2.5), (12.0, 40.0), (2.0, 2.5)])
def test_the_closed_form_holds_a_stop_under_the_filters_own_feedback(gain, most, jerk):
    group, step = Steering(Loop(0.9, 1.0), trim=0j, jerk=2.5, knee=1.0, pad=0.0), 0.002
    position, velocity, acceleration = 0.0, 15.0, 0.0
    brakes = Brakes(*np.array([[most], [0.9 * gain], [jerk]]), release=gain**2 * group.release)
    bound = np.ravel(brakes.path(Motion(*np.array([[0j], [velocity], [0j]])))).real.max()
    while velocity > 1e-3:
        demand = limited(gain * group.stop(velocity), most)
        acceleration += limited(demand - acceleration, jerk * step).real
        velocity += step * acceleration
        position += step * velocity
    assert 0.99 * position <= bound <= 1.4 * position
