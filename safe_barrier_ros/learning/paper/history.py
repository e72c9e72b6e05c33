"""A buffer of one signal's recent values, which gives its mean over any window."""

from collections import deque
from itertools import chain

import numpy as np

from safe_barrier_ros.arrays import Array, Vector

_CAPACITY = 4096


class History:
    """Rows of a time and some values, kept for `memory` seconds."""

    def __init__(self, memory: float) -> None:
        self._memory = memory
        self.rows: deque[Vector] = deque(maxlen=_CAPACITY)
        self._table: Array | None = None
        self._integrals: dict[bool, tuple[Array, Array]] = {}

    def add(self, time: float, values: Vector) -> None:
        """Add a row, unless it is older than the last."""
        rows = self.rows
        if rows and time < rows[-1][0]:
            return
        rows.append((time, *values))
        while len(rows) > 2 and rows[1][0] < time - self._memory:
            rows.popleft()
        self._table = None

    def clear(self) -> None:
        """Forget all rows."""
        self.rows.clear()
        self._table = None

    def table(self) -> tuple[Array, Array]:
        """Return the times (N,) and the values (N, k). There must be a row."""
        if self._table is None:
            flat = np.fromiter(chain.from_iterable(self.rows), float)
            self._table, self._integrals = flat.reshape(len(self.rows), -1), {}
        return self._table[:, 0], self._table[:, 1:]

    def means(self, starts: Array, span: float, held: bool) -> Array | None:
        """Return the mean over `span` seconds from each start, or None if one is too early.

        Args:
            held: True for a zero-order hold, and False for linear interpolation.
        """
        if not self.rows or starts.min() < self.rows[0][0] - 1e-9:
            return None
        times, values = self.table()
        if held not in self._integrals:
            self._integrals[held] = _integrate(times, values, held)
        slopes, areas = self._integrals[held]
        moments = starts if span < 1e-6 else np.array([starts, starts + span])
        i = times[1:].searchsorted(moments, side="right")
        since, value = (moments - times.take(i))[..., None], values.take(i, axis=0)
        if span < 1e-6:
            return value if held else value + since * slopes.take(i, axis=0)
        if not held:
            value += since / 2 * slopes.take(i, axis=0)
        swept = areas.take(i, axis=0) + since * value
        return (swept[1] - swept[0]) / span


def _integrate(times: Array, values: Array, held: bool) -> tuple[Array, Array]:
    """Return the slope after each row, and the area under the signal up to it."""
    steps, (slopes, areas) = (times[1:] - times[:-1])[:, None], np.zeros((2, *values.shape))
    changes = 0.0 if held else values[1:] - values[:-1]
    slopes[:-1] = changes / np.maximum(steps, 1e-9)
    areas[1:] = (steps * (values[:-1] + changes / 2)).cumsum(axis=0)
    return slopes, areas
