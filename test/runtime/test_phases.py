from itertools import combinations, product

import pytest

from safe_barrier_ros.runtime.phases import TRANSITIONS, Event, Phase, next_phase


def test_every_event_is_used_and_every_state_can_be_reached_and_left():
    assert {row.event for row in TRANSITIONS} == set(Event)
    for state in Phase:
        assert any(row.target is state for row in TRANSITIONS)
        assert any(state in row.sources and row.target is not state for row in TRANSITIONS)


@pytest.mark.parametrize(
    ("report", "phase"),
    [(Event.REPORTS_PARKED, Phase.PARKED), (Event.REPORTS_MANUAL, Phase.MANUAL)],
)
def test_what_the_autopilot_reports_outranks_any_motion(report, phase):
    motions = [event for event in Event if not event.name.startswith("REPORTS")]
    for before, others in product(Phase, combinations(motions, 3)):
        assert next_phase(before, {report, *others}) is phase
