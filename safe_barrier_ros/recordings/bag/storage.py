"""One file of a bag: sqlite3, MCAP or ROS 1, compressed or not, whole or cut short."""

from __future__ import annotations

import shutil
import sqlite3
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from rosbags.rosbag1 import Reader as Ros1Reader
from rosbags.rosbag2.storage_mcap import McapReader

from safe_barrier_ros.recordings.bag.compression import (
    ZSTD_MAGIC,
    LimitError,
    check_chunk,
    zstd_blocks,
)
from safe_barrier_ros.recordings.bag.salvage import Raw, scan_mcap, scan_ros1, scan_sqlite
from safe_barrier_ros.recordings.recording import RecordingError, Topic, damage

_FORMATS = {b"SQLite format 3": "sqlite3", b"\x89MCAP": "mcap", b"#ROSBAG V2": "ros1"}
_SCANNERS = {"sqlite3": scan_sqlite, "mcap": scan_mcap, "ros1": scan_ros1}


def is_storage(start: bytes) -> bool:
    """Say whether a file that starts with these bytes belongs to a bag."""
    return start.startswith((ZSTD_MAGIC, *_FORMATS))


class Storage:
    """Reads through the file's index, or scans the file where that fails.

    Attributes:
        format: ``sqlite3``, ``mcap`` or ``ros1``.
        definitions: The text of each type that the file defines.
        period: The nanoseconds of its first and its last message, if its index has them.
    """

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self._path, self._warn, self._damaged = path, warn, False
        self.definitions: dict[str, str] = {}
        self.period: list[int] = []
        with self._plain_file() as plain:
            with plain.open("rb") as stream:
                start = stream.read(16)
            formats = [name for magic, name in _FORMATS.items() if start.startswith(magic)]
            if not formats:
                raise RecordingError(f"{path.name} is empty, or is no sqlite3, MCAP or ROS 1 file")
            self.format = formats[0]
            try:
                self.topics = self._indexed_topics(plain)
            except LimitError:
                raise
            except Exception:  # The libraries raise whatever a damaged file leads them into.
                self._note_damage()
                counts = Counter(raw[:2] for raw in self._scan(plain, None))
                self.topics = {name: Topic(kind, count) for (name, kind), count in counts.items()}

    def read(self, topics: Collection[str]) -> Iterator[Raw]:
        """Stream the serialised messages of some topics."""
        if not self.topics.keys() & set(topics):
            return
        with self._plain_file() as plain:
            delivered = 0
            if not self._damaged:
                try:
                    for raw in self._indexed(plain, topics):
                        yield raw
                        delivered += 1
                    return
                except Exception:
                    self._note_damage()
            yield from islice(self._scan(plain, topics), delivered, None)

    def _note_damage(self) -> None:
        self._damaged = True
        self._warn(damage(self._path))

    @contextmanager
    def _plain_file(self) -> Iterator[Path]:
        """Give the file, or a copy if it must be decompressed or its journal be applied."""
        path = self._path
        journal = path.with_name(f"{path.name}-wal")
        with path.open("rb") as stream, tempfile.TemporaryDirectory() as folder:
            compressed, copy = stream.read(4) == ZSTD_MAGIC, Path(folder, "copy")
            stream.seek(0)
            if compressed:
                with copy.open("wb") as target:
                    target.writelines(zstd_blocks(stream))
            elif journal.is_file() and journal.stat().st_size:
                shutil.copyfile(path, copy)
                shutil.copyfile(journal, f"{copy}-wal")
                with closing(sqlite3.connect(copy)) as database, suppress(sqlite3.Error):
                    database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            yield copy if copy.exists() else path

    def _scan(self, plain: Path, topics: Collection[str] | None) -> Iterator[Raw]:
        with plain.open("rb") as stream:
            scanned = _SCANNERS[self.format](stream, self.definitions)
            yield from (raw for raw in scanned if topics is None or raw[0] in topics)

    @contextmanager
    def _opened(self, plain: Path) -> Iterator[Any]:
        reader: Any
        if self.format == "sqlite3":
            # rosbags' own reader is not used here: it refuses old QoS records and odd file names.
            reader = sqlite3.connect(f"{plain.resolve().as_uri()}?immutable=1", uri=True)
        else:
            reader = (McapReader if self.format == "mcap" else Ros1Reader)(plain)
            reader.open()
        with closing(reader):
            yield reader

    def _indexed_topics(self, plain: Path) -> dict[str, Topic]:
        with self._opened(plain) as reader:
            if self.format == "sqlite3":
                counts = dict(reader.execute("SELECT topic_id, count(*) FROM messages GROUP BY 1"))
                rows = reader.execute("SELECT id, name, type FROM topics")
                listed = [(name, kind, counts.get(number, 0)) for number, name, kind in rows]
                ends = (f"SELECT {end}(timestamp) FROM messages" for end in ("min", "max"))
                period = [reader.execute(query).fetchone()[0] for query in ends]
                with suppress(sqlite3.OperationalError):  # Before Iron there is no such table.
                    query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
                    self.definitions.update(reader.execute(query))
            else:
                self.definitions.update((c.msgtype, c.msgdef.data) for c in reader.connections)
                listed = [(c.topic, c.msgtype, c.msgcount) for c in reader.connections]
                for chunk in reader.chunks if self.format == "mcap" else ():
                    check_chunk(chunk.uncompressed_size)
                index = reader.metadata if self.format == "mcap" else reader
                period = [index.start_time, index.end_time]
        if all(isinstance(time, int) for time in period) and period[0] <= period[1]:
            self.period = period
        topics: dict[str, Topic] = {}
        for name, kind, count in ((str(name), str(kind), count) for name, kind, count in listed):
            topics[name] = Topic(kind, count + (topics[name].count if name in topics else 0))
        return topics

    def _indexed(self, plain: Path, topics: Collection[str]) -> Iterator[Raw]:
        with self._opened(plain) as reader:
            if self.format == "sqlite3":
                yield from reader.execute(
                    "SELECT name, type, timestamp, data FROM messages JOIN topics "
                    f"ON topic_id = topics.id WHERE name IN ({','.join('?' * len(topics))}) "
                    "ORDER BY timestamp, messages.id",
                    list(topics),
                )
            else:
                wanted = [c for c in reader.connections if c.topic in topics]
                for connection, time, data in reader.messages(wanted):
                    yield connection.topic, connection.msgtype, time, bytes(data)
