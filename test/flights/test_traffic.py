"""Simulated vehicles among each other, and among people."""

import math
from random import Random
from statistics import median

import numpy as np
import pytest

from safe_barrier_ros.api import Mode
from safe_barrier_ros.control.law import STOPPED_SPEED
from safe_barrier_ros.simulation.multirotor import Air
from trials.people import PERSON, fly_among, patrol, pursuer
from trials.plants.airframes import FAMILIES
from trials.plants.multirotor import Multirotor
from trials.swarm import (
    MARGIN,
    PERIOD,
    RADIUS,
    Drone,
    Radio,
    Swarm,
    lone_time,
    ram,
    swap,
    towards,
    vehicle_of,
)

STAY = 0.0, 0.0, 0.0


def swarm_at(*starts, seed=0, **changes):
    random = Random(seed)
    return Swarm([vehicle_of(random, start) for start in starts], **changes)


def drone_at(start, seed=0, kind="velocity"):
    return Drone(vehicle_of(Random(seed), start, kind))


@pytest.mark.parametrize("kind", ["velocity", "acceleration", "position", "trajectory"])
def test_two_that_meet_head_on_pass_each_other(kind):
    flight = swap(1, 2, kind)
    assert flight.gap > MARGIN
    assert flight.seconds < 30


def test_six_swap_across_a_circle():
    flights = [swap(seed, 6) for seed in range(3)]
    assert all(min(f.gap, f.clearance) > 0 and f.seconds < math.inf for f in flights)
    assert median(f.seconds / lone_time(seed, 6) for seed, f in enumerate(flights)) < 2.5


def test_two_that_meet_at_a_wall_pass_on_the_side_that_has_room():
    swarm = swarm_at((-4, 9.4, 2), (4, 9.4, 2))
    assert swarm.fly_to([(4, 9.4, 2), (-4, 9.4, 2)]) < 15
    assert min(swarm.gap, swarm.clearance) > 0


def test_two_that_climb_side_by_side_stay_over_their_places():
    swarm, goals = swarm_at((0, 0, 0.8), (1, 0, 0.8)), [(0, 0, 2), (1, 0, 2)]
    pairs = list(zip(goals, swarm.drones, strict=True))
    while swarm.time < 10:
        swarm.step([towards(goal, drone.position, 1.0) for goal, drone in pairs])
        assert all(math.dist(goal[:2], drone.position[:2]) < 0.5 for goal, drone in pairs)
    assert all(abs(drone.position[2] - 2) < 0.1 for drone in swarm.drones)


def test_two_that_hover_within_each_others_margin_on_exact_states_draw_apart():
    airframe, starts = FAMILIES["brisk"](Random(0)), [(-0.5, 0, 2), (0.5, 0, 2)]
    swarm = Swarm([Multirotor(airframe, "velocity", start, period=PERIOD) for start in starts])
    while swarm.time < 10:
        swarm.step([STAY, STAY])
    assert math.dist(*(drone.vehicle.position for drone in swarm.drones)) > 1


def test_one_above_the_other_they_swap_heights():
    swarm = swarm_at((0, 0, 1), (0, 0, 3))
    assert swarm.fly_to([(0, 0, 3), (0, 0, 1)]) < 40
    assert swarm.gap > MARGIN


@pytest.mark.parametrize(("vertical_radius", "is_direct"), [(0.25, True), (1.0, False)])
def test_a_radius_in_height_forbids_flying_close_overhead(vertical_radius, is_direct):
    changes = {"vehicle.vertical_radius": vertical_radius}
    swarm, nearest = swarm_at((0, 0, 1), (-5, 0, 3), **changes), math.inf
    below, above = (drone.vehicle for drone in swarm.drones)
    while above.position[0] < 3 and swarm.time < 30:
        swarm.step([[-at for at in (*below.position[:2], 0)], (1, -above.position[1], 0)])
        nearest = min(nearest, math.dist(below.position[:2], above.position[:2]))
    assert above.position[0] >= 3
    assert (nearest < 2 * RADIUS) == is_direct


@pytest.mark.parametrize("seed", [0, 1])
def test_pilots_who_ram_each_other_over_a_poor_radio_never_touch_and_fly_on(seed):
    flight = ram(seed)
    assert min(flight.gap, flight.clearance) > 0
    assert flight.seconds < math.inf


