import json
import math
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import RELEASED, ROOT, uav

from safe_barrier_ros.api import Estimator, Guard, MessageError, decode_estimate
from safe_barrier_ros.kernel.models import Parameter
from safe_barrier_ros.learning.model_set import Range
from safe_barrier_ros.messages.commands import read_command
from safe_barrier_ros.messages.estimate_format import EstimateReader
from safe_barrier_ros.messages.outgoing import estimate_fields, full_type, header, xyz
from safe_barrier_ros.messages.reader import MessageReader
from safe_barrier_ros.messages.stamps import StampMapper
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.setpoint import KINDS, Setpoint
from safe_barrier_ros.settings.assumption import build_assumption
from trials.plants.point_mass import Autopilot, PointMass
from trials.plants.random_plant import RandomPlant

pytest.importorskip("rosbags")

from safe_barrier_ros.recordings.writer import build

FACING_NORTH = {"position": xyz((1, 2, 3)), "orientation": xyz((0, 0, 0.5**0.5, 0.5**0.5))}
FORWARD = {"linear": xyz((1, 0, 0))}


def message(kind, **fields):
    return build(full_type(kind), fields)


@pytest.mark.parametrize(("frame", "expected"), [("body", (0, 1, 0)), ("world", (1, 0, 0))])
def test_a_twist_is_in_the_frame_that_the_setting_names(frame, expected):
    intake = MessageReader(uav(state__twist_frame=frame))
    whole = intake.state(
        1.0, message("Odometry", pose={"pose": FACING_NORTH}, twist={"twist": FORWARD})
    )
    assert intake.state(2.0, message("PoseStamped", pose=FACING_NORTH)) is None
    paired = intake.twist(2.0, message("TwistStamped", twist=FORWARD))
    assert whole.velocity == paired.velocity == pytest.approx(expected)
    assert intake.twist(2.1, message("TwistStamped", twist=FORWARD)) is None


def test_joints_are_taken_by_name():
    joints = message(
        "JointState", name=["z", "arm", "x", "y"], position=[3, 9, 1, 2], velocity=[6, 9, 4, 5]
    )
    assert MessageReader(uav()).state(0.0, joints)[1:3] == ([1, 2, 3], [4, 5, 6])
    with pytest.raises(MessageError, match="joint 'y'"):
        MessageReader(uav()).state(0.0, message("JointState", name=["x"], position=[1]))


def test_gravity_is_removed_from_an_imu():
    intake, imu = MessageReader(uav()), message("Imu", linear_acceleration=xyz((2, 0, 9.80665)))
    assert intake.derivative(0.0, imu) is None
    intake.state(0.0, message("Odometry", pose={"pose": FACING_NORTH}))
    assert intake.derivative(0.0, imu)[1] == pytest.approx((0, 2, 0))
    assert intake.derivative(0.0, message("AccelStamped", accel=FORWARD))[1] == (1, 0, 0)


def test_every_type_of_command_is_read_and_checked():
    for command in (
        message("Twist", **FORWARD),
        message("TwistStamped", twist=FORWARD),
        message("AccelStamped", accel=FORWARD),
        message("Vector3Stamped", vector=FORWARD["linear"]),
        message("Float64MultiArray", data=[1, 0, 0]),
    ):
        assert list(read_command(command, 3)) == [1, 0, 0]
    for bad in (message("Twist", angular={"z": math.nan}), message("Float64MultiArray", data=[1])):
        with pytest.raises(MessageError):
            read_command(bad, 3)


@pytest.mark.parametrize(
    ("stamps", "expected"),
    [
        ([0, 0, 0, 0], [100.0, 100.1, 100.2, 100.3]),
        ([7.0, 7.09, 7.2, 7.3], [100.0, 100.09, 100.2, 100.3]),
        ([7.0, 7.1, 7.05, 7.3], [100.0, 100.1, None, 100.3]),
        ([7.0, 9e8, 7.2, 7.3], [100.0, None, 100.2, 100.3]),
        ([7.0, 2.1, 2.2, 2.3], [100.0, None, 100.2, 100.3]),
        ([7.0, 7.0, 7.0, 7.0], [100.0, 100.1, 100.2, 100.3]),
    ],
    ids=["zero", "offset", "out of order", "one stray", "clock set back", "never advanced"],
)
def test_stamps_are_put_on_the_receivers_clock(stamps, expected):
    mapper = StampMapper()
    assert [mapper.map(stamp, 100 + i / 10) for i, stamp in enumerate(stamps)] == pytest.approx(
        expected
    )


