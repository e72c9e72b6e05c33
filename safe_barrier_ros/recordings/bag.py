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

from safe_barrier_ros.messages import mavros
from safe_barrier_ros.messages.checks import MessageError
from safe_barrier_ros.messages.px4 import read_setpoint, stamp_of
from safe_barrier_ros.recordings import px4
from safe_barrier_ros.recordings.definitions import Decoder, is_autopilots
from safe_barrier_ros.recordings.naming import says_sent
from safe_barrier_ros.recordings.plain import Commanded, Measured, reported_target
from safe_barrier_ros.recordings.recording import (
    NO_HINTS,
    Hints,
    Record,
    Recording,
    RecordingError,
    Topic,
)
from safe_barrier_ros.recordings.storage import Storage
from safe_barrier_ros.settings.parameters.topics import MASKED_TYPES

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
        files = storage_files(path) if path.is_dir() else [path]
        for file in files:
            try:
                self._storages.append(Storage(file, self.warn))
            except RecordingError as error:
                if len(files) == 1:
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
        self.duration = (max(ends) - min(ends)) / 1e9 if ends else 0.0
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

    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """See `Recording.read`."""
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
                    record = Record(topic, time / 1e9, message)
                except MessageError as error:
                    record = Record(topic, time / 1e9, problem=str(error))
                except Exception:  # Damaged bytes make the generated decoders fail in any way.
                    record = Record(topic, time / 1e9, problem="the message cannot be decoded")
                yield record

    def _plain(
        self, topic: str, kind: str, message: Any, states: px4.States
    ) -> Measured | Commanded:
        """What was sent to the autopilot goes through the nodes' own readers."""
        if kind.endswith("PositionTarget"):
            number = message.coordinate_frame
            if says_sent(topic):
                return Commanded(mavros.read_target(message), mavros.target_frame(number))
            return reported_target(mavros.target_values(message), message.type_mask, number)
        if kind.endswith("Setpoint"):
            cascade = not kind.endswith("TrajectorySetpoint")
            if says_sent(topic) and not cascade and hasattr(message, "position"):
                return Commanded(read_setpoint(message))
            return px4.read_setpoint(message, cascade)
        state = states.read(message)
        self.origin = states.origin
        return state._replace(stamp=stamp_of(message))

    def _check_metadata(self, stored: int) -> None:
        try:
            text = (self.path / "metadata.yaml").read_bytes()
            promised = int(yaml.safe_load(text)["rosbag2_bagfile_information"]["message_count"])
        except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
            self.warn("metadata.yaml is missing or unreadable: using the storage files alone")
            return
        if promised != stored:
            self.warn(f"metadata.yaml counts {promised} messages, but the files hold {stored}")
