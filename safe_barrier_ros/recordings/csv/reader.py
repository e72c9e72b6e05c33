"""A flight in a CSV file, whose columns are mapped to the time, the state and the commands."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.recordings import px4
from safe_barrier_ros.recordings.csv.columns import WHOLE, Column, ColumnFinder
from safe_barrier_ros.recordings.csv.geographic import Projection
from safe_barrier_ros.recordings.csv.table import CsvTable
from safe_barrier_ros.recordings.csv.times import TimeColumn
from safe_barrier_ros.recordings.csv.vectors import VectorColumns
from safe_barrier_ros.recordings.naming import is_command_name, words
from safe_barrier_ros.recordings.recording import (
    ACCELERATIONS,
    COMMANDS,
    STATES,
    VELOCITIES,
    Hints,
    Record,
    Recording,
    RecordingError,
    Topic,
)
from safe_barrier_ros.recordings.values import NOT_IN_USE, RecordedState, followed
from safe_barrier_ros.setpoint import KINDS, Setpoint
from safe_barrier_ros.settings.values import Settings

_TOPICS = {
    "state": (STATES, "position"),
    "state_twist": (VELOCITIES, "velocity"),
    "state_derivative": (ACCELERATIONS, "acceleration"),
    "cmd": (COMMANDS, "cmd"),
    "input": (COMMANDS, "input"),
}
"""The kind and the signal of each. ``state_twist`` has the rows with a velocity and no position."""

_PX4_COLUMNS = {"xy_valid", "z_valid", "z_deriv", "pose_frame", "timestamp_sample"}
_PX4_TOPICS = re.compile("vehicle local position|vehicle odometry|trajectory setpoint")
_STATISTICS = {"total", "totals", "sum", "mean", "average", "median", "min", "max", "std", "count"}
"""A row with no time and one of these words is a spreadsheet's summary."""


