"""A PX4 log. Its NED axes become ENU, and its setpoints become commands."""

from __future__ import annotations

import heapq
import io
from collections.abc import Collection, Iterator
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.recordings.recording import (
    Record,
    Recording,
    RecordingError,
    Topic,
    plain_command,
    plain_state,
)

MAGIC = b"ULog\x01\x12\x35"

_STATE = "vehicle_local_position"
_SETPOINTS = ("vehicle_local_position_setpoint", "trajectory_setpoint")
"""The first is what the velocity loop received. The second is only what was fed forward."""

_MOTORS_OFF = 99.0
"""On the ground PX4 asks for 100 m/s² downwards, which stands for no thrust."""


class Px4Log(Recording):
    """`kind` picks the ``velocity`` or the ``acceleration`` setpoints."""

    def __init__(self, path: Path, kind: str) -> None:
        from pyulog import ULog  # It has no rosdep key, so every other format works without it.

        super().__init__(path)
        if kind not in ("velocity", "acceleration"):
            raise RecordingError(f"a PX4 log holds velocity and acceleration setpoints, not {kind}")
        try:
            with redirect_stdout(io.StringIO()):
                log = ULog(str(path), [_STATE, *_SETPOINTS])
        except Exception as error:  # pyulog raises whatever a damaged file leads it into.
            raise RecordingError(f"{path} is not a readable PX4 log: {error}") from None
        if log.file_corruption:
            self.warn("the log is damaged in places: using what can be read of it")
        self._kind = kind
        self._tables = {table.name: table.data for table in log.data_list if not table.multi_id}
        self.topics = {n: Topic("uORB", len(t["timestamp"])) for n, t in self._tables.items()}
        setpoints = next((name for name in _SETPOINTS if name in self.topics), _SETPOINTS[0])
        self.roles = {"state": _STATE, "cmd": setpoints}

    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """See `Recording.read`."""
        streams = [self._states() if t == _STATE else self._setpoints(t) for t in topics]
        return heapq.merge(*streams, key=lambda record: record.time)

    def _states(self) -> Iterator[Record]:
        table = self._tables[_STATE]
        flags = [table[f] for f in ("xy_valid", "z_valid", "v_xy_valid", "v_z_valid") if f in table]
        valid = np.all([np.ones(len(table["timestamp"])), *flags], axis=0)
        positions, velocities = self._enu(_STATE, "x y z"), self._enu(_STATE, "vx vy vz")
        for i, time in enumerate(table["timestamp"].tolist()):
            if valid[i]:
                yield Record(_STATE, time / 1e6, plain_state(positions[i], velocities[i]))
            else:
                yield Record(_STATE, time / 1e6, problem="PX4 marks the position invalid")

    def _setpoints(self, topic: str) -> Iterator[Record]:
        table, indexed = self._tables[topic], " ".join(f"{self._kind}[{i}]" for i in range(3))
        older = "vx vy vz" if self._kind == "velocity" else "acc_x acc_y acc_z"
        values = self._enu(topic, indexed if f"{self._kind}[0]" in table else older)
        for time, row in zip(table["timestamp"].tolist(), values, strict=True):
            if np.isnan(row).any() or row[2] <= -_MOTORS_OFF:
                yield Record(topic, time / 1e6, problem="the setpoint is not in use")
            else:
                yield Record(topic, time / 1e6, plain_command(row))

    def _enu(self, topic: str, fields: str) -> Array:
        try:
            north, east, down = (self._tables[topic][field] for field in fields.split())
        except KeyError as missing:
            raise RecordingError(f"{topic} in {self.path} has no field {missing}") from None
        return np.column_stack([east, north, -down]).astype(float)
