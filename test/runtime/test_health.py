"""The check of the state, on scripted streams."""

import math
from random import Random

import pytest
from helpers import uav

from safe_barrier_ros.runtime.frames import to_world
from safe_barrier_ros.runtime.health import FROZEN, STALLED, TWO_SOURCES, StateHealth
from safe_barrier_ros.runtime.state import State

ZERO = (0.0, 0.0, 0.0)
YAWED = (0.0, 0.0, math.sin(0.6), math.cos(0.6))
any_rate = pytest.mark.parametrize("rate", [5, 10, 50, 200])


class Stream:
    """A vehicle at a steady velocity, which is also its command."""

    def __init__(self, velocity=(3.0, 0.0, 0.0), rate=50, noise=0.0, kind="velocity"):
        self.health, self.time, self.position = StateHealth(uav(kind)), 0.0, (0.0, 0.0, 5.0)
        self.velocity, self._rate, self._noise, self._random = velocity, rate, noise, Random(0)
        self._stops_on_zero = kind != "acceleration"
        self.command(velocity)

    def command(self, wanted):
        self.health.commanded(wanted, self._stops_on_zero)

    def run(self, seconds, falsify=lambda state: state):
        for _ in range(round(seconds * self._rate)):
            self.time += 1 / self._rate
            pairs = zip(self.position, self.velocity, strict=True)
            self.position = tuple(p + v / self._rate for p, v in pairs)
            noisy = (
                tuple(self._random.gauss(x, self._noise) for x in vector)
                for vector in (self.position, self.velocity)
            )
            self.state = State(self.time, *noisy)
            self.checked = self.health.check(falsify(self.state))
        return self

    def freeze(self, velocity=None):
        last = self.state._replace(velocity=velocity or self.state.velocity)
        return self.run(0.8, lambda state: last._replace(time=state.time)).health.problem

    @property
    def causes(self):
        return [finding.cause for finding in self.health.findings]


@any_rate
@pytest.mark.parametrize("noise", [0.0, 0.01, 0.1, 0.3])
def test_a_sound_state_is_smoothed_only_if_it_is_noisy_and_is_never_doubted(rate, noise):
    stream = Stream(rate=rate, noise=noise).run(10)
    assert noise > 0.01 or stream.checked.state is stream.state
    assert math.dist(stream.checked.state.position, stream.position) <= 0.05 + noise / 2
    assert stream.health.problem == stream.health.doubt(stream.time) == ""
    assert stream.causes == []


@any_rate
@pytest.mark.parametrize("velocity", [None, ZERO])
def test_a_freeze_in_flight_is_named_and_ends_with_the_first_new_state(rate, velocity):
    stream = Stream((1.0, 0.0, 0.0), rate).run(2)
    assert stream.freeze(velocity) == FROZEN
    assert stream.checked.state is None
    assert stream.run(1 / rate).checked.state is stream.state
    assert stream.causes == [FROZEN]


@any_rate
@pytest.mark.parametrize("kind", ["velocity", "acceleration"])
def test_the_first_of_the_frozen_states_is_taken_back_if_its_pose_was_new(rate, kind):
    stream = Stream((1.0, 0.0, 0.0), rate, kind=kind).run(2)
    sound, (x, y, z) = stream.time, stream.position

    def frozen(state):
        return State(state.time, (x + 0.5 / rate, y, z), ZERO)

    assert stream.run(3 / rate, frozen).checked.false_after == sound
    assert stream.run(0.6, frozen).health.problem == FROZEN


@pytest.mark.parametrize(("kind", "command"), [("velocity", 0.15), ("acceleration", -0.1)])
def test_a_gentle_approach_is_no_cause_for_a_dead_stop(kind, command):
    stream = Stream((0.18, 0.0, 0.0), kind=kind)
    stream.command((command, 0.0, 0.0))
    assert stream.run(2).freeze(ZERO) == FROZEN


@pytest.mark.parametrize(("speed", "problem"), [(0.3, ""), (3.0, FROZEN)])
def test_a_command_across_the_way_explains_only_a_stop_that_brakes_can_give(speed, problem):
    stream = Stream((speed, 0.0, 0.0))
    stream.command((0.0, 2.0, 0.0))
    assert stream.run(2).freeze(ZERO) == problem


def test_wheels_may_stall_at_a_crawl():
    assert Stream((0.05, 0.0, 0.0)).run(2).freeze(ZERO) == ""


@pytest.mark.parametrize("velocity", [None, ZERO])
def test_a_noisy_hover_that_stands_quite_still_is_frozen(velocity):
    assert Stream(ZERO, noise=0.005).run(2).freeze(velocity) == FROZEN


def test_a_smooth_hover_that_stops_dead_is_frozen():
    def bobbing(state):
        height, climb = 5 + 0.05 * math.sin(state.time), 0.05 * math.cos(state.time)
        stream.state = State(state.time, (0.0, 0.0, height), (0.0, 0.0, climb))
        return stream.state

    stream = Stream(ZERO)
    assert stream.run(2, bobbing).freeze(ZERO) == FROZEN


