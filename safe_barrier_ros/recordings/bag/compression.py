"""Decompress data that may be cut short, or that may unpack to far more than it claims."""

from __future__ import annotations

import bz2
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO

from lz4.frame import LZ4FrameDecompressor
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

_DECOMPRESSORS: dict[str, Any] = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}


def check_chunk(size: int) -> None:
    """Raise `LimitError` if a chunk or a message of this many bytes is too large."""
    if size > LARGEST_CHUNK:
        raise LimitError(
            f"the bag has a chunk or a message beyond the limit of {LARGEST_CHUNK >> 20} MiB"
        )


def decompress(method: str, data: bytes) -> bytes:
    """Return as much as can be decompressed. An unknown method means no compression."""
    if method not in _DECOMPRESSORS:
        return data
    with suppress(zstd.ZstdError, RuntimeError, OSError):
        unpacked = _DECOMPRESSORS[method]().decompress(data, LARGEST_CHUNK + 1)
        check_chunk(len(unpacked))
        return unpacked
    return b""


def zstd_blocks(stream: BinaryIO) -> Iterator[bytes]:
    """Decompress a file piece by piece, up to its end or to the first damage."""
    with suppress(zstd.ZstdError, EOFError), zstd.ZstdFile(stream) as unpacked:
        while block := unpacked.read1(1 << 20):
            if unpacked.tell() > max(LARGEST_CHUNK, _HIGHEST_RATIO * stream.tell()):
                raise LimitError(
                    f"{stream.name} unpacks to more than the limit of {_HIGHEST_RATIO:,} times "
                    "its size: if it is a bag, unpack it with zstd -d first"
                )
            yield block


# The decompressors of rosbags have no limit, and it has no option to set one.
mcap.DECOMPRESSORS["zstd"] = lambda data, _: decompress("zstd", data)
mcap.DECOMPRESSORS["lz4"] = lambda data, _: decompress("lz4", data)
ros1.decompressors["bz2"] = lambda data: decompress("bz2", data)
ros1.decompressors["lz4"] = lambda data: decompress("lz4", data)
