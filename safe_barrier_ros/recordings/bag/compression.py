"""Decompress data whose end may be missing."""

from __future__ import annotations

import bz2
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO

from lz4.frame import LZ4FrameDecompressor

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
_LARGEST = 1 << 28


def inflate(method: str, data: bytes) -> bytes:
    """Return as much as can be decompressed. An unknown method means no compression."""
    if method not in _DECOMPRESSORS:
        return data
    with suppress(zstd.ZstdError, RuntimeError, OSError):
        return _DECOMPRESSORS[method]().decompress(data, _LARGEST)
    return b""


def zstd_blocks(stream: BinaryIO) -> Iterator[bytes]:
    """Decompress a file piece by piece, up to its end or to the first damage."""
    with suppress(zstd.ZstdError, EOFError), zstd.ZstdFile(stream) as inflated:
        while block := inflated.read1(_BLOCK):
            yield block