def test_a_vehicle_may_stand_still_from_the_start_after_a_landing_or_when_told_to():
    never_moved, landed, told = Stream(ZERO), Stream((0.2, 0.0, -0.5)), Stream()
    never_moved.command((3.0, 0.0, 0.0))
    told.command(ZERO)
    assert [stream.run(2).freeze(ZERO) for stream in (never_moved, landed, told)] == [""] * 3


def test_no_acceleration_stops_a_vehicle_so_a_sudden_stop_under_none_is_a_freeze():
    stream = Stream(kind="acceleration")
    stream.command(ZERO)
    assert stream.run(2).freeze(ZERO) == FROZEN
    stream.health.parked()
    assert stream.run(
        0.1, lambda s: s._replace(position=(6.0, 0.0, 5.0), velocity=ZERO)
    ).checked.state


def test_a_position_that_only_jitters_beside_a_velocity_is_not_differenced():
    stream = Stream(noise=0.01).run(2)
    x, stream.velocity = stream.position[0], ZERO
    stream.run(1, lambda state: state._replace(velocity=(3.0, 0.0, 0.0)))
    assert (stream.health.problem, stream.checked.state) == (STALLED, None)
    assert stream.position[0] == x


@any_rate
@pytest.mark.parametrize(
    ("falsify", "words"),
    [
        (lambda s: s._replace(velocity=ZERO), "velocity is zero"),
        (lambda s: s._replace(velocity=to_world(YAWED, s.velocity), attitude=YAWED), "world fits"),
        (lambda s: s._replace(velocity=(0.3, 0.0, 0.0)), "contradicts"),
    ],
)
def test_a_wrong_twist_is_named_and_replaced_until_a_flight_shows_it_mended(rate, falsify, words):
    stream = Stream((4.0, 0.0, 0.0), rate).run(1).run(1.4, falsify)
    assert words in stream.health.doubt(stream.time)
    assert stream.checked.state.velocity == pytest.approx((4, 0, 0), abs=0.1)
    stream.velocity = ZERO
    assert words in stream.run(6).health.doubt(stream.time)
    stream.velocity = (4.0, 0.0, 0.0)
    assert stream.run(4).checked.state is stream.state


def test_a_slow_pose_in_a_quick_stream_is_no_fault_and_does_not_hide_a_zero_twist():
    def slow(state):
        return state._replace(position=(3 * math.floor(state.time * 5 + 1e-6) / 5, 0.0, 5.0))

    stream = Stream().run(3, slow)
    assert stream.causes == []
    stream.run(1, lambda state: slow(state)._replace(velocity=ZERO))
    assert "velocity is zero" in stream.health.doubt(stream.time)


@any_rate
def test_a_jump_is_believed_from_its_second_state_and_reported_with_its_size_for_a_while(rate):
    stream = Stream(rate=rate).run(1)
    stream.position = (0.0, 4.0, 5.0)
    assert stream.run(1 / rate).checked.state is None
    assert stream.run(1 / rate).checked.jumped
    assert stream.run(1).causes == ["the position jumped by 5.00 m"]
    assert stream.checked.state is stream.state
    assert stream.health.doubt(stream.time) and not stream.health.doubt(stream.time + 5)


def test_a_reset_that_the_source_counts_is_a_jump_however_small():
    stream = Stream().run(1).run(0.02, lambda state: state._replace(resets=1))
    assert (stream.checked.jumped, stream.causes) == (True, [])


@pytest.mark.parametrize("every", [2, 10])
def test_two_sources_are_named_until_one_has_been_alone_for_a_while(every):
    def other(state):
        return (
            State(state.time, (-4.0, 1.0, 0.0), ZERO)
            if round(state.time * 50) % every == 0
            else state
        )

    stream = Stream().run(1).run(0.6, other)
    assert stream.causes[-1] == stream.health.problem == TWO_SOURCES
    assert stream.run(1).checked.state is None
    assert stream.run(1.5).checked.state is stream.state


def test_stray_states_that_are_all_different_are_left_out_and_are_no_second_source():
    stream = Stream().run(1)
    for place in (-4.0, 9.0, -20.0):
        stream.run(0.02, lambda state, x=place: State(state.time, (x, 0.0, 0.0), ZERO))
        assert stream.checked.state is None
        assert stream.run(0.02).checked == (stream.state, False, None)
        assert stream.run(0.3).causes == []


@any_rate
def test_misplaced_frames_that_a_driver_differences_are_left_out_or_mended(rate):
    stream, used = Stream(ZERO, rate).run(1), []
    for offset, change in ((0.3, 0.3), (0.0, -0.3)) * 2:
        false = (offset, 0.0, 5.0), (change * rate, 0.0, 0.0)
        state = stream.run(1 / rate, lambda s, false=false: State(s.time, *false)).checked.state
        used.append(state and (state.position[0], state.velocity[0]))
    assert used == [None, (0, 0)] * 2
    assert stream.run(1).checked.state is stream.state and stream.causes == []


def test_a_jump_that_returns_after_some_states_is_taken_back():
    stream = Stream().run(1).run(0.1, lambda s: s._replace(position=(s.position[0], 4.0, 5.0)))
    assert stream.run(0.02).checked.false_after == pytest.approx(1.0)
