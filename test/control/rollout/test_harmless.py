"""Whatever the state says, the law adds only a little braking or backing away to a command."""

import math
from random import Random

import numpy as np
import pytest

from safe_barrier_ros.api import Box, Cylinder, Fence
from safe_barrier_ros.control.rollout.steering import MOST_REVERSE
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.settings.laws import build_law
from safe_barrier_ros.simulation.airframes import PX4
from trials.closed_loop import preset
from trials.plants.multirotor import accepted_masks
from trials.trajectory_pilots import masked

ROOM = Fence([Box((-6, -6, 0), (6, 6, 4)), Cylinder((2, 1), 0.5, keep="out")], 0.3)
FIELD = Fence([Box((-1e6,) * 3, (1e6,) * 3)], 0.3)


def vector(random, size):
    return [random.choice((0.0, 1.0, 1.0)) * random.uniform(-size, size) for _ in range(3)]


def arbitrary_answers(seed, fence, mask):
    """Yield each state and nominal with its answer. No state has anything to do with the last."""
    random, law = Random(seed), build_law(preset("trajectory"), fence)
    for step in range(150):
        time, position = step * 0.02, vector(random, random.choice((5, 8, 1000)))
        velocity = [
            part + random.choice((-3, 3)) for part in vector(random, random.choice((2, 80)))
        ]
        velocity[0] = math.copysign(velocity[0], step % 2 - 0.5) + math.copysign(2, step % 2 - 0.5)
        nominal = masked(
            mask, position, vector(random, random.choice((0, 1, 4))), vector(random, 2)
        )
        law.observe(time, position, velocity)
        answer = law.filter(time, position, velocity, nominal).command
        law.commanded(time, answer)
        yield law.belief(time), nominal, answer


@pytest.mark.parametrize("seed", range(12))
def test_the_velocity_asked_for_exceeds_the_nominal_by_a_small_bound(seed):
    most = math.sqrt(2) * (MOST_REVERSE + 1.25 * math.sqrt(2) * 0.5)
    for belief, nominal, answer in arbitrary_answers(seed, ROOM, ("V", "V")):
        assert math.hypot(*answer.velocity) <= math.hypot(*nominal.velocity) + most
        assert belief.horizontal.drift == belief.vertical.drift == (0, 0)


@pytest.mark.parametrize("seed", range(len(accepted_masks(PX4))))
def test_every_answer_is_finite_within_the_limits_and_of_the_nominals_mask(seed):
    for belief, nominal, answer in arbitrary_answers(seed, ROOM, accepted_masks(PX4)[seed]):
        assert answer.mask == nominal.mask and np.isfinite(np.nan_to_num(answer)).all()
        assert not np.abs(np.nan_to_num(answer.velocity)).max() > 5
        assert not np.abs(np.nan_to_num(answer.acceleration)).max() > 12
        assert not np.nan_to_num(np.abs(np.subtract(answer.position, belief.present))).max() > 12


@pytest.mark.parametrize("seed", range(4))
def test_far_from_the_fence_nothing_is_added(seed):
    assert all(
        answer is nominal for _, nominal, answer in arbitrary_answers(seed, FIELD, ("V", "V"))
    )


@pytest.mark.parametrize("kind", ["position", "velocity", "acceleration"])
@pytest.mark.parametrize("offset", [0.1, 0.3])
def test_one_misplaced_frame_whose_velocity_is_differenced_adds_nothing_after_it(kind, offset):
    law, spot = build_law(preset(kind), ROOM), (4.0, -3.0, 2.0)
    stay, added = Setpoint.of(kind, spot if kind == "position" else (0, 0, 0)), []
    for step in range(200):
        error, change = offset * (step == 100), offset / 0.02 * ((step == 100) - (step == 101))
        state = (spot[0] + error, *spot[1:]), (change, 0.0, 0.0)
        law.observe(step * 0.02, *state)
        law.commanded(step * 0.02, answer := law.filter(step * 0.02, *state, stay).command)
        added.append(np.nansum(np.abs(np.subtract(answer, stay))))
    assert 0.02 * sum(added) < 0.3 and not any(added[150:])
