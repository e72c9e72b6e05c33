"""Read the rows of a CSV file as people and spreadsheets save it."""

from __future__ import annotations

import csv
import json
import logging
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from bs4.dammit import UnicodeDammit

from safe_barrier_ros.recordings.csv.cells import Numbers
from safe_barrier_ros.recordings.recording import RecordingError
from safe_barrier_ros.recordings.units import is_unit

_DELIMITERS = ",;\t| "
_LOOKAHEAD = 200
_LONGEST_LINE = 1_000_000
_ENOUGH_ROWS = 20
_COMMENT_MARKS = "#%"
_SHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")

# A byte that cannot be decoded is reported with its cell, if that cell is used.
logging.getLogger("bs4.dammit").addHandler(logging.NullHandler())


class CsvTable:
    """A header, found below any title rows, and the rows that follow it.

    Args:
        is_wanted: Says whether a column's name is one that the reader looks for.

    Attributes:
        header: The columns' names as written. A row of units below them is added in brackets.
        sample: The first rows.
        number: Reads this file's numbers.
        cut_short: Whether the file has turned out to end within a row.
    """

    def __init__(self, path: Path, is_wanted: Callable[[str], bool]) -> None:
        self._path, self._encoding, self.cut_short = path, _encoding(path), False
        self.header: list[str] = []
        self._delimiter, self._header_line, self._has_newline = ",", 0, True
        start = list(islice(self._lines(), _LOOKAHEAD))
        self._find_header(start, is_wanted)
        below = [line for line in start[self._header_line :] if line.strip()][:20]
        # numpy.savetxt writes its header as it is given, whatever separates the numbers.
        if not any(self._delimiter in line for line in below):
            width = len(self.header)
            fitting = (d for d in _DELIMITERS for line in below if len(_cells(line, d)) == width)
            self._delimiter = next(fitting, self._delimiter)
        for line, cells in islice(self._rows(), 1):
            units = [cell.strip("[]() ") for cell in cells]
            if any(map(is_unit, units)) and not any(map(Numbers().is_number, cells)):
                for i, unit in enumerate(units[: len(self.header)]):
                    self.header[i] += f" [{unit}]" if unit else ""
                self._header_line = line
        self._decimals = 0  # The fewest in the last column. A final cell with fewer is cut short.
        self.sample = [cells for _, cells in islice(self.rows(), _LOOKAHEAD)]
        if len(self.sample) > _ENOUGH_ROWS:
            self._decimals = min(_decimals(cells[-1]) for cells in self.sample[:-1])
        self.number = Numbers(cell for cells in self.sample for cell in cells)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row that is not blank or a comment, as wide as the header, and its line."""
        width = len(self.header)
        for line, cells in self._rows():
            if not self._has_newline and (
                len(cells) < width or _decimals(cells[-1]) < self._decimals
            ):
                self.cut_short, cells[-1] = True, ""  # The last number may have lost digits.
            if len(cells) < width:
                cells += [""] * (width - len(cells))
            elif "".join(cells[width:]).strip():
                raise RecordingError(
                    f"{self._path}, line {line}: more cells than the header has names; a decimal "
                    "comma needs semicolons between cells"
                )
            yield line, cells

    def _find_header(self, lines: list[str], is_wanted: Callable[[str], bool]) -> None:
        """Take the line that has the most wanted names, and among those the most names."""
        best, number = (0, 0, 0), Numbers()
        for line, text in enumerate(lines, 1):
            bare = text.lstrip().lstrip(_COMMENT_MARKS) if _is_comment(text) else text
            is_data = False
            for delimiter in (delimiter for delimiter in _DELIMITERS if delimiter in text):
                if delimiter == " " and is_data:  # Its spaces are within a cell of text.
                    continue
                cells = _cells(bare, delimiter)
                named = [cell for cell in cells if cell and not number.is_number(cell)]
                numbers = sum(map(bool, cells)) - len(named)
                is_data |= numbers > 1
                if len(named) < 2 or len(named) <= numbers:
                    continue
                wanted = sum(map(is_wanted, named))
                score = wanted * (wanted > 1), len(named) * (delimiter != " "), -line
                if not self.header or score > best:
                    best, self._delimiter, self._header_line = score, delimiter, line
                    self.header = cells
        if not self.header:
            raise RecordingError(f"{self._path} has no header row that names its columns")

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        lines = islice(self._lines(), self._header_line, None)
        reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)
        line = self._header_line
        try:
            for cells in reader:
                end = self._header_line + reader.line_num
                if end > line + 1 and any(map(self._holds_a_row, cells)):
                    raise csv.Error("a quotation mark is not closed, and hides the rows below")
                line = end
                if "".join(cells).strip() and not _is_comment(cells[0]):
                    yield line, cells
        except csv.Error as error:
            raise RecordingError(f"{self._path}, line {line + 1}: {error}") from None

    def _holds_a_row(self, cell: str) -> bool:
        """Say whether a quoted cell goes on into a line that is a row, and not more of its text."""
        rows = (_cells(line, self._delimiter) for line in cell.splitlines()[1:])
        return any(sum(map(Numbers().is_number, row)) > 1 for row in rows)

    def _lines(self) -> Iterator[str]:
        """Yield each line without a byte-order mark, or the zeros that a power loss leaves."""
        with self._path.open(encoding=self._encoding, errors="replace", newline="") as stream:
            while raw := stream.readline(_LONGEST_LINE + 1):
                if len(line := raw.replace("\0", "").lstrip("\ufeff")) > _LONGEST_LINE:
                    raise RecordingError(
                        f"{self._path} has a line beyond the limit of {_LONGEST_LINE:,} characters"
                    )
                self._has_newline = raw.endswith(("\n", "\r"))
                yield line


def _is_comment(text: str) -> bool:
    return text.lstrip().startswith(tuple(_COMMENT_MARKS)) and not _SHEET_ERROR.fullmatch(text)


def _decimals(cell: str) -> int:
    return len(cell.strip().replace(",", ".").partition(".")[2])


def _cells(line: str, delimiter: str) -> list[str]:
    """Split one line. Between spaces, a unit in brackets stays with the name before it."""
    try:
        cells = next(csv.reader([line.strip("\r\n ")], delimiter=delimiter, skipinitialspace=True))
    except (csv.Error, StopIteration):
        return []
    joined: list[str] = []
    for cell in (cell.strip() for cell in cells):
        if delimiter == " " and joined and cell.startswith(("[", "(")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _encoding(path: Path) -> str:
    """Name the encoding of the first lines: UTF-8, UTF-16 or Windows' Western code page."""
    with path.open("rb") as stream:
        start = stream.read(1 << 16)
    end = max(start.rfind(b"\n"), start.rfind(b"\r"))
    lines = start[: end + end % 2] or b"\n"  # This ends on a whole character in each of them.
    text = UnicodeDammit(lines, user_encodings=[json.detect_encoding(lines), "cp1252"])
    return str(text.original_encoding)
