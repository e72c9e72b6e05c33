"""Numbers and times as people and spreadsheets write them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, timezone

DAY = 86_400.0

_SPACING = re.compile(r"[\s'’]")
_NEGATIVE = re.compile(r"^(?:\((\d.*)\)|(\d.*)-)$")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_DECIMAL = re.compile(r"[-+]?[\d.,]*([.,])\d+([eE][-+]?\d+)?")
_CLOCK = re.compile(
    r"((?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)[T _]+|[\w./,-][\w./, -]*? +)?"
    r"((?P<hour>\d\d?):)?(?P<minute>\d\d?):(?P<second>\d\d?([.,]\d+)?) *(?P<half>[AP]M)? *"
    r"(Z|UTC|GMT)?((?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?",
    re.IGNORECASE,
)


class Numbers:
    """Reads a file's numbers. A `sample` of its cells decides whether ``1,500`` is 1500 or 1.5."""

    def __init__(self, sample: Iterable[str] = ()) -> None:
        cells = (_normalised(cell) for cell in sample)
        clear = (cell for cell in cells if not any(g.fullmatch(cell) for g in _GROUPED.values()))
        marks = {found[1] for cell in clear if (found := _DECIMAL.fullmatch(cell))}
        self._grouping = ({",", "."} - marks).pop() if len(marks) == 1 else ""

    def __call__(self, cell: str) -> float:
        """Return a cell's number, or raise `ValueError`."""
        if self._grouping != ".":
            try:
                return float(cell)
            except ValueError:
                pass
        cell = _normalised(cell)
        if "," in cell and "." in cell:
            grouping = min(",.", key=cell.rfind)
            if _GROUPED[grouping].fullmatch(cell[: max(map(cell.rfind, ",."))]):
                cell = cell.replace(grouping, "")
        elif self._grouping and _GROUPED[self._grouping].fullmatch(cell):
            cell = cell.replace(self._grouping, "")
        return float(cell.replace(",", "."))

    def is_number(self, cell: str) -> bool:
        """Say whether a cell is a number."""
        try:
            self(cell)
        except ValueError:
            return False
        return True


def clock_time(cell: str) -> float:
    """Return an ISO 8601 time as Unix time, and any other time of day as seconds since midnight.

    Raises:
        ValueError: If the cell holds no time of day.
    """
    if not (found := len(cell) < 80 and _CLOCK.fullmatch(cell.strip().lstrip("'"))):
        raise ValueError(cell)
    hour, minute = int(found["hour"] or 0), int(found["minute"])
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].upper() == "PM")
    seconds = 3600 * hour + 60 * minute + float(found["second"].replace(",", "."))
    if found["sign"]:
        ahead = 3600 * int(found["zone_hour"]) + 60 * int(found["zone_minute"] or 0)
        seconds -= ahead if found["sign"] == "+" else -ahead
    if not found["year"]:
        return seconds % DAY
    year, month, day = (int(found[part]) for part in ("year", "month", "day"))
    return datetime(year, month, day, tzinfo=timezone.utc).timestamp() + seconds


def _normalised(cell: str) -> str:
    """Return a cell without spaces and apostrophes, and with (1) or 1- as -1."""
    text = _SPACING.sub("", unicodedata.normalize("NFKC", cell)).replace("−", "-")
    return _NEGATIVE.sub(r"-\1\2", text) if text.endswith((")", "-")) else text
