import json
import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import ROOT, uav

from safe_barrier_ros.api import Estimator, MessageError, decode_estimate
from safe_barrier_ros.learning.model_set import Range
from safe_barrier_ros.messages.intake import Intake, read_command
from safe_barrier_ros.messages.outgoing import estimate_fields, full_type, header, xyz
from safe_barrier_ros.messages.stamps import StampMapper
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.settings.assumption import build_assumption
from safe_barrier_ros.simulation.random_plant import RandomPlant

pytest.importorskip("rosbags")

from safe_barrier_ros.recordings.writer import build

FACING_NORTH = {"position": xyz((1, 2, 3)), "orientation": xyz((0, 0, 0.5**0.5, 0.5**0.5))}
FORWARD = {"linear": xyz((1, 0, 0))}


def message(kind, **fields):
    return build(full_type(kind), fields)


@pytest.mark.parametrize(("frame", "expected"), [("body", (0, 1, 0)), ("world", (1, 0, 0))])
def test_a_twist_is_in_the_frame_that_the_setting_names(frame, expected):
    intake = Intake(uav(state__twist_frame=frame))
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
    assert Intake(uav()).state(0.0, joints)[1:3] == ([1, 2, 3], [4, 5, 6])
    with pytest.raises(MessageError, match="joint 'y'"):
        Intake(uav()).state(0.0, message("JointState", name=["x"], position=[1]))


def test_gravity_is_removed_from_an_imu():
    intake, imu = Intake(uav()), message("Imu", linear_acceleration=xyz((2, 0, 9.80665)))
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
        Intake(uav()),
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


def test_an_estimate_recorded_in_version_1_still_opens():
    stored = json.loads((ROOT / "test" / "data" / "estimate_v1.json").read_text())
    dimensions = [SimpleNamespace(label=label, size=len(v)) for label, v in stored.items()]
    data = [value for values in stored.values() for value in values]
    terms = decode_estimate(SimpleNamespace(layout=SimpleNamespace(dim=dimensions), data=data)).at()
    for name in ("g_hat", "g_lower", "g_upper"):
        assert getattr(terms, name).ravel() == pytest.approx(stored[name])


def test_the_set_of_models_travels_in_the_estimate_and_is_used_only_within_the_prior():
    safety, assumption = SafetyFilter(uav()), build_assumption(uav())
    level = assumption.models.level

    def received(brakes):
        models = assumption.models._replace(level=level._replace(acceleration=Range(*brakes)))
        sent = replace(safety.law.estimate, models=models)
        return decode_estimate(message("Float64MultiArray", **estimate_fields(sent, 1.0)))

    for brakes, relied_on in (((4, 5), (4, 5)), ((50, 60), level.acceleration)):
        safety.on_estimate(0.0, received(brakes))
        assert safety.law.outlook(0.0, (0, 0, 0)).models.level.acceleration == relied_on
    with pytest.raises(MessageError, match="set of models"):
        received((5, 4))
