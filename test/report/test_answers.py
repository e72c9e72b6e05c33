"""The top of the report, the sides that it names, and its plots."""

import numpy as np
import pytest

for library in ("rosbags", "matplotlib"):
    pytest.importorskip(library)

from cases import CASES, FENCE, flight, opened, replayed
from helpers import uav

from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.flat import Box, HalfSpace
from safe_barrier_ros.fence.prism import Cylinder
from safe_barrier_ros.offline.placement import place_fence
from safe_barrier_ros.offline.replay import replay
from safe_barrier_ros.recordings.formats import open_recording
from safe_barrier_ros.report import plots
from safe_barrier_ros.report.answers import answers
from safe_barrier_ros.report.page import Tone
from safe_barrier_ros.report.sides import Sides

T, P, V, U = flight()
WIDE = CASES / "wide_fence.yaml"
ZONES = [
    Box([-20, -20, -9], [20, 20, 9], name="arena"),
    HalfSpace([0, 0, 0], [0, 0, 1], name="floor"),
    Cylinder([10, 10], 2, keep="out", name="mast"),
    Box([-12, -12, 0], [-8, -8, 3], keep="out", name="shed"),
]


def flown(folder, fence=FENCE, **changes):
    signals = opened(CASES / "flight.csv", (), fence, "velocity", changes)
    return replay(signals, *place_fence(signals), folder / "bag")


@pytest.fixture(scope="module")
def far_inside(tmp_path_factory):
    return flown(tmp_path_factory.mktemp("far_inside"), WIDE)


@pytest.mark.parametrize(
    ("position", "side"),
    [
        ((19, 0, 4), "the east wall of arena"),
        ((0, -22, 4), "the south wall of arena"),
        ((0, 0, 8), "the ceiling of arena"),
        ((0, 0, 1), "the floor"),
        ((8, 12, 4), "the north-west side of mast"),
        ((-10, -10, 3.5), "the top of shed"),
    ],
)
def test_a_side_is_named_as_a_pilot_would(position, side):
    assert str(Sides(Fence(ZONES), "xyz").nearest(position)) == side


def test_a_correction_is_for_the_side_that_it_opposes_and_not_for_the_nearest():
    sides = Sides(Fence(ZONES), "xyz")
    assert sides.of(sides.opposing("arena", (15, 0, 8.5), (2, 0, 0))).name == "east wall"
    assert sides.opposing("input limits", (15, 0, 8.5), (2, 0, 0)) is None


def test_a_flight_that_needs_nothing_is_green_throughout(far_inside):
    given = [(answer.headline, answer.tone) for answer in answers(far_inside)]
    assert given == [("Yes", Tone.GOOD), ("No", Tone.GOOD), ("Nothing", Tone.GOOD)]


def test_a_floor_that_is_in_the_way_is_named_and_is_not_green(tmp_path):
    floor = P[:, 2].min() - 0.1
    inside, in_the_way, change = answers(flown(tmp_path, WIDE, fence__arena__min=[-99, -99, floor]))
    assert inside.tone is Tone.GOOD
    assert in_the_way.tone is not Tone.GOOD
    assert "Cause: the floor of arena" in in_the_way.details[1]
    assert change.details[0].startswith("Lower the floor of arena by at least 0.2 m")


def test_the_time_of_the_lost_guarantee_is_the_one_in_the_bag(tmp_path):
    result = flown(tmp_path)
    statuses = open_recording(tmp_path / "bag", uav()).read(["/replay/safety_status"])
    first = next(s.time for s in statuses if "guarantee lost" in s.message.message)
    time, reason = result.first_loss
    assert time == pytest.approx(first, abs=0.1)
    assert time > result.interventions[-1].start + 0.2
    assert "the east wall of arena" in reason


@pytest.mark.parametrize(
    ("name", "changes", "step"),
    [
        ("flight.csv", {"limits__speed": 0.5}, "widen limits.speed"),
        ("bags/world_twist", {}, "Set state.twist_frame to world"),
        ("messages/occluded.csv", {}, "Check the position estimate"),
        ("flight.csv", {"fence__arena__max": [9.3, 99, 99]}, "Approach the east wall of arena"),
    ],
)
def test_the_advice_names_what_to_change(name, changes, step):
    assert step in " ".join(replayed(CASES / name, WIDE, **changes)["advice"])


def test_the_plots_zoom_to_the_flight_and_every_axis_has_its_unit(far_inside):
    result = far_inside
    (above, _), _, (whole, _) = drawn = plots.path_plots(result)
    (left, right), (bottom, top) = above.get_xlim(), above.get_ylim()
    assert left < P[:, 0].min() and P[:, 0].max() < right < left + 2 * np.ptp(P[:, 0])
    assert bottom < P[:, 1].min() and P[:, 1].max() < top
    assert np.ptp(whole.get_xlim()) > 200
    drawn += plots.command_plots(result) + plots.model_plots(result) + plots.gain_plots(result)
    for axes, _ in drawn:
        assert axes.get_xlabel().endswith(")") and axes.get_ylabel().endswith(")")
    assert "velocity in x (m/s)" in [axes.get_ylabel() for axes, _ in drawn]
