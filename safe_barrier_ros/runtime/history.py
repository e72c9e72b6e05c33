"""The recent past of one signal."""

from __future__ import annotations

from collections import deque

import numpy as np

from safe_barrier_ros.arrays import Array, Vector

_CAPACITY = 4096


class History:
    """Rows of a time and some values, kept for `memory` seconds."""

    def __init__(self, memory: float) -> None:
        self._memory = memory
        self.rows: deque[Vector] = deque(maxlen=_CAPACITY)
        self._table: Array | None = None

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
            self._table = np.array(self.rows)
        return self._table[:, 0], self._table[:, 1:]

    def means(self, starts: Array, span: float, held: bool) -> Array | None:
        """Return the mean over `span` seconds from each start, or None if one is too early.

        Args:
            held: Whether a value lasts until the next, or else the signal is linear between them.
        """
        if not self.rows or starts.min() < self.rows[0][0] - 1e-9:
            return None
        times, values = self.table()
        steps = np.diff(times, append=np.inf)[:, None]
        changes = np.diff(values, axis=0, append=values[-1:]) * (not held)
        slopes = changes / np.maximum(steps, 1e-9)
        areas = np.cumsum(steps[:-1] * (values + changes / 2)[:-1], axis=0)
        areas = np.concatenate([np.zeros_like(values[:1]), areas])
        moments = np.array([starts, starts + span])
        i = (np.searchsorted(times, moments, side="right") - 1).clip(0)
        since = (moments - times[i])[..., None]
        if span < 1e-6:
            return (values[i] + since * slopes[i])[0]
        before, after = areas[i] + since * (values[i] + since * slopes[i] / 2)
        return (after - before) / span
