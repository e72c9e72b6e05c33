"""Find the columns of each signal in a CSV file's header."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import chain, product
from pathlib import Path
from typing import NamedTuple, TypeAlias

from safe_barrier_ros.recordings.naming import says_command, words
from safe_barrier_ros.recordings.recording import RecordingError
from safe_barrier_ros.recordings.units import is_unit
from safe_barrier_ros.setpoint import KINDS, PARTS
from safe_barrier_ros.settings.values import nearest

SIGNALS = ("time", "position", "velocity", "cmd", "acceleration", "input")

_COMMANDS = ("cmd", "input")

_BRACKETS = re.compile(r"[(\[]((?!\d+\])[^()\[\]]*)[)\]]")
_BESIDE_A_UNIT = re.compile(r"[,;]|\b(enu|ned|neu)\b", re.IGNORECASE)
_IN_BRACKETS = {"in": "inches", "in/s": "inches/s", "yd": "yards", "min": "minutes", "h": "hours"}
"""Elsewhere in a name, these are seldom units."""

_TIMES = (
    *("t", "time", "timestamp", "stamp", "time_boot", "elapsed", "elapsed_time", "datetime"),
    *("CUSTOM.updateTime", "OSD.flyTime"),
)
_COMPASS = ("n e d", "e n u", "north east down", "east north up")
_LEVEL = ("x y", "north east", "lat lon", "lat lng", "lat long", "latitude longitude")
_HEIGHTS = ("up", "down", "relative_alt", "rel_alt", "height", "alt", "altitude", "z")
_DJI_PLACES = ("OSD.latitude OSD.longitude OSD.height", "latitude longitude height_above_takeoff")
"""As the converters of DJI's flight records name them. These heights count from the take-off."""

_FIELDS = {"position": "position", "velocity": "linear", "acceleration": "vector"}
"""The last field before x, y and z in the usual ROS message for each kind."""


class Column(NamedTuple):
    """A column's name, taken apart.

    Attributes:
        place: Its index in the header.
        words: Without the unit.
        unit: As written, or "".
        remark: Whatever else stands in brackets.
    """

    place: int
    name: str
    words: list[str]
    unit: str
    remark: str

    @property
    def key(self) -> str:
        """What identifies it: no case, punctuation or unit."""
        return "".join(self.words)


ColumnsByName: TypeAlias = dict[str, list[Column]]


def parse_column(name: str, place: int = 0) -> Column:
    """Find the unit, in round or square brackets or as the last words."""
    pieces = (piece for text in _BRACKETS.findall(name) for piece in _BESIDE_A_UNIT.split(text))
    bracketed = [text.strip() for text in pieces if text and text.strip()]
    bracketed = [_IN_BRACKETS.get(text.casefold(), text) for text in bracketed]
    unit = next((text for text in bracketed if is_unit(text)), "")
    remark = " ".join(text for text in bracketed if text != unit)
    parts = words(_BRACKETS.sub(" ", name))
    for start in range(max(len(parts) - 3, 1), len(parts)) if not unit else ():
        if is_unit(ending := "_".join(parts[start:])):
            unit, parts = ending, parts[: start - (start > 1 and parts[start - 1] == "in")]
            break
    return Column(place, name, parts, unit, remark)


