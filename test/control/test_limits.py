import math

import numpy as np
import pytest

from safe_barrier_ros.control.limits import INPUT_LIMITS, Limits

TURN = np.array([(0.6, 0.8, 0.0), (-0.8, 0.6, 0.0), (0.0, 0.0, 1.0)])
LOWER, UPPER = (-1.0, -2.0, -3.0), (4.0, 0.5, 2.0)


@pytest.mark.parametrize("axes", [None, TURN.tolist()], ids=["world", "turned"])
def test_a_command_is_clipped_along_the_axes_of_its_own_frame(axes):
    limits, frame = Limits(LOWER, UPPER, axes=axes), np.array(axes or np.eye(3))
    for own in np.random.default_rng(0).uniform(-4, 5, (100, 3)):
        command, clipped = (own @ frame).tolist(), own.clip(LOWER, UPPER)
        found, cause = limits.clip_with_cause(command)
        assert found == pytest.approx(clipped @ frame)
        assert (found is command) == (cause == "") == (clipped == own).all()
        assert cause in ("", INPUT_LIMITS)
        assert limits.allow(found)


@pytest.mark.parametrize(("corner", "away"), [(LOWER, -math.inf), (UPPER, math.inf)])
def test_in_the_world_frame_the_limits_hold_to_the_last_bit(corner, away):
    assert Limits(LOWER, UPPER).allow(corner)
    assert not Limits(LOWER, UPPER).allow(np.nextafter(corner, away))


@pytest.mark.parametrize(
    ("lower", "upper", "sizes"),
    [
        (LOWER, UPPER, (0.5, 2)),
        ((-1, -5, -2), (4, 5, 3), (1, 2)),
        ((-3, 0, 0), (4, 0, 0), (3, math.inf)),
        ((-3,), (2,), (2, math.inf)),
        ((-3, -3, -4, -1), (3, 3, 4, 1), (3, 4)),
    ],
)
def test_the_size_allowed_either_way_is_the_weakest_of_the_inputs_that_exist(lower, upper, sizes):
    assert Limits(lower, upper).symmetric_bounds == sizes


def test_a_projection_meets_a_wall_of_the_world_and_the_limits_of_a_turned_frame():
    limits = Limits(LOWER, UPPER, axes=TURN.tolist())
    found, shortfall = limits.project((0.0, 9.0, 1.0), [((0.0, 1.0, 0.0), 1.1)])
    assert (found[1], TURN[1] @ found, found[2], shortfall) == pytest.approx((1.1, 0.5, 1, 0))
    assert limits.nearest((0.0, 9.0, 1.0), [((0.0, 1.0, 0.0), 1.1)]) == found
    assert limits.nearest((0.0, 9.0, 1.0), [((0.0, 1.0, 0.0), -99.0)]) is None


def test_a_vector_loses_its_parts_along_the_inputs_that_are_pinned():
    vector = (np.array([1.0, 2.0, 3.0]) @ TURN).tolist()
    assert Limits(LOWER, UPPER, axes=TURN.tolist()).actuated_part(vector) is vector
    wheels = Limits((-1, 0, -1), (1, 0, 1), axes=TURN.tolist())
    assert TURN @ wheels.actuated_part(vector) == pytest.approx([1, 0, 3])
    assert Limits((0, -1), (0, 1)).actuated_part((1.0, 2.0, 3.0)) == [0, 2]
