"""Choose the preset and the type of the commands where the user has left them open.

`plan_launch` makes a first choice for the launch files. Once the controller publishes, a node whose
``cmd.detect`` is set follows its type. That changes the preset and the driver's topic too, so the
node is then built anew, as `rebuild_for` says.
"""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.messages.outgoing import full_type
from safe_barrier_ros.nodes.drivers import DRIVERS, driver_of, driver_topics, usual_type
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.config_files import load_settings, read_config
from safe_barrier_ros.settings.presets import config_folder
from safe_barrier_ros.settings.values import Settings

_KIND_OF_TYPE = {
    **dict.fromkeys(("TwistStamped", "Twist", "VelocityWorld"), "velocity"),
    **dict.fromkeys(("PoseStamped", "Position"), "position"),
    **dict.fromkeys(("Vector3Stamped", "AccelStamped"), "acceleration"),
    **dict.fromkeys(("PositionTarget", "MultiDOFJointTrajectory", "FullState"), "trajectory"),
}
"""The types that can be detected, and the ``cmd.kind`` that each one is taken to mean."""


class Rebuild(NamedTuple):
    """The command line of the next node, and the values that override it."""

    argv: list[str]
    values: dict[str, Any]


def plan_launch(
    own: Path, preset: Path | None = None, driver: str = "", values: Mapping[str, Any] | None = None
) -> tuple[list[Path], dict[str, Any], dict[str, str]]:
    """Return the parameter files in their order, the values that override them, and the topics.

    Args:
        own, preset: The user's parameter file, and the preset if they have named one.
        driver: A key of `DRIVERS`, or "" for any other vehicle.
        values: Parameters from the launch file's arguments.
    """
    given, parameters, kind = read_config(own).values, dict(values or {}), "velocity"
    if driver == "crazyswarm2":
        kind = _KIND_OF_TYPE.get(given.get("cmd.type", ""), "trajectory")
    for_driver = [config_folder() / f"{driver}.yaml"] if driver else []
    files = [preset or _preset(kind), *for_driver, own]
    is_type_named = "cmd.type" in given or not is_uav_preset(files[0])
    if not (is_type_named or "cmd.detect" in given or driver in ("px4", "ardupilot")):
        parameters["cmd.detect"] = "type" if preset or _fixes_the_kind(given) else "preset"
    if not driver:
        return files, parameters, {}
    settings = load_settings(*files).updated(parameters)
    if not is_type_named or settings.cmd.type == "MultiDOFJointTrajectory":
        parameters["cmd.type"] = usual_type(settings)
    return files, parameters, driver_topics(settings.updated(parameters))


def rebuild_for(
    published: Iterable[str], settings: Settings, changes: Mapping[str, Any]
) -> Rebuild | None:
    """Return how to build a node for the type that is published, or None to leave it as it is.

    Args:
        published: The full type of each publisher of `cmd`.
        changes: The parameters that were set since the node started, which the next one keeps.
    """
    types, driver = set(published), driver_of(settings)
    found = next((name for name in _KIND_OF_TYPE if types == {full_type(name)}), None)
    # Outside MAVROS, a bare Twist is as a rule in the body frame. That is not for us to guess.
    is_ambiguous = found == "Twist" and driver != "mavros" and settings.cmd.frame == "world"
    if found is None or found == settings.cmd.type or is_ambiguous:
        return None
    argv, kind = list(sys.argv), settings.cmd.kind
    if settings.cmd.detect == "preset" and not _fixes_the_kind(changes):
        kind = _KIND_OF_TYPE[found]
        argv = [str(_preset(kind)) if is_uav_preset(Path(word)) else word for word in argv]
    try:
        (after := settings.updated({"cmd.type": found, "cmd.kind": kind})).cmd.check()
        if driver in DRIVERS and "state.autopilot_namespace" in settings.given:
            # Of several rules for one name, ROS takes the first.
            topic = driver_topics(after)["cmd_safe"]
            argv[1:1] = "--ros-args", "-r", f"cmd_safe:={topic}", "-r", f"input:={topic}", "--"
    except SettingsError:
        return None  # The warning of the silent topic names both types.
    return Rebuild(argv, {**changes, "cmd.type": found})


def is_uav_preset(path: Path) -> bool:
    """Say whether a file is one of the shipped presets for setpoints."""
    return path.resolve() in [_preset(kind).resolve() for kind in KINDS]


def _preset(kind: str) -> Path:
    return config_folder() / f"uav_{kind}.yaml"


def _fixes_the_kind(values: Mapping[str, Any]) -> bool:
    """Say whether the user's own values would mean something else under another preset."""
    dependent = "cmd.kind", "limits.lower", "limits.upper", "model.g_", "model.start."
    return any(name.startswith(dependent) for name in values)