def test_a_silent_member_keeps_its_space_until_it_is_released():
    radio = Radio(is_dead=lambda time, *_: time > 1)
    swarm = swarm_at((-3, 0, 2), (3, 3, 2), radio=radio)
    mover, goal = swarm.drones[0], (5, 5, 2)
    assert swarm.fly_to([goal, (3, 3, 2)], limit=8) == math.inf
    assert "drone1 has been silent" in mover.guard.status().headline()
    assert mover.decision.cause == "drone1"
    swarm.drones.pop()
    mover.guard.release("drone1")
    assert swarm.fly_to([goal]) < 15


def test_a_vehicle_does_not_search_for_a_way_round_a_silent_member():
    swarm = swarm_at((-3, 0, 2), (3, 0, 2), radio=Radio(is_dead=lambda time, *_: time > 1))
    while swarm.time < 12:
        swarm.step([(1, 0, 0), STAY])
    assert abs(swarm.drones[0].position[1]) < 1


@pytest.mark.parametrize("family", FAMILIES)
def test_a_vehicle_that_has_no_region_does_not_drift_in_the_wind(family):
    airframe, wind = FAMILIES[family](Random(0)), Air((3, 0, 0))
    vehicle = Multirotor(airframe, "velocity", (0, 0, 2), wind, period=PERIOD)
    drone = Drone(vehicle, **{"vehicle.name": "a", "swarm.members": ["a", "b"]})
    while drone.time < 30:
        drone.step((1, 0, 0))
    assert math.dist(vehicle.position, (0, 0, 2)) < 0.2


@pytest.mark.parametrize("restarted", [0, 1])
def test_a_filter_that_restarts_at_speed_stops_and_then_flies_on(restarted):
    swarm, goals = swarm_at((-5, 0, 2), (5, 0, 2), radio=Radio(delay=0.3)), [(5, 0, 2), (-5, 0, 2)]
    swarm.fly_to(goals, limit=3)
    swarm.drones[restarted].restart()
    assert swarm.fly_to(goals) < 30
    assert swarm.gap > MARGIN


def test_a_member_in_shadow_mode_is_avoided_as_an_obstacle():
    swarm = swarm_at((0, 0, 2), (-7, 0, 2))
    swarm.drones[1].restart(**{"filter.shadow": True})
    while swarm.time < 12:
        swarm.step([STAY, (1.0, 0, 0)])
    assert swarm.gap > 0
    assert "drone1 is not following its filter" in swarm.drones[0].guard.status().headline()


@pytest.mark.parametrize("kind", ["velocity", "acceleration", "position"])
def test_a_patrol_keeps_clear_of_people_and_gets_on(kind):
    flights = [patrol(seed, kind=kind) for seed in range(5)]
    assert all(flight.clearance > 0 and not flight.flew_into for flight in flights)
    assert median(flight.gap for flight in flights) > 2 * MARGIN
    assert median(flight.progress for flight in flights) > 15


def walk_past(drone, start, velocity, seconds):
    """Ask the vehicle to stay. Return its least gap and clearance, and its greatest speed."""
    gaps, clearances, speeds, vehicle = [], [], [], drone.vehicle
    while vehicle.time < seconds:
        at = [p + vehicle.time * v for p, v in zip(start, velocity, strict=True)]
        drone.guard.see("anna", drone.time, at, velocity, PERSON)
        drone.step(STAY)
        gaps.append(math.dist(at, vehicle.position[:2]) - PERSON - RADIUS)
        clearances.append(drone.fence.clearance(vehicle.position) - RADIUS)
        speeds.append(math.hypot(*vehicle.velocity))
    return min(gaps), min(clearances), max(speeds)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("y", [0, 9.3], ids=["in the open", "at a wall"])
def test_a_hovering_vehicle_steps_aside_at_a_bounded_speed(seed, y):
    gap, clearance, speed = walk_past(drone_at((0, y, 1.5), seed), (-7, y), (1.4, 0), 9)
    assert min(gap, clearance) > 0
    assert speed < 1.7


@pytest.mark.parametrize("sway", [0, 0.25])
def test_a_vehicle_does_not_circle_someone_who_stands_on_its_goal(sway):
    drone, bearings = drone_at((-5, 0, 1.5)), []
    while drone.time < 40:
        drone.guard.see("anna", drone.time, (sway * math.sin(1.5 * drone.time), 0), None, PERSON)
        drone.step(towards((0, 0, 1.5), drone.position, 2.0))
        bearings.append(math.atan2(*drone.vehicle.position[:2]))
    assert PERSON + RADIUS < math.hypot(*drone.vehicle.position[:2]) < 2
    assert np.ptp(np.unwrap(bearings[-400:])) < math.pi / 2


