"""A flight in a CSV file, whose columns are mapped to the time, the state and the commands."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from safe_barrier_ros.fence.geodesy import Origin
from safe_barrier_ros.recordings import px4
from safe_barrier_ros.recordings.csv.names import Column, Finder
from safe_barrier_ros.recordings.csv.places import Projection
from safe_barrier_ros.recordings.csv.table import CsvTable
from safe_barrier_ros.recordings.csv.times import Times
from safe_barrier_ros.recordings.csv.vectors import Vectors
from safe_barrier_ros.recordings.naming import says_command, words
from safe_barrier_ros.recordings.plain import Commanded, Measured, Resets
from safe_barrier_ros.recordings.recording import (
    ACCELERATIONS,
    COMMANDS,
    NO_CHART,
    NO_HINTS,
    STATES,
    VELOCITIES,
    Chart,
    Hints,
    Record,
    Recording,
    RecordingError,
    Topic,
)
from safe_barrier_ros.setpoint import PARTS, Setpoint

_ROLES = {
    "state": (STATES, "position"),
    "state_twist": (VELOCITIES, "velocity"),
    "state_derivative": (ACCELERATIONS, "acceleration"),
    "cmd": (COMMANDS, "cmd"),
    "input": (COMMANDS, "input"),
}
_PX4_COLUMNS = {"xy_valid", "z_valid", "z_deriv", "pose_frame", "timestamp_sample"}
_PX4_TOPICS = ("vehicle local position", "vehicle odometry", "trajectory setpoint")
_PX4_NED = {"pose_frame": 1, "local_frame": 0}
_STATISTICS = {"total", "totals", "sum", "mean", "average", "median", "min", "max", "std", "count"}
"""A row with no time and one of these words is a spreadsheet's summary."""


