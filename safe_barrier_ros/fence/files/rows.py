"""Rows of numbers, as a ground station, an editor or a spreadsheet saves them."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.files.areas import limit_count, shown

MAX_LINE_ENDS = 1_200_000

_SEPARATOR = re.compile(r"\s+,\s*|,\s+|[\s;]+")


def lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line that is not empty, after its number, with no quotes and no comment."""
    limit_count(text, "\r\n", MAX_LINE_ENDS, "line ends")
    for number, line in enumerate(io.StringIO(text.replace('"', " "), newline=None), 1):
        if line := line.partition("#")[0].strip().strip(",; \t").strip():
            yield number, line


def numbers(number: int, line: str, width: int, what: str) -> list[float]:
    """Return a line's values. A comma that does not part them is a decimal one."""
    fields = _SEPARATOR.split(line, width)
    try:
        row = [
            float(f.replace(",", ".")) for f in (fields if fields[1:] else line.split(",", width))
        ]
    except ValueError:
        row = []
    if len(row) != width:
        raise SettingsError(f"line {number}: {shown(line)} is not {what}")
    return row
