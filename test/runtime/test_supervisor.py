"""The ground, a pilot's take-over and the other reasons for which the filter is not in charge."""

import pytest
from helpers import uav

from safe_barrier_ros.api import Mode
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.runtime.state import AutopilotReport, State
from safe_barrier_ros.runtime.status import ERROR, OK, status_of

ZERO = (0.0, 0.0, 0.0)
FIELD = {"fence__arena__min": [-100.0] * 3, "fence__arena__max": [100.0] * 3}
any_kind = pytest.mark.parametrize("kind", ["velocity", "acceleration"])


class Script:
    """A vehicle that moves as it is scripted to, whatever it is sent."""

    def __init__(self, kind, position, **changes):
        self.safety, self.time, self.position = SafetyFilter(uav(kind, **changes)), 0.0, position

    def move(self, seconds, velocity=ZERO, command=ZERO, reported=None):
        """Return what was published."""
        sent = []
        for _ in range(round(seconds * 10)):
            self.time += 0.1
            self.position = [p + v / 10 for p, v in zip(self.position, velocity, strict=True)]
            self.safety.on_state(self.time, State(self.time, self.position, reported or velocity))
            sent.append(self.safety.on_command(self.time, command).publish)
        return sent

    def tell(self, **report):
        self.safety.on_autopilot(self.time, AutopilotReport(**report))

    @property
    def status(self):
        return status_of(self.safety, self.time)


@any_kind
@pytest.mark.parametrize("ground", [-0.5, 0.0, 0.15])
def test_after_a_descent_against_the_filter_it_adds_nothing_but_lets_the_pilot_climb(kind, ground):
    script = Script(kind, (0.0, 0.0, 2.0 + ground))
    assert script.move(4, (0.0, 0.0, -0.5))[25][2] > 0
    assert {tuple(sent) for sent in script.move(4)[1:]} == {ZERO}
    assert script.status.phase == "on the ground"
    assert script.move(0.1, command=(0.0, 0.0, 1.0)) == [(0.0, 0.0, 1.0)]


@any_kind
@pytest.mark.parametrize("ground", [0.2, 0.6, 0.9, 1.2])
def test_set_down_above_the_floor_it_is_not_told_to_climb_while_its_height_wanders(kind, ground):
    script = Script(kind, (0.0, 0.0, 2.0 + ground))
    assert script.move(4, (0.0, 0.0, -0.5))[-1][2] > 0
    script.move(0.7)
    sent = script.move(2, (0.3, 0.0, -ground / 7)) + script.move(2, (0, 0, 0.15)) + script.move(5)
    assert max(z for *_, z in sent) <= 0
    assert script.status.phase == "on the ground"


@any_kind
@pytest.mark.parametrize(("sinking", "command"), [(0.05, 0.0), (0.5, 0.0), (0.3, -0.5)])
def test_a_hover_that_was_taken_for_a_landing_is_caught_above_the_floor(kind, sinking, command):
    script = Script(kind, (0.0, 0.0, 3.0))
    script.move(4, (0.0, 0.0, -0.5))
    script.move(1)
    assert script.status.phase == "on the ground"
    while script.position[2] > 0.06 + sinking:
        script.move(0.1, (0.0, 0.0, -sinking), (0.0, 0.0, command))
    script.move(0.6, (0.0, 0.0, -sinking), (0.0, 0.0, command))
    assert script.status.phase != "on the ground"
    assert script.move(0.1, (0.0, 0.0, -sinking))[-1][2] > 0
    assert not script.safety.law.policy.margins.reduced


@any_kind
@pytest.mark.parametrize("then", [0.1, -0.3])
def test_a_descent_that_pauses_under_the_floor_and_then_moves_on_was_no_landing(kind, then):
    script = Script(kind, (0.0, 0.0, 0.5))
    assert script.move(2, (0.0, 0.0, -0.5))[-1][2] > 0
    assert script.move(0.4)[-1][2] == 0
    assert script.move(0.6, (0.0, 0.0, then))[-1][2] > 0
    assert script.status.phase == "returning"


@any_kind
def test_on_the_floor_an_estimate_that_wanders_or_says_that_it_sinks_starts_no_take_off(kind):
    script = Script(kind, (4.9, 0.0, 0.0))
    sent = script.move(1) + script.move(6, (0.05, 0.0, -0.1), reported=(0.0, 0.0, -0.01))
    assert {tuple(each) for each in sent} == {ZERO}
    assert max(z for *_, z in filter(None, script.move(3, reported=(0.3, 0.0, -0.3)))) <= 0


@any_kind
def test_however_gently_it_rises_when_told_to_it_has_taken_off(kind):
    script = Script(kind, (0.0, 0.0, 0.0))
    script.move(1)
    script.move(1, (0.0, 0.0, 0.1))
    assert script.status.phase == "on the ground"
    script.move(0.1, command=(0.0, 0.0, 0.5))
    script.move(1, (0.0, 0.0, 0.1))
    assert script.status.phase == "guarding"


