import math
from dataclasses import replace

import numpy as np
import pytest

from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.stopping.choice import Choice, furthest
from safe_barrier_ros.control.stopping.kinds import AccelerationSetpoints, VelocitySetpoints
from safe_barrier_ros.control.stopping.walls import Allowed

EAST, NORTH = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)


def wall(zone, normal, limit, nominal, push=math.inf):
    excess = np.dot(normal, nominal) - limit
    return Allowed(zone, (normal, limit), excess, complex(*normal[:2]), push)


def choice(*wary, firm=(), stop=(0.0, 0.0, 0.0), coasting=0j, knee=99.0, speed=math.inf):
    limits = Limits([-9.0] * 3, [9.0] * 3, speed)
    return Choice(VelocitySetpoints(), limits, list(wary), lambda: list(firm), stop, coasting, knee)


def test_a_command_that_no_wall_objects_to_is_returned_itself():
    nominal = [2.0, 1.0, 0.5]
    for walls in ([], [wall("east", EAST, 2.0, nominal)]):
        safe, zone = choice(*walls).nearest(nominal)
        assert safe is nominal and zone == ""


def test_every_wall_is_met_and_the_one_that_objects_most_is_named():
    nominal = [2.0, 1.0, 0.5]
    walls = wall("east", EAST, 1.9, nominal), wall("north", NORTH, 0.7, nominal)
    assert choice(*walls).nearest(nominal) == (pytest.approx([1.9, 0.7, 0.5]), "north")


def test_the_drift_is_relied_on_only_where_there_is_no_room_to_be_wary():
    nominal = [2.0, 0.0, 0.0]
    east, west = wall("east", EAST, -1.0, nominal), wall("west", (-1.0, 0.0, 0.0), 0.0, nominal)
    firm = [wall("east", EAST, -0.8, nominal)]
    assert choice(east, firm=firm).nearest(nominal)[0] == pytest.approx([-1, 0, 0])
    assert choice(east, west, firm=firm).nearest(nominal)[0] == pytest.approx([-0.8, 0, 0])


def test_braking_under_accelerations_gives_up_no_trim_for_a_wall_behind():
    stop, ahead, behind = (-1.3, -0.7, 0.0), (0.6, -0.8, 0.0), (-0.8, 0.6, 0.0)
    wary = wall("ahead", ahead, -1.0, stop), wall("behind", behind, 0.9, stop)
    wedged = choice(*wary, firm=[wary[0], wall("behind", behind, 2.0, stop)], stop=stop)
    assert wedged.braking()[0] > stop[0]
    braking = replace(wedged, kind=AccelerationSetpoints()).braking()
    assert braking == pytest.approx(np.subtract(stop, np.multiply(0.78, ahead)))


@pytest.mark.parametrize(("most", "found"), [(-1.0, 1.0), (2.2, 2.0), (2.6, 2.5), (9.0, 4.5)])
def test_the_furthest_allowed_command_is_on_the_way_and_never_past_the_bound(most, found):
    command = furthest([1.0, -1.0], [5.0, -5.0], lambda tried: tried[0] <= most, bisections=3)
    assert command == [found, -found]


def test_braking_is_the_stop_made_harder_where_a_wall_asks_and_kept_to_the_speed_limit():
    walls = wall("east", EAST, -4.0, EAST), wall("north", NORTH, 5.0, EAST)
    assert choice(*walls, stop=(-1, 3, 0)).braking() == pytest.approx([-4, 3, 0])
    assert choice(*walls, stop=(-1, 3, 0), speed=2.5).braking() == pytest.approx([-2, 1.5, 0])


@pytest.mark.parametrize("angle", [0.0, 2.2])
@pytest.mark.parametrize(
    ("speed", "push", "sideways"),
    [
        (1.0, 0.0, math.sqrt(2.5**2 - 1)),
        (2.0, 0.5, math.sqrt((2.5 * 2 / 1.5) ** 2 - 2**2)),
        (4.0, 0.5, 3.0),
        (4.0, 2.0, 8.0),
    ],
)
def test_a_push_along_a_wall_is_cut_to_what_leaves_the_braking_across_it(
    angle, speed, push, sideways
):
    # The demand is at most 2.5 long. Of the stop's part towards the wall, only `push` may be lost.
    out = complex(math.cos(angle), math.sin(angle))
    nominal, normal = [(8j * out).real, (8j * out).imag, 0.7], (out.real, out.imag, 0.0)
    ahead = wall("ahead", normal, 0.0, nominal, push)
    safe, zone = choice(ahead, coasting=speed * out, knee=2.5).nearest(nominal)
    assert complex(*safe[:2]) / out == pytest.approx(1j * sideways, abs=3e-3)
    assert (complex(*safe[:2]) / out).imag <= sideways + 1e-6
    assert (safe[2], zone) == (pytest.approx(0.7), "ahead" if sideways < 8 else "")


def test_a_push_is_cut_back_towards_coasting_and_not_towards_the_stop():
    nominal = [0.0, 8.0, 0.0]
    ahead = wall("ahead", EAST, 0.0, nominal, push=0.0)
    safe, _ = choice(ahead, stop=(0, 5, 0), coasting=1.5 + 5j, knee=2.5).nearest(nominal)
    assert safe == pytest.approx([0, 5 + 2, 0], abs=2e-3)
