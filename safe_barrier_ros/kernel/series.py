"""Rows of numbers in the order of time, laid out for the kernel to read."""

import struct
from bisect import bisect_right

import numpy as np

from safe_barrier_ros.arrays import Array

COMMAND_WIDTH, SAMPLE_WIDTH = 10, 12
"""How many numbers a `Command` and a `Sample` have. history.h names them."""


class Series:
    """The newest rows, each of which starts with its time. When it is full, half are dropped."""

    def __init__(self, width: int, capacity: int) -> None:
        self._rows, self._format = np.zeros((capacity, width)), struct.Struct(f"{width}d")
        self._address = self._rows.ctypes.data
        self.times: list[float] = []

    def __len__(self) -> int:
        return len(self.times)

    def __setstate__(self, state: tuple[Array, list[float]]) -> None:
        rows, self.times = state
        self._rows, self._address = rows, rows.ctypes.data
        self._format = struct.Struct(f"{rows.shape[1]}d")

    def __getstate__(self) -> tuple[Array, list[float]]:
        return self._rows, self.times

    def rows(self) -> Array:
        """Return them all, oldest first."""
        return self._rows[: len(self.times)]

    def pointer(self, index: int) -> tuple[int, int]:
        """Return a row's address and the number of rows from there on, as the kernel takes them."""
        return self._address + index * self._format.size, len(self.times) - index

    def add(self, time: float, *values: float) -> None:
        """Append a row. One that is not newer than the last takes that one's place and time."""
        times = self.times
        if times and time <= times[-1]:
            time = times.pop()
        if len(times) == len(self._rows):
            half = len(times) // 2
            self._rows[:-half] = self._rows[half:]
            del times[:half]
        self._format.pack_into(self._rows.data, len(times) * self._format.size, time, *values)
        times.append(time)

    def index(self, time: float) -> int:
        """Return the index of the last row up to a time, or else 0."""
        return max(bisect_right(self.times, time) - 1, 0)

    def drop_after(self, time: float) -> None:
        """Drop the rows after a time, but never the first."""
        del self.times[self.index(time) + 1 :]
