"""The parameters that version 0.1 used for setpoints, and those that have taken their place.

They still shape the laws for ``direct`` and ``rotors``, so their names remain valid.
"""

from collections.abc import Callable

from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.definition import Numbers
from safe_barrier_ros.settings.parameters.model import Model
from safe_barrier_ros.settings.values import Settings


def _brakes(braking: float, model: Model) -> dict[str, Numbers]:
    horizontal, vertical = model.level.acceleration, model.vertical.acceleration
    # One figure for all axes says little of the vertical brakes, which are often the weaker.
    return {
        "model.start.level.acceleration": (braking, max(braking, horizontal[-1])),
        "model.start.vertical.acceleration": (min(braking, vertical[0]), vertical[-1]),
    }


def _delays(lag: float, model: Model) -> dict[str, Numbers]:
    return {
        "model.start.level.delay": (min(lag, model.level.delay[0]), lag),
        "model.start.vertical.delay": (min(lag, model.vertical.delay[0]), lag),
    }


RETIRED: dict[str, Callable[[float, Model], dict[str, Numbers]] | None] = {
    "filter.braking": _brakes,
    "filter.lag": _delays,
    "filter.horizon": None,
    "filter.disturbance_time": None,
}
"""How each one's value becomes the present parameters, or None if it has no effect any more."""


def replacements(settings: Settings) -> dict[str, dict[str, Numbers]]:
    """Return each retired parameter that is given, with the values that it stands for."""
    return {
        name: convert(settings.given[name], settings.model) if convert else {}
        for name, convert in RETIRED.items()
        if name in settings.given and settings.cmd.kind in KINDS
    }


def retired_parameters(settings: Settings) -> list[str]:
    """Return one warning that says how to replace the retired parameters, if any are given."""
    notes = []
    for name, values in replacements(settings).items():
        lines = " and ".join(f"{new}: {list(ends)}" for new, ends in values.items())
        notes.append(f"{name} is the old name for {lines}" if lines else f"{name} has no effect")
    return [f"with cmd.kind {settings.cmd.kind}, {'; '.join(notes)}"] if notes else []
