"""Parse JSON of bounded depth, and take values of the expected types from it."""

from __future__ import annotations

import json
from typing import TypeVar

import numpy as np

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.files.areas import MAX_DEPTH, MAX_VALUES, limit_count, shown

Value = TypeVar("Value")

_NAMES = {dict: "an object", list: "a list", float: "a number", bool: "true or false"}


def parse_json(text: str) -> object:
    """Return what a text holds. Every number in it is a float."""
    limit_count(text, ",[{:", MAX_VALUES, "values")
    limit_count(text, '"', 2 * MAX_VALUES, "quotation marks")
    if _depth(text) > MAX_DEPTH:
        raise SettingsError(f"it is nested deeper than the limit of {MAX_DEPTH}")
    try:
        return json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise SettingsError(f"line {error.lineno}: not JSON: {error.msg}") from None


def expect(value: object, kind: type[Value], what: str) -> Value:
    """Return a value if it has this type."""
    if not isinstance(value, kind):
        raise SettingsError(f"{what} must be {_NAMES[kind]}, not {shown(value)}")
    return value


def pair(value: object) -> tuple[float, float]:
    """Return a position's first two numbers. A third is a height, and a fourth a measure."""
    if isinstance(value, list) and 2 <= len(value) <= 4:
        first, second = value[:2]
        if isinstance(first, float) and isinstance(second, float):
            return first, second
    raise SettingsError(f"a position must be two or three numbers, not {shown(value)}")


def _depth(text: str) -> int:
    outside_strings = text.replace("\\\\", "").replace('\\"', "").split('"')[::2]
    codes = np.frombuffer("".join(outside_strings).encode(), np.uint8)
    opens, closes = ((codes == ord(a)) | (codes == ord(b)) for a, b in ("[{", "]}"))
    return int((opens[opens | closes].view(np.int8) * 2 - 1).cumsum(dtype=np.int32).max(initial=0))
