"""Turn the cells of one signal's columns into SI units and ENU."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from safe_barrier_ros.recordings.csv.names import Column
from safe_barrier_ros.recordings.naming import odd_frame, words
from safe_barrier_ros.recordings.recording import Recording, RecordingError
from safe_barrier_ros.recordings.units import SI_UNITS, angle_scale, length_scale


class Direction(NamedTuple):
    """Where a column points: along an axis of ENU, or against it."""

    name: str
    axis: int
    sign: float = 1.0


EAST, NORTH, UP = Direction("east", 0), Direction("north", 1), Direction("up", 2)
DOWN = Direction("down", 2, -1.0)
LONGITUDE, LATITUDE = Direction("longitude", 0), Direction("latitude", 1)

FRAMES = {"enu": (EAST, NORTH, UP), "ned": (NORTH, EAST, DOWN), "neu": (NORTH, EAST, UP)}

_WORDS = {
    **dict.fromkeys(("east", "easting"), EAST),
    **dict.fromkeys(("north", "northing"), NORTH),
    **dict.fromkeys(("up", "alt", "altitude", "height", "agl", "elevation", "climb"), UP),
    **dict.fromkeys(("down", "depth"), DOWN),
    **dict.fromkeys(("lon", "lng", "long", "longitude"), LONGITUDE),
    **dict.fromkeys(("lat", "latitude"), LATITUDE),
    "west": Direction("west", 0, -1.0),
    "south": Direction("south", 1, -1.0),
}
_LETTERS = {"e": EAST, "n": NORTH, "u": UP, "d": DOWN}


class Vectors:
    """Reads one signal.

    Args:
        order: 0 for a position, 1 and 2 for its derivatives, and None for any other quantity.
        frame: The one that the file is in, if its columns do not say, or "" if that is unknown.
        spatial: Whether the columns are three directions in space.
        is_part: Whether they are one part of a setpoint, whose other parts share a ``--unit``.

    Attributes:
        frame: The name of the frame that the columns are in, or "" if it has none.
        geographic: Whether the first two values are degrees of longitude and latitude.
    """

    def __init__(
        self,
        recording: Recording,
        signal: str,
        columns: Sequence[Column],
        order: int | None,
        frame: str,
        spatial: bool,
        is_part: bool = False,
    ) -> None:
        self._recording, self._signal, self._is_part = recording, signal, is_part
        if spatial:
            directions = self._directions(columns, frame)
        elif signal == "position" and signal in recording.hints.frames:
            raise RecordingError(
                "--frame is for three coordinates in space: order them with --column"
            )
        else:
            directions = [Direction("", i) for i in range(len(columns))]
        self.frame = next((k for k, v in FRAMES.items() if v == tuple(directions)), "")
        self.geographic = LATITUDE in directions
        self._parts, units = [(columns[0], 1.0)] * len(columns), []
        for column, direction in zip(columns, directions, strict=True):
            scale, unit = self._unit(column, direction, order)
            self._parts[direction.axis] = column, direction.sign * scale
            units.append(unit)
        self.description = ", ".join(column.name for column in columns)
        if spatial:
            assumed = " (assumed)" * (signal in recording.assumed_frames)
            self.description += f" as {', '.join(d.name for d in directions)}{assumed}"
        if any(units):
            self.description += f", in {' and '.join(filter(None, dict.fromkeys(units)))}"
        self._places = [column.place for column in columns]

    def read(self, cells: list[str], number: Callable[[str], float]) -> list[float]:
        """Return a row's values, or raise `ValueError` naming the column that has none.

        In a part of a setpoint, an empty cell is a value that is unset.
        """
        values = []
        for column, factor in self._parts:
            try:
                values.append(factor * number(cells[column.place]))
            except ValueError:
                if not self._is_part or cells[column.place].strip():
                    raise ValueError(f"the column '{column.name}' holds no number") from None
                values.append(math.nan)
        return values

    def is_blank(self, cells: list[str]) -> bool:
        """Say whether a row has no sample of this signal."""
        return not any(cells[i].strip() for i in self._places)

    @property
    def columns(self) -> list[Column]:
        """In the order of the values."""
        return [column for column, _ in self._parts]

    def _directions(self, columns: Sequence[Column], frame: str) -> list[Direction]:
        signal, said = self._signal, [[*c.words, *words(c.remark)] for c in columns]
        named = [next((_WORDS[w] for w in reversed(one) if w in _WORDS), None) for one in said]
        # The last word names the axis if any does, so /north_drone/pose/x stays an x.
        letters = [column.key[-1:] for column in columns]
        named = [
            None if c.words[-1:] in (["x"], ["y"], ["z"]) and len(c.words) > 2 else direction
            for c, direction in zip(columns, named, strict=True)
        ]
        if not any(named) and {"n", "e"} < set(letters):
            named = [_LETTERS.get(letter) for letter in letters]
        elif not any(named):
            named = [
                next((d for w, d in _WORDS.items() if c.key.endswith(w)), None) for c in columns
            ]
        in_names = next((word for one in said for word in one if word in FRAMES), "")
        given = self._recording.hints.frames.get(signal) or in_names
        names = ", ".join(column.name for column in columns)
        if signal == "position" and not (given or all(named)) and (odd := odd_frame(names)):
            raise RecordingError(
                f"{names} are in the frame {odd}: name each column after its direction, such as "
                "north, west or up, or add --frame enu or --frame ned if the fence is in that frame"
            )
        if not (given or all(named) or (frame and signal == "position")):
            self._recording.assumed_frames.add(signal)
        usual = FRAMES[given or frame or "enu"]
        # In NED, x is north whichever place --column gives it.
        by_letter = usual != FRAMES["enu"] and sorted(letters) == ["x", "y", "z"]
        slots = ["xyz".index(letter) for letter in letters] if by_letter else range(3)
        directions = [one or usual[slot] for one, slot in zip(named, slots, strict=True)]
        mixed = (DOWN in named) != (named[0] is NORTH) and None in named and any(named)
        if mixed and not (given or frame):
            raise RecordingError(
                f"{names} could be ENU or NED: add --frame {signal}=enu or --frame {signal}=ned"
            )
        if sorted(d.axis for d in directions) != [0, 1, 2] or (
            (LATITUDE in directions) != (LONGITUDE in directions)
        ):
            raise RecordingError(
                f"{names} are not three directions in space: name others with --column {signal}="
            )
        return directions

    def _unit(self, column: Column, direction: Direction, order: int | None) -> tuple[float, str]:
        """Return the factor to SI units, and the name of the unit."""
        recording, signal = self._recording, self._signal
        if direction in (LATITUDE, LONGITUDE):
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
            return 1.0, f"{SI_UNITS[order] if direction.name else 'SI units'} (assumed)"
        scale = length_scale(unit, order) or (None if direction.name else angle_scale(unit, order))
        if given and self._is_part:
            scale = next(
                filter(None, (length_scale(given, any_order) for any_order in range(3))), None
            )
        if scale is None:
            cause = "cmd.kind asks for" if signal in ("cmd", "input") else f"a {signal} needs"
            raise RecordingError(
                f"'{column.name}' is in {unit}, and {cause} a unit like {SI_UNITS[order]}: name "
                f"another column with --column {signal}=NAME,..., or add --unit {signal}=UNIT"
            )
        if column.unit and length_scale(column.unit, order) not in (None, scale):
            recording.warn(f"--unit {signal}={given} overrides the unit of '{column.name}'")
        return scale, unit