class CsvLog(Recording):
    """A signal whose cells are all empty in a row has no sample at that time.

    Its topics are named after their roles. ``state_twist`` has the rows with only a velocity.

    Args:
        names, inputs, columns, kind: See `Finder`.
        chart: For latitudes and longitudes.
    """

    def __init__(
        self,
        path: Path,
        names: Sequence[str],
        inputs: int,
        columns: Mapping[str, Sequence[str]],
        kind: str = "direct",
        hints: Hints = NO_HINTS,
        chart: Chart = NO_CHART,
    ) -> None:
        super().__init__(path, hints)
        finder = Finder(path, names, inputs, columns, kind)
        self._table = table = CsvTable(path, finder.is_wanted)
        found, setpoints = finder.find(table.header)
        (time,) = found.pop("time")
        self._from_px4 = self._is_px4s(found["position"])
        in_microseconds = self._from_px4 and time.key.startswith("timestamp")
        self._times = Times(self, table, time, "us" * in_microseconds)
        self._kind = kind if kind in PARTS else ""
        self._vectors = self._read_header(found, len(names) == 3 and "phi" not in names)
        frame = "ned" if self._vectors["position"].frame == "ned" else "enu"
        self._setpoints = {
            signal: {
                part: Vectors(self, signal, columns, PARTS.index(part), frame, True, is_part=True)
                for part, columns in parts.items()
            }
            for signal, parts in setpoints.items()
        }
        position, self.has_velocities = self._vectors["position"], "velocity" in self._vectors
        self._project = Projection(self, position.columns, chart) if position.geographic else None
        self._validity = self._beside(found["position"][0], ("xy_valid", "z_valid"))
        self._reset_fields = self._beside(found["position"][0], px4.RESET_FIELDS)
        self._origin_fields = self._beside(found["position"][0], px4.ORIGIN_FIELDS)
        given = "position" in hints.frames
        self._frame_fields = self._beside(found["position"][0], () if given else _PX4_NED)
        column = found["position"][0].name
        if says_command(column) or (self._from_px4 and "setpoint" in words(path.stem)):
            self.warn(f"'{column}' seems to be a setpoint, and not where the vehicle was")
        self.input_names = [column.name for column in found.get("cmd", ())]
        self._list_topics()

    def usual_roles(self, state: str | None) -> dict[str, str]:
        """See `Recording.usual_roles`."""
        return {role: role for role, topic in self.topics.items() if topic.count or role == "state"}

    def holds_setpoints(self, topic: str) -> bool:
        """See `Recording.holds_setpoints`."""
        return topic in self._setpoints

    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """See `Recording.read`."""
        roles = [role for role, (_, signal) in _ROLES.items() if signal in self._vectors]
        roles = [role for role in (*roles, *self._setpoints) if role in topics]
        self._resets = px4.ResetWatch()
        first = latest = self._first_time()
        untimed = first_untimed = 0
        for line, cells in self._table.rows():
            if (time := self._times.read(cells, latest)) is None:
                untimed, first_untimed = untimed + 1, first_untimed or line
                state = "state" in roles and self._record("state", latest, cells)
                if state and state.message and _STATISTICS.isdisjoint(words(" ".join(cells))):
                    yield state  # Its position still counts.
                continue
            if time < latest and not self._table.cut_short:
                raise RecordingError(
                    f"{self.path}, line {line}: time runs backwards; sort the rows"
                )
            latest = max(latest, time)
            for role in roles:
                if record := self._record(role, latest, cells):
                    yield record
        self.duration = latest - first
        if self._table.cut_short:
            self.warn_of_damage()
        if untimed:
            self.warn(f"{untimed} rows have no usable time, the first at line {first_untimed}")

    def _first_time(self) -> float:
        times = (self._times.read(cells, -math.inf) for _, cells in self._table.rows())
        first = next((time for time in times if time is not None), None)
        if first is None and self._table.sample:
            raise RecordingError(
                f"{self.path} has no usable time: it must be a number, an ISO 8601 time or a time "
                "of day; name another column with --column time=NAME"
            )
        return first or 0.0

    def _is_px4s(self, position: Sequence[Column]) -> bool:
        """Say whether ulog2csv, or an export of PX4's topics, wrote these columns."""
        if any(topic in " ".join(position[0].words) for topic in _PX4_TOPICS):
            return True
        by_file = any(topic in " ".join(words(self.path.stem)) for topic in _PX4_TOPICS)
        header = set(self._table.header)
        return "timestamp" in header and (by_file or not header.isdisjoint(_PX4_COLUMNS))

    def _read_header(self, found: dict[str, list[Column]], spatial: bool) -> dict[str, Vectors]:
        """A vector whose names do not say is in the position's frame."""
        command_order = PARTS.index(self._kind) if self._kind else None
        frame, vectors = "ned" * self._from_px4, {}
        for signal, columns in found.items():
            order = PARTS.index(signal) if signal in PARTS else command_order
            in_space = spatial and order is not None and len(columns) == 3
            vectors[signal] = Vectors(self, signal, columns, order, frame, in_space)
            if signal == "position":
                frame = "ned" if vectors[signal].frame == "ned" else "enu"
        return vectors

    def _beside(self, column: Column, names: Collection[str]) -> dict[str, list[int]]:
        """Return where the topic that a column is from has these fields, or their elements."""
        topic, places = column.name[: column.name.rfind("/") + 1], defaultdict(list)
        for place, name in enumerate(self._table.header):
            field = re.sub(r"\W.*", "", name.removeprefix(topic))
            if name.startswith(topic) and field in names:
                places[field].append(place)
        return dict(places)

    def _list_topics(self) -> None:
        counts = Counter(record.topic for record in self.read(_ROLES))
        forms = {signal: vectors.description for signal, vectors in self._vectors.items()}
        for signal, parts in self._setpoints.items():
            forms[signal] = "; ".join(vectors.description for vectors in parts.values())
        state = [self._times.description, forms["position"], forms.get("velocity")]
        forms["position"] = "; ".join(filter(None, state))
        for role, (kind, signal) in _ROLES.items():
            if signal in forms and (counts[role] or role != "state_twist"):
                self.topics[role] = Topic(kind, counts[role], forms[signal])

    def _record(self, role: str, time: float, cells: list[str]) -> Record | None:
        if role in self._setpoints:
            return self._setpoint(role, time, cells)
        vectors = self._vectors[_ROLES[role][1]]
        with_position = role == "state_twist" and not self._vectors["position"].is_blank(cells)
        if with_position or vectors.is_blank(cells):
            return None
        try:
            message: Any = vectors.read(cells, self._table.number)
            if vectors.geographic and self._project:
                message = self._project(message)
            if role == "state":
                return Record(role, time, self._state(message, cells), origin=self._origin(cells))
        except ValueError as error:
            return Record(role, time, problem=str(error))
        return Record(role, time, message)

    def _setpoint(self, role: str, time: float, cells: list[str]) -> Record | None:
        parts = self._setpoints[role]
        if all(vectors.is_blank(cells) for vectors in parts.values()):
            return None
        try:
            read = {
                part: vectors.read(cells, self._table.number) for part, vectors in parts.items()
            }
        except ValueError as error:
            return Record(role, time, problem=str(error))
        return Record(role, time, Commanded(Setpoint.from_parts(**read)))

    def _state(self, position: list[float], cells: list[str]) -> Measured:
        resets = self._note_resets(cells) if self._reset_fields else Resets()
        for place, *_ in self._validity.values():
            if cells[place].strip().casefold() in ("0", "0.0", "false"):
                raise ValueError(px4.INVALID)
        for name, (place, *_) in self._frame_fields.items():
            cell, number = cells[place], self._table.number
            if number.reads(cell) and number(cell) != _PX4_NED[name]:
                raise ValueError(f"the position is in a {name} {px4.UNALIGNED}")
        try:
            velocity = self._vectors["velocity"].read(cells, self._table.number)
        except (KeyError, ValueError):
            return Measured(position, resets=resets)
        return Measured(position, velocity, resets=resets)

    def _origin(self, cells: list[str]) -> Origin | None:
        """Read the origin that PX4's export has beside each local position."""
        if self._project or not self._origin_fields:
            return None
        number = self._table.number
        texts = {name: cells[place] for name, (place, *_) in self._origin_fields.items()}
        fields = {
            name: number(text) if number.reads(text) else text.strip().casefold() == "true"
            for name, text in texts.items()
        }
        return px4.read_origin(SimpleNamespace(**fields))

    def _note_resets(self, cells: list[str]) -> Resets:
        number = self._table.number
        try:
            fields = {
                name: math.hypot(*(number(cells[place]) for place in places))
                for name, places in self._reset_fields.items()
            }
            return self._resets.note(SimpleNamespace(**fields))
        except (ValueError, OverflowError):
            return self._resets.latest
