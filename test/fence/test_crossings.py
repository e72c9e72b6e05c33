import numpy as np
import pytest

from safe_barrier_ros.fence.crossings import crossings

HOME = np.array([30.0, -20.0])
HOUSE = np.array([(0, 0), (6, 0), (6, 4), (3, 7), (0, 4)]) + HOME


@pytest.mark.parametrize(
    ("height", "meetings"),
    [
        (1, [(2, 4, 1), (8, 1, -1)]),
        (5, [(3, 3, 1), (7, 2, -1)]),
        (4, [(2, 3, 0.5), (2, 4, 0.5), (8, 1, -0.5), (8, 2, -0.5)]),
        (7, [(5, 2, -0.5), (5, 3, 0.5)]),
        (0, [(2, 4, 0.5), (8, 1, -0.5)]),
        (8, []),
    ],
    ids=["the walls", "the roof", "two corners", "the tip", "along an edge", "past it"],
)
@pytest.mark.parametrize("rounding", [0.0, 1e-12, -1e-12])
def test_a_crossing_is_a_whole_step_and_an_end_on_the_line_half_of_one(height, meetings, rounding):
    found = crossings(np.array([[-2, height + rounding]]) + HOME, np.array([[1.0, 0.0]]), HOUSE)
    assert sorted(zip(found.position.round(6), found.edge, -found.step, strict=True)) == meetings


def test_each_of_many_lines_cuts_the_chord_of_a_circle_of_many_corners():
    angles, random = np.linspace(0, 2 * np.pi, 1500, endpoint=False), np.random.default_rng(0)
    corners = HOME + 5 * np.column_stack([np.cos(angles), np.sin(angles)])
    aside, behind, heading = random.uniform((-4, -9, 0), (4, 9, 7), (200, 3)).T
    along = np.column_stack([np.cos(heading), np.sin(heading)])
    starts = HOME + aside[:, None] * along[:, ::-1] * (-1, 1) - behind[:, None] * along
    found = crossings(starts, along, corners)
    assert found.line.tolist() == np.arange(200).repeat(2).tolist()
    ends = behind[:, None] + np.sqrt(25 - aside**2)[:, None] * (-1, 1)
    assert np.sort(found.position.reshape(-1, 2)) == pytest.approx(ends, abs=1e-4)
