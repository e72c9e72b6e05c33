import pytest

from safe_barrier_ros.learning.peak import PeakAcceleration


def shown(acceleration, feed_forward=0.0, assumed=1.0):
    peak = PeakAcceleration(assumed)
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
