"""Read the rows of a CSV file as people and spreadsheets save it."""

from __future__ import annotations

import codecs
import csv
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from safe_barrier_ros.recordings.recording import RecordingError

_DELIMITERS = ",;\t| "
_LOOKAHEAD = 200


def column_key(name: str) -> str:
    """Reduce a column's name to what identifies it: no case, spacing, comment mark or unit."""
    bare = re.sub(r"\s*(\(.*\)|\s\[.*\])$", "", name.strip().lstrip("#%").strip())
    return re.sub(r"[\s_-]+", "_", bare.casefold())


def to_number(cell: str) -> float:
    """Read a number that may have a decimal comma.

    Raises:
        ValueError: If it is no number, or has both a comma and a point and so is ambiguous.
    """
    return float(cell.replace(",", ".").replace("−", "-").strip("\xa0' "))


class CsvTable:
    """A header, found below any title rows, and the rows that follow it.

    Args:
        is_wanted: Says whether a column key is one that the reader looks for.

    Attributes:
        header: The columns' names as written.
    """

    def __init__(self, path: Path, is_wanted: Callable[[str], bool]) -> None:
        self._path, self._encoding = path, _encoding(path)
        best = (0, 0, 0)
        for delimiter in _DELIMITERS:
            for line, cells in self._parse(delimiter, _LOOKAHEAD):
                named = [
                    column_key(cell) for cell in cells if cell.strip() and not _is_number(cell)
                ]
                score = sum(map(is_wanted, named)), len(named) * (delimiter != " "), -line
                if len(named) > 1 and score > best:
                    best, self._delimiter, self._header_line = score, delimiter, line
                    self.header = [cell.strip() for cell in cells]
        if best == (0, 0, 0):
            raise RecordingError(f"{path} has no header row that names its columns")

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row that is not blank or a comment, with its line number."""
        for line, cells in self._parse(self._delimiter, None):
            if line > self._header_line and not cells[0].startswith("#"):
                yield line, cells

    def _parse(self, delimiter: str, limit: int | None) -> Iterator[tuple[int, list[str]]]:
        with self._path.open(encoding=self._encoding, errors="replace", newline="") as stream:
            lines = (line.replace("\0", "") for line in islice(stream, limit))
            reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
            try:
                yield from ((reader.line_num, cells) for cells in reader if "".join(cells).strip())
            except csv.Error as error:
                if limit is None:
                    raise RecordingError(f"{self._path}, line {reader.line_num}: {error}") from None


def _is_number(cell: str) -> bool:
    try:
        to_number(cell)
    except ValueError:
        return False
    return True


def _encoding(path: Path) -> str:
    with path.open("rb") as stream:
        start = stream.read(1 << 16)
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start[:2]:
        return "utf-16-le" if start[0] else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"
