"""A PX4 log."""

from __future__ import annotations

import heapq
import io
from collections.abc import Collection, Iterator
from contextlib import redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.recordings import px4
from safe_barrier_ros.recordings.recording import (
    COMMANDS,
    STATES,
    Record,
    Recording,
    RecordingError,
    Topic,
)

MAGIC = b"ULog\x01\x12\x35"

_STATES = ("vehicle_local_position", "vehicle_odometry", "vehicle_local_position_groundtruth")
_CASCADE = "vehicle_local_position_setpoint"
_SETPOINTS = (_CASCADE, "trajectory_setpoint")
"""The first is what each loop of the position controller received, and the second its input."""

_TOPICS = (*_STATES, *_SETPOINTS)

_MESSAGE_HEADER, _LONGEST_MESSAGE, _BLOCK = 3, 65_535, 256

_LARGEST = 2 << 30
"""In bytes. pyulog holds a topic in memory whole."""


class Px4Log(Recording):
    """Each topic's first instance, which is the one that the vehicle flew on.

    Args:
        kind: ``cmd.kind``, which settles the usual topic of the commands.
    """

    def __init__(self, path: Path, kind: str = "velocity") -> None:
        from pyulog import ULog  # It has no rosdep key, so every other format works without it.

        class Header(ULog):
            """pyulog 1.0.1, the last one for Humble's numpy, has no ``parse_header_only``."""

            def _read_file_data(self, *_: object, **__: object) -> None:
                pass

        super().__init__(path)
        if path.stat().st_size > _LARGEST:
            raise RecordingError(
                f"{path} is beyond the limit of {_LARGEST >> 30} GiB for a PX4 log"
            )
        # What the position loop received lacks the feed-forward that went with it.
        self._commands = _SETPOINTS[::-1] if kind in ("position", "trajectory") else _SETPOINTS
        try:
            with redirect_stdout(io.StringIO()), _File(io.FileIO(path)) as stream:
                formats = Header(stream).message_formats
            if any(_fields(formats, name) > _LONGEST_MESSAGE for name in _TOPICS):
                raise ValueError("it defines a topic that is too long for a message")
            with redirect_stdout(io.StringIO()), _File(io.FileIO(path)) as stream:
                log = ULog(stream, list(_TOPICS))
            self._tables = {table.name: table.data for table in log.data_list if not table.multi_id}
            for name, table in self._tables.items():
                holds = STATES if name in _STATES else COMMANDS
                self.topics[name] = Topic(holds, len(table["timestamp"]), px4.FORM)
        except Exception as error:  # pyulog raises whatever a damaged file leads it into.
            raise RecordingError(f"{path} is not a readable PX4 log: {error}") from None
        if log.file_corruption or stream.cut_short:
            self.warn_of_damage()

    def usual_roles(self, state: str | None) -> dict[str, str]:
        """See `Recording.usual_roles`."""
        return {"state": _STATES[0]} | self.first_present(state=_STATES[:2], cmd=self._commands)

    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """See `Recording.read`."""
        in_order = [name for name in _TOPICS if name in topics]
        return heapq.merge(*map(self._records, in_order), key=lambda record: record.time)

    def _records(self, topic: str) -> Iterator[Record]:
        states = px4.States()
        for row in _rows(self._tables[topic]):
            time = row.timestamp / 1e6
            try:
                if topic in _STATES:
                    record = Record(topic, time, states.read(row), origin=states.origin)
                else:
                    record = Record(topic, time, px4.read_setpoint(row, topic == _CASCADE))
            except MessageError as error:
                record = Record(topic, time, problem=str(error))
            except (TypeError, ValueError, OverflowError):
                record = Record(topic, time, problem="its fields are not PX4's")
            yield record


def _rows(table: dict[str, Any]) -> Iterator[SimpleNamespace]:
    """Yield each row as a message, with the columns ``name[i]`` as one field."""
    for start in range(0, len(table["timestamp"]), _BLOCK):
        columns: dict[str, Any] = {}
        arrays: dict[str, list[Any]] = {}
        for name, column in table.items():
            values, (stem, indexed, _) = (
                column[start : start + _BLOCK].tolist(),
                name.partition("["),
            )
            if indexed:
                arrays.setdefault(stem, []).append(values)
            else:
                columns[name] = values
        columns = {stem: zip(*parts, strict=True) for stem, parts in arrays.items()} | columns
        for row in zip(*columns.values(), strict=True):
            yield SimpleNamespace(**dict(zip(columns, row, strict=True)))


def _fields(formats: dict[str, Any], name: str) -> int:
    """Return how many numbers a type holds, which pyulog would list one by one."""
    if name not in formats:
        return 1
    return sum(max(count, 1) * _fields(formats, kind) for kind, count, _ in formats[name].fields)


class _File(io.BufferedReader):
    """A read at the end still moves on by its full size.

    After damage pyulog steps back by what it asked for, and would else go round for ever.
    """

    cut_short = False

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        if size and len(data) < size:
            self.cut_short |= bool(data) or size != _MESSAGE_HEADER
            self.seek(size - len(data), io.SEEK_CUR)
        return data
