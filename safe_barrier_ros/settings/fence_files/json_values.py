"""Parse JSON of bounded depth, and take values of the expected types from it."""

from __future__ import annotations

import json
from typing import Any, TypeVar

import numpy as np

from safe_barrier_ros.settings.definition import SettingsError
from safe_barrier_ros.settings.fence_files.areas import MAX_DEPTH, shown

Value = TypeVar("Value")

_NAMES = {dict: "an object", list: "a list", float: "a number", bool: "true or false"}


def parse_json(text: str) -> dict[str, Any]:
    """Return the object that a text holds. Every number in it is a float."""
    if _depth(text) > MAX_DEPTH:
        raise SettingsError(f"it is nested deeper than the limit of {MAX_DEPTH}")
    try:
        return expect(json.loads(text, parse_int=float), dict, "the whole file")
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
    return int(np.where(opens[opens | closes], 1, -1).cumsum().max(initial=0))