def test_a_frozen_message_that_is_sent_again_and_again_goes_stale():
    intake, frozen = (
        MessageReader(uav()),
        message("Odometry", header=header(5), pose={"pose": FACING_NORTH}),
    )
    assert [bool(intake.state(i / 10, frozen)) for i in range(20)] == [True] + [False] * 19


def test_an_estimate_survives_its_message_at_any_state():
    random = np.random.default_rng(0)
    plant = RandomPlant(random, 2, 3, 0.01)
    estimator = Estimator(plant.prior)
    for _ in range(20):
        estimator.update(plant.sample(0.1 * random.normal(size=4), random.normal(size=3)))
    sent, state = estimator.estimate(), random.normal(size=4)
    wire = message("Float64MultiArray", **estimate_fields(sent, 1.0))
    for got, wanted in zip(
        vars(decode_estimate(wire).at(state)).values(), vars(sent.at(state)).values(), strict=True
    ):
        np.testing.assert_array_equal(got, wanted)
    wire.data[0] = 2
    with pytest.raises(MessageError, match="version 2"):
        decode_estimate(wire)


def from_blocks(blocks):
    dimensions = [SimpleNamespace(label=label, size=len(v)) for label, v in blocks.items()]
    data = [value for values in blocks.values() for value in values]
    return SimpleNamespace(layout=SimpleNamespace(dim=dimensions), data=data)


def blocks_of(estimate, stamp=1.0):
    wire, blocks = message("Float64MultiArray", **estimate_fields(estimate, stamp)), {}
    data = iter(wire.data.tolist())
    for dimension in wire.layout.dim:
        blocks[dimension.label] = [next(data) for _ in range(dimension.size)]
    return blocks


@pytest.mark.parametrize("path", [ROOT / "test/data/estimate_v1.json", RELEASED / "estimate.json"])
def test_an_estimate_recorded_in_version_1_still_opens_and_its_blocks_are_still_written(path):
    stored = json.loads(path.read_text())
    terms = decode_estimate(from_blocks(stored)).at()
    for name in ("g_hat", "g_lower", "g_upper"):
        assert getattr(terms, name).ravel() == pytest.approx(stored[name], abs=1e-5)
    assert stored.keys() - blocks_of(learned("velocity")[0]).keys() == {"demonstrated"}


@cache
def learned(kind):
    """Return the estimate after a brisk flight under a preset, and the vehicle's true gain."""
    pushes = "acceleration" if kind == "acceleration" else "velocity"
    autopilot = Autopilot(pushes, gain=1.0 if kind == "acceleration" else 2.0, delay=0.1, lag=0.03)
    vehicle = PointMass(autopilot, (0, 0, 2))
    guard = Guard(uav(kind, filter__shadow=True))
    while vehicle.time < 12:
        position, velocity = vehicle.measure()
        command = sent = [
            1.5 * (-1.0) ** int(vehicle.time / span + 0.5) for span in (1.1, 1.7, 1.3)
        ]
        if kind == "trajectory":
            sent = Setpoint.from_parts(velocity=command)
        elif kind == "position":  # The autopilot's position loop has a gain of 1/s.
            sent, command = command, np.subtract(command, position)
        guard.filter(vehicle.time, position, velocity, sent)
        vehicle.step(command)
    return guard.estimate, autopilot.gain


def flown_after(safety, estimate):
    """Return the set that the law flies once it has taken an estimate and a state."""
    time = safety.state.time + 0.02 if safety.state else 0.0
    safety.on_estimate(time, estimate)
    safety.on_state(time, State(time, (0.0, 0.0, 2.0), (0.0, 0.0, 0.0)))
    return safety.law.outlook(time, (0, 0, 0)).models


def test_the_flown_models_survive_the_message_bit_for_bit():
    sent = learned("velocity")[0].selection
    received = decode_estimate(from_blocks(blocks_of(learned("velocity")[0]))).selection
    assert (received.ranges, received.members) == (sent.ranges, sent.members)
    assert [table.tobytes() for table in received.flown] == [t.tobytes() for t in sent.flown]


