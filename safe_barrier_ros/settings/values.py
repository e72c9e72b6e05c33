"""Parameter values that have been checked against their definitions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from safe_barrier_ros.errors import SettingsError, nearest, shown
from safe_barrier_ros.settings.definition import Parameter
from safe_barrier_ros.settings.parameters import (
    NAMED_PARAMETERS,
    PARAMETERS,
    AllGroups,
    definition,
    named_values,
)

_ROS_PARAMETERS = ("use_sim_time", "start_type_description_service", "qos_overrides")


class Settings(AllGroups):
    """Parameters, by their dotted names. One that was not given has its default.

    Read one as ``settings.cmd.timeout``, which mypy checks, or as ``settings["cmd.timeout"]``.

    Attributes:
        given: The values that were given, without those that belong to ROS itself.

    Raises:
        SettingsError: For an unknown name, a wrong type or a value out of range.
    """

    def __init__(self, values: Mapping[str, Any]) -> None:
        given = {}
        for name, value in values.items():
            if name.partition(".")[0] in _ROS_PARAMETERS or value is None:
                continue
            parameter = definition(name)
            if parameter is None:
                guess = _nearest_parameter(name, values)
                raise SettingsError(f"unknown parameter '{name}'; did you mean '{guess}'?")
            given[name] = _checked(name, parameter, value)
        super().__init__(given)

    def __getitem__(self, name: str) -> Any:
        return self.given[name] if name in self.given else PARAMETERS[name].read({}, name)

    def updated(self, changes: Mapping[str, Any]) -> Settings:
        """Return these settings with some values replaced. None removes a value."""
        return Settings({**self.given, **changes})


def _nearest_parameter(name: str, values: Mapping[str, Any]) -> str:
    """Return the valid name that is most like a wrong one, given the zones and obstacles in use."""
    parts, known = name.split("."), [*PARAMETERS, "use_sim_time"]
    middle = parts[1:2] if len(parts) == 3 else []
    for group, keys in NAMED_PARAMETERS.items():
        if middle and parts[0] == group:
            return f"{group}.{parts[1]}.{nearest(parts[2], keys)}"
        names = {*named_values(values, group), *middle, "<zone>" if group == "fence" else "<name>"}
        known += [f"{group}.{each}.{key}" for each in names for key in keys]
    return nearest(name, known)


def _checked(name: str, parameter: Parameter[Any], value: Any) -> Any:
    if parameter.kind not in ("floats", "strs"):
        return _scalar(name, parameter, parameter.kind, value)
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not (items := tuple(items)):
        raise SettingsError(f"{name} must not be empty")
    if parameter.kind == "floats" and _are_floats_within(items, *parameter.bounds):
        return items
    return tuple(_scalar(name, parameter, parameter.kind[:-1], item) for item in items)


def _are_floats_within(items: tuple[Any, ...], low: float, high: float) -> bool:
    """Check a list at once, since a fence may have a million coordinates."""
    plain = set(map(type, items)) == {float} and not math.isnan(sum(items))
    return plain and low <= min(items) and max(items) <= high


def _scalar(name: str, parameter: Parameter[Any], kind: str, value: Any) -> Any:
    if kind == "bool":
        if not isinstance(value, bool):
            raise SettingsError(f"{name} must be true or false, not {shown(value)}")
        return value
    if kind == "str":
        if not isinstance(value, str):
            raise SettingsError(f"{name} must be text, not {shown(value)}: put it in quotes")
        if parameter.choices and value not in parameter.choices:
            raise SettingsError(
                f"{name} must be one of {', '.join(parameter.choices)}, not {shown(value)}; "
                f"did you mean '{nearest(value, parameter.choices)}'?"
            )
        return value
    if isinstance(value, bool) or not isinstance(value, Real):
        raise SettingsError(f"{name} must be a number, not {shown(value)}")
    low, high = parameter.bounds
    if not (value <= high and not value < low):
        raise SettingsError(f"{name} must be from {low:g} to {high:g}, not {shown(value)}")
    if kind == "int" and not float(value).is_integer():
        raise SettingsError(f"{name} must be a whole number, not {shown(value)}")
    return int(float(value)) if kind == "int" else float(value)