def test_a_vehicle_that_is_cornered_stays_inside_the_fence():
    assert walk_past(drone_at((9.4, 9.4, 1.5)), (6, 6), (1, 1), 4)[1] > 0


@pytest.mark.parametrize(("start", "velocity"), [((2, 0), (0, 0)), ((-4, 2.5), (1.4, 0))])
def test_someone_who_stands_near_or_walks_by_changes_no_command(start, velocity):
    drone = drone_at((0, 0, 1.5))
    walk_past(drone, start, velocity, 5)
    assert drone.guard.status().interventions == 0


@pytest.mark.parametrize(("height", "is_direct"), [(None, False), (1.0, True)])
def test_only_an_obstacle_with_a_height_is_flown_over(height, is_direct):
    drone, nearest = drone_at((-5, 0, 3)), math.inf
    while (here := drone.vehicle.position)[0] < 3 and drone.time < 30:
        drone.guard.see("cart", drone.time, (0, 0, 0.5), STAY, 0.5, height, speed=0.1)
        drone.step(towards((5, 0, 3), drone.position, 1.0))
        nearest = min(nearest, math.hypot(*here[:2]))
    assert here[0] >= 3
    assert (nearest < 0.5 + RADIUS) == is_direct


@pytest.mark.parametrize(("tracked", "flown"), [(0.0, 1.7), (1.8, 0.6)], ids=["feet", "head"])
def test_the_whole_of_a_person_is_avoided_wherever_the_tracker_sits(tracked, flown):
    drone = drone_at((-5, 0, flown))
    while drone.time < 10:
        drone.guard.see("anna", drone.time, (0, 0, tracked), STAY, PERSON, height=1.8)
        drone.step((1.0, 0.0, 0.0))
        assert math.hypot(*drone.vehicle.position[:2]) > PERSON + RADIUS


def test_an_obstacle_that_is_no_longer_seen_grows_until_it_is_released():
    drone = drone_at((-6, 0, 1.5))
    drone.guard.see("anna", 0.0, (3, 0, 0))
    while drone.time < 10:
        drone.step((2.0, 0.0, 0.0))
        (x, y, _), (vx, vy, _) = drone.vehicle.position, drone.vehicle.velocity
        if (distance := math.hypot(3 - x, y)) < PERSON + RADIUS + 1.5 * drone.time:
            assert ((3 - x) * vx - y * vy) / distance < STOPPED_SPEED
    assert drone.decision.cause == "anna is no longer seen, and may be on any side"
    drone.guard.release("anna")
    drone.step((0.5, 0.0, 0.0))
    assert drone.decision.mode is Mode.PASSING


def test_a_vehicle_has_stopped_before_someone_who_walks_straight_at_it_arrives():
    drone = Drone(vehicle_of(Random(4), (-7, 0, 1.5)), **{"obstacles.evasion_speed": 0.0})
    assert not fly_among(drone, pursuer(drone.vehicle, (5, 0, 0), 0.0), duration=12).flew_into


def test_a_vehicle_that_loses_its_state_does_not_back_from_a_wall_into_a_person():
    drone, lost = drone_at((5, 0, 1.5)), (math.nan,) * 3
    vehicle = drone.vehicle
    while vehicle.position[0] < 9:
        drone.step((3, 0, 0))
    anna = vehicle.position[0] - 1, 0
    for _ in range(100):
        drone.guard.see("anna", drone.time, anna, STAY, PERSON)
        vehicle.step(drone.guard.filter(drone.time, lost, lost, (3, 0, 0)).publish)
        assert math.dist(anna, vehicle.position[:2]) > PERSON + RADIUS


@pytest.mark.parametrize(
    "sighting",
    [
        ((math.nan, 0, 0),),
        ((0,),),
        ((0, 0), (math.inf, 0)),
        ((0, 0), None, -1.0),
        ((0, 0), None, 0.3, 1.8),
    ],
)
def test_an_impossible_sighting_is_refused_and_changes_nothing(sighting):
    drone = drone_at((0, 0, 1.5))
    with pytest.raises(ValueError, match="of anna must be"):
        drone.guard.see("anna", 0.0, *sighting)
    drone.step((0.5, 0.0, 0.0))
    assert drone.decision.mode is Mode.PASSING
