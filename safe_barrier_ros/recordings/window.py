"""Scan a binary file of any size in constant memory."""

from __future__ import annotations

from typing import BinaryIO

LOOKAHEAD, _BLOCK = 1024, 1 << 18


class Window:
    """The part of a file that is being scanned.

    Attributes:
        limit: Up to this index of `data`, `LOOKAHEAD` bytes follow, or all that the file has left.
    """

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self.data, self.limit = stream, b"", 0

    def slide(self, at: int) -> bool:
        """Drop the bytes before `at`, read on, and say whether there is anything left."""
        more = self._stream.read(_BLOCK)
        self.data = self.data[at:] + more
        self.limit = len(self.data) - (LOOKAHEAD if len(more) == _BLOCK else 0)
        return bool(self.data)
