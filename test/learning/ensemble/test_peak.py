from random import Random

import pytest

from safe_barrier_ros.learning.ensemble.peak import PeakAcceleration


def shown(acceleration, feed_forward=0.0, assumed=1.0):
    peak = PeakAcceleration(assumed, vertical=False)
    for step in range(30):
        peak.observe(step / 10, (acceleration * min(step / 10, 2), 0.0), feed_forward)
    return peak


def test_it_is_the_greatest_acceleration_and_outlasts_the_manoeuvre():
    assert shown(3.0).value == pytest.approx(3.0)


def test_gentle_flight_leaves_what_was_assumed():
    assert shown(0.5).value == 1.0


def test_a_feed_forward_says_nothing_of_the_velocity_loop():
    assert shown(5.0, feed_forward=3.0).value == pytest.approx(2.0)


def test_a_change_of_velocity_across_an_interruption_does_not_count():
    peak = shown(3.0)
    peak.restart()
    peak.observe(3.5, (-9.0, 0.0), 0.0)
    assert peak.value == pytest.approx(3.0)


def test_a_dive_says_nothing_of_the_thrust_that_ends_it():
    peak = PeakAcceleration(0.7, vertical=True)
    for step in range(11):
        peak.observe(step / 10, (-5.0 * step / 10,), 0.0)
    assert peak.value == 0.7
    for step in range(1, 21):
        peak.observe(1 + step / 10, (-5.0 + 1.5 * step / 10,), 0.0)
    assert peak.value == pytest.approx(1.5)


@pytest.mark.parametrize(("noise", "glitch"), [(0.2, 0.0), (0.0, 2.0)])
def test_neither_noise_nor_false_states_add_much(noise, glitch):
    peak, random = PeakAcceleration(1.0, vertical=False), Random(0)
    for step in range(60):
        forwards = 2.0 * step / 10 + glitch * (step in (20, 21))
        peak.observe(step / 10, (random.gauss(forwards, noise), random.gauss(0, noise)), 0.0)
    assert 1.4 < peak.value < 2.1
