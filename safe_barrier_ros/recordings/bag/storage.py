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

from safe_barrier_ros.recordings.bag.compression import ZSTD_MAGIC, check_chunk, decompress_file
from safe_barrier_ros.recordings.bag.salvage import SCANNERS, RawMessage
from safe_barrier_ros.recordings.recording import LimitError, RecordingError

_FORMATS = {b"SQLite format 3": "sqlite3", b"\x89MCAP": "mcap", b"#ROSBAG V2": "ros1"}

MAGICS = (ZSTD_MAGIC, *_FORMATS)
"""The bytes with which a file of a bag can start."""


class Storage:
    """Reads through the file's index, or scans the file if that fails.

    Attributes:
        format: ``sqlite3``, ``mcap`` or ``ros1``.
        counts: The number of messages, by topic and type.
        definitions: The text of each type that the file defines.
        period: The nanoseconds of its first and its last message, if its index has them.
    """

    def __init__(self, path: Path, on_damage: Callable[[Path], None]) -> None:
        self._path, self._on_damage, self._is_damaged = path, on_damage, False
        self.counts: Counter[tuple[str, str]] = Counter()
        self.definitions: dict[str, str] = {}
        self.period: list[int] = []
        with self._unpacked() as file:
            with file.open("rb") as stream:
                start = stream.read(16)
            formats = [name for magic, name in _FORMATS.items() if start.startswith(magic)]
            if not formats:
                raise RecordingError(f"{path.name} is empty, or is no sqlite3, MCAP or ROS 1 file")
            self.format = formats[0]
            with self._noting_damage():
                self._read_index(file)
            if self._is_damaged:
                self.counts = Counter(message[:2] for message in self._scan(file))

    def read(self, topics: Collection[str]) -> Iterator[RawMessage]:
        """Stream the serialised messages of some topics."""
        if not any(topic in topics for topic, _ in self.counts):
            return
        with self._unpacked() as file:
            delivered = 0
            with self._noting_damage():
                for message in () if self._is_damaged else self._indexed(file, topics):
                    yield message
                    delivered += 1
            if self._is_damaged:
                yield from islice((m for m in self._scan(file) if m[0] in topics), delivered, None)

    @contextmanager
    def _noting_damage(self) -> Iterator[None]:
        try:
            yield
        except LimitError:
            raise
        except Exception:  # A damaged file can make the libraries raise any exception.
            self._is_damaged = True
            self._on_damage(self._path)

    @contextmanager
    def _unpacked(self) -> Iterator[Path]:
        """Give the file, or a copy if it must be decompressed or have its journal applied."""
        path = self._path
        journal = path.with_name(f"{path.name}-wal")
        with path.open("rb") as stream, tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "copy")
            if stream.peek().startswith(ZSTD_MAGIC):
                with copy.open("wb") as target:
                    decompress_file(stream, target)
            elif journal.is_file() and journal.stat().st_size:
                shutil.copyfile(path, copy)
                shutil.copyfile(journal, f"{copy}-wal")
                with closing(sqlite3.connect(copy)) as database, suppress(sqlite3.Error):
                    database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            yield copy if copy.exists() else path

    def _scan(self, file: Path) -> Iterator[RawMessage]:
        with file.open("rb") as stream:
            yield from SCANNERS[self.format](stream, self.definitions)

    def _open(self, file: Path) -> closing[Any]:
        if self.format == "sqlite3":
            # rosbags' own reader is not used here: it refuses old QoS records and odd file names.
            return closing(sqlite3.connect(f"{file.resolve().as_uri()}?immutable=1", uri=True))
        reader: Any = (McapReader if self.format == "mcap" else Ros1Reader)(file)
        reader.open()
        return closing(reader)

    def _read_index(self, file: Path) -> None:
        with self._open(file) as reader:
            if self.format == "sqlite3":
                counts = dict(reader.execute("SELECT topic_id, count(*) FROM messages GROUP BY 1"))
                for number, name, kind in reader.execute("SELECT id, name, type FROM topics"):
                    self.counts[str(name), str(kind)] += counts.get(number, 0)
                ends = (f"SELECT {end}(timestamp) FROM messages" for end in ("min", "max"))
                period = [reader.execute(query).fetchone()[0] for query in ends]
                with suppress(sqlite3.OperationalError):  # Before Iron there is no such table.
                    query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
                    self.definitions.update(reader.execute(query))
            else:
                for connection in reader.connections:
                    self.definitions[connection.msgtype] = connection.msgdef.data
                    self.counts[connection.topic, connection.msgtype] += connection.msgcount
                for chunk in reader.chunks if self.format == "mcap" else ():
                    check_chunk(chunk.uncompressed_size)
                index = reader.metadata if self.format == "mcap" else reader
                period = [index.start_time, index.end_time]
        if all(isinstance(time, int) for time in period) and period[0] <= period[1]:
            self.period = period

    def _indexed(self, file: Path, topics: Collection[str]) -> Iterator[RawMessage]:
        with self._open(file) as reader:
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
