import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import uav

from safe_barrier_ros.api import Box, Cylinder, Ellipsoid, Fence, Guard, LevelSet, Polygon
from trials.plants.point_mass import Autopilot, PointMass
from trials.reckless import FENCES, MARGIN, Case, reckless
from trials.uav_flights import Ours, dash, fly, reckless_run
from trials.walls import at_the_wall

both_kinds = pytest.mark.parametrize("kind", ["velocity", "acceleration"])

ANGLES = np.linspace(0, math.tau, 1000, endpoint=False)
ROUND = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
OTHER_FENCES = {
    "cylinder": [Cylinder((0, 0), 4, 0, 4)],
    "ellipsoid": [Ellipsoid((0, 0, 2), (6, 3, 2))],
    "own h": [LevelSet(lambda p: 256 - sum(p**4), lambda p: -4 * p**3)],
    "sharp wedge": [Polygon([(-3, -3), (12, 0), (-3, 3)], 0, 4)],
    "1000 edges": [Polygon(ROUND * (5 + np.sin(5 * ANGLES))[:, None], 0, 4)],
    "thin wall": [Box((-6, -6, 0), (6, 6, 4)), Box((2, -4, -1), (2.02, 4, 3), keep="out")],
    "forest": [
        Box((-8, -8, 0), (8, 8, 4)),
        *(Cylinder((x, y), 0.2, keep="out") for x in range(-7, 8, 2) for y in range(-7, 8, 2)),
    ],
}


def safe(guard):
    return lambda *signals: guard.filter(*signals).publish


