"""A flight in a CSV file, whose columns are mapped to the time, the state and the commands."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from safe_barrier_ros.recordings.csv_table import CsvTable, column_key, to_number
from safe_barrier_ros.recordings.recording import (
    Record,
    Recording,
    RecordingError,
    Topic,
    plain_command,
    plain_state,
)
from safe_barrier_ros.settings.values import nearest

TIME_UNITS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
SIGNALS = ("time", "position", "velocity", "cmd", "acceleration", "input")

_OPTIONAL = {"acceleration": "state_derivative", "input": "input"}


class CsvLog(Recording):
    """A signal whose cells are all empty in a row has no sample at that time.

    Args:
        names: The coordinates, from which with `inputs` the usual column names follow.
        columns: The columns of some of `SIGNALS`, where they are not the usual ones.
    """

    def __init__(
        self,
        path: Path,
        names: Sequence[str],
        inputs: int,
        columns: Mapping[str, Sequence[str]],
        time_unit: str = "s",
    ) -> None:
        super().__init__(path)
        self._per_second, choices = TIME_UNITS[time_unit], _usual_columns(names, inputs)
        for signal, given in columns.items():
            if len(given) != (size := len(choices[signal][0])):
                raise RecordingError(f"--column {signal} needs {size} names, not {len(given)}")
            choices[signal] = [list(given)]
        wanted = {column_key(name) for lists in choices.values() for one in lists for name in one}
        self._table = CsvTable(path, wanted.__contains__)
        self._columns = {
            signal: found
            for signal in SIGNALS
            if (found := self._find(signal, choices[signal], signal in columns))
        }
        self._signals = {"state": ("position", "velocity"), "cmd": ("cmd",)} | {
            role: (signal,) for signal, role in _OPTIONAL.items() if signal in self._columns
        }
        self.roles = {role: role for role in self._signals}
        counts = dict.fromkeys(self.roles, 0)
        for record in self.read(self.roles):
            counts[record.topic] += 1
        self.topics = {role: Topic("CSV columns", count) for role, count in counts.items()}

    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """See `Recording.read`."""
        width, latest, skipped = len(self._table.header), -math.inf, []
        for line, cells in self._table.rows():
            if "".join(cells[width:]).strip():
                raise RecordingError(
                    f"{self.path}, line {line}: more cells than the header has names; a decimal "
                    "comma needs semicolons between cells"
                )
            cells = cells + [""] * (width - len(cells))
            try:
                time = to_number(cells[self._columns["time"][0]]) / self._per_second
            except ValueError:
                time = math.nan
            if not abs(time) < 1e10:
                skipped.append(line)
                continue
            if time < latest:
                raise RecordingError(
                    f"{self.path}, line {line}: time runs backwards; sort the rows"
                )
            latest = time
            for role in (role for role in self._signals if role in topics):
                if record := self._record(role, time, cells):
                    yield record
        if skipped and latest == -math.inf:
            raise RecordingError(
                f"{self.path}, line {skipped[0]}: the time must be a number of seconds; use "
                "--time-unit for another unit"
            )
        if skipped:
            self.warn(f"{len(skipped)} rows have no usable time, the first at line {skipped[0]}")

    def _record(self, role: str, time: float, cells: list[str]) -> Record | None:
        indices = [i for signal in self._signals[role] for i in self._columns[signal]]
        if not any(cells[i].strip() for i in indices):
            return None
        values = []
        for i in indices:
            try:
                values.append(to_number(cells[i]))
            except ValueError:
                problem = f"the column '{self._table.header[i]}' holds no number"
                return Record(role, time, problem=problem)
        if role == "state":
            message = plain_state(values[: len(values) // 2], values[len(values) // 2 :])
        elif role == "state_derivative":
            message = plain_state((), values)
        else:
            message = plain_command(values)
        return Record(role, time, message)

    def _find(self, signal: str, choices: list[list[str]], given: bool) -> list[int]:
        header = self._table.header
        keys = [column_key(name) for name in header]
        for names in choices:
            if all(column_key(name) in keys for name in names):
                return [self._index(name, keys) for name in names]
        if given:
            name = next(name for name in choices[0] if column_key(name) not in keys)
            raise RecordingError(
                f"{self.path} has no column '{name}'; did you mean '{nearest(name, header)}'?"
            )
        if signal in _OPTIONAL:
            return []
        raise RecordingError(
            f"{self.path} has no columns {','.join(choices[0])}: name the {signal} with --column "
            f"{signal}=NAME,...; columns found: {', '.join(header[:80])}"
        )

    def _index(self, name: str, keys: list[str]) -> int:
        header = self._table.header
        if header.count(name) == 1:
            return header.index(name)
        if keys.count(column_key(name)) > 1:
            raise RecordingError(f"{self.path} has more than one column '{name}'")
        return keys.index(column_key(name))


def _usual_columns(names: Sequence[str], inputs: int) -> dict[str, list[list[str]]]:
    """Return, for each signal, the lists of names that are tried in turn."""
    axes = [name[1:] if name in ("px", "py", "pz") else name for name in names]
    numbers = range(1, inputs + 1)

    def rates(letter: str, angular: str) -> list[list[str]]:
        short = [angular if axis == "phi" else letter + axis for axis in axes]
        return [short, [f"{letter}_{name}" for name in names]]

    def commands(short: str, long: str) -> list[list[str]]:
        by_axis = [[start + axis for axis in axes] for start in (short, f"{long}_", f"{long}_v")]
        numbered = [[f"{start}{i}" for i in numbers] for start in (short, long)]
        return by_axis * (len(axes) == inputs) + numbered + [[short], [long]] * (inputs == 1)

    return {
        "time": [["t"], ["time"], ["timestamp"]],
        "position": [list(names), [f"p{axis}" for axis in axes]],
        "velocity": rates("v", "omega"),
        "acceleration": rates("a", "alpha"),
        "cmd": commands("u", "cmd"),
        "input": commands("input", "input"),
    }
