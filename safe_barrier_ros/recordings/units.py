"""Recognise units in their usual spellings."""

from __future__ import annotations

import math
import re
import unicodedata

_FOOT = 0.3048
_LENGTHS = {
    r"mm|millimet(er|re)s?": 1e-3,
    r"cm|centimet(er|re)s?": 1e-2,
    r"dm|decimet(er|re)s?": 0.1,
    r"m|met(er|re)s?": 1.0,
    r"km|kilomet(er|re)s?": 1e3,
    r"ft|feet|foot": _FOOT,
    r"yards?": 3 * _FOOT,
    r"inch(es)?": _FOOT / 12,
}
_PER_SECOND = r"(/|_|p|_?per_?)?(s|sec|second)"
_ENDINGS = ("", rf"{_PER_SECOND}|[.·*]?s-1", rf"{_PER_SECOND}(2|_2|[/_p]?s)|[.·*]?s-2")
_OWN_NAMES: tuple[dict[str, float], ...] = (
    {},
    {r"km[/_p]?h|kph": 1 / 3.6, "mph": 0.44704, r"kts?|kn|knots?": 1852 / 3600, "fps": _FOOT},
    {},
)
_SCALES = [
    {f"({length})({ending})": scale for length, scale in _LENGTHS.items()} | own
    for ending, own in zip(_ENDINGS, _OWN_NAMES, strict=True)
]
_TIMES = {
    r"s|secs?|seconds?": 1.0,
    r"ms|msecs?|millis|milliseconds?": 1e-3,
    r"[uμ](s|secs?)|micros|microseconds?": 1e-6,
    r"ns|nsecs?|nanos|nanoseconds?": 1e-9,
    r"minutes?": 60.0,
    r"hours?": 3600.0,
    r"days?": 86_400.0,
}
_ANGLES = {r"(deg|degrees?|°)": math.pi / 180, r"(rad|radians?)": 1.0}

SI_UNITS = ("m", "m/s", "m/s²")
"""By order: of a length, and of its first and second derivative."""


def length_scale(unit: str, order: int) -> float | None:
    """Return the size in `SI_UNITS` of a unit of that order, or None if it is no such unit."""
    return _look_up(unit, _SCALES[order])


def setpoint_scale(unit: str) -> float | None:
    """Return the size of the unit of any part of a setpoint, which then holds for all its parts."""
    return length_scale(unit, 0) or length_scale(unit, 1) or length_scale(unit, 2)


def angle_scale(unit: str, order: int) -> float | None:
    """Return the size in radians of a unit of an angle or of its derivative, or None."""
    return _look_up(unit, {f"{name}({_ENDINGS[order]})": size for name, size in _ANGLES.items()})


def time_scale(unit: str) -> float | None:
    """Return the size in seconds of a unit of time, or None."""
    return _look_up(unit, _TIMES)


def is_unit(text: str) -> bool:
    """Say whether any of these functions knows a unit."""
    is_angular = any(angle_scale(text, order) for order in range(3))
    return bool(time_scale(text) or setpoint_scale(text) or is_angular)


def _look_up(unit: str, table: dict[str, float]) -> float | None:
    plain = re.sub(r"[\s^]|\*\*", "", unicodedata.normalize("NFKC", unit).casefold())
    plain = plain.replace("−", "-")
    return next((size for name, size in table.items() if re.fullmatch(name, plain)), None)
