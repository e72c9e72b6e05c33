import itertools
import multiprocessing
import os

import pytest

from safe_barrier_ros.offline.second_process import consume_in_second_process


class Fatal:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (3,)


@pytest.fixture(autouse=True)
def no_process_is_left():
    yield
    assert not multiprocessing.active_children()


def test_every_item_arrives_in_order():
    assert consume_in_second_process(list, iter(range(1001))) == list(range(1001))


def test_the_consumers_error_stops_an_endless_producer():
    with pytest.raises(TypeError, match="unsupported operand"):
        consume_in_second_process(sum, itertools.repeat("text"))


def test_the_producers_error_is_its_own():
    with pytest.raises(ZeroDivisionError):
        consume_in_second_process(sum, (1 / (600 - i) for i in itertools.count()))


def test_a_worker_that_dies_is_reported():
    with pytest.raises(ChildProcessError, match="status 3"):
        consume_in_second_process(list, iter([Fatal()]))
