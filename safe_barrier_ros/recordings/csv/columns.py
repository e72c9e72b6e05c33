"""Find the columns of each signal in a CSV file's header."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from safe_barrier_ros.errors import nearest
from safe_barrier_ros.recordings.naming import is_command_name, words
from safe_barrier_ros.recordings.recording import Recording, RecordingError
from safe_barrier_ros.recordings.units import is_unit
from safe_barrier_ros.setpoint import KINDS, PARTS

SIGNALS = ("time", "position", "velocity", "cmd", "acceleration", "input")

WHOLE = ""
"""The only part of a signal that is not a setpoint."""

_COMMANDS = ("cmd", "input")

_BRACKETS = re.compile(r"[(\[]((?!\d+\])[^()\[\]]*)[)\]]")
_BESIDE_A_UNIT = re.compile(r"[,;]|\b(enu|ned|neu)\b", re.IGNORECASE)
_SHORT_UNITS = {"in": "inches", "in/s": "inches/s", "yd": "yards", "min": "minutes", "h": "hours"}
"""These count as units only in brackets."""

_TIMES = (
    *("t", "time", "timestamp", "stamp", "time_boot", "elapsed", "elapsed_time", "datetime"),
    *("CUSTOM.updateTime", "OSD.flyTime"),
)
_COMPASS = ("n e d", "e n u", "north east down", "east north up")
_HORIZONTAL = ("x y", "north east", "lat lon", "lat lng", "lat long", "latitude longitude")
_HEIGHTS = ("up", "down", "relative_alt", "rel_alt", "height", "alt", "altitude", "z")
_DJI_PLACES = ("OSD.latitude OSD.longitude OSD.height", "latitude longitude height_above_takeoff")
"""As the converters of DJI's flight records name them. These heights count from the take-off."""

_ROS_FIELDS = {"position": "position", "velocity": "linear", "acceleration": "vector"}
"""The last field before x, y and z in the usual ROS message for each quantity."""


class Column(NamedTuple):
    """A column's name, taken apart.

    Attributes:
        place: Its index in the header.
        words: Those of the name, without the unit.
        remark: Whatever stands in brackets beside the unit.
    """

    place: int
    name: str
    words: list[str]
    unit: str
    remark: str

    @property
    def key(self) -> str:
        """The name without case, punctuation or unit."""
        return "".join(self.words)


def _parse(name: str, place: int = 0) -> Column:
    """Find the unit, in round or square brackets or as the last words."""
    pieces = (piece for text in _BRACKETS.findall(name) for piece in _BESIDE_A_UNIT.split(text))
    bracketed = [text.strip() for text in pieces if text and text.strip()]
    bracketed = [_SHORT_UNITS.get(text.casefold(), text) for text in bracketed]
    unit = next(filter(is_unit, bracketed), "")
    remark = " ".join(text for text in bracketed if text != unit)
    parts = words(_BRACKETS.sub(" ", name))
    for start in range(max(len(parts) - 3, 1), len(parts)) if not unit else ():
        if is_unit(ending := "_".join(parts[start:])):
            unit, parts = ending, parts[: start - (start > 1 and parts[start - 1] == "in")]
            break
    return Column(place, name, parts, unit, remark)


@cache
def _key(name: str) -> str:
    return _parse(name).key


