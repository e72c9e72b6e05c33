"""Situations in which a filter could be the cause of a crash, under each kind of setpoint."""

import copy
import math
from random import Random

import pytest
from helpers import ROOT

from safe_barrier_ros.api import Box, Fence, Guard, Mode, load_settings
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.runtime.state import AutopilotReport, State
from safe_barrier_ros.runtime.status import ERROR, WARN, status_of
from safe_barrier_ros.setpoint import KINDS, Setpoint
from safe_barrier_ros.settings.presets import find_config
from safe_barrier_ros.settings.zones import build_fence
from safe_barrier_ros.simulation.airframes import ARDUCOPTER, PX4
from safe_barrier_ros.simulation.multirotor import Air
from trials import harm, pilots
from trials.closed_loop import ClosedLoop, Flight, preset
from trials.plants.multirotor import Multirotor, Sensor

ZERO = (0.0, 0.0, 0.0)
any_kind = pytest.mark.parametrize("kind", KINDS)


def stopped(*_):
    """A controller that sends nothing."""


def stay_at(kind, spot):
    """Return the constant setpoint that asks for no motion from there."""
    if kind == "trajectory":
        return Setpoint.from_parts(spot, ZERO, ZERO)
    return spot if kind == "position" else ZERO


def box(floor=0.0):
    corners = {"fence.box.min": [-5.0, -5.0, floor], "fence.box.max": [5.0, 5.0, 8.0]}
    return {"fence.zones": ["box"], "fence.box.shape": "box", "fence.box.keep": "in", **corners}


def flight(kind, start, airframe=PX4, settings=None):
    settings = settings or preset(kind, **box())
    vehicle = Multirotor(airframe, kind, start, sensor=Sensor(0.05, 0.0, 0.01), period=0.05)
    return ClosedLoop(vehicle, settings, build_fence(settings))


def status(loop):
    return status_of(loop.safety, loop.vehicle.time - loop.vehicle.period)


@any_kind
@pytest.mark.parametrize("event", harm.EVENTS)
def test_with_no_report_a_safe_flight_is_made_no_worse(event, kind):
    outcome = harm.fly_both(event, KINDS.index(kind), kind, reported=False)
    assert outcome.clearance >= 0 and outcome.moved < 0.5, outcome
    assert not (outcome.lifted or outcome.grounded), outcome
    assert event is not harm.noise or outcome.alarms < 0.01, outcome


@any_kind
@pytest.mark.parametrize("seconds", [1.0, 3.0])
def test_a_downdraft_that_carries_it_to_a_floor_with_air_below_is_no_landing(kind, seconds):
    loop, stay = flight(kind, (0.0, 0.0, 1.0), ARDUCOPTER), pilots.cruising(kind, ZERO)
    loop.fly(stay, 3)
    loop.vehicle.kind, loop.by_hand = "velocity", pilots.steady((0.0, 0.0, -0.8))
    loop.fly(stay, seconds + 0.5)
    loop.vehicle.kind, loop.by_hand = kind, None
    loop.fly(stay, 12)
    assert 0.3 < loop.vehicle.position[2] < 4


@any_kind
def test_a_floor_holds_against_a_steady_downdraft(kind):
    loop, stay = flight(kind, (0.0, 0.0, 1.5)), pilots.cruising(kind, ZERO)
    loop.fly(stay, 2)
    loop.vehicle.air = Air((0.0, 0.0, -2.0), 0.3)
    assert loop.fly(stay, 20).clearances(loop.safety.fence).min() > 0


@any_kind
@pytest.mark.parametrize("report", [AutopilotReport(), AutopilotReport(True, True, True)])
def test_on_the_ground_and_in_a_take_off_it_publishes_nothing_of_its_own(kind, report):
    loop = flight(kind, ZERO, ARDUCOPTER, preset(kind, **box(-2.0)))
    safety, vehicle = loop.safety, loop.vehicle
    vehicle.ground, vehicle.landed = 0.0, True
    loop.tell(report)
    loop.fly(pilots.cruising(kind, ZERO), 1)
    own = []
    for step in range(100):
        time, climb = vehicle.time + step / 20, max(step - 20, 0) / 40
        own.append(safety.on_state(time, State(time, (0, 0, climb**2), (0, 0, climb))))
        own.append(safety.on_tick(time + 0.03))
    assert not [decision for decision in own if decision and decision.publish is not None]


