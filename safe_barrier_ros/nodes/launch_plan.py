"""Work out what a launch file gives the filter and the estimator. This needs no ``launch``."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from safe_barrier_ros.nodes.detection import KIND_OF_TYPE, fixes_the_kind, is_uav_preset
from safe_barrier_ros.nodes.wiring import driver_topics, usual_type
from safe_barrier_ros.settings.config_files import load_settings, read_config
from safe_barrier_ros.settings.presets import config_folder


class LaunchPlan(NamedTuple):
    """The parameter files in their order, the values that override them, and each role's topic."""

    files: list[Path]
    parameters: dict[str, Any]
    topics: dict[str, str]


def plan_launch(
    own: Path, preset: Path | None = None, driver: str = "", values: Mapping[str, Any] | None = None
) -> LaunchPlan:
    """Choose all that the user has left open.

    Args:
        own: The user's parameter file.
        preset: The one that the user has named.
        driver: A key of `wiring.NAMESPACES`, or "" for any other vehicle.
        values: Parameters from the launch file's arguments.
    """
    given, parameters = read_config(own).values, dict(values or {})
    kind = "velocity"
    if driver == "crazyswarm2":
        kind = KIND_OF_TYPE.get(given.get("cmd.type", ""), "trajectory")
    chosen = preset or config_folder() / f"uav_{kind}.yaml"
    files = [chosen, *([config_folder() / f"{driver}.yaml"] if driver else []), own]
    is_named = "cmd.type" in given or not is_uav_preset(chosen)
    if not (is_named or "cmd.detect" in given or driver in ("px4", "ardupilot")):
        parameters["cmd.detect"] = "type" if preset or fixes_the_kind(given) else "preset"
    if not driver:
        return LaunchPlan(files, parameters, {})
    settings = load_settings(*files).updated(parameters)
    if not is_named or settings.cmd.type == "MultiDOFJointTrajectory":
        parameters["cmd.type"] = usual_type(settings)
    return LaunchPlan(files, parameters, driver_topics(settings.updated(parameters)))
