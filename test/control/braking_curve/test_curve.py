import pytest

from safe_barrier_ros.control.barrier import BarrierTerm
from safe_barrier_ros.control.braking_curve.curve import BrakingCurve, usable_braking

TERM = BarrierTerm(0.05, 0.4)
CURVE = BrakingCurve(braking=2.5, lag=0.3, horizon=0.12, return_speed=0.6, term=TERM)


@pytest.mark.parametrize(("speed", "distance"), [(0, 0), (0.5, 0.15 + 0.05), (5, 1.5 + 5)])
def test_the_allowed_speed_is_the_one_that_stops_in_the_distance(speed, distance):
    assert CURVE.stopping_distance(speed) == pytest.approx(distance)
    assert CURVE.allowed_speed(distance) == pytest.approx(speed)


def test_beyond_the_margin_the_vehicle_must_return_and_no_faster_than_the_return_speed():
    assert [CURVE.allowed_speed(d) for d in (-0.06, -0.18, -9)] == pytest.approx([-0.2, -0.6, -0.6])


@pytest.mark.parametrize(
    ("distance", "speed"), [(3.0, 3.0), (3.0, 6.0), (0.1, 0.2), (-0.1, 0.3), (-0.1, -0.3), (-2, 1)]
)
def test_the_allowed_acceleration_takes_h_one_implicit_step_on(distance, speed):
    slope = (CURVE.allowed_speed(distance + 1e-6) - CURVE.allowed_speed(distance - 1e-6)) / 2e-6

    def h_after(acceleration):
        return CURVE.allowed_speed(distance) - speed - 0.12 * (slope * speed + acceleration)

    kept = h_after(CURVE.allowed_acceleration(distance, speed, nominal=1.5))
    assert 0 < kept < 0.4
    assert kept == pytest.approx(h_after(1.5) + 0.12 * TERM.rate(kept), abs=1e-6)


def test_far_from_the_wall_the_limit_is_where_the_band_begins():
    limit = CURVE.allowed_acceleration(6.5, 0.0, nominal=1.0)
    assert limit == pytest.approx((5 - 0.4) / 0.12)


@pytest.mark.parametrize(("most", "usable"), [(10, 3), (2, 1.8), (0, 0.06), (-4, 0.06)])
def test_a_tenth_of_the_brakes_is_kept_in_reserve_and_some_are_always_assumed(most, usable):
    assert usable_braking(3.0, most) == pytest.approx(usable)
