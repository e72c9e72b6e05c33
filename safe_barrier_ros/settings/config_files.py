"""Read ROS 2 parameter files without ROS.

This reader is more forgiving than ROS's, so that a replay works on a file as an editor saved it.
It lists the places where ROS's own parser would refuse the file or read it differently.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.settings.presets import find_config
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.text_files import decode, read_bytes

MAX_BYTES = 1_000_000
MAX_DEPTH = 12
MAX_REPEATS = 2_000_000
"""How many values the aliases of one file may stand for."""

_NODES = ("safety_filter", "estimator", "quadrotor_sim", "nominal_controller")

_PATHS = ("fence.file", "fence.keep_in_files", "fence.keep_out_files")

# ROS's parser types a plain value by these rules, which differ from PyYAML's.
_TRUE = {"Y", "y", "yes", "Yes", "YES", "true", "True", "TRUE", "on", "On", "ON"}
_FALSE = {"N", "n", "no", "No", "NO", "false", "False", "FALSE", "off", "Off", "OFF"}
_INTEGER = re.compile(r"[-+]?(0[xX][0-9a-fA-F]{1,15}|0[0-7]{0,18}|[1-9][0-9]{0,17})")
_FLOAT = re.compile(
    r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|\.?inf|infinity|\.?nan)", re.I
)
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")
_QUOTED_OR_COMMENT = re.compile(r"""'[^']*'|"[^"]*"|(?<![^ \t])#.*""")
_LOOKALIKE_SPACE = re.compile(
    r"(?:^|(?<=[ :,\[\]{}-])|(?=.(?:[ :,\]}#]|$)))"
    r"([\u00a0\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff])"
)
"""A character that looks like a space, at either end of a key or a value."""


@dataclass
class ConfigFile:
    """The parameters of one file, by their dotted names.

    Attributes:
        refusals: Why ROS's own parser would refuse the file.
        warnings: What may not be as the author meant.
        has_aliases: Whether it has these, which ROS refuses too, but which suit a file for replay.
    """

    path: Path
    values: dict[str, Any] = field(default_factory=dict)
    refusals: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    has_aliases: bool = False

    @property
    def refusal(self) -> str:
        """The first of the `refusals` in one line, or "" if there are none."""
        causes = "; ".join(self.refusals[:5])
        return causes and f"ROS would refuse {self.path}: {causes}"


def load_settings(*paths: str | Path) -> Settings:
    """Read parameter files, of which the later override the earlier. A preset's name will do.

    Raises:
        SettingsError: If a file or a parameter is wrong.
    """
    return merge(read_config(path) for path in paths)


def read_for_nodes(paths: Iterable[str | Path]) -> list[ConfigFile]:
    """Read parameter files, and raise `SettingsError` for one that ROS would refuse."""
    files = [read_config(path) for path in paths]
    for file in files:
        if file.refusal:
            raise SettingsError(file.refusal)
    return files


def merge(files: Iterable[ConfigFile]) -> Settings:
    """Check the files' parameters together."""
    return Settings({name: value for file in files for name, value in file.values.items()})


def read_config(path: str | Path) -> ConfigFile:
    """Read one parameter file."""
    file = ConfigFile(find_config(path))
    text = decode(read_bytes(file.path, MAX_BYTES))
    if not text.is_plain:
        file.refusals.append("it is not UTF-8: save it as UTF-8")
    _check_spaces(file.path, text.content)
    try:
        _Reader(file, yaml.parse(text.content, Loader=yaml.SafeLoader)).read()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = " (indent with spaces, not tabs)" if "\\t" in str(error.problem) else ""
        raise SettingsError(f"{file.path}, line {line}: not YAML: {error.problem}{hint}") from None
    except yaml.YAMLError:
        raise SettingsError(f"{file.path} is not text: it holds control characters") from None
    if not file.values:
        raise SettingsError(
            f"{file.path} holds no parameters for these nodes: they belong under '/**:' and then "
            "'ros__parameters:'"
        )
    file.values = anchored(file.values, file.path.parent)
    return file


def _check_spaces(path: Path, text: str) -> None:
    """Refuse a character that looks like a space or like nothing, where YAML needs a real space.

    Text that is pasted from a web page has them. YAML would read one as a part of a key, and fail
    on a later line or not at all.
    """
    for number, line in enumerate(text.splitlines(), 1):
        if found := _LOOKALIKE_SPACE.search(_QUOTED_OR_COMMENT.sub('""', line)):
            character = found[1]
            raise SettingsError(
                f"{path}, line {number}: it has the character U+{ord(character):04X}, "
                f"{unicodedata.name(character).lower()}, which YAML does not take for a space: "
                "type a plain one"
            )


