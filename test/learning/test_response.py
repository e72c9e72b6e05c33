import cmath
import math

import numpy as np
import pytest

from safe_barrier_ros.learning.response import Models, grouped, ungrouped

MODEL = Models(*np.array([[0.2], [1.5], [6.0], [2.5]]))
HEADING = cmath.rect(1, 0.7)


@pytest.mark.parametrize(
    ("vector", "whole"), [((2,), (2, 0, 0)), ((2, 3), (2, 3, 0)), ((2, 3, 4, 5), (2, 3, 4))]
)
def test_a_vector_of_any_length_comes_back_from_its_groups_with_three_coordinates(vector, whole):
    assert ungrouped(*grouped(vector)) == whole
    assert [abs(part) for part in grouped(vector)] == [math.hypot(*whole[:2]), whole[2]]


@pytest.mark.parametrize(
    ("error", "demand"),
    [(0.0, 0.0), (0.4, 0.6), (5.0, 5.0), (20.0, 6.0)],
    ids=["none", "the gain", "what the jerk can take back", "the limit"],
)
def test_a_velocity_loop_demands_the_least_of_three_along_its_error(error, demand):
    velocity = np.array([3 - 1j])
    found = MODEL.demand(velocity + error * HEADING, velocity, closes_loop=True)
    assert found == pytest.approx([demand * HEADING])


@pytest.mark.parametrize(("setpoint", "demand"), [(0.4, 0.6), (3.0, 4.5), (20.0, 6.0)])
def test_an_acceleration_setpoint_knows_neither_the_velocity_nor_the_jerk(setpoint, demand):
    found = MODEL.demand(np.array([setpoint * HEADING]), np.array([3 - 1j]), closes_loop=False)
    assert found == pytest.approx([demand * HEADING])


@pytest.mark.parametrize("distance", [0.0, 0.3, 0.75, 4.0])
def test_the_acceleration_moves_straight_to_the_demand_at_the_jerk_and_stays_there(distance):
    start = np.array([1 - 2j])
    path = start + HEADING * np.minimum(2.5 * np.linspace(0, 0.3, 2001), distance)
    end, mean = MODEL.ramp(start, start + distance * HEADING, 0.3)
    assert end == pytest.approx(path[-1:])
    assert mean == pytest.approx([path.mean()], abs=1e-3)


def test_ramps_are_one_ramp_after_another():
    random, start = np.random.default_rng(0), np.array([1 - 2j])
    demands, steps = random.normal(size=(9, 1, 2)) @ (1, 1j), random.uniform(0.01, 1, (9, 1))
    for demand, step, *found in zip(
        demands, steps, *MODEL.ramps(start, demands, steps), strict=True
    ):
        start, mean = MODEL.ramp(start, demand, step)
        assert np.array(found) == pytest.approx(np.array([start, mean]))