class CsvLog(Recording):
    """Its topics are named after their roles. A row has no message where their cells are empty."""

    def __init__(self, path: Path, settings: Settings, hints: Hints) -> None:
        super().__init__(path, settings, hints)
        finder = ColumnFinder(self)
        self._table = table = CsvTable(path, finder.is_wanted)
        found = finder.find(table.header)
        (time,), x = found.pop("time")[WHOLE], found["position"][WHOLE][0]
        is_px4 = self._is_px4_export(x)
        usual_unit = "us" if is_px4 and time.key.startswith("timestamp") else ""
        self._times = TimeColumn(self, table, time, usual_unit)
        self._signals: dict[str, dict[str, VectorColumns]] = {}
        frame = "ned" if is_px4 else ""
        for signal, parts in found.items():  # The position is first, and sets the others' frame.
            self._signals[signal] = {
                part: VectorColumns(self, signal, part, columns, frame, table.number)
                for part, columns in parts.items()
            }
            self._position = position = self._signals["position"][WHOLE]
            frame = "ned" if position.is_ned else "enu"
        self._project = Projection(self, position.columns) if position.is_geographic else None
        self._px4_fields = self._px4_fields_beside(x)
        if is_command_name(x.name) or (is_px4 and "setpoint" in words(path.stem)):
            self.warn(f"'{x.name}' seems to be a setpoint, and not where the vehicle was")
        self.has_velocities = "velocity" in found
        self.input_names = [column.name for column in found.get("cmd", {}).get(WHOLE, ())]
        self._list_topics()

    def default_roles(self, state: str | None) -> dict[str, str]:
        """See `Recording.default_roles`."""
        roles = {
            role: role for role, topic in self.topics.items() if topic.count or role == "state"
        }
        if "cmd" in roles and self.settings.cmd.frame != "world":
            raise RecordingError(f"{self.path} is read in the world frame: set cmd.frame: world")
        return roles

    def holds_setpoints(self, topic: str) -> bool:
        """See `Recording.holds_setpoints`."""
        return topic in self._signals and WHOLE not in self._signals[topic]

    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """See `Recording.read`."""
        topics = [
            t for t, (_, signal) in _TOPICS.items() if t in topics and signal in self._signals
        ]
        checks = px4.StateReader(any_heading="position" in self.hints.frames)
        first = latest = self._first_time()
        untimed = first_untimed = 0
        for line, cells in self._table.rows():
            if (time := self._times.read(cells, latest)) is None:
                untimed, first_untimed = untimed + 1, first_untimed or line
                if "state" in topics and _STATISTICS.isdisjoint(words(" ".join(cells))):
                    # Its position still counts towards the verdict.
                    yield from (r for r in self._row(["state"], latest, cells, checks) if r.message)
                continue
            if time < latest and not self._table.cut_short:
                raise RecordingError(
                    f"{self.path}, line {line}: time runs backwards; sort the rows"
                )
            latest = max(latest, time)
            yield from self._row(topics, latest, cells, checks)
        self.duration = latest - first
        if self._table.cut_short:
            self.warn_of_damage()
        if untimed:
            self.warn(f"{untimed} rows have no usable time, the first at line {first_untimed}")

    def _first_time(self) -> float:
        times = (self._times.read(cells, -math.inf) for _, cells in self._table.rows())
        first = next((time for time in times if time is not None), None)
        if first is None and self._table.sample:
            cell = self._table.sample[0][self._times.place]
            raise RecordingError(
                f"{self.path} has no usable time: '{cell[:40]}' is not a plain number, an ISO 8601 "
                "time or a time of day; put any unit in the column's name, or name another column "
                "with --column time=NAME"
            )
        return first or 0.0

    def _is_px4_export(self, x: Column) -> bool:
        """Say whether ulog2csv, or an export of PX4's topics, wrote the file."""
        header = set(self._table.header)
        by_file = _PX4_TOPICS.search(" ".join(words(self.path.stem))) or header & _PX4_COLUMNS
        return bool(_PX4_TOPICS.search(" ".join(x.words)) or (by_file and "timestamp" in header))

    def _px4_fields_beside(self, x: Column) -> dict[str, list[int]]:
        """Return the columns of each of PX4's checked fields, in the topic that `x` is from."""
        topic, places = x.name[: x.name.rfind("/") + 1], defaultdict(list)
        for place, name in enumerate(self._table.header):
            field = re.sub(r"\W.*", "", name.removeprefix(topic))
            if name.startswith(topic) and field in px4.CHECKED_FIELDS:
                places[field].append(place)
        return places

    def _list_topics(self) -> None:
        counts = Counter(record.topic for record in self.read(_TOPICS))
        texts = {s: [v.description for v in parts.values()] for s, parts in self._signals.items()}
        texts["position"] = [
            self._times.description,
            *texts["position"],
            *texts.get("velocity", ()),
        ]
        for topic, (kind, signal) in _TOPICS.items():
            if signal in texts and (counts[topic] or topic != "state_twist"):
                self.topics[topic] = Topic(kind, counts[topic], "; ".join(texts[signal]))

    def _row(
        self, topics: Collection[str], time: float, cells: list[str], checks: px4.StateReader
    ) -> Iterator[Record]:
        for topic in topics:
            parts = self._signals[_TOPICS[topic][1]]
            if all(vector.is_blank(cells) for vector in parts.values()):
                continue
            if topic == "state":
                record = Record.decoded(topic, time, self._state, cells, checks)
                yield record if self._project else record._replace(origin=checks.origin)
            elif topic != "state_twist" or self._position.is_blank(cells):
                yield Record.decoded(topic, time, self._values, topic, parts, cells)

    def _values(self, topic: str, parts: dict[str, VectorColumns], cells: list[str]) -> Any:
        values = {part: vector.read(cells) for part, vector in parts.items()}
        if WHOLE not in values:
            return followed(Setpoint.from_parts(**values))
        is_setpoint = _TOPICS[topic][0] == COMMANDS and self.settings.cmd.kind in KINDS
        if is_setpoint and any(map(math.isnan, values[WHOLE])):
            raise MessageError(NOT_IN_USE)
        if self._project and parts[WHOLE].is_geographic:
            return self._project(values[WHOLE])
        return values[WHOLE]

    def _state(self, cells: list[str], checks: px4.StateReader) -> RecordedState:
        position, velocity = self._values("state", self._signals["position"], cells), None
        if self._px4_fields:
            checks.check(self._px4_message(cells))
        with suppress(KeyError, MessageError):
            velocity = self._signals["velocity"][WHOLE].read(cells)
        return RecordedState(position, velocity, resets=checks.resets)

    def _px4_message(self, cells: list[str]) -> SimpleNamespace:
        """Rebuild the checked fields of PX4's message, except those that hold no number."""
        message = SimpleNamespace()
        for field, places in self._px4_fields.items():
            texts = (cells[i].casefold().replace("true", "1").replace("false", "0") for i in places)
            with suppress(ValueError):
                if all(map(math.isfinite, values := [*map(self._table.number, texts)])):
                    setattr(message, field, values[0] if len(values) == 1 else math.hypot(*values))
        return message
