"""A rosbag2 folder, one of its files, or a ROS 1 bag.

The storage files are the authority and are read one by one. The metadata only checks their counts,
because a reader that trusts it can return nothing, and no error, where the two disagree.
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
from safe_barrier_ros.messages.px4 import read_setpoint, stamp_of
from safe_barrier_ros.recordings import px4
from safe_barrier_ros.recordings.bag.clock import BagClock
from safe_barrier_ros.recordings.bag.compression import LimitError
from safe_barrier_ros.recordings.bag.definitions import ORIGIN_TYPE, Decoder, is_autopilots
from safe_barrier_ros.recordings.bag.storage import Storage
from safe_barrier_ros.recordings.naming import says_sent
from safe_barrier_ros.recordings.plain import Commanded, Measured, reported_target
from safe_barrier_ros.recordings.recording import (
    NO_HINTS,
    Hints,
    Record,
    Recording,
    RecordingError,
    Topic,
    valid_origin,
)
from safe_barrier_ros.settings.parameters.topics import MASKED_TYPES

_LONGEST_METADATA = 1 << 21
_FORMS = {"PositionTarget": "ENU or the body frame, as each says, in SI units"}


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
    """ROS's own types are decoded, PX4's and MAVROS's are made plain, and others only listed."""

    def __init__(self, path: Path, hints: Hints = NO_HINTS) -> None:
        super().__init__(path, hints)
        self._storages = []
        self._clock: BagClock | None = None
        self._origin_topic = ""
        files = storage_files(path) if path.is_dir() else [path]
        for file in files:
            try:
                self._storages.append(Storage(file, self.warn))
            except RecordingError as error:
                if len(files) == 1 or isinstance(error, LimitError):
                    raise
                self.warn(str(error))
        counts: Counter[str] = Counter()
        kinds: dict[str, str] = {}
        definitions: dict[str, str] = {}
        for storage in self._storages:
            counts.update({name: topic.count for name, topic in storage.topics.items()})
            kinds |= {name: topic.kind for name, topic in storage.topics.items()}
            definitions |= storage.definitions
        ends = [time for storage in self._storages for time in storage.period]
        # A recorder on simulated time writes 0 until it hears the clock, so that is no start.
        start = min(ends, default=0)
        self.duration = (max(ends) - start) / 1e9 if start else 0.0
        ros1 = any(storage.format == "ros1" for storage in self._storages)
        self._decoder = Decoder(ros1, set(kinds.values()), definitions)
        for name, kind in kinds.items():
            form = _FORMS.get(kind.rpartition("/")[2], px4.FORM) if is_autopilots(kind) else ""
            self.topics[name] = Topic(
                kind, counts[name], form, self._decoder.obstacles.get(kind, "")
            )
        if path.is_dir():
            self._check_metadata(counts.total())

    def holds_setpoints(self, topic: str) -> bool:
        """See `Recording.holds_setpoints`."""
        return self.topics[topic].kind.endswith((*MASKED_TYPES, "Setpoint"))

    def follow(self, state: str) -> None:
        """See `Recording.follow`."""
        self._clock = clock = BagClock(state, self._decoded([state]))
        self.duration *= clock.pace
        if clock.follows_stamps:
            self.clock = "timed by its stamps, from which the recorder's clock strays"
        mavros_node, is_local, _ = state.partition("/local_position/")
        origins = f"{mavros_node}/global_position/gp_origin"
        if is_local and origins in self.topics and self.topics[origins].kind == ORIGIN_TYPE:
            self._origin_topic = origins

    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """See `Recording.read`."""
        if (clock := self._clock) is None:
            yield from self._decoded(topics)
            return
        origin = None
        needed = {*topics, clock.topic, *filter(None, [self._origin_topic])}
        for record in clock.retimed(self._decoded(needed)):
            if record.topic == self._origin_topic and (point := record.message):
                # MAVROS gives the height above the ellipsoid, and not above the sea.
                origin = valid_origin(point.latitude, point.longitude) or origin
            if record.topic in topics:
                yield record._replace(origin=origin) if origin else record

    def _decoded(self, topics: Collection[str]) -> Iterator[Record]:
        any_heading = self.hints.frames.get("position") == "ned"
        states = {topic: px4.States(any_heading) for topic in topics}
        frames: dict[str, str] = {}
        for storage in self._storages:
            for topic, kind, time, data in storage.read(topics):
                if not isinstance(time, int):  # A damaged database can hold anything.
                    continue
                try:
                    message = self._decoder.decode(data, kind)
                    frame = hasattr(message, "header") and message.header.frame_id.lstrip("/")
                    if frame and frame != frames.setdefault(topic, frame):
                        self.warn(
                            f"{topic} has messages in other frames than '{frames[topic]}', as if "
                            "from two publishers, and all are read as in that one"
                        )
                    if self.topics[topic].form:
                        message = self._plain(topic, kind, message, states[topic])
                    record = Record(topic, time / 1e9, message, origin=states[topic].origin)
                except LimitError:
                    raise
                except MessageError as error:
                    record = Record(topic, time / 1e9, problem=str(error))
                except Exception:  # Damaged bytes make the generated decoders fail in any way.
                    record = Record(topic, time / 1e9, problem="the message cannot be decoded")
                yield record

    def _plain(
        self, topic: str, kind: str, message: Any, states: px4.States
    ) -> Measured | Commanded:
        if not kind.endswith(("PositionTarget", "Setpoint")):
            return states.read(message)._replace(stamp=stamp_of(message))
        cascade = kind.endswith("LocalPositionSetpoint")
        if says_sent(topic) and not cascade:
            return _as_the_node_reads(message)
        if kind.endswith("Setpoint"):
            return px4.read_setpoint(message, cascade)
        values = mavros.target_values(message)
        return reported_target(values, message.type_mask, message.coordinate_frame)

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


def _as_the_node_reads(message: Any) -> Commanded:
    """Read a setpoint that was on its way to the autopilot."""
    try:
        if hasattr(message, "type_mask"):
            frame = mavros.target_frame(message.coordinate_frame)
            return Commanded(mavros.read_target(message), frame, sent=True)
        if hasattr(message, "position"):
            return Commanded(read_setpoint(message), sent=True)
    except MessageError as error:
        return Commanded(refusal=str(error))
    return px4.read_setpoint(message, cascade=False)._replace(sent=True)  # PX4 up to 1.13
