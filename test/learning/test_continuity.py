import numpy as np
import pytest

from safe_barrier_ros.learning.continuity import Fix


def thrown(time, speed=1.0, offset=0.0):
    """A body under a constant acceleration."""
    velocity, acceleration = speed * np.array([3, -1, 2]), speed * np.array([0.5, 2, -4])
    position = (7, 8, 9) + velocity * time + acceleration * time**2 / 2
    return Fix(40 + time, position + offset, velocity + acceleration * time)


def test_the_slip_is_what_a_constant_acceleration_leaves_unexplained():
    slip = np.array([0.03, -0.02, 0.05])
    assert thrown(0.7, offset=slip).slip_since(thrown(0.3)) == pytest.approx(slip)


@pytest.mark.parametrize(("step", "speed"), [(0.0, 0), (0.4, 0), (0.1, 1), (0.4, 3)])
def test_a_jump_is_more_than_a_decimetre_a_slow_slip_and_half_the_way_flown(step, speed):
    before = thrown(0.3, speed)
    flown = np.linalg.norm(thrown(0.3 + step, speed).position - before.position)
    most = (0.1 + 0.5 * step + flown / 2) * np.array([0.6, 0, -0.8])
    assert thrown(0.3 + step, speed, 0.99 * most).slip_since(before) is not None
    assert thrown(0.3 + step, speed, 1.01 * most).slip_since(before) is None
