import pytest

from safe_barrier_ros.traffic.detections import Tracks
from safe_barrier_ros.traffic.obstacles import Obstacles


@pytest.fixture
def frame():
    """Show detections, each an id and an x, and return the numbers of their tracks."""
    obstacles = Obstacles(0.3, 1.0)
    tracks = Tracks("camera", obstacles)

    def show(time, *detections):
        placed = [(label, (x, 0.0, 0.0)) for label, x in detections]
        names = tracks.assign(time, placed)
        for name, (_, position) in zip(names, placed, strict=True):
            obstacles.see(name, time, position)
        return [int(name.removeprefix("camera/")) for name in names]

    show.seen = obstacles.seen
    return show


@pytest.mark.parametrize("ids", [("", "", "", ""), ("a", "b", "c", "d"), ("a", "a", "a", "a")])
def test_empty_changing_or_repeated_ids_leave_the_nearest_track(frame, ids):
    assert frame(0.0, (ids[0], 0.0), (ids[1], 0.5)) == [1, 2]
    assert frame(0.1, (ids[2], 0.55), (ids[3], 0.05)) == [2, 1]


def test_an_id_tells_two_that_cross_apart(frame):
    frame(0.0, ("a", 0.0), ("b", 0.2))
    assert frame(0.1, ("a", 0.15), ("b", 0.05)) == [1, 2]


def test_an_id_that_moves_to_somebody_else_does_not_erase_the_first(frame):
    frame(0.0, ("0", 0.0), ("1", 5.0))
    assert frame(0.1, ("0", 5.0)) == [2]
    assert frame.seen["camera/1"].position[0] == 0


def test_a_missing_track_is_taken_over_only_from_where_it_could_have_come(frame):
    frame(0.0, ("", 0.0))
    assert frame(2.0, ("", 3.0)) == [2]
    assert frame(2.1, ("", 3.0), ("", -2.5)) == [2, 1]


def test_a_passer_by_does_not_take_over_a_lost_track(frame):
    frame(0.0, ("", 0.0), ("", 2.2))
    frame(1.9, ("", 0.3), ("", 9.0))
    frame(3.5, ("", 2.0))
    assert frame.seen["camera/1"].position[0] == 0.3
    frame(3.9, ("", 1.2))
    frame(4.4, ("", 0.5))
    assert frame(4.5, ("", 0.3)) == [2]


def test_a_released_track_is_not_continued(frame):
    frame(0.0, ("a", 0.0))
    del frame.seen["camera/1"]
    assert frame(0.1, ("a", 0.0)) == [2]
