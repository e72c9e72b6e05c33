"""Warn of parameters that are valid, but probably not what their author meant."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.room import room
from safe_barrier_ros.settings.config_files import ConfigFile
from safe_barrier_ros.settings.presets import config_folder
from safe_barrier_ros.settings.retired import retired_parameters
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.settings.zones import fence_warnings

_TIGHT = 0.25
"""Less room than this beyond the margin, in metres, leaves a vehicle nowhere to fly."""


def parameter_warnings(files: Sequence[ConfigFile], settings: Settings, fence: Fence) -> list[str]:
    """Return the warnings for files that give these settings and this fence."""
    warnings = [f"{file.path}: {warning}" for file in files for warning in file.warnings]
    warnings += fence_warnings(settings) + retired_parameters(settings)
    warnings += [
        f"the preset {preset.path.stem} overrides {name} of {file.path}: name the preset first"
        for file, preset in combinations(files, 2)
        if _is_shipped(preset) and not _is_shipped(file)
        for name, value in file.values.items()
        if preset.values.get(name, value) != value
    ]
    if (spare := room(fence, fence.margin + _TIGHT) - fence.margin) < _TIGHT:
        warnings.append(f"the zones leave almost no room: {spare:.2f} m beyond the margin at most")
    return warnings


def _is_shipped(file: ConfigFile) -> bool:
    return file.path.resolve().parent == config_folder().resolve()
