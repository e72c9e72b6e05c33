import math

import numpy as np
import pytest

from safe_barrier_ros.control.stopping.signals import Pace, Track


def longest_after(*times):
    pace = Pace()
    for time in times:
        pace.note(100 + time)
    return pace.longest


def test_the_pace_is_20_hz_until_it_is_measured():
    assert longest_after() == longest_after(0) == longest_after(0, 0) == 0.05
    assert longest_after(0, -3) == 0.05


def test_a_long_gap_counts_at_once_and_fades_over_two_seconds():
    assert longest_after(0, 0.3) == pytest.approx(0.3)
    assert longest_after(-0.3, *np.linspace(0, 2, 51)) == pytest.approx(0.3 / math.e)
    assert longest_after(-0.3, *np.linspace(0, 8, 201)) == pytest.approx(0.04)


def test_an_outage_is_not_taken_for_the_rate():
    assert longest_after(0, 60) == 0.5


VELOCITY, CREEP = np.array([2.0, -1.0, 0.5]), np.array([0.12, 0.16, -0.1])


def crept(seconds):
    track = Track()
    for time in np.linspace(0, seconds, 301):
        track.add(50 + time, 3 + (VELOCITY + CREEP) * time, VELOCITY)
    return track


@pytest.mark.parametrize("seconds", [0.6, 6.0])
def test_a_creeping_position_shows_in_the_velocity_and_the_way_missed_is_kept(seconds):
    track, share = crept(seconds), 1 - math.exp(-seconds / 0.6)
    assert track.position == pytest.approx(3 + (VELOCITY + CREEP) * seconds)
    assert track.velocity - VELOCITY == pytest.approx(share * CREEP, rel=0.01)
    assert track.unnoticed == pytest.approx(0.6 * share * np.array([0.2, 0.1]), rel=0.01)


def test_a_slip_is_forgotten_over_five_seconds():
    track = crept(6.0)
    position, before = track.position, np.array(track.unnoticed)
    track.add(56.0, position, (0, 0, 0))
    for time in np.linspace(56.1, 61, 50):
        track.add(time, position, (0, 0, 0))
    assert track.unnoticed == pytest.approx(before / math.e)


def test_a_jump_is_reported_and_followed_but_is_no_slip():
    track = Track()
    assert (*track.position, *track.velocity, *track.unnoticed) == (0,) * 8
    track.add(0.0, (1.0,), (0.5,))
    assert not track.add(0.1, (9.0,), (0.5,))
    assert track.add(0.1, (9.05,), (0.5,))
    assert (track.position, track.velocity, track.unnoticed) == ((9.05, 0, 0), (0.5, 0, 0), [0, 0])


def test_going_back_restores_the_state_that_was_measured_then_and_no_slip():
    track = crept(6.0)
    track.rewind(53.01)
    assert track.position == pytest.approx(3 + 3 * (VELOCITY + CREEP))
    assert (*track.velocity, *track.unnoticed) == (*VELOCITY, 0, 0)
    track.add(53.0, track.position, VELOCITY)
    assert track.velocity == tuple(VELOCITY)
    track.rewind(0.0)
    assert track.position == (3, 3, 3)
