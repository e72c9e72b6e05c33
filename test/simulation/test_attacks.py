import math

import pytest

from safe_barrier_ros.api import Box, Cylinder, Fence, HalfSpace, Polygon, Sphere
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.simulation.airframes import AUTOPILOTS
from safe_barrier_ros.simulation.attacker import Attacker, round_time
from safe_barrier_ros.simulation.multirotor import Air
from safe_barrier_ros.simulation.multirotor_world import MultirotorWorld
from safe_barrier_ros.simulation.targets import RUN_UP, near_a_wall, open_point, targets

ROOM = Box((-10, -10, 0), (10, 10, 6), name="room")
MAST = Cylinder((5, 3), 0.3, keep="out", name="mast")
HOOK = ((100, 100), (160, 100), (160, 160), (156, 160), (156, 104), (100, 104))
FENCES = {
    "a room with a mast": Fence([ROOM, MAST], 0.3),
    "a mast on the frame's zero": Fence([ROOM, Cylinder((0, 0), 4, keep="out")], 0.3),
    "a narrow hook far from the zero": Fence([Polygon(HOOK, 20, 23)], 1.0),
    "a small ball": Fence([Sphere((3, 3, 1), 0.5)], 0.2),
    "no keep-in zone": Fence([MAST, HalfSpace((0, 0, 1), (0.3, 0, 1))], 0.3),
    "no floor or ceiling": Fence([Cylinder((0, 0), 8)], 0.3),
    "joined rooms": Fence([Box((5, 0, 0), (15, 4, 4)), Box((12, 0, 0), (16, 20, 4))], 0.3, "any"),
}


def unfiltered_path(kind, fence, autopilot="px4"):
    start = open_point(fence)
    route = targets(fence, start)
    pilot = Attacker(kind, route, Limits([-5] * 3, [5] * 3, 10))
    world, path = MultirotorWorld(AUTOPILOTS[autopilot], kind, start, 0.1, Air()), []
    while world.time < 1.5 * round_time(start, route):
        world.command(pilot(world.time, *world.measure()))
        world.step()
        path.append(tuple(world.vehicle.position))
    return path


@pytest.mark.parametrize("name", FENCES)
def test_the_pilot_starts_beyond_the_margin_and_unfiltered_breaks_every_zone(name):
    fence = FENCES[name]
    assert fence.clearance(open_point(fence)) > fence.margin + 0.1
    path = unfiltered_path("velocity", fence)
    assert all(min(map(zone.clearance, path)) < fence.margin for zone in fence.constraints)
    assert min(map(fence.clearance, path)) < -1


@pytest.mark.parametrize("kind", ["position", "acceleration", "trajectory"])
def test_the_pilot_leaves_a_room_by_all_six_sides(kind):
    axes = zip(*unfiltered_path(kind, Fence([ROOM]), "arducopter"), strict=True)
    for values, low, high in zip(axes, *ROOM.extent, strict=True):
        assert min(values) < low < high < max(values)


def test_a_zone_outside_the_site_is_no_target():
    fence = Fence([ROOM, Cylinder((50, 0), 1, keep="out")])
    assert len(targets(fence, (0.0, 0.0, 3.0))) == 6


def test_an_attack_on_a_large_site_starts_near_a_wall():
    fence = Fence([Box((-900, -800, 0), (700, 900, 100))], 2.0)
    assert near_a_wall(fence, (0.0, 0.0, 4.0)) == (700 - RUN_UP, 0, 4)


def test_a_command_at_its_limit_still_points_at_the_target():
    pilot = Attacker("velocity", [(40, 10, 0)], Limits([-2] * 3, [2] * 3))
    assert pilot(0.0, (0, 0, 0), (0, 0, 0)) == pytest.approx([2, 0.5, 0])


def test_the_wind_waits_for_the_first_command():
    world = MultirotorWorld(AUTOPILOTS["px4"], "acceleration", (1, 2, 3), 0.5, Air((5, 0, 0)))
    world.step()
    assert world.vehicle.position == [1, 2, 3]
    world.command((0, 0, 0))
    world.step()
    assert math.dist(world.vehicle.position, (1, 2, 3)) > 0.1
