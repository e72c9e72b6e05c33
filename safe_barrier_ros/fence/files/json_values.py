"""Parse JSON of bounded size, and take values of the expected types from it."""

import json
from typing import TypeVar

import numpy as np

from safe_barrier_ros.errors import SettingsError, shown
from safe_barrier_ros.fence.files.areas import MAX_VALUES, limit_count, limit_depth

Value = TypeVar("Value")

_NAMES = {dict: "an object", list: "a list", float: "a number", bool: "true or false"}


def parse_json(text: str) -> object:
    """Return what a text holds. Every number in it is a float."""
    limit_count(text, ",[{:", MAX_VALUES, "values")
    limit_count(text, '"', 2 * MAX_VALUES, "quotation marks")
    limit_depth(_depth(text))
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
    match value:
        case [float(first), float(second), *rest] if len(rest) <= 2:
            return first, second
    raise SettingsError(f"a position must be two or three numbers, not {shown(value)}")


def _depth(text: str) -> int:
    """Return how deeply the brackets are nested, not counting those in strings."""
    outside_strings = text.replace("\\\\", "").replace('\\"', "").split('"')[::2]
    codes = np.frombuffer("".join(outside_strings).encode(), np.uint8)
    opens, closes = ((codes == ord(a)) | (codes == ord(b)) for a, b in ("[{", "]}"))
    steps = opens[opens | closes].view(np.int8) * 2 - 1
    return int(steps.cumsum(dtype=np.int32).max(initial=0))
