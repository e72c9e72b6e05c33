import random
from itertools import pairwise

import pytest
from helpers import uav

from safe_barrier_ros.report.answers import verdict
from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.report.summary import summary
from safe_barrier_ros.runtime.decision import Mode
from safe_barrier_ros.settings.zones import build_fence


@pytest.fixture
def flight():
    return Flight("", uav(), build_fence(uav()), open_loop=True)


def test_spells_never_overlap_and_cover_every_intervention(flight):
    chance, acted = random.Random(0), []
    for step in range(2000):
        mode = chance.choice([Mode.PASSING] * 8 + [Mode.CORRECTING] * 3 + [Mode.BLIND])
        flight.add_decision(step / 50, mode, chance.choice("abc"), 1.0, "")
        acted += [step / 50] * (mode is not Mode.PASSING)
    spells = flight.interventions
    assert all(first.end < second.start for first, second in pairwise(spells))
    assert all(any(spell.start <= time <= spell.end for spell in spells) for time in acted)


def test_causes_that_take_turns_share_a_spell_until_one_stays(flight):
    for step, cause in enumerate("ab" * 100 + "a" * 100):
        flight.add_decision(step / 50, Mode.CORRECTING, cause, 1.0, "")
    assert [spell.cause for spell in flight.interventions] == ["a", "b", "a"]


def test_every_time_outside_is_listed_and_the_verdict_tells_of_the_start(flight):
    for time, x in enumerate([6, 0, 5.5, 7, 0, 0, -5.25]):
        flight.add_position(time, (x, 0, 2))
    rows = [(s["start_s"], s["end_s"], s["min_clearance_m"]) for s in summary(flight)["outside"]]
    assert rows == [(0, 1, -1), (2, 4, -2), (6, None, -0.25)]
    assert "started outside, came in and left the fence at 2.0 s" in verdict(flight)
