"""Scan a binary file of any size in constant memory."""

from __future__ import annotations

from typing import BinaryIO

_BLOCK = 1 << 18


class Window:
    """A part of a file, in which a scanner keeps an index.

    Attributes:
        data: The part.
        limit: Up to this index, `reach` bytes follow, or else all that the file has left.
    """

    def __init__(self, stream: BinaryIO, reach: int) -> None:
        self._stream, self._reach = stream, reach
        self.data, self.limit = b"", 0

    def slide(self, at: int) -> bool:
        """Make `at` the index 0, read on, and say whether there is anything left."""
        more = self._stream.read(_BLOCK)
        self.data = self.data[at:] + more
        self.limit = len(self.data) - self._reach * (len(more) == _BLOCK)
        return bool(self.data)
