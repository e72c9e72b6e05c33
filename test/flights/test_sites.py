"""Sites of several areas, under ``fence.keep_in: any``."""

import numpy as np
import pytest
from helpers import uav

from safe_barrier_ros.api import Box, Fence, Guard
from trials.sites import SITES, attack, push


def visited(site, track):
    """Return the areas that hold each position, asking each area and not their union."""
    return [
        {i for i, area in enumerate(site.areas) if area.clearance(tuple(position)) > -0.01}
        for position in track.positions
    ]


def test_a_seam_is_crossed_as_fast_as_open_air():
    flight = (-15, 0, 4), (3, 0, 0), 8
    free = np.array(push(Fence([Box((-500, -500), (500, 500))]), *flight).positions)[:, 0]
    assert free[-1] > 3
    for name in ("circles", "surveyed edge", "low hall"):
        flown = np.array(push(SITES[name].fence, *flight).positions)[:, 0]
        assert flown == pytest.approx(free, abs=0.05), name


@pytest.mark.parametrize(
    ("name", "start", "command"),
    [
        ("L", (-3, 6, 10), (6, -5, 0)),
        ("crossing", (-16, 6, 10), (6, 3, 0)),
        ("circles", (-10, 13, 10), (6, 3, 0)),
        ("surveyed edge", (-10, 11, 10), (5, 6, 0)),
    ],
)
def test_a_push_slides_past_the_corner_of_a_seam_and_never_leaves(name, start, command):
    track = push(SITES[name].fence, start, command, 12)
    visits = visited(SITES[name], track)
    assert all(visits)
    assert visits[0] == {0} and 1 in visits[-1]
    assert 0 < track.clearances(SITES[name].fence).min() < 1.5


def test_a_hostile_pilot_does_not_leave():
    assert all(visited(SITES["crossing"], attack(SITES["crossing"], 21, 20)))


def test_a_vehicle_that_stands_on_a_seam_is_not_moved():
    guard = Guard(uav(), SITES["edge to edge"].fence)
    for step, (x, _, z) in enumerate(np.random.default_rng(0).uniform(-0.01, 0.01, (100, 3))):
        decision = guard.filter(step / 20, (x, 0, z), (0, 0, 0), (0, 0, 0))
        assert list(decision.publish) == [0, 0, 0]
