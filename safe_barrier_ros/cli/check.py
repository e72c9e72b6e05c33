"""`safe-barrier check`."""

from __future__ import annotations

import math
from argparse import Namespace
from itertools import combinations

from safe_barrier_ros.cli.output import Output, UsageError, warn
from safe_barrier_ros.control.law import Law
from safe_barrier_ros.fence.room import room
from safe_barrier_ros.report.drawing import draw_fence, panel, render
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.settings.assumption import idle_parameters
from safe_barrier_ros.settings.config_files import ConfigFile, merge, read_config
from safe_barrier_ros.settings.parameters.filter import Limits
from safe_barrier_ros.settings.presets import config_folder
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.settings.zones import unlisted_zones

_TIGHT = 0.25
"""Less room than this beyond the margin, in metres, leaves a vehicle nowhere to fly."""


def run(arguments: Namespace) -> int:
    """Build all that the nodes would, and say what the fence means for the vehicle."""
    files = [read_config(path) for path in arguments.config]
    for file in (file for file in files if file.refusals):
        raise UsageError(f"ROS would refuse {file.path}: {'; '.join(file.refusals[:5])}")
    settings = merge(files)
    law = SafetyFilter(settings).law
    fence, (speed, limited) = law.fence, _top_speed(settings, law)
    stopping, spare = law.stopping_distance((speed, 0.0, 0.0)), room(fence, math.inf) - fence.margin

    warnings = [f"{file.path}: {warning}" for file in files for warning in file.warnings]
    warnings += unlisted_zones(settings) + idle_parameters(settings) + _overridden(files)
    if spare < _TIGHT:
        warnings.append(f"the zones leave almost no room: {spare:.2f} m beyond the margin at most")
    warn(warnings)

    views = {"fence.png": (0, 1)} | ({"fence_side.png": (0, 2)} if fence.dimensions == 3 else {})
    output = Output(arguments, list(views))
    with output.staging() as folder:
        for name, plane in views.items():
            axes = panel("x (m)", f"{'xyz'[plane[1]]} (m)", height=4.2)
            draw_fence(axes, fence, plane)
            (folder / name).write_bytes(render(axes, "png"))
    print(f"The parameters are valid. Zones: {', '.join(zone.name for zone in fence.zones)}.")
    print(
        f"Stopping distance at {'the top speed that the limits allow, ' * limited}{speed:g} m/s: "
        f"{stopping:.2f} m before any learning, plus the margin of {fence.margin:g} m."
    )
    print(f"Drawing: {', '.join(str(output.folder / name) for name in views)}")
    return 0


def _overridden(files: list[ConfigFile]) -> list[str]:
    """Warn of a preset that undoes what a file before it has set."""
    return [
        f"the preset {preset.path.stem} overrides {name} of {file.path}: name the preset first"
        for file, preset in combinations(files, 2)
        if preset.path.resolve().parent == config_folder().resolve()
        for name, value in file.values.items()
        if preset.values.get(name, value) != value
    ]


def _top_speed(settings: Settings, law: Law) -> tuple[float, bool]:
    """Return the top speed and True, or 1 m/s and False where nothing limits it."""
    limits, kind = law.limits, settings.cmd.kind
    if kind == "velocity":
        corner = math.hypot(*map(max, limits.upper, (-low for low in limits.lower)))
        return round(min(limits.speed, corner), 2), True
    limited = kind != "rotors" and settings.limits.if_given(Limits.speed) is not None
    return (limits.speed if limited else 1.0), limited