@pytest.mark.parametrize(
    ("change", "returns"),
    [
        ({"fence.hall.shape": "sphere"}, True),
        ({"fence.arena.max": [4.9, 6.0, 4.0]}, True),
        ({"fence.arena.max": [6.0, 5.0, 4.0]}, True),
        ({"fence.arena.max": [9.0, 5.0, 4.0]}, False),
    ],
)
def test_a_change_of_the_fence_does_not_end_a_return_unless_it_is_then_inside(change, returns):
    script = Script("velocity", (0.0, 0.0, 2.0))
    script.move(0.5)
    script.position = (8.0, 0.0, 2.0)
    script.move(0.5)
    script.safety.change(change)
    assert (script.move(0.5)[-1][0] < 0) == returns


def test_a_vehicle_that_goes_on_sinking_far_below_the_floor_has_not_landed():
    script = Script("velocity", (0.0, 0.0, 2.0))
    assert script.move(8, (0.0, 0.0, -0.5))[-1][2] > 0.4


@any_kind
@pytest.mark.parametrize("report", [{"armed": False}, {"landed": True}])
def test_outside_the_fence_a_parked_vehicle_is_left_where_it_is(kind, report):
    script = Script(kind, (0.0, 0.0, 2.0))
    script.move(0.5)
    script.position = (8.0, 0.0, 2.0)
    assert script.move(0.5)[-1][0] < 0
    assert (script.status.phase, script.status.level) == ("returning", ERROR)
    script.tell(**report)
    assert {tuple(sent) for sent in script.move(2)} == {ZERO}
    assert (script.status.phase, script.status.level) == ("on the ground", ERROR)


def test_a_report_of_a_landing_does_not_switch_off_the_fence_of_a_vehicle_that_flies():
    script = Script("acceleration", (2.0, 0.0, 2.0))
    script.tell(landed=True)
    assert script.move(1, (2.0, 0.0, 0.0))[-1][0] < -1


def test_a_pilot_in_command_is_known_from_the_report_or_else_from_the_motion():
    script = Script("velocity", (-2.0, 0.0, 2.0))
    script.tell(obeying=False)
    script.move(0.5)
    assert script.status.phase == "overridden"
    script.tell()
    script.move(1, (1.0, 0.0, 0.0))
    assert script.status.phase == "guarding"
    script.move(5, (1.0, 0.0, 0.0))
    assert "not following" in script.status.fields()["guarantee_lost"]


def test_the_status_names_another_publisher_for_as_long_as_there_is_one():
    script = Script("velocity", (0.0, 0.0, 2.0))
    script.move(0.1)
    script.safety.estimator_problem, script.safety.other_publishers = "", ("/planner",)
    assert script.status.level == ERROR and "/planner" in script.status.headline()
    script.safety.other_publishers = ()
    assert script.status.level == OK


def test_blind_for_ever_it_brakes_once_and_does_not_fly_back():
    script = Script(
        "acceleration", (-4.0, 0.0, 2.0), fallback__blind_for=-1, fallback__silent_after=-1, **FIELD
    )
    script.move(1, (1.5, 0.0, 0.0))
    sent = [script.safety.on_bad_state(1 + step / 10, "lost").publish[0] for step in range(100)]
    assert sum(sent) / 10 == pytest.approx(-1.5 / 0.87, abs=0.3)


@pytest.mark.parametrize(("start", "early"), [(0.0, True), (-80.0, False)])
def test_blind_at_a_wall_it_hands_over_as_soon_as_it_is_backing_away(start, early):
    room = {
        "fallback__silent_after": -1,
        "fence__arena__min": [-100.0, -100.0, 0.0],
        "fence__arena__max": [5.0, 100.0, 100.0],
    }
    script = Script("acceleration", (start, 0.0, 50.0), fallback__blind_for=9, **room)
    script.move(2, (1.5, 0.0, 0.0))
    sent = [script.safety.on_bad_state(2 + step / 50, "lost").publish for step in range(400)]
    assert (sent[149] is None, sent[-1] is None) == (early, early)


def test_the_last_acceleration_before_an_exit_or_a_silence_takes_three_seconds_to_stop():
    exiting, blind = (
        Script("acceleration", (-4.0, 0, 2), fallback__blind_for=0, **FIELD) for _ in range(2)
    )
    for script in (exiting, blind):
        script.move(1, (1.5, 0.0, 0.0))
    assert exiting.safety.is_braking_to_exit(exiting.time)
    assert not exiting.safety.is_braking_to_exit(exiting.time + 3)
    sent = [blind.safety.on_bad_state(1 + step / 50, "lost").publish for step in range(10)]
    assert sent[-1] is None and blind.safety.decision.mode is Mode.SILENT
    for last in (exiting.safety.stop(exiting.time).publish, [*filter(None, sent)][-1]):
        assert last == pytest.approx((-0.5, 0, 0), abs=0.15)


def test_after_a_jump_a_waypoint_is_repeated_until_the_vehicle_sets_off_towards_it():
    script, spot = Script("position", (3.0, 0.0, 2.0)), (3.0, 0.0, 2.0)
    script.move(1, command=spot)
    script.position = (9.0, 0.0, 2.0)
    assert {tuple(sent) for sent in script.move(7, command=spot)} == {spot}
    assert "not confirmed" in script.status.doubt
    script.move(0.1, (-0.3, 0.0, 0.0), spot)
    assert script.move(0.3, (-0.6, 0.0, 0.0), spot)[-1][0] > 6
    assert not script.status.doubt
