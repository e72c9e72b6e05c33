"""The names and the units of a flight's coordinates and commands."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.setpoint import PARTS

_OWN_UNIT = "command units"
_UNITS = {"position": "m", "velocity": "m/s", "acceleration": "m/s²", "rotors": "N"}
_GAIN_UNITS = {"position": "1/s", "velocity": "1/s", "trajectory": "1/s", "acceleration": "ratio"}
_DIRECTIONS = {"x": "east", "y": "north", "z": "up"}
_BODY_AXES = {"x": "forward", "y": "left", "z": "up"}

AXES = {"level": "horizontal", "vertical": "vertical"}
"""What a reader calls each group of axes in ``model.*``."""


class Quantity(NamedTuple):
    """What an axis shows."""

    name: str
    unit: str

    def __str__(self) -> str:
        return f"{self.name} ({self.unit})"


def coordinate(flight: Flight, axis: int) -> Quantity:
    """Return one of the position's coordinates."""
    names = flight.settings.state.names
    is_enu = list(names) == list(_DIRECTIONS)
    return Quantity(f"{names[axis]}, {_DIRECTIONS[names[axis]]}" if is_enu else names[axis], "m")


def inputs(flight: Flight) -> list[Quantity]:
    """Return each of the vehicle's inputs, which are the columns of ĝ."""
    cmd, count = flight.settings.cmd, len(flight.settings.limits.lower)
    if cmd.kind in ("direct", "rotors"):
        noun = "thrust of rotor" if cmd.kind == "rotors" else "input"
        names = flight.input_names or [f"{noun} {i + 1}" for i in range(count)]
        return [Quantity(name, _UNITS.get(cmd.kind, _OWN_UNIT)) for name in names]
    part = cmd.kind if cmd.kind in PARTS else "velocity"
    return [Quantity(f"{part} in {axis}", _UNITS[part]) for axis in "xyz"[:count]]


def commands(flight: Flight) -> list[Quantity]:
    """Return each value in a row of the flight's commands."""
    if flight.has_setpoints:
        return [Quantity(f"{part} in {axis}", _UNITS[part]) for part, axis in product(PARTS, "xyz")]
    cmd, plain = flight.settings.cmd, inputs(flight)
    if cmd.kind not in PARTS or cmd.frame == "world":
        return plain
    pairs = zip(_BODY_AXES.values(), plain, strict=False)
    return [Quantity(f"{cmd.kind}, {direction}", one.unit) for direction, one in pairs]


def correction_unit(flight: Flight) -> str:
    """Return the unit of the distance between two commands, over the values that are ever set."""
    values = commands(flight)
    if flight.nominal:
        is_set = ~np.isnan(flight.nominal.table()[1]).all(axis=0)
        values = [values[i] for i in np.flatnonzero(is_set)]
    return ", ".join(dict.fromkeys(value.unit for value in values))


def counted(count: int, noun: str) -> str:
    """Return a number with its noun."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def gain_unit(flight: Flight, row: int) -> str:
    """Return the unit of one row of ĝ."""
    kind, name = flight.settings.cmd.kind, flight.settings.state.names[row]
    per = _UNITS.get(kind, "command unit")
    return _GAIN_UNITS.get(kind, f"{'rad' if name == 'phi' else 'm'}/s² per {per}")
