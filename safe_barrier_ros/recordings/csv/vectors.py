"""Turn the cells of one vector's columns into SI units and ENU."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.recordings.csv.columns import Column
from safe_barrier_ros.recordings.naming import unusual_frame, words
from safe_barrier_ros.recordings.recording import Recording, RecordingError
from safe_barrier_ros.recordings.units import SI_UNITS, angle_scale, length_scale, setpoint_scale
from safe_barrier_ros.setpoint import PARTS

FRAMES = {
    "enu": ["east", "north", "up"],
    "ned": ["north", "east", "down"],
    "neu": ["north", "east", "up"],
}
_AXES = {"east": 0, "west": 0, "longitude": 0, "north": 1, "south": 1, "latitude": 1}
_AXES |= {"up": 2, "down": 2}
_NEGATIVE = ("west", "south", "down")
_WORDS = {
    **dict.fromkeys(("alt", "altitude", "height", "agl", "elevation", "climb"), "up"),
    **dict.fromkeys(("lon", "lng", "long"), "longitude"),
    **{"easting": "east", "northing": "north", "depth": "down", "lat": "latitude"},
    **{direction: direction for direction in _AXES},
}
_LETTERS = {"e": "east", "n": "north", "u": "up", "d": "down"}


class VectorColumns:
    """Reads one signal, or one part of a setpoint.

    Args:
        part: The part, or "" for a signal that is not a setpoint.
        frame: The file's frame, for columns that do not name theirs, or "" if it is not known.
        number: Reads a cell.

    Attributes:
        columns: In the order of the values.
        is_geographic: Whether the first two values are degrees of longitude and latitude.
    """

    def __init__(
        self,
        recording: Recording,
        signal: str,
        part: str,
        columns: Sequence[Column],
        frame: str,
        number: Callable[[str], float],
    ) -> None:
        self._recording, self._signal, self._part, self._number = recording, signal, part, number
        quantity = part or (signal if signal in PARTS else recording.settings.cmd.kind)
        self._order = PARTS.index(quantity) if quantity in PARTS else None
        self.description = ", ".join(column.name for column in columns)
        names, directions = recording.settings.state.names, [""] * len(columns)
        if self._order is not None and len(columns) == len(names) == 3 and "phi" not in names:
            directions = self._directions(columns, frame)
            assumed = " (assumed)" if signal in recording.assumed_frames else ""
            self.description += f" as {', '.join(directions)}{assumed}"
        elif signal == "position" and signal in recording.hints.frames:
            raise RecordingError(
                "--frame is for three coordinates in space: order them with --column"
            )
        self.is_ned, self.is_geographic = directions == FRAMES["ned"], "latitude" in directions
        self.columns, self._factors, units = list(columns), [1.0] * len(columns), []
        for i, (column, direction) in enumerate(zip(columns, directions, strict=True)):
            (scale, unit), axis = self._unit(column, direction), _AXES.get(direction, i)
            self.columns[axis] = column
            self._factors[axis] = -scale if direction in _NEGATIVE else scale
            units.append(unit)
        if any(units):
            self.description += f", in {' and '.join(filter(None, dict.fromkeys(units)))}"

    def read(self, cells: list[str]) -> list[float]:
        """Return a row's values. In a part of a setpoint, an empty cell is unset, and gives NaN."""
        values = []
        for column, factor in zip(self.columns, self._factors, strict=True):
            try:
                values.append(factor * self._number(cells[column.place]))
            except ValueError:
                if not self._part or cells[column.place].strip():
                    raise MessageError(f"the column '{column.name}' holds no number") from None
                values.append(math.nan)
        return values

    def is_blank(self, cells: list[str]) -> bool:
        """Say whether all its cells in a row are empty."""
        return not any(cells[column.place].strip() for column in self.columns)

    def _directions(self, columns: Sequence[Column], frame: str) -> list[str]:
        """Return where each column points, by its name, or else by its place in the frame."""
        signal, names, named = self._signal, self.description, _named_directions(columns)
        in_names = (w for c in columns for w in (*c.words, *words(c.remark)) if w in FRAMES)
        given = self._recording.hints.frames.get(signal) or next(in_names, "")
        if signal == "position" and not (given or all(named)) and (odd := unusual_frame(names)):
            raise RecordingError(
                f"{names} are in the frame {odd}: name each column after its direction, such as "
                "north, west or up, or add --frame enu or --frame ned if the fence is in that frame"
            )
        if not (given or all(named) or (frame and signal == "position")):
            self._recording.assumed_frames.add(signal)
        half_ned = any(named) and not all(named) and ("down" in named) != (named[0] == "north")
        if half_ned and not (given or frame):
            raise RecordingError(
                f"{names} could be ENU or NED: add --frame {signal}=enu or --frame {signal}=ned"
            )
        usual, letters = FRAMES[given or frame or "enu"], [column.key[-1:] for column in columns]
        if usual != FRAMES["enu"] and sorted(letters) == ["x", "y", "z"]:
            # In NED, x is north whichever place --column gives it.
            usual = [usual["xyz".index(letter)] for letter in letters]
        directions = [own or default for own, default in zip(named, usual, strict=True)]
        is_half_geographic = ("latitude" in directions) != ("longitude" in directions)
        if len({_AXES[direction] for direction in directions}) < 3 or is_half_geographic:
            raise RecordingError(
                f"{names} are not three directions in space: name others with --column {signal}="
            )
        return directions

    def _unit(self, column: Column, direction: str) -> tuple[float, str]:
        """Return the factor to SI units, and the name of the unit."""
        recording, signal, order = self._recording, self._signal, self._order
        if direction in ("latitude", "longitude"):
            in_radians = angle_scale(column.unit, 0) == 1
            return (math.degrees(1), "radians") if in_radians else (1.0, "degrees")
        given = recording.hints.units.get(signal)
        if order is None:
            if given:
                raise RecordingError(f"--unit cannot convert a {signal} of this cmd.kind")
            return 1.0, column.unit
        if not (unit := given or column.unit):
            if column.remark and not {*_WORDS, *FRAMES} & {*words(column.remark)}:
                recording.warn(f"'{column.name}' names no unit that is known: taking SI units")
            recording.assumed_units.add(signal)
            return 1.0, f"{SI_UNITS[order] if direction else 'SI units'} (assumed)"
        scale = setpoint_scale(given) if given and self._part else length_scale(unit, order)
        if not (scale := scale or (None if direction else angle_scale(unit, order))):
            cause = "cmd.kind asks for" if signal in ("cmd", "input") else f"a {signal} needs"
            raise RecordingError(
                f"'{column.name}' is in {unit}, and {cause} a unit like {SI_UNITS[order]}: name "
                f"another column with --column {signal}=NAME,..., or add --unit {signal}=UNIT"
            )
        if length_scale(column.unit, order) not in (None, scale):
            recording.warn(f"--unit {signal}={given} overrides the unit of '{column.name}'")
        return scale, unit


def _named_directions(columns: Sequence[Column]) -> list[str]:
    """Return the direction that each name gives by a word, a letter or its ending, or ""."""

    def by_word(column: Column) -> str:
        if len(column.words) > 2 and column.words[-1] in ("x", "y", "z"):
            return ""  # /north_drone/pose/x is an x, and is not north.
        said = reversed([*column.words, *words(column.remark)])
        return next((_WORDS[word] for word in said if word in _WORDS), "")

    if any(named := [by_word(column) for column in columns]):
        return named
    if {"n", "e"} < {column.key[-1:] for column in columns}:
        return [_LETTERS.get(column.key[-1:], "") for column in columns]
    return [next((d for w, d in _WORDS.items() if c.key.endswith(w)), "") for c in columns]