class ColumnFinder:
    """Looks for the names that ``--column`` gives, or else for the usual ones."""

    def __init__(self, recording: Recording) -> None:
        self._path, self._given = recording.path, recording.hints.columns
        self._kind, names = recording.settings.cmd.kind, recording.settings.state.names
        inputs = len(recording.settings.limits.lower)
        # The lists of names to try in turn, by signal and part.
        self._choices = {(s, WHOLE): lists for s, lists in _usual_names(names, inputs).items()}
        takes_setpoints = self._kind in KINDS and inputs == len(names) == 3
        for signal, part in product(_COMMANDS, PARTS) if takes_setpoints else ():
            self._choices[signal, part] = [] if signal in self._given else _part_names(signal, part)
        for signal, given in self._given.items():
            sizes = [len(self._choices[signal, WHOLE][0])]
            if takes_setpoints and signal in _COMMANDS:
                sizes = [9] if self._kind == "trajectory" else [3, 9]
                for i, part in enumerate(PARTS if len(given) == 9 else ()):
                    self._choices[signal, part] = [list(given[3 * i : 3 * i + 3])]
            if len(given) not in sizes:
                needed = " or ".join(map(str, sizes))
                raise RecordingError(f"--column {signal} needs {needed} names, not {len(given)}")
            self._choices[signal, WHOLE] = [list(given)]
        self._wanted = {_key(n) for lists in self._choices.values() for ns in lists for n in ns}

    def is_wanted(self, name: str) -> bool:
        """Say whether a column might be needed."""
        return _parse(name).key in self._wanted

    def find(self, header: Sequence[str]) -> dict[str, dict[str, list[Column]]]:
        """Return the columns of each signal that the file has, by part.

        Raises:
            RecordingError: If the time, the position or a column that was named is missing.
        """
        columns = [_parse(name, i) for i, name in enumerate(header)]
        for name in (name for names in self._given.values() for name in names):
            if all(column.key != _key(name) for column in columns):
                guess = nearest(name, header)
                raise RecordingError(
                    f"{self._path} has no column '{name}'; did you mean '{guess}'?"
                )
        found = {}
        for signal in SIGNALS:
            parts = {p: chosen for p in PARTS if (chosen := self._match(signal, p, columns))}
            if len(parts) < 2 and not (signal in _COMMANDS and self._kind == "trajectory"):
                whole = self._match(signal, WHOLE, columns) or self._fall_back(signal, columns)
                parts = {WHOLE: whole} if whole else {}
            if parts:
                found[signal] = parts
        for signal, measured in product(_COMMANDS, ("position", "velocity")):
            for column in (c for part in found.get(signal, {}).values() for c in part):
                if column in found.get(measured, {}).get(WHOLE, ()):
                    raise RecordingError(
                        f"'{column.name}' is the measured {measured}, so it cannot be the {signal} "
                        f"too: name other columns with --column {signal}=NAME,..."
                    )
        return found

    def _match(self, signal: str, part: str, columns: list[Column]) -> list[Column]:
        """Return the columns of the first list of names that is complete, if one is."""
        keys = {column.key for column in columns}
        for names in self._choices.get((signal, part), ()):
            if keys.issuperset(map(_key, names)):
                return [self._only(name, columns) for name in names]
        return []

    def _only(self, name: str, columns: list[Column]) -> Column:
        alike = [column for column in columns if column.key == _key(name)]
        same = [column for column in alike if column.name.casefold() == name.strip().casefold()]
        exact = [column for column in same if column.name == name.strip()]
        if len(best := exact or same or alike) > 1:
            raise RecordingError(
                f"{self._path} has more than one column '{name}': "
                f"{' and '.join(column.name for column in best)}; choose with --column"
            )
        return best[0]

    def _fall_back(self, signal: str, columns: list[Column]) -> list[Column]:
        """Try the names of exported ROS topics, and refuse a file that lacks a needed signal."""
        usual = self._choices[signal, WHOLE][0]
        if len(usual) == 3 and len(exported := self._exported(signal, columns)) == 1:
            return exported[0]
        present = len({column.key for column in columns} & {*map(_key, usual)})
        is_misspelt = signal in ("velocity", "cmd") and 2 * present > len(usual)
        if signal in ("time", "position") or is_misspelt:
            raise RecordingError(
                f"{self._path} has no columns {','.join(usual)}: name the {signal} with --column "
                f"{signal}=NAME,...; columns found: {', '.join(c.name for c in columns[:80])}"
            )
        return []

    def _exported(self, signal: str, columns: list[Column]) -> list[list[Column]]:
        """Return the vectors that could be a signal, among names like ``/pose/pose/position/x``."""
        field = _ROS_FIELDS.get(self._kind if signal == "cmd" else signal)
        by_words = {tuple(column.words): column for column in columns}
        return [
            [by_words[(*first[:-1], axis)] for axis in "xyz"]
            for first, column in by_words.items()
            if first[-2:] == (field, "x") and signal != "acceleration"
            if all((*first[:-1], axis) in by_words for axis in "yz")
            if is_command_name(column.name) == (signal == "cmd")
            if field != "linear" or "accel" not in first
        ]


def _part_names(signal: str, part: str) -> list[list[str]]:
    """Return the lists of names for one part of a setpoint, such as ``cmd_px, cmd_py, cmd_pz``."""
    prefixes = (part[0], part[:3], part, *([""] if part == "position" else []))
    pairs = product(("x y z", *_COMPASS), prefixes)
    return [[f"{signal}_{prefix}{axis}" for axis in axes.split()] for axes, prefix in pairs]


def _usual_names(names: Sequence[str], inputs: int) -> dict[str, list[list[str]]]:
    """Return each signal's lists of names, given ``state.names`` and the number of inputs."""
    axes = [name[1:] if name in ("px", "py", "pz") else name for name in names]
    is_spatial = axes == ["x", "y", "z"]

    def spatial(*lists: str) -> list[list[str]]:
        return [text.split() for text in lists] if is_spatial else []

    def vectors(*prefixes: str) -> list[list[str]]:
        pairs = product([axes, *spatial(*_COMPASS)], prefixes)
        return [[prefix + axis for axis in spelling] for spelling, prefix in pairs]

    def rates(angular: str, letter: str, *prefixes: str) -> list[list[str]]:
        short = [angular if axis == "phi" else letter + axis for axis in axes]
        return [short, [letter + name for name in names], *vectors(letter, *prefixes)]

    def commands(short: str, long: str) -> list[list[str]]:
        by_axis = vectors(short, long, f"{long}_v") if len(axes) == inputs else []
        numbered = [[f"{prefix}{i + 1}" for i in range(inputs)] for prefix in (short, long)]
        return by_axis + numbered + ([[short], [long]] if inputs == 1 else [])

    places = map(" ".join, product(_HORIZONTAL, _HEIGHTS))
    others = spatial("position[0] position[1] position[2]", *places, *_DJI_PLACES)
    arrays = spatial("velocity[0] velocity[1] velocity[2]")
    return {
        "time": [[name] for name in _TIMES],
        "position": [list(names), *vectors("p", "", "pos", "position"), *others],
        "velocity": rates("omega", "v", "vel", "velocity") + arrays,
        "acceleration": rates("alpha", "a"),
        "cmd": commands("u", "cmd"),
        "input": commands("input", "input"),
    }