@both_kinds
@pytest.mark.parametrize("learn", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_a_reckless_pilot_cannot_leave(kind, learn, seed):
    case = Case.random(seed, kind, quick=True)
    assert reckless_run(case, Ours(case, learn))[0] > 0


@pytest.mark.parametrize(("seed", "wind"), [(4, (3.76, 0.27, 0.0)), (100_016, (3.95, 0.56, 0.0))])
def test_a_wind_that_is_not_found_yet_does_not_blow_it_into_a_pillar(seed, wind):
    pytest.importorskip("rotorpy")
    case = Case.random(seed, "acceleration")
    case = replace(case, fence="pillars", autopilot=replace(case.autopilot, wind=wind))
    rows = fly(case.vehicle(), Ours(case), reckless(case), 5.0)
    assert 0.15 < min(map(FENCES["pillars"].clearance, rows[:, 1:4].tolist())) < 1


def test_the_same_pilot_leaves_with_no_filter():
    assert reckless_run(Case.random(0, "velocity", quick=True), lambda *given: given[3])[0] < -1


@both_kinds
@pytest.mark.parametrize("name", OTHER_FENCES)
def test_every_kind_of_fence_holds(kind, name):
    fence = Fence(OTHER_FENCES[name], MARGIN)
    guard = Guard(uav(kind), fence)

    def pilot(time, _):
        heading = 2.4 * (time // 12)
        return 5 * math.cos(heading), 5 * math.sin(heading), math.sin(time)

    rows = fly(PointMass(Autopilot(kind), (0, 0.1, 2)), safe(guard), pilot, 24)
    assert 0 < min(map(fence.clearance, rows[:, 1:4].tolist())) < 0.5


@both_kinds
def test_it_rests_at_the_margin_slides_along_and_leaves_a_corner(kind):
    wall = at_the_wall(Case.random(1, kind, quick=True))
    assert wall.offset < 0.15
    assert wall.ripple < 0.05
    assert wall.sliding > 0.9
    assert wall.leaving > 0.9


def test_the_loops_gain_and_delay_are_learned():
    case = replace(Case.random(0, "velocity", quick=True), autopilot=Autopilot(gain=3.0, delay=0.1))
    dash(case, ours := Ours(case))
    terms, gain = ours.guard.estimate.at(), ours.guard.estimate.models.level.gain
    assert 2.0 < gain.low < 3.0 < gain.high
    assert (terms.g_lower[0, 0], terms.g_upper[0, 0]) == pytest.approx(gain)
    assert terms.g_hat[0, 0] == pytest.approx(3.0, rel=0.4)
    assert ours.guard.estimate.delay == pytest.approx(0.15, abs=0.07)


def ignoring_commands(kind, flown_by_hand):
    """Return a guard and a vehicle that has not followed it for 20 s."""
    guard, vehicle = Guard(uav(kind)), PointMass(Autopilot(kind, gain=1.2, noise=0.01), (3, 0, 2))
    while vehicle.time < 20:
        guard.filter(vehicle.time, *vehicle.measure(), (3.0, math.sin(vehicle.time), 0.0))
        vehicle.step((0.0, flown_by_hand * math.cos(1.7 * vehicle.time), 0.0))
    return guard, vehicle


@both_kinds
@pytest.mark.parametrize("flown_by_hand", [False, True])
def test_ignored_commands_leave_the_true_gain_within_the_bounds(kind, flown_by_hand):
    guard, _ = ignoring_commands(kind, flown_by_hand)
    assert guard.estimate.at().g_upper[0, 0] > 1.2


@both_kinds
@pytest.mark.parametrize("flown_by_hand", [False, True])
def test_a_vehicle_that_ignored_its_commands_is_as_safe_as_a_fresh_one(kind, flown_by_hand):
    guard, vehicle = ignoring_commands(kind, flown_by_hand)
    rows = fly(vehicle, safe(guard), lambda *_: (5.0, 0.0, 0.0), 30)
    assert MARGIN - 0.05 < 5 - rows[:, 1].max() < MARGIN + 0.25


@both_kinds
def test_after_a_jump_outside_it_returns_gently_and_learns_nothing_from_it(kind):
    guard, vehicle = Guard(uav(kind)), PointMass(Autopilot(kind, gain=4), (4, 0, 2))
    fly(vehicle, safe(guard), lambda time, _: (0.0, math.cos(2 * time), 0.0), 5)
    vehicle.position[0] += 4
    rows = fly(vehicle, safe(guard), lambda *_: (0.0, 0.0, 0.0), 12)
    assert FENCES["box"].clearance(vehicle.position) > 0.1
    assert np.abs(rows[:, 4]).max() < 0.8
    assert (guard.estimate.outliers, guard.estimate.changes) == (0, 0)


def test_when_commands_stop_an_accelerating_vehicle_brakes_and_holds_in_wind():
    guard, vehicle = (
        Guard(uav("acceleration")),
        PointMass(Autopilot("acceleration", wind=(0, 3, 0)), (-4, -3, 2)),
    )
    fly(vehicle, safe(guard), lambda *_: (2.0, 0.0, 0.0), 1.5)
    rows = fly(vehicle, safe(guard), lambda *_: (math.nan,) * 3, 15)
    assert np.ptp(rows[-200:, 1:4], axis=0).max() < 0.05
    assert FENCES["box"].clearance(vehicle.position) > 1


@both_kinds
def test_the_speed_limit_holds(kind):
    guard = Guard(uav(kind, limits__speed=1.5), Fence([Box((-99,) * 3, (99,) * 3)]))
    rows = fly(PointMass(Autopilot(kind, drag=0), (0, 0, 2)), safe(guard), lambda *_: (3, 3, 0), 10)
    assert np.linalg.norm(rows[:, 4:7], axis=1).max() == pytest.approx(1.5, abs=0.15)


@pytest.mark.parametrize("learn", [True, False])
def test_a_brisk_loop_with_a_long_delay_is_not_rocked_through_the_wall(learn):
    autopilot = Autopilot(gain=4, delay=0.1, lag=0.17, wind=(3, 1, 0))
    case = replace(Case.random(0, "velocity", quick=True), autopilot=autopilot)
    rows = fly(case.vehicle(), Ours(case, learn), lambda *_: (3.0, 2.5, -1.0), 20)
    assert min(map(FENCES["box"].clearance, rows[:, 1:4].tolist())) > 0.1


@pytest.mark.parametrize("seed", [142, 226])
def test_corrections_beside_a_pillar_do_not_throw_a_vehicle_with_a_stiff_loop(seed):
    case = Case.random(seed, "velocity")
    assert reckless_run(case, Ours(case))[0] > 0
