import pytest

from safe_barrier_ros.control.braking_curve.running_means import RunningMeans


@pytest.mark.parametrize(
    ("delay", "command"), [(0.0, [3]), (0.25, [3]), (0.3, [2]), (2.25, [1]), (2.3, None)]
)
def test_an_acceleration_is_paired_with_the_command_one_delay_before_its_middle(delay, command):
    means = RunningMeans(delay, [0.0, 0.0], 1)
    for time, value in ((5.0, 1), (6.0, 2), (7.0, 3), (7.3, 4)):
        means.commanded(time, [value])
    assert means.measure(7.0, [1.0, 2.0]) is None
    assert means.measure(7.5, [2.0, 0.5]) == (command and (0.5, [2.0, -3.0], command))


def test_nothing_is_measured_without_a_command_or_without_a_step_forward_in_time():
    means = RunningMeans(0.0, [0.0], 1)
    assert [means.measure(time, [time]) for time in (1.0, 2.0)] == [None] * 2
    means.commanded(0.0, [4])
    means.commanded(0.5, [5])
    assert [means.measure(time, [time]) for time in (2.0, 1.5)] == [None] * 2
    assert means.measure(3.0, [3.0]) == (1.5, [1.0], [5])


def test_the_means_start_from_the_guess_and_close_the_gap_by_their_share():
    means = RunningMeans(0.0, [-10.0], 2)
    for _ in range(2):
        means.blend([6.0], [16.0, -32.0], 0.25)
    assert (means.acceleration, means.inputs) == ([6 - 9], [16 - 9, -32 + 18])
