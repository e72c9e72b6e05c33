"""Plan a simulated multirotor's flight in a user's fence, for the demo and the launch file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Point
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.config_files import ConfigFile, merge, read_config
from safe_barrier_ros.settings.presets import config_folder
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.settings.zones import build_fence, require_origin
from safe_barrier_ros.simulation.targets import near_a_wall, open_point, targets
from safe_barrier_ros.simulation.worlds import given_start, given_targets, multirotor_world


@dataclass(frozen=True)
class Scenario:
    """A flight. Its settings include the start and the targets.

    Attributes:
        files: For the estimator and the filter, in their order.
        own_fence: False if the shipped example stands in for the user's.
    """

    files: list[ConfigFile]
    settings: Settings
    fence: Fence
    own_fence: bool

    @property
    def paths(self) -> list[Path]:
        """Where the files are."""
        return [file.path for file in self.files]

    def simulator(self) -> dict[str, Any]:
        """Return the parameters of the simulator node."""
        return self._parameters("sim.", "cmd.", "state.frame_id")

    def pilot(self) -> dict[str, Any]:
        """Return the parameters of the nominal controller."""
        return self._parameters("nominal.", "cmd.", "limits.", "state.frame_id")

    def _parameters(self, *prefixes: str) -> dict[str, Any]:
        # Values and not files, since a file may hold them in a section for the filter alone.
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in self.settings.given.items()
            if name.startswith(prefixes)
        }


def is_multirotor(autopilot: str | None, preset: str | None, files: Sequence[ConfigFile]) -> bool:
    """Say whether the optional autopilot and preset, or the files, ask for a multirotor."""
    given = merge([read_config(preset), *files] if preset else files).given
    return bool(autopilot) or "sim.autopilot" in given or given.get("cmd.kind") in KINDS


def plan(
    autopilot: str | None, preset: str | None, files: Sequence[ConfigFile], piloted: bool
) -> Scenario:
    """Fill in the preset, fence, start and targets that the user leaves open.

    Args:
        piloted: Whether the built-in pilot flies.

    Raises:
        SettingsError: If they are wrong, or contradict each other.
    """
    base = _missing_preset(preset, files)
    fence_keys = {name for name in merge([*base, *files]).given if name.startswith("fence.")}
    own_fence = bool(fence_keys - {"fence.margin", "fence.projection"})
    example = [] if own_fence else [_shipped("example_fence")]
    files = [*base, *example, *files, _shipped("simulated_state")]
    settings = merge([_shipped("multirotor_simulator"), *files])
    settings = settings.updated({"sim.lockstep": piloted})
    if autopilot:
        settings = settings.updated({"sim.autopilot": autopilot})
    settings.cmd.check()
    multirotor_world(settings)  # It refuses what the node would.
    require_origin(settings)
    fence = build_fence(settings)
    start = _start(settings, fence, piloted)
    route = given_targets(settings) or targets(fence, start)
    flown = {"sim.start": start, "nominal.targets": [value for point in route for value in point]}
    return Scenario(files, settings.updated(flown), fence, own_fence)


def _missing_preset(preset: str | None, files: Sequence[ConfigFile]) -> list[ConfigFile]:
    """Return the preset to load first, or none if it is among the user's files."""
    given = merge(files).given
    kind = given.get("cmd.kind")
    if not preset:
        complete = kind and "model.g_min" in given and "limits.lower" in given
        return [] if complete else [_shipped(f"uav_{kind if kind in KINDS else 'velocity'}")]
    chosen = read_config(preset)
    if kind not in (None, chosen.values.get("cmd.kind", kind)):
        raise SettingsError(f"the preset is {preset}, but a parameter file sets cmd.kind {kind}")
    return [] if any(file.path.samefile(chosen.path) for file in files) else [chosen]


def _start(settings: Settings, fence: Fence, piloted: bool) -> Point:
    if start := given_start(settings):
        clearance, zone = fence.nearest(start)
        if clearance < 0:
            raise SettingsError(
                f"sim.start is {-clearance:.2f} m outside the fence, at {zone.name}"
            )
        return start
    if (start := open_point(fence)) is None:
        raise SettingsError("no place to start was found inside the fence: set sim.start")
    return near_a_wall(fence, start) if piloted else start


def _shipped(name: str) -> ConfigFile:
    return read_config(config_folder() / f"{name}.yaml")
