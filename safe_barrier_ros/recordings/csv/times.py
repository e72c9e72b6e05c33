"""Read the time column of a CSV file."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from statistics import median

from safe_barrier_ros.recordings.csv.cells import DAY, clock_time
from safe_barrier_ros.recordings.csv.columns import Column
from safe_barrier_ros.recordings.csv.table import CsvTable
from safe_barrier_ros.recordings.recording import Recording, RecordingError
from safe_barrier_ros.recordings.units import time_scale

_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_UNIX_TIMES = 1e9, 4e9
"""From 2001 to 2096. They span less than a factor of 1,000, so only one unit can fit."""

_SHORTEST_STEP, _LONGEST_STEP = 1e-4, 2.0
"""The rows of a flight's log are usually between this many seconds apart."""


class TimeColumn:
    """Finds the unit of the time, and reads it as seconds.

    Args:
        usual: The unit of the program that wrote the file, if that is known.

    Raises:
        RecordingError: If nothing names the unit, and the numbers do not look like seconds.
    """

    def __init__(self, recording: Recording, table: CsvTable, column: Column, usual: str) -> None:
        self.place = column.place
        cells = [row[column.place] for row in table.sample]
        numbers = [table.number(cell) for cell in cells if table.number.is_number(cell)]
        numbers = [number for number in numbers if abs(number) < 1e30]
        self._is_clock = sum(":" in cell for cell in cells) > len(numbers)
        self._read: Callable[[str], float] = clock_time if self._is_clock else table.number
        self._scale, self.description = 1.0, f"{column.name} as a time of day"
        if self._is_clock:
            return
        given, named = recording.hints.units.get("time"), column.unit
        if given and named and time_scale(given) != time_scale(named):
            recording.warn(f"--time-unit {given} overrides the unit of '{column.name}'")
        unit, how = given or named, ""
        if not unit:
            unit, how = _unit_by_size(recording, column, numbers, usual)
        if not (scale := time_scale(unit)):
            raise RecordingError(f"'{column.name}' is in {unit}, which is no time: add --time-unit")
        self._scale, self.description = scale, f"{column.name} in {unit}{how}"

    def read(self, cells: list[str], latest: float) -> float | None:
        """Return a row's time, given that of the row before, or None if it has none."""
        try:
            time = self._read(cells[self.place]) * self._scale
        except ValueError:
            return None
        if self._is_clock and time < DAY and latest > time:  # Midnight has passed.
            time += DAY * round((latest - time) / DAY)
        return time if math.isfinite(time) else None


def _unit_by_size(
    recording: Recording, column: Column, numbers: list[float], usual: str
) -> tuple[str, str]:
    """Return the unit, and how it was found."""
    steps = [after - before for before, after in pairwise(numbers) if after > before]
    step, typical = median(steps or [0.0]), median(numbers or [0.0])
    fitting = [u for u, size in _UNITS.items() if _SHORTEST_STEP < step * size <= _LONGEST_STEP]
    if usual in fitting:
        return usual, ""
    for unit in fitting:
        if _UNIX_TIMES[0] <= typical * _UNITS[unit] < _UNIX_TIMES[1]:
            return unit, " (Unix time, by its size)"
    if step and "s" not in fitting:
        flag = f"--time-unit {fitting[0]}" if fitting else "--unit time=days"
        raise RecordingError(
            f"'{column.name}' names no unit, and advances by {step:g} in each row: add {flag}, or "
            "whichever unit it is in"
        )
    recording.assumed_units.add("time")
    return "s", " (assumed)"
