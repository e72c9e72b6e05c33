"""Trajectory setpoints of every mask, in closed loop."""

import math

import pytest

from safe_barrier_ros.api import Box, Fence, Mode
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.simulation.airframes import ARDUCOPTER, PX4
from trials import circles, hostile, tube
from trials.closed_loop import ClosedLoop, preset
from trials.pilots import steady
from trials.plants.multirotor import Multirotor, accepted_masks
from trials.trajectory_pilots import masked

START, FENCE = (0.0, 0.0, 5.0), Fence([Box((-6, -50, 0), (6, 50, 10))], 0.3)
CASES = [(ARDUCOPTER, mask) for mask in accepted_masks(ARDUCOPTER)]
CASES += [(PX4, mask) for mask in (("V", "P"), ("PA", "PA"), ("A", "P"), ("PVA", "A"))]


@pytest.mark.parametrize(("airframe", "mask"), CASES)
def test_a_push_through_a_wall_is_held_at_the_margin_with_its_own_mask(airframe, mask):
    vehicle = Multirotor(airframe, "trajectory", START, period=0.05)
    loop = ClosedLoop(vehicle, preset("trajectory"), FENCE)
    push = masked(mask, (20.0, 0.0, 5.0), (3.0, 0.0, 0.0), (2.0, 0.0, 0.0))
    clearances = loop.fly(steady(push), 14).clearances(FENCE)
    decision = loop.safety.decision
    assert clearances.min() > 0.2 and clearances[-1] < 0.8
    assert (decision.mode, decision.lost) == (Mode.CORRECTING, "")
    assert decision.publish.mask == push.mask and decision.publish[2::3] == push[2::3]


def test_a_safe_circle_with_feed_forward_passes_bit_for_bit():
    flight = circles.circled(0)
    assert flight.passed == 1 and flight.moved < 0.05


@pytest.mark.parametrize("seed", [100_000, 100_004, 100_005])
def test_hostile_trajectories_with_changing_masks_stay_inside(seed):
    assert hostile.fly_trajectory(seed).clearance > 0


@pytest.mark.parametrize("seed", range(100_002, 100_008))
def test_the_check_alone_holds_a_model_of_the_prior(seed):
    assert tube.check_alone(seed, 12.0) > 0


def test_forked_stops_lie_within_their_tubes_which_are_not_idly_long():
    forks = tube.forks(100_001, 5)
    assert max(fork.miss for fork in forks) <= 0 and min(fork.slack for fork in forks) < 3


class Yawing(ClosedLoop):
    """Commands are in the body frame, and the autopilot turns them by its present heading."""

    RATE = 1.5

    def push(self, frame):
        vehicle, safety = self.vehicle, self.safety
        yaw = self.RATE * vehicle.time
        attitude, cosine, sine = (
            (0, 0, math.sin(yaw / 2), math.cos(yaw / 2)),
            math.cos(yaw),
            math.sin(yaw),
        )
        state = State(vehicle.time, *vehicle.measure(), attitude)
        safety.on_state(vehicle.time, state)
        command = Setpoint.from_parts(velocity=(3 * cosine + sine, cosine - 3 * sine, 0.0))
        x, y, z = safety.on_command(vehicle.time, command, frame).publish.velocity
        vehicle.step((cosine * x - sine * y, sine * x + cosine * y, z))
        return FENCE.clearance(vehicle.position)


def test_a_yawing_vehicle_slides_along_a_wall_under_commands_in_the_body_frame():
    loop = Yawing(Multirotor(PX4, "velocity", START, period=0.05), preset("velocity"), FENCE, False)
    assert min(loop.push("body") for _ in range(300)) > 0.2
    assert loop.vehicle.position[0] > 3 and loop.vehicle.position[1] > 8


def test_a_held_offset_keeps_the_target_that_it_had_on_arrival():
    loop = ClosedLoop(Multirotor(PX4, "position", START), preset("position"), FENCE, False)
    safety, ahead = loop.safety, Setpoint.from_parts(position=(0.0, 1.0, 0.0))
    safety.on_state(0.0, loop.state)
    assert safety.on_command(0.0, ahead, "offset").publish is ahead
    for step in (1, 2):
        moved = loop.state._replace(time=step / 10, position=(0.0, step / 20, 5.0))
        decision = safety.on_state(step / 10, moved._replace(velocity=(0.0, 0.5, 0.0)))
    assert (decision.frame, decision.publish.position) == ("offset", pytest.approx((0, 0.9, 0)))