class Finder:
    """Knows the names to look for.

    Args:
        names: The coordinates, from which with `inputs` the usual column names follow.
        given: The columns of some of `SIGNALS`, where they are not the usual ones.
        kind: ``cmd.kind``.
    """

    def __init__(
        self,
        path: Path,
        names: Sequence[str],
        inputs: int,
        given: Mapping[str, Sequence[str]],
        kind: str,
    ) -> None:
        self._path, self._given, self._kind = path, given, kind
        self._choices = _usual_columns(names, inputs)
        self._parts: dict[tuple[str, str], list[list[str]]] = {}
        takes_setpoints = kind in KINDS and inputs == len(names) == 3
        for signal in _COMMANDS if takes_setpoints else ():
            if signal not in given:
                self._parts |= {(signal, part): _usual_parts(signal, part) for part in PARTS}
        for signal, chosen in given.items():
            sizes = [len(self._choices[signal][0])]
            if takes_setpoints and signal in _COMMANDS:
                sizes = [9] if kind == "trajectory" else [3, 9]
            if len(chosen) not in sizes:
                needed = " or ".join(map(str, sizes))
                raise RecordingError(f"--column {signal} needs {needed} names, not {len(chosen)}")
            self._choices[signal] = [list(chosen)]
        every = (*self._choices.values(), *self._parts.values())
        lists = (names for choices in every for names in choices)
        self._keys = {name: parse_column(name).key for name in set().union(*lists)}

    def is_wanted(self, name: str) -> bool:
        """Say whether a column might be needed."""
        return parse_column(name).key in self._keys.values()

    def find(self, header: Sequence[str]) -> tuple[ColumnsByName, dict[str, ColumnsByName]]:
        """Return the columns of each signal that the file has.

        Returns:
            Those of the plain signals, and for commands that are setpoints, those of each part.

        Raises:
            RecordingError: If the time, the position or a column that was named is missing.
        """
        columns = [parse_column(name, i) for i, name in enumerate(header)]
        found: ColumnsByName = {}
        setpoints: dict[str, ColumnsByName] = {}
        for signal in SIGNALS:
            parts = self._find_parts(signal, columns)
            if signal in _COMMANDS and (len(parts) > 1 or self._kind == "trajectory"):
                setpoints |= {signal: parts} if parts else {}
            elif chosen := self._find(signal, columns):
                found[signal] = chosen
        for signal, other in product(_COMMANDS, ("position", "velocity")):
            used = chain(found.get(signal, ()), *setpoints.get(signal, {}).values())
            if shared := [column.name for column in used if column in found.get(other, ())]:
                raise RecordingError(
                    f"'{shared[0]}' is the measured {other}, so it cannot be the {signal} too: "
                    f"name other columns with --column {signal}=NAME,..."
                )
        return found, setpoints

    def _find_parts(self, signal: str, columns: list[Column]) -> ColumnsByName:
        if signal in _COMMANDS and self._kind in KINDS and len(self._given.get(signal, ())) == 9:
            nine = self._find(signal, columns)
            return {part: nine[3 * i : 3 * i + 3] for i, part in enumerate(PARTS)}
        parts = {part: self._first(self._parts.get((signal, part), []), columns) for part in PARTS}
        return {part: chosen for part, chosen in parts.items() if chosen}

    def _first(self, choices: list[list[str]], columns: list[Column]) -> list[Column]:
        """Return the columns of the first list of names that is all there, if one is."""
        keys = {column.key for column in columns}
        for names in choices:
            if all(self._keys[name] in keys for name in names):
                return [self._only(name, columns) for name in names]
        return []

    def _find(self, signal: str, columns: list[Column]) -> list[Column]:
        choices, keys = self._choices[signal], {column.key for column in columns}
        if chosen := self._first(choices, columns):
            return chosen
        missing = [name for name in choices[0] if self._keys[name] not in keys]
        header = [column.name for column in columns]
        if signal in self._given:
            raise RecordingError(
                f"{self._path} has no column '{missing[0]}'; did you mean "
                f"'{nearest(missing[0], header)}'?"
            )
        if len(choices[0]) == 3 and (exported := self._exported(signal, columns)):
            return exported
        half_there = 2 * len(missing) < len(choices[0]) and signal in ("velocity", "cmd")
        if signal in ("time", "position") or half_there:
            raise RecordingError(
                f"{self._path} has no columns {','.join(choices[0])}: name the {signal} with "
                f"--column {signal}=NAME,...; columns found: {', '.join(header[:80])}"
            )
        return []

    def _exported(self, signal: str, columns: list[Column]) -> list[Column]:
        """Return the only fitting vector among names such as ``/pose/pose/position/x``."""
        field = _FIELDS.get(self._kind if signal == "cmd" else signal)
        by_words = {tuple(column.words): column for column in columns}
        vectors = [
            [by_words[(*first[:-1], axis)] for axis in "xyz"]
            for first, column in by_words.items()
            if first[-2:] == (field, "x")
            and all((*first[:-1], axis) in by_words for axis in "yz")
            and says_command(column.name) == (signal == "cmd")
            and (field != "linear" or "accel" not in first)
        ]
        return vectors[0] if len(vectors) == 1 and signal != "acceleration" else []

    def _only(self, name: str, columns: list[Column]) -> Column:
        alike = [column for column in columns if column.key == self._keys[name]]
        same = [column for column in alike if column.name.casefold() == name.strip().casefold()]
        exact = [column for column in same if column.name == name.strip()]
        if len(best := exact or same or alike) > 1:
            raise RecordingError(
                f"{self._path} has more than one column '{name}': "
                f"{' and '.join(column.name for column in best)}; choose with --column"
            )
        return best[0]


def _usual_parts(signal: str, part: str) -> list[list[str]]:
    """Return the lists of names for one part of a setpoint, such as ``cmd_px, cmd_py, cmd_pz``."""
    starts = (part[0], part[:3], part, *[""] * (part == "position"))
    return [
        [f"{signal}_{start}{axis}" for axis in spelling.split()]
        for spelling in ("x y z", *_COMPASS)
        for start in starts
    ]


def _usual_columns(names: Sequence[str], inputs: int) -> dict[str, list[list[str]]]:
    """Return, for each signal, the lists of names that are tried in turn."""
    axes = [name[1:] if name in ("px", "py", "pz") else name for name in names]
    spatial = axes == ["x", "y", "z"]
    spellings = [axes, *(spelling.split() for spelling in _COMPASS if spatial)]

    def vectors(*starts: str) -> list[list[str]]:
        return [[start + axis for axis in one] for one in spellings for start in starts]

    def rates(angular: str, letter: str, *starts: str) -> list[list[str]]:
        short = [angular if axis == "phi" else letter + axis for axis in axes]
        return [short, [letter + name for name in names], *vectors(letter, *starts)]

    def arrays(name: str) -> list[list[str]]:
        return [[f"{name}[{i}]" for i in range(3)]] * spatial

    def commands(short: str, long: str) -> list[list[str]]:
        by_axis = vectors(short, long, f"{long}_v") * (len(axes) == inputs)
        numbered = [[f"{start}{i + 1}" for i in range(inputs)] for start in (short, long)]
        return by_axis + numbered + [[short], [long]] * (inputs == 1)

    places = [[*level.split(), height] for level in _LEVEL for height in _HEIGHTS] * spatial
    return {
        "time": [[name] for name in _TIMES],
        "position": [
            list(names),
            *vectors("p", "", "pos", "position"),
            *arrays("position"),
            *places,
            *(spelling.split() for spelling in _DJI_PLACES if spatial),
        ],
        "velocity": rates("omega", "v", "vel", "velocity") + arrays("velocity"),
        "acceleration": rates("alpha", "a"),
        "cmd": commands("u", "cmd"),
        "input": commands("input", "input"),
    }
