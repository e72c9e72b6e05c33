"""Decompress data that may be cut short, or that may unpack to far more than it claims."""

from __future__ import annotations

import bz2
import sys
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from typing import Any, BinaryIO

import lz4.frame
from rosbags.rosbag1 import reader as ros1
from rosbags.rosbag2 import storage_mcap as mcap

from safe_barrier_ros.recordings.recording import LimitError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"

LARGEST_CHUNK = 1 << 28
"""Bytes of one chunk or one message, which must be held in memory."""

_HIGHEST_RATIO = 1000
"""A whole file may unpack to this many times its size, or to `LARGEST_CHUNK` if that is more."""

_OPENERS: dict[str, Any] = {"zstd": zstd.open, "lz4": lz4.frame.open, "bz2": bz2.open}


def check_chunk(size: int) -> None:
    """Raise `LimitError` if a chunk or a message of this many bytes is too large."""
    if size > LARGEST_CHUNK:
        raise LimitError(
            f"the bag has a chunk or a message beyond the limit of {LARGEST_CHUNK >> 20} MiB"
        )


def decompress(method: str, data: bytes) -> bytes:
    """Return as much as can be decompressed. An unknown method means no compression."""
    if method not in _OPENERS:
        return data
    unpacked = BytesIO()
    for block in _blocks(method, BytesIO(data)):
        check_chunk(unpacked.tell() + len(block))
        unpacked.write(block)
    return unpacked.getvalue()


def decompress_file(source: BinaryIO, target: BinaryIO) -> None:
    """Write as much of a zstd file as can be decompressed."""
    for block in _blocks("zstd", source):
        if target.tell() > max(LARGEST_CHUNK, _HIGHEST_RATIO * source.tell()):
            raise LimitError(
                f"{source.name} unpacks to more than the limit of {_HIGHEST_RATIO:,} times its "
                "size: if it is a bag, unpack it with zstd -d first"
            )
        target.write(block)


def _blocks(method: str, stream: BinaryIO) -> Iterator[bytes]:
    """Decompress piece by piece, up to the end or to the first damage."""
    damage = zstd.ZstdError, RuntimeError, OSError, EOFError
    with suppress(*damage), _OPENERS[method](stream) as unpacked:
        while block := unpacked.read1(1 << 20):
            yield block


# The decompressors of rosbags have no limit, and it has no option to set one.
mcap.DECOMPRESSORS["zstd"] = lambda data, _: decompress("zstd", data)
mcap.DECOMPRESSORS["lz4"] = lambda data, _: decompress("lz4", data)
ros1.decompressors["bz2"] = lambda data: decompress("bz2", data)
ros1.decompressors["lz4"] = lambda data: decompress("lz4", data)
