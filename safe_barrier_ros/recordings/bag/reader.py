"""A rosbag2 folder, one of its files, or a ROS 1 bag.

The storage files are read one by one. The metadata only checks their counts, because a reader that
trusts it can return nothing, and no error, where the two disagree.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import yaml

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.messages import mavros
from safe_barrier_ros.messages import px4 as live_px4
from safe_barrier_ros.messages.autopilot import Reports
from safe_barrier_ros.recordings import px4
from safe_barrier_ros.recordings.bag.clock import BagClock
from safe_barrier_ros.recordings.bag.definitions import Decoder
from safe_barrier_ros.recordings.bag.storage import Storage
from safe_barrier_ros.recordings.naming import is_sent
from safe_barrier_ros.recordings.recording import (
    Hints,
    LimitError,
    Record,
    Recording,
    RecordingError,
    Topic,
)
from safe_barrier_ros.recordings.values import (
    RecordedSetpoint,
    followed,
    reported_target,
    valid_origin,
)
from safe_barrier_ros.runtime.validation import checked_setpoint
from safe_barrier_ros.settings.parameters.topics import MASKED_TYPES
from safe_barrier_ros.settings.values import Settings

_LONGEST_METADATA = 1 << 21
_CONVENTIONS = {
    **dict.fromkeys(("VehicleLocalPosition", "VehicleOdometry"), px4.CONVENTION),
    **dict.fromkeys(("VehicleLocalPositionSetpoint", "TrajectorySetpoint"), px4.CONVENTION),
    "PositionTarget": "ENU or the body frame, as each says, in SI units",
}
_STATUS_READERS: dict[str, Any] = {
    "px4_msgs/msg/VehicleStatus": live_px4.read_status,
    "px4_msgs/msg/VehicleLandDetected": live_px4.read_landed,
    "mavros_msgs/msg/State": mavros.read_status,
    "mavros_msgs/msg/ExtendedState": mavros.read_landed,
}


def storage_files(folder: Path) -> list[Path]:
    """Return a rosbag2 folder's files in the order of their numbers, each once."""
    files = {
        path.name.removesuffix(".zstd"): path
        for path in sorted(folder.iterdir(), reverse=True)
        if re.search(r"\.(db3|mcap)(\.zstd)?$", path.name) and not path.name.startswith("._")
    }
    order = sorted(files, key=lambda name: re.sub(r"\d+", lambda m: m[0].zfill(20), name))
    return [files[name] for name in order]


