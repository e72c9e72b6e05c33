"""Decompress data whose end may be missing."""

from __future__ import annotations

import bz2
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO

from lz4.frame import LZ4FrameDecompressor

from safe_barrier_ros.recordings.recording import RecordingError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"

_DECOMPRESSORS: dict[str, Any] = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}
_BLOCK = 1 << 20

LARGEST_CHUNK = 1 << 28
"""Bytes of one chunk or one message, which must be held in memory."""

_MOST_SHRINKAGE = 1000
"""Beyond `LARGEST_CHUNK`, a whole file may unpack to this many times its size."""


class LimitError(RecordingError):
    """A file is past a limit, and is not to be salvaged as if it were damaged."""


def check_chunk(size: int) -> None:
    """Raise `LimitError` if a chunk or a message of this many bytes is too large."""
    if size > LARGEST_CHUNK:
        raise LimitError(
            f"the bag has a chunk or a message beyond the limit of {LARGEST_CHUNK >> 20} MiB"
        )


def inflate(method: str, data: bytes) -> bytes:
    """Return as much as can be decompressed. An unknown method means no compression."""
    if method not in _DECOMPRESSORS:
        return data
    with suppress(zstd.ZstdError, RuntimeError, OSError):
        inflated = _DECOMPRESSORS[method]().decompress(data, LARGEST_CHUNK + 1)
        check_chunk(len(inflated))
        return inflated
    return b""


def zstd_blocks(stream: BinaryIO) -> Iterator[bytes]:
    """Decompress a file piece by piece, up to its end or to the first damage."""
    with suppress(zstd.ZstdError, EOFError), zstd.ZstdFile(stream) as inflated:
        while block := inflated.read1(_BLOCK):
            if inflated.tell() > max(LARGEST_CHUNK, _MOST_SHRINKAGE * stream.tell()):
                raise LimitError(
                    f"{stream.name} unpacks to more than the limit of {_MOST_SHRINKAGE:,} times "
                    "its size: if it is a bag, unpack it with zstd -d first"
                )
            yield block