def anchored(values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return the values, with the relative paths of fence files starting at this folder."""

    def anchor(name: Any) -> Any:
        if isinstance(name, list | tuple):
            return [anchor(each) for each in name]
        if not (isinstance(name, str) and name):
            return name
        return str(Path.home() / name[2:] if name.startswith("~/") else folder.absolute() / name)

    return {key: anchor(value) if key in _PATHS else value for key, value in values.items()}


class _Reader:
    """Walks the parser's events, as ROS does, so that nothing is built from a hostile file."""

    def __init__(self, file: ConfigFile, events: Iterator[yaml.Event]) -> None:
        self._file, self._events = file, events
        self._anchors: dict[str, Any] = {}
        self._scopes: dict[str, str] = {}
        self._repeats = 0

    def read(self) -> None:
        for event in self._events:
            if isinstance(event, yaml.MappingStartEvent):
                self._mapping([])
            elif isinstance(event, yaml.SequenceStartEvent):
                raise self._error(event, "the file must be a mapping, not a list")

    def _mapping(self, path: list[str]) -> None:
        while not isinstance(key := next(self._events), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise self._error(key, "a key must be plain text")
            if len(path) >= MAX_DEPTH:
                raise self._error(key, f"keys are nested deeper than the limit of {MAX_DEPTH}")
            event, here = next(self._events), [*path, key.value]
            if isinstance(event, yaml.MappingStartEvent):
                self._mapping(here)
            else:
                self._store(here, key, self._value(event, key.value))

    def _store(self, path: list[str], key: yaml.Event, value: Any) -> None:
        if "ros__parameters" not in path[1:-1]:
            raise self._error(key, f"'{path[-1]}' must be under '/**:' and then 'ros__parameters:'")
        split = path.index("ros__parameters")
        scope, name = "/".join(path[:split]), ".".join(path[split + 1 :])
        node, file = scope.rpartition("/")[2], self._file
        if node not in ("**", "*", *_NODES):
            if (warning := f"the section '{scope}' is for another node") not in file.warnings:
                file.warnings.append(warning)
            return
        if name in file.values and file.values[name] != value:
            earlier = self._scopes[name]
            if earlier != scope and "*" not in earlier + scope:
                raise self._error(key, f"{name} differs between '{earlier}' and '{scope}'")
            file.warnings.append(
                f"{name} is set twice: the later value counts here, but ROS may give the nodes the "
                "earlier one"
            )
        file.values[name], self._scopes[name] = value, scope

    def _value(self, event: yaml.Event, key: str, listed: bool = False) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, key)
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event, key)
        elif isinstance(event, yaml.SequenceStartEvent) and not listed:
            value = self._list(event, key)
        else:
            raise self._error(event, f"'{key}' must be a flat list, as ROS has no nested ones")
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _alias(self, event: yaml.AliasEvent, key: str) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(event, f"'{key}' uses an alias, which ROS does not support")
        value = self._anchors[event.anchor]
        self._repeats += len(value) if isinstance(value, list) else 1
        if self._repeats > MAX_REPEATS:
            raise self._error(event, f"aliases repeat more values than the limit of {MAX_REPEATS}")
        if not self._file.has_aliases:
            self._file.has_aliases = True
            self._file.warnings.append(
                f"line {_line(event)}: '{key}' uses an alias, so ROS would refuse the file: write "
                "each value out before you give it to the nodes"
            )
        return value

    def _list(self, start: yaml.Event, key: str) -> list[Any]:
        items = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._value(event, key, listed=True))
            if isinstance(items[-1], list):
                raise self._error(event, f"'{key}' must be a flat list, as ROS has no nested ones")
        if len({type(item) for item in items}) > 1:
            problem = f"the list '{key}' mixes types: write [1.0, 0.0], not [1.0, 0]"
            self._file.refusals.append(f"line {_line(start)}: {problem}")
        return items

    def _scalar(self, event: yaml.ScalarEvent, key: str) -> Any:
        text = event.value
        if event.style in ("'", '"') or (event.tag or "").endswith(":str"):
            return text
        if not text:
            raise self._error(event, f"'{key}' has no value")
        if text in _TRUE or text in _FALSE:
            return text in _TRUE
        if _INTEGER.fullmatch(text):
            if not re.fullmatch(r"[-+]?0[0-7]+", text):
                return int(text, 0)
            if int(text, 8) != int(text):
                raise self._error(event, f"ROS reads '{key}: {text}' as octal: drop the leading 0")
            return int(text)
        if _FLOAT.fullmatch(text):
            return float(re.sub(r"\.(?=inf|nan)", "", text.lower()))
        if _DECIMAL_COMMA.fullmatch(text):
            raise self._error(event, f"'{key}: {text}' has a decimal comma: use a point")
        if _FLOAT.fullmatch(text.replace("\N{MINUS SIGN}", "-")):
            raise self._error(event, f"'{key}: {text}' has a typographic minus: type a plain one")
        return text

    def _error(self, event: yaml.Event, problem: str) -> SettingsError:
        return SettingsError(f"{self._file.path}, line {_line(event)}: {problem}")


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1