class Bag(Recording):
    """Passes standard ROS messages on as they are, and converts those of PX4 and MAVROS."""

    def __init__(self, path: Path, settings: Settings, hints: Hints) -> None:
        super().__init__(path, settings, hints)
        self._storages: list[Storage] = []
        self._clock: BagClock | None = None
        self._side_topics: list[str] = []  # With the selected state's origin and status.
        files = storage_files(path) if path.is_dir() else [path]
        for file in files:
            try:
                self._storages.append(Storage(file, self.warn_of_damage))
            except RecordingError as error:
                if len(files) == 1 or isinstance(error, LimitError):
                    raise
                self.warn(str(error))
        definitions = {k: v for file in self._storages for k, v in file.definitions.items()}
        self._decoder = Decoder(any(file.format == "ros1" for file in self._storages), definitions)
        counts: Counter[tuple[str, str]] = Counter()
        for storage in self._storages:
            counts.update(storage.counts)
        for (name, kind), count in counts.items():
            convention = _CONVENTIONS.get(kind.rpartition("/")[2], "")
            count += self.topics[name].count if name in self.topics else 0
            self.topics[name] = Topic(kind, count, convention, self._decoder.register(kind))
        ends = [time for storage in self._storages for time in storage.period]
        if min(ends, default=0):  # A recorder on simulated time writes 0 until it hears the clock.
            self.duration = (max(ends) - min(ends)) / 1e9
        if path.is_dir():
            self._check_metadata(counts.total())

    def holds_setpoints(self, topic: str) -> bool:
        """See `Recording.holds_setpoints`."""
        return self.topics[topic].kind.endswith((*MASKED_TYPES, "Setpoint"))

    def select_state(self, state: str) -> None:
        """See `Recording.select_state`."""
        self._clock = BagClock(state, self._records([state]))
        self.duration *= self._clock.rate
        if self._clock.follows_stamps:
            self.timing = "timed by its stamps, from which the recorder's clock strays"
        driver = state.rpartition("/")[0].removesuffix("/local_position")
        for name, topic in self.topics.items():
            is_status = topic.kind in _STATUS_READERS and name.rpartition("/")[0] == driver
            is_origin = (
                name == f"{driver}/global_position/gp_origin" and "/local_position/" in state
            )
            if is_status or (is_origin and topic.type_name == "GeoPointStamped"):
                self._side_topics.append(name)

    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """See `Recording.read`."""
        if (clock := self._clock) is None:
            yield from self._records(topics)
            return
        origin, reports = None, Reports(self.settings.state.autopilot_timeout)
        for record in clock.retimed(self._records({*topics, clock.topic, *self._side_topics})):
            kind, message = self.topics[record.topic].kind, record.message
            if record.topic in topics:
                status = reports.at(record.time)._replace(obeying=None)
                yield record._replace(origin=origin or record.origin, status=status)
            elif kind.endswith(("/VehicleStatus", "/State")):
                reports.on_status(record.time, message)
            elif kind in _STATUS_READERS:
                reports.on_landed(record.time, message)
            elif kind.endswith("/GeoPointStamped"):
                origin = message or origin

    def _records(self, topics: Collection[str]) -> Iterator[Record]:
        any_heading = self.hints.frames.get("position") == "ned"
        states = {topic: px4.StateReader(any_heading) for topic in topics}
        frames: dict[str, str] = {}

        def decode(topic: str, kind: str, data: bytes) -> Any:
            message = self._decoder.decode(data, kind)
            if kind in _STATUS_READERS:
                return _STATUS_READERS[kind](message)
            if kind.endswith("/GeoPointStamped"):  # Its height is above the ellipsoid, not the sea.
                return valid_origin(message.position.latitude, message.position.longitude)
            frame = hasattr(message, "header") and message.header.frame_id.lstrip("/")
            if frame and frame != frames.setdefault(topic, frame):
                self.warn(
                    f"{topic} has messages in other frames than '{frames[topic]}', as if from two "
                    "publishers, and all are read as in that one"
                )
            if not self.topics[topic].convention:
                return message
            if self.holds_setpoints(topic):
                return self._setpoint(topic, kind, message)
            return states[topic].read(message)._replace(stamp=live_px4.stamp_of(message))

        for storage in self._storages:
            for topic, kind, time, data in storage.read(topics):
                if isinstance(time, int):  # A damaged database can hold anything.
                    record = Record.decoded(topic, time / 1e9, decode, topic, kind, data)
                    yield record._replace(origin=o) if (o := states[topic].origin) else record

    def _setpoint(self, topic: str, kind: str, message: Any) -> RecordedSetpoint:
        if kind.endswith("LocalPositionSetpoint"):
            return followed(px4.read_setpoint(message), loop=self.settings.cmd.kind)
        if is_sent(topic):
            return _sent_setpoint(message)
        if kind.endswith("Setpoint"):
            return followed(px4.read_setpoint(message))
        values = mavros.target_values(message)
        return followed(reported_target(values, message.type_mask, message.coordinate_frame))

    def _check_metadata(self, stored: int) -> None:
        try:
            with (self.path / "metadata.yaml").open("rb") as stream:
                text = stream.read(_LONGEST_METADATA)
            promised = int(yaml.safe_load(text)["rosbag2_bagfile_information"]["message_count"])
        except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
            self.warn("metadata.yaml is missing or unreadable: using the storage files alone")
            return
        if promised != stored:
            self.warn(f"metadata.yaml counts {promised} messages, but the files hold {stored}")


def _sent_setpoint(message: Any) -> RecordedSetpoint:
    """Read a setpoint that was on its way to the autopilot, as the live filter does."""
    try:
        if hasattr(message, "type_mask"):
            frame = mavros.target_frame(message.coordinate_frame)
            return RecordedSetpoint(mavros.read_target(message), frame, is_ros_command=True)
        if hasattr(message, "position"):
            return RecordedSetpoint(live_px4.read_setpoint(message))
        return RecordedSetpoint(checked_setpoint(px4.read_setpoint(message)))  # PX4 up to 1.13
    except MessageError as error:
        return RecordedSetpoint(refusal=str(error))