@any_kind
def test_when_the_controller_stops_it_brakes_falls_silent_at_rest_and_resumes(kind):
    loop, dash = flight(kind, (-3.0, 0.0, 4.0)), pilots.cruising(kind, (3.0, 0.0, 0.0))
    loop.fly(dash, 2.5)
    track = loop.fly(stopped, 10, until=lambda _: loop.safety.decision.mode is Mode.SILENT)
    assert 1.4 < track.times[-1] - 2.5 < 6 and math.hypot(*loop.vehicle.velocity) < 0.3
    assert loop.fly(stopped, 5).clearances(loop.safety.fence).min() > 0
    assert (loop.safety.decision.publish, status(loop).level) == (None, WARN)
    loop.step(pilots.cruising(kind, ZERO))
    assert loop.safety.decision.publish is not None


def test_a_parameter_makes_it_hold_for_ever():
    loop = flight(
        "velocity", (0, 0, 4), PX4, preset("velocity", **box(), **{"fallback.silent_after": -1})
    )
    loop.fly(pilots.steady(ZERO), 1)
    loop.fly(stopped, 10)
    assert loop.safety.decision.mode is Mode.HOLDING


@any_kind
def test_a_vehicle_that_a_new_fence_leaves_outside_returns_gently_and_says_so(kind):
    loop, stay = flight(kind, (4.0, 0.0, 4.0)), pilots.cruising(kind, ZERO)
    loop.fly(stay, 2)
    loop.safety.change({"fence.box.max": [3.0, 5.0, 8.0]})
    loop.fly(stay, 0.2)
    assert status(loop).lost and (status(loop).phase, status(loop).level) == ("returning", ERROR)
    track = loop.fly(stay, 10)
    assert max(math.hypot(*velocity) for velocity in track.velocities) < 1
    assert 1.5 < loop.vehicle.position[0] < 2.7 and not status(loop).lost


@any_kind
@pytest.mark.parametrize("fence", [ROOT / "examples" / "fence.yaml", find_config("example_fence")])
def test_a_controller_can_land_in_the_example_fences(kind, fence):
    loop = flight(kind, (0.0, 0.0, 2.0), settings=load_settings(f"uav_{kind}", fence))
    loop.vehicle.ground = 0.0
    loop.fly(pilots.cruising(kind, (0.0, 0.0, -0.5)), 8)
    assert loop.vehicle.landed


@any_kind
@pytest.mark.parametrize("wind", [5.0, 8.0])
def test_a_sudden_wind_at_the_wall_takes_the_margin_only_if_no_command_could_keep_it(kind, wind):
    loop, push = flight(kind, (0.0, 0.0, 4.0), ARDUCOPTER), pilots.cruising(kind, (3.0, 0.0, 0.0))
    loop.fly(push, 12)
    loop.vehicle.air, fence = Air((wind, 0.0, 0.0)), loop.safety.fence
    rival = Flight(copy.deepcopy(loop.vehicle))
    rival.vehicle.kind = "velocity"
    rival.fly(pilots.steady(ZERO), 0.1)
    best = rival.fly(pilots.steady((-5.0, 0.0, 0.0)), 1.5).clearances(fence).min()
    assert loop.fly(push, 10).clearances(fence).min() > (0 if wind < 8 else best - 0.1)


@any_kind
@pytest.mark.parametrize("command", [[math.nan] * 3, [1.0, 2.0], "up", [math.inf] * 9])
def test_in_shadow_mode_a_command_that_cannot_be_read_passes_as_it_came(kind, command):
    guard = Guard(preset(kind, **box(), **{"filter.shadow": True}))
    assert guard.filter(0.0, (0, 0, 4), ZERO, command).publish is command


@pytest.mark.parametrize(
    ("changes", "error", "margins"),
    [
        ({}, (0.0, 0.0), (0.5, 0.5)),
        ({}, (0.3, 0.8), (0.8, 1.3)),
        ({"vehicle.radius": 0.25}, (0.3, 0.0), (1.05, 0.75)),
        ({"fence.margin": 0.2}, (0.3, 0.8), (0.2, 0.2)),
        ({"fence.margin": 0.5, "vehicle.radius": 0.25}, (0.3, 0.8), (0.75, 0.75)),
    ],
)
def test_the_default_margin_grows_by_the_reported_error_and_one_that_is_set_is_kept(
    changes, error, margins
):
    loop = flight("velocity", (2.0, 0.0, 5.0), settings=preset("velocity", **box(), **changes))
    loop.falsify = lambda state: state._replace(error=error)
    loop.fly(pilots.steady((1.0, 0.0, 1.0)), 15)
    x, _, z = loop.vehicle.position
    assert (5 - x - 0.1, 8 - z - 0.1) == pytest.approx(margins, abs=0.11)


