"""Scan a storage file from its start, for when a power loss has left it without its index.

Each scanner yields messages, adds the definitions that it passes to a dictionary, and ends quietly
where the damage begins.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from typing import Any, BinaryIO, TypeAlias

from safe_barrier_ros.recordings.bag.compression import LARGEST_CHUNK, decompress

RawMessage: TypeAlias = tuple[str, str, int, bytes]
"""The topic, the type, the nanoseconds and the serialised message."""

_DAMAGE = (struct.error, LookupError, UnicodeError)
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 3, 4, 5, 6
_ROS1_MESSAGE, _ROS1_CHUNK, _ROS1_CONNECTION = b"\x02", b"\x05", b"\x07"
_TABLE_LEAF = 13


def scan_mcap(stream: BinaryIO, definitions: dict[str, str]) -> Iterator[RawMessage]:
    """Read MCAP's records, each an opcode and a length."""
    schemas: dict[int, str] = {0: ""}
    channels: dict[int, tuple[str, str]] = {}

    def text(body: bytes, at: int) -> str:
        return body[at + 4 : at + 4 + struct.unpack_from("<I", body, at)[0]].decode()

    def records(source: BinaryIO) -> Iterator[RawMessage]:
        while len(head := source.read(9)) == 9:
            opcode, length = struct.unpack("<BQ", head)
            body = source.read(min(length, LARGEST_CHUNK))
            if opcode == _CHUNK and source is stream:
                method = text(body, 28)
                yield from records(BytesIO(decompress(method, body[40 + len(method) :])))
            elif len(body) < length or not opcode:
                return
            elif opcode == _SCHEMA:
                schemas[struct.unpack_from("<H", body)[0]] = kind = text(body, 2)
                encoding_at = 6 + len(kind.encode())
                definitions[kind] = text(body, encoding_at + 4 + len(text(body, encoding_at)))
            elif opcode == _CHANNEL:
                channel, schema = struct.unpack_from("<HH", body)
                channels[channel] = text(body, 4), schemas[schema]
            elif opcode == _MESSAGE:
                channel, _, time = struct.unpack_from("<HIQ", body)
                yield *channels[channel], time, body[22:]

    stream.seek(8)
    with suppress(*_DAMAGE):
        yield from records(stream)


def scan_ros1(stream: BinaryIO, definitions: dict[str, str]) -> Iterator[RawMessage]:
    """Read a ROS 1 bag's records, each a block of named fields and a block of data."""
    connections: dict[bytes, tuple[str, str]] = {}

    def fields(block: bytes) -> dict[bytes, bytes]:
        found, at = {}, 0
        while at < len(block):
            end = at + 4 + struct.unpack_from("<I", block, at)[0]
            name, _, value = block[at + 4 : end].partition(b"=")
            found[name], at = value, end
        return found

    def records(source: BinaryIO) -> Iterator[RawMessage]:
        while size := source.read(4):
            head = fields(source.read(min(struct.unpack("<I", size)[0], LARGEST_CHUNK)))
            (length,) = struct.unpack("<I", source.read(4))
            body = source.read(min(length, LARGEST_CHUNK))
            if head[b"op"] == _ROS1_CHUNK and source is stream:
                yield from records(BytesIO(decompress(head[b"compression"].decode(), body)))
            elif len(body) < length:
                return
            elif head[b"op"] == _ROS1_CONNECTION:
                kind = fields(body)[b"type"].decode().replace("/", "/msg/")
                connections[head[b"conn"]] = head[b"topic"].decode(), kind
                definitions[kind] = fields(body).get(b"message_definition", b"").decode()
            elif head[b"op"] == _ROS1_MESSAGE:
                seconds, nanoseconds = struct.unpack("<II", head[b"time"])
                yield *connections[head[b"conn"]], seconds * 10**9 + nanoseconds, body

    stream.seek(len(b"#ROSBAG V2.0\n"))
    with suppress(*_DAMAGE):
        yield from records(stream)


def scan_sqlite(stream: BinaryIO, definitions: dict[str, str]) -> Iterator[RawMessage]:
    """Read the rows of every leaf page, since the tree that leads to them may be gone."""
    topics: dict[int, tuple[str, str]] = {}
    leaves = []  # The id of each page's first message, and the page.
    with suppress(*_DAMAGE):
        database = _Database(stream)
        for number in range(2, database.pages + 1):
            for row_id, row in database.rows(number):
                if _is_message(row):
                    leaves.append((row_id, number))
                    break
                if len(row) > 3 and row[0] is None and row[3] == "cdr":
                    topics[row_id] = str(row[1]), str(row[2])
                elif len(row) > 3 and row[2] in ("ros2msg", "ros2idl"):
                    definitions[row[1]] = row[3]
    for _, number in sorted(leaves):
        for _, row in database.rows(number):
            if _is_message(row) and row[1] in topics:
                yield *topics[row[1]], row[2], row[3]


SCANNERS = {"sqlite3": scan_sqlite, "mcap": scan_mcap, "ros1": scan_ros1}


def _is_message(row: list[Any]) -> bool:
    return [type(value) for value in row] == [type(None), int, int, bytes]


class _Database:
    """The part of SQLite's file format that holds a table's rows."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        stream.seek(16)
        (size,) = struct.unpack(">H", stream.read(2))
        self._size = size if size >= 512 else 65536
        self.pages = stream.seek(0, 2) // self._size

    def rows(self, number: int) -> Iterator[tuple[int, list[Any]]]:
        page = self._page(number)
        with suppress(*_DAMAGE):
            cells = struct.unpack_from(">H", page, 3)[0] if page[0] == _TABLE_LEAF else 0
            for at in struct.unpack_from(f">{cells}H", page, 8):
                length, at = _varint(page, at)
                row_id, at = _varint(page, at)
                yield row_id, _columns(self._payload(page, at, length))

    def _page(self, number: int) -> bytes:
        if not 1 <= number <= self.pages:
            raise IndexError(number)
        self._stream.seek((number - 1) * self._size)
        return self._stream.read(self._size)

    def _payload(self, page: bytes, at: int, length: int) -> bytes:
        """Return a row's bytes, which may go on in a chain of overflow pages."""
        size = self._size
        if length <= size - 35:
            return page[at : at + length]
        if length > self.pages * size:
            raise IndexError(length)
        least = (size - 12) * 32 // 255 - 23
        local = least + (length - least) % (size - 4)
        local = local if local <= size - 35 else least
        payload, link = bytearray(page[at : at + local]), page[at + local : at + local + 4]
        while len(payload) < length:
            page = self._page(int.from_bytes(link, "big"))
            payload, link = payload + page[4:], page[:4]
        return bytes(payload[:length])


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for i in range(at, at + 8):
        value = value << 7 | data[i] & 127
        if data[i] < 128:
            return value, i + 1
    return value << 8 | data[at + 8], at + 9


def _columns(payload: bytes) -> list[Any]:
    """Decode a row, whose header has a code for the type and the size of each column."""
    header_end, at = _varint(payload, 0)
    start = header_end
    values: list[Any] = []
    while at < header_end:
        code, at = _varint(payload, at)
        size = (code - 12) // 2 if code >= 12 else (0, 1, 2, 3, 4, 6, 8, 8, 0, 0)[code]
        raw, start = payload[start : start + size], start + size
        if code >= 12:
            values.append(raw.decode(errors="replace") if code % 2 else raw)
        elif code > 7:
            values.append(code - 8)
        else:
            values.append(int.from_bytes(raw, "big") if code else None)
    return values
