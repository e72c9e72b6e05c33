"""Read the time column of a CSV file."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from statistics import median

from safe_barrier_ros.recordings.csv_cells import DAY, clock_time
from safe_barrier_ros.recordings.csv_names import Column
from safe_barrier_ros.recordings.csv_table import CsvTable
from safe_barrier_ros.recordings.recording import Recording, RecordingError
from safe_barrier_ros.recordings.units import time_scale

_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_UNIX_TIMES = 1e9, 4e9
"""From 2001 to 2096. They span less than a factor of 1,000, so only one unit can fit."""

_SLOWEST = 2.0
"""Rows that are usually more seconds apart than this are no log of a flight."""


class Times:
    """Settles the unit, and reads seconds.

    Args:
        usual: The unit of the program that wrote the file, if that is known.

    Raises:
        RecordingError: If nothing names the unit, and the numbers do not look like seconds.
    """

    def __init__(self, recording: Recording, table: CsvTable, column: Column, usual: str) -> None:
        self._index = column.place
        cells = [row[column.place] for row in table.sample]
        numbers = [n for n in map(table.number, filter(table.number.reads, cells)) if abs(n) < 1e30]
        self.of_day = sum(":" in cell for cell in cells) > len(numbers)
        self._read: Callable[[str], float] = clock_time if self.of_day else table.number
        self._scale, self.description = 1.0, f"{column.name} as a time of day"
        if self.of_day:
            return
        given = recording.hints.units.get("time")
        named = column.unit or {"min": "minutes"}.get(column.remark, "")
        if given and named and time_scale(given) != time_scale(named):
            recording.warn(f"--time-unit {given} overrides the unit of '{column.name}'")
        unit, how = given or named or usual, ""
        if not unit:
            unit, how = _unit_by_size(recording, column, numbers)
        if not (scale := time_scale(unit)):
            raise RecordingError(f"'{column.name}' is in {unit}, which is no time: add --time-unit")
        self._scale, self.description = scale, f"{column.name} in {unit}{how}"

    def read(self, cells: list[str], latest: float) -> float | None:
        """Return a row's time, given that of the row before, or None if it has none."""
        try:
            time = self._read(cells[self._index]) * self._scale
        except ValueError:
            return None
        if self.of_day and time < DAY and latest > time:  # Midnight has passed.
            time += DAY * round((latest - time) / DAY)
        return time if math.isfinite(time) else None


def _unit_by_size(recording: Recording, column: Column, numbers: list[float]) -> tuple[str, str]:
    steps = [after - before for before, after in pairwise(numbers) if after > before]
    step, typical = median(steps or [0.0]), median(numbers or [0.0])
    for unit, scale in _UNITS.items():
        if _UNIX_TIMES[0] <= typical * scale < _UNIX_TIMES[1] and 1e-5 < step * scale <= _SLOWEST:
            return unit, " (Unix time, by its size)"
    if step > _SLOWEST:
        likely = next((unit for unit, scale in _UNITS.items() if step * scale <= _SLOWEST), "ns")
        raise RecordingError(
            f"'{column.name}' names no unit, and advances by {step:g} in each row: add "
            f"--time-unit {likely}, or whichever of {', '.join(_UNITS)} it is in"
        )
    recording.assumed_units.add("time")
    return "s", " (assumed)"