@pytest.mark.parametrize("kind", KINDS)
def test_the_published_gain_and_its_bounds_are_those_that_the_law_flies(kind):
    (estimate, truth), safety = learned(kind), SafetyFilter(uav(kind))
    blocks = blocks_of(estimate)
    models = flown_after(safety, decode_estimate(from_blocks(blocks), safety.law.prior))
    assert models != build_assumption(uav(kind)).start
    g_hat, lower, upper = (np.reshape(blocks[f"g_{n}"], (3, 3)) for n in ("hat", "lower", "upper"))
    belief, in_loop = safety.law.belief(0.0), kind != "acceleration"
    for axis, group in enumerate((belief.horizontal, belief.horizontal, belief.vertical)):
        low, high = lower[axis, axis], upper[axis, axis]
        assert (low, high) == pytest.approx(models[axis // 2].gain, abs=1e-9)  # Rounded outwards.
        assert low <= truth <= high
        assert g_hat[axis, axis] == group.batch.gain(in_loop)
        row = Parameter.LOOP_GAIN if in_loop else Parameter.THRUST_GAIN
        assert low - 1e-6 <= group.batch.least[row] <= group.batch.greatest[row] <= high + 1e-6


def test_a_learned_set_is_flown_only_if_it_is_wanted_complete_and_within_the_prior():
    safety, start = SafetyFilter(uav()), build_assumption(uav()).start
    estimate = learned("velocity")[0]
    blocks, level = blocks_of(estimate), estimate.models.level

    def with_brakes(*ends):
        ranges = estimate.models._replace(level=level._replace(acceleration=Range(*ends)))
        return blocks_of(replace(estimate, selection=estimate.selection._replace(ranges=ranges)))

    for wrong in (
        with_brakes(50, 60),
        blocks | {"level_flown": [100 * value for value in blocks["level_flown"]]},
        json.loads((RELEASED / "estimate.json").read_text()),
    ):
        assert flown_after(safety, decode_estimate(from_blocks(blocks))) == estimate.models != start
        assert flown_after(safety, decode_estimate(from_blocks(wrong), safety.law.prior)) == start
    assert flown_after(SafetyFilter(uav(filter__adapt=False)), estimate) == start
    with pytest.raises(MessageError, match="set of models"):
        decode_estimate(from_blocks(with_brakes(5, 4)))
    with pytest.raises(MessageError, match="'vertical_flown' has the wrong size"):
        decode_estimate(from_blocks(blocks | {"vertical_flown": [1.0]}))


def test_a_message_is_decoded_again_only_if_more_than_its_stamp_is_new():
    estimate = learned("velocity")[0]
    reader = EstimateReader(estimate.envelope.prior)
    first = reader.read(from_blocks(blocks_of(estimate, 1.0)))
    assert reader.read(from_blocks(blocks_of(estimate, 2.0))) is first
    assert reader.read(from_blocks(blocks_of(replace(estimate, delay=0.3), 2.0))).delay == 0.3
    for _ in range(2):
        with pytest.raises(MessageError, match="version 2"):
            reader.read(from_blocks(blocks_of(estimate) | {"version": [2.0]}))


def test_a_guard_takes_and_publishes_the_nine_numbers_of_a_trajectory():
    guard, nan, rest = Guard(uav("trajectory")), math.nan, (0.0, 0.0, 0.0)
    gentle = [4.0, 0.1, 2.0, -0.1, 1 / 30, 0.0, nan, nan, nan]
    outwards = np.array([9.0, 0.0, nan, 2.0, 0.0, 0.0, 1.0, 0.0, nan])
    passed = guard.filter(0.0, (4.0, 0.0, 2.0), rest, gentle).publish
    assert np.array(passed).tobytes() == np.array(gentle).tobytes()

    corrected = guard.filter(0.02, (4.0, 0.0, 2.0), rest, outwards)
    assert corrected.mode.value == "correcting"
    assert np.isnan(corrected.publish).tolist() == np.isnan(outwards).tolist()
    assert Setpoint(*corrected.publish).wanted((4.0, 0.0, 2.0))[0] < 2

    for step, (wrong, cause) in enumerate(
        [(rest, "3 values instead of 9"), ([nan] * 9, "no position"), ([math.inf] * 9, "infinite")]
    ):
        held = guard.filter(0.04 + 0.02 * step, (4.0, 0.0, 2.0), rest, wrong)
        assert (held.mode.value, cause in held.cause) == ("holding", True)
        assert np.isnan(held.publish).tolist() == np.isnan(outwards).tolist()
