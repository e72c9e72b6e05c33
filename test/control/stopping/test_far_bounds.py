import math

import numpy as np
import pytest
from known_models import model_set, ranges

from safe_barrier_ros.control.stopping.far import Far
from safe_barrier_ros.control.stopping.kinds import Loop
from safe_barrier_ros.control.stopping.steering import Steering
from safe_barrier_ros.control.stopping.stop import Brakes

MODELS = model_set(ranges((0.1, 0.3), (0.5, 1.5), (1.0, 6.0), (9.0, 30.0)))


@pytest.mark.parametrize(
    ("closes_loop", "speed", "sent", "top"),
    [
        (False, 4.0, 1.8, 4 + 3 * 0.5 + 3**2 / 18),
        (False, 4.0, 9.0, 4 + 6 * 0.5 + 6**2 / 18),
        (True, 1.0, 0.8, 1 + 3 * 0.5 + 3**2 / 18),
        (True, 30.0, 0.8, 30 + 6 * 0.5 + 6**2 / 18),
    ],
)
@pytest.mark.parametrize("axis", [0, 2])
def test_the_bound_is_a_run_at_the_top_speed_a_stop_from_it_and_one_horizon(
    closes_loop, speed, sent, top, axis
):
    # The lag is 0.3 + 0.2 s, and the acceleration is 1.5 times the error, or else 6 m/s².
    far, along, lever = Far(closes_loop), np.eye(3)[axis], 1.0 if closes_loop else 0.7
    groups = [
        Steering(Loop(0.0 if closes_loop else lever, horizon), -0.2 * moves, 9.0, 1.0, 0.0)
        for horizon, moves in ((1.3, axis == 0), (0.9, axis == 2))
    ]
    far.rely_on(MODELS, groups, Brakes(np.array([[2.5, 4.0]] * 2), None, None))
    far.speeds.add(0.0, speed * along)
    far.setpoints.add(0.0, -sent * along)
    stop = top * 0.5 + top * 2 * math.sqrt(2 * top / 9) + top**2 / (2 * 2.5) + top / (0.5 * lever)
    reference = top + (0.3 + 2 * 0.2) / lever
    assert far.bounds(0.3 * along, 0.2) == pytest.approx((stop + 1.3 * reference, reference))
