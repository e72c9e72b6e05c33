"""PX4's ULog files."""

from __future__ import annotations

import heapq
import io
from collections.abc import Collection, Iterator
from contextlib import redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from safe_barrier_ros.recordings import px4
from safe_barrier_ros.recordings.recording import (
    COMMANDS,
    STATES,
    Hints,
    LimitError,
    Record,
    Recording,
    RecordingError,
    Topic,
)
from safe_barrier_ros.recordings.values import RecordedSetpoint, followed
from safe_barrier_ros.runtime.state import AutopilotReport
from safe_barrier_ros.settings.values import Settings

MAGIC = b"ULog\x01\x12\x35"

_STATES = ("vehicle_local_position", "vehicle_odometry", "vehicle_local_position_groundtruth")
_LOOP_INPUTS, _TRAJECTORY = "vehicle_local_position_setpoint", "trajectory_setpoint"
"""What each loop of the position controller received, and the input of the whole controller."""

_ARMED, _LANDED = _STATUS = "actuator_armed", "vehicle_land_detected"
_TOPICS = (*_STATUS, *_STATES, _LOOP_INPUTS, _TRAJECTORY)

_HEADER_SIZE, _LONGEST_MESSAGE, _ROWS_AT_ONCE = 3, 65_535, 256

_LARGEST_FILE = 2 << 30
"""In bytes. There is a limit because pyulog loads a topic into memory whole."""


class Px4Log(Recording):
    """Reads the first instance of each topic, which is the one that the vehicle flew on."""

    def __init__(self, path: Path, settings: Settings, hints: Hints) -> None:
        from pyulog import ULog  # It has no rosdep key, so every other format works without it.

        class CheckedULog(ULog):
            """A damaged definition can hold an endless array, which pyulog would try to list."""

            def _read_file_data(self, *args: Any, **options: Any) -> None:
                if any(_size(self.message_formats, name) > _LONGEST_MESSAGE for name in _TOPICS):
                    raise ValueError("it defines a topic that is too long for a message")
                super()._read_file_data(*args, **options)

        super().__init__(path, settings, hints)
        if path.stat().st_size > _LARGEST_FILE:
            raise LimitError(
                f"{path} is beyond the limit of {_LARGEST_FILE >> 30} GiB for a PX4 log"
            )
        try:
            with redirect_stdout(io.StringIO()), _File(io.FileIO(path)) as stream:
                log = CheckedULog(stream, list(_TOPICS))
            self._tables = {table.name: table.data for table in log.data_list if not table.multi_id}
            counts = {name: len(table["timestamp"]) for name, table in self._tables.items()}
        except Exception as error:  # A damaged file can make pyulog raise any exception.
            raise RecordingError(f"{path} is not a readable PX4 log: {error}") from None
        for name in counts.keys() - _STATUS:
            kind = STATES if name in _STATES else COMMANDS
            self.topics[name] = Topic(kind, counts[name], px4.CONVENTION)
        if log.file_corruption or stream.cut_short:
            self.warn_of_damage()

    def default_roles(self, state: str | None) -> dict[str, str]:
        """Prefer the trajectory for positions: the position loop's input has no feed-forward."""
        commands = [_LOOP_INPUTS, _TRAJECTORY]
        if self.settings.cmd.kind in ("position", "trajectory"):
            commands.reverse()
        return {"state": _STATES[0]} | self.first_present(state=_STATES[:2], cmd=commands)

    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """See `Recording.read`."""
        needed = [name for name in _TOPICS if name in self._tables and name in (*topics, *_STATUS)]
        states, status = {name: px4.StateReader() for name in _STATES}, AutopilotReport()
        for time, topic, row in heapq.merge(*map(self._rows, needed), key=lambda entry: entry[0]):
            if topic == _ARMED and hasattr(row, "armed"):
                status = status._replace(armed=bool(row.armed))
            elif topic == _LANDED and hasattr(row, "landed"):
                status = status._replace(landed=bool(row.landed or getattr(row, "maybe_landed", 0)))
            elif topic in _STATES:
                record = Record.decoded(topic, time, states[topic].read, row)
                yield record._replace(origin=states[topic].origin, status=status)
            elif topic in topics:
                yield Record.decoded(topic, time, self._setpoint, topic, row)

    def _setpoint(self, topic: str, row: Any) -> RecordedSetpoint:
        loop = self.settings.cmd.kind if topic == _LOOP_INPUTS else ""
        return followed(px4.read_setpoint(row), loop)

    def _rows(self, topic: str) -> Iterator[tuple[float, str, SimpleNamespace]]:
        """Yield each row as a message, with its columns ``name[i]`` joined into one field."""
        table = self._tables[topic]
        for start in range(0, len(table["timestamp"]), _ROWS_AT_ONCE):
            columns: dict[str, Any] = {}
            arrays: dict[str, list[Any]] = {}
            for name, column in table.items():
                values = column[start : start + _ROWS_AT_ONCE].tolist()
                if "[" in name:
                    arrays.setdefault(name.partition("[")[0], []).append(values)
                else:
                    columns[name] = values
            columns = {name: zip(*parts, strict=True) for name, parts in arrays.items()} | columns
            for row in zip(*columns.values(), strict=True):
                message = SimpleNamespace(**dict(zip(columns, row, strict=True)))
                yield message.timestamp / 1e6, topic, message


def _size(formats: dict[str, Any], name: str) -> int:
    """Return how many numbers a type holds."""
    if name not in formats:
        return 1
    return sum(max(count, 1) * _size(formats, kind) for kind, count, _ in formats[name].fields)


class _File(io.BufferedReader):
    """A file in which a short read still advances by the size that was asked for.

    After damage pyulog steps back by that size, so on a plain file it would loop for ever.
    """

    cut_short = False

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        if size and len(data) < size:
            self.cut_short |= bool(data) or size != _HEADER_SIZE
            self.seek(size - len(data), io.SEEK_CUR)
        return data
