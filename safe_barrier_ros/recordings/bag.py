"""A rosbag2 folder, one of its files, or a ROS 1 bag.

The storage files are the authority and are read one by one. The metadata only checks their counts,
because a reader that trusts it can return nothing, and no error, where the two disagree.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

import yaml
from rosbags.typesys import Stores, get_typestore

from safe_barrier_ros.recordings.compression import ZSTD_MAGIC, inflate
from safe_barrier_ros.recordings.recording import Record, Recording, RecordingError, Topic
from safe_barrier_ros.recordings.storage import Storage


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
    """The standard message types are decoded. Other topics are listed and left alone."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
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
        for storage in self._storages:
            counts.update({name: topic.count for name, topic in storage.topics.items()})
            self.topics |= {name: Topic(t.kind, counts[name]) for name, t in storage.topics.items()}
        if path.is_dir():
            self._check_metadata(counts.total())

    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """See `Recording.read`."""
        ros1 = any(storage.format == "ros1" for storage in self._storages)
        store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_JAZZY)
        decode = store.deserialize_ros1 if ros1 else store.deserialize_cdr
        for storage in self._storages:
            for topic, kind, time, data in storage.read(topics):
                try:
                    compressed = not ros1 and data[:4] == ZSTD_MAGIC
                    message = decode(inflate("zstd", data) if compressed else data, kind)
                except Exception:  # Damaged bytes make the generated decoders fail in any way.
                    yield Record(topic, time / 1e9, problem="the message cannot be decoded")
                else:
                    yield Record(topic, time / 1e9, message)

    def _check_metadata(self, stored: int) -> None:
        try:
            text = (self.path / "metadata.yaml").read_bytes()
            promised = int(yaml.safe_load(text)["rosbag2_bagfile_information"]["message_count"])
        except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
            self.warn("metadata.yaml is missing or unreadable: using the storage files alone")
            return
        if promised != stored:
            self.warn(f"metadata.yaml counts {promised} messages, but the files hold {stored}")
