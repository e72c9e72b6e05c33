"""How a parameter is defined: as an attribute of a group, which gives its value when read::

    class Cmd(Group):
        timeout = number(0.4, "s", 0.001, 60, "Age at which commands count as stopped.")

Its dotted name, ``cmd.timeout``, is its path through the groups.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, overload

from safe_barrier_ros.errors import SettingsError

Value = TypeVar("Value")
Members = TypeVar("Members", bound="Group")

Numbers = tuple[float, ...]

_ANY = 1e9

NEVER = -1.0
"""A time that does not come."""


class Group:
    """The parameters whose dotted names start with `prefix`.

    Attributes:
        given: The checked values that were given, of all groups, by their dotted names.
    """

    def __init__(self, given: Mapping[str, Any], prefix: str = "") -> None:
        self.given, self._prefix = given, prefix

    def name_of(self, parameter: Parameter[Any]) -> str:
        """Return the dotted name of one of this group's parameters."""
        return self._prefix + parameter.key

    def if_given(self, parameter: Parameter[Value]) -> Value | None:
        """Return a parameter's value, or None if it is left at its default."""
        return self.given.get(self.name_of(parameter))

    @classmethod
    def definitions(cls, prefix: str = "") -> Iterator[tuple[str, Parameter[Any]]]:
        """Yield each parameter's dotted name and definition, those of subgroups included."""
        members = {key: value for base in cls.__mro__[::-1] for key, value in vars(base).items()}
        for key, member in members.items():
            if isinstance(member, Parameter):
                yield prefix + key, member
            elif isinstance(member, Subgroup):
                yield from member.group.definitions(f"{prefix}{key}.")


class Subgroup(Generic[Members]):
    """A group, as an attribute of another."""

    def __init__(self, group: type[Members]) -> None:
        self.group = group

    def __set_name__(self, owner: type, key: str) -> None:
        self._key = key

    def __get__(self, parent: Group, owner: type) -> Members:
        group = vars(parent)[self._key] = self.group(parent.given, f"{parent._prefix}{self._key}.")
        return group


@dataclass
class Parameter(Generic[Value]):
    """One parameter.

    Attributes:
        kind: ``bool``, ``int``, ``float``, ``str``, ``floats`` or ``strs``.
        default: None if it has none. Reading it then raises `SettingsError`, unless it is given.
        bounds: The least and the greatest value, of each element in a list.
    """

    kind: str
    default: Value | None
    description: str
    unit: str = ""
    bounds: tuple[float, float] = (-_ANY, _ANY)
    choices: tuple[str, ...] = ()

    def __set_name__(self, owner: type, key: str) -> None:
        self.key = key

    @overload
    def __get__(self, group: None, owner: type) -> Parameter[Value]: ...

    @overload
    def __get__(self, group: Group, owner: type) -> Value: ...

    def __get__(self, group: Group | None, owner: type) -> Any:
        if group is None:
            return self
        # The group's own attribute hides this method, so later reads cost no more than any other.
        value = vars(group)[self.key] = self.read(group.given, group.name_of(self))
        return value

    def read(self, given: Mapping[str, Any], name: str) -> Value:
        """Return the value that is given under a dotted name, or else the default."""
        if (value := given.get(name, self.default)) is None:
            raise SettingsError(f"{name} is not set: name a preset first, such as uav_velocity")
        return value


def flag(default: bool, meaning: str) -> Parameter[bool]:
    """Define a parameter that is true or false."""
    return Parameter("bool", default, meaning)


def count(default: int, low: int, high: int, meaning: str) -> Parameter[int]:
    """Define a whole number."""
    return Parameter("int", default, meaning, bounds=(low, high))


def number(
    default: float | None, unit: str, low: float, high: float, meaning: str
) -> Parameter[float]:
    """Define a number."""
    return Parameter("float", default, meaning, unit, (low, high))


def numbers(
    unit: str, meaning: str, low: float = -_ANY, high: float = _ANY, default: Numbers | None = None
) -> Parameter[Numbers]:
    """Define a list of numbers."""
    return Parameter("floats", default, meaning, unit, (low, high))


def choice(choices: tuple[str, ...], meaning: str) -> Parameter[str]:
    """Define one of some words. The first is the default."""
    return Parameter("str", choices[0], meaning, choices=choices)


def text(default: str | None, meaning: str, choices: tuple[str, ...] = ()) -> Parameter[str]:
    """Define a text."""
    return Parameter("str", default, meaning, choices=choices)


def texts(default: tuple[str, ...] | None, meaning: str) -> Parameter[tuple[str, ...]]:
    """Define a list of texts."""
    return Parameter("strs", default, meaning)