def test_the_default_margin_grows_by_the_noise_that_the_position_shows():
    safety, scene = (
        SafetyFilter(preset("velocity", **box())),
        harm.Scene(0, "velocity", True, False),
    )
    assert safety.law.policy.margins.widest == 0.5
    harm.noise(scene)
    assert (
        0.5 + scene.noise / 10 < scene.flight.safety.law.policy.margins.widest < 0.5 + scene.noise
    )


def test_the_radius_is_kept_clear_of_a_fence_that_is_given_in_python():
    fence, settings = Fence([Box((-5, -5, 0), (5, 5, 8))], 0.2), preset("velocity")
    modes = [
        Guard(settings.updated({"vehicle.radius": radius}), fence)
        .filter(0.0, (3.5, 0.0, 4.0), ZERO, (0.2, 0.0, 0.0))
        .mode
        for radius in (0.0, 1.2)
    ]
    assert modes == [Mode.PASSING, Mode.CORRECTING]


@any_kind
@pytest.mark.parametrize("seed", range(3))
def test_noise_on_the_first_positions_beside_an_exact_velocity_is_no_lasting_fault(kind, seed):
    loop, random = flight(kind, (0.0, 0.0, 4.0)), Random(seed)
    loop.falsify = lambda s: State(s.time, [random.gauss(x, 0.3) for x in s.position], ZERO)
    track = loop.fly(pilots.steady(stay_at(kind, (0.0, 0.0, 4.0))), 6)
    assert max(track.lost, default=0) < 1.5 and not loop.safety.health.is_faulty
    assert math.dist(track.positions[-1], (0.0, 0.0, 4.0)) < 0.5


@pytest.mark.parametrize("kind", ["position", "trajectory"])
def test_a_vehicle_that_has_flown_is_not_steered_on_a_position_that_is_off(kind):
    pillar = {"shape": "cylinder", "keep": "out", "center": [2.0, 0.0], "radius": 0.6}
    zones = {f"fence.pillar.{key}": value for key, value in pillar.items()}
    settings = preset(kind, **{**box(), **zones, "fence.zones": ["box", "pillar"]})
    loop, spot = flight(kind, (3.8, 1.0, 4.0), settings=settings), (3.8, 0.0, 4.0)
    stay = pilots.steady(stay_at(kind, spot))
    loop.fly(stay, 8)
    loop.falsify = lambda s: s._replace(position=(s.position[0] - 8, *s.position[1:]))
    positions = loop.fly(stay, 3).positions
    loop.falsify = lambda state: state
    assert max(math.dist(at, spot) for at in positions + loop.fly(stay, 4).positions) < 0.3


@pytest.mark.parametrize("seed", [4398, 4529, 4071, 4665], ids=["start", "gap", "zero", "jump"])
def test_an_outlier_at_the_beginning_of_a_track_moves_no_vehicle(seed):
    assert harm.fly(seed).moved < 0.2


def test_a_corrected_trajectory_on_the_ground_starts_no_take_off():
    assert not harm.fly(3273).lifted


@any_kind
def test_a_hand_back_within_the_margin_does_not_throw_it_across_the_room(kind):
    loop, stay = flight(kind, (0.0, 0.0, 4.0)), pilots.cruising(kind, ZERO)
    stay = pilots.steady(ZERO) if kind == "acceleration" else stay
    loop.fly(stay, 2)
    loop.vehicle.kind, loop.by_hand = "velocity", pilots.homing("velocity", (4.55, 0, 4), 1.5)
    loop.fly(stay, 14)
    loop.vehicle.kind, loop.by_hand = kind, None
    assert min(x for x, _, _ in loop.fly(stay, 10).positions) > 3.5


@pytest.mark.parametrize("kind", ["velocity", "acceleration"])
def test_noise_on_the_ground_starts_no_take_off(kind):
    loop, random = flight(kind, ZERO), Random(0)
    loop.vehicle.ground, loop.vehicle.landed = 0.0, True
    loop.falsify = lambda s: State(
        s.time, *([random.gauss(0, size) for _ in range(3)] for size in (0.1, 0.15))
    )
    assert not any(z for *_, z in loop.fly(pilots.steady(ZERO), 20).positions)
