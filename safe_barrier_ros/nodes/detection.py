"""Take the type of the commands from their publisher, as ``cmd.detect`` asks.

The type decides the preset and the driver's topic too, so the node is then built anew.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.messages.outgoing import full_type
from safe_barrier_ros.nodes.wiring import NAMESPACES, driver_of, driver_topics
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.presets import config_folder
from safe_barrier_ros.settings.values import Settings

KIND_OF_TYPE = {
    **dict.fromkeys(("TwistStamped", "Twist", "VelocityWorld"), "velocity"),
    **dict.fromkeys(("PoseStamped", "Position"), "position"),
    **dict.fromkeys(("Vector3Stamped", "AccelStamped"), "acceleration"),
    **dict.fromkeys(("PositionTarget", "MultiDOFJointTrajectory", "FullState"), "trajectory"),
}
"""The types that can be detected, and what each one is taken to mean."""

_SHORT_NAMES = {full_type(name): name for name in KIND_OF_TYPE}


class Rebuild(NamedTuple):
    """The command line of the next node, and the values that override it."""

    argv: list[str]
    values: dict[str, Any]


def is_uav_preset(path: Path) -> bool:
    """Say whether a file is one of the shipped presets for setpoints."""
    return path.resolve() in [_preset(kind).resolve() for kind in KINDS]


def fixes_the_kind(values: Mapping[str, Any]) -> bool:
    """Say whether the user's own values would mean something else under another preset."""
    dependent = "cmd.kind", "limits.lower", "limits.upper", "model.g_", "model.start."
    return any(name.startswith(dependent) for name in values)


def rebuild_for(
    published: Iterable[str], settings: Settings, changes: Mapping[str, Any]
) -> Rebuild | None:
    """Return how to build a node for the type that is published, or None to leave it as it is.

    Args:
        published: The full type of each publisher of `cmd`.
        changes: The parameters that were set since the node started, which the next one keeps.
    """
    types = set(published)
    found = _SHORT_NAMES.get(types.pop()) if len(types) == 1 else None
    driver, kind = driver_of(settings), settings.cmd.kind
    # Outside MAVROS, a bare Twist is as a rule in the body frame. That is not for us to guess.
    is_ambiguous = found == "Twist" and driver != "mavros" and settings.cmd.frame == "world"
    if found in (None, settings.cmd.type) or is_ambiguous:
        return None
    argv = list(sys.argv)
    if settings.cmd.detect == "preset" and not fixes_the_kind(changes):
        kind = KIND_OF_TYPE[found or ""]
        argv = [str(_preset(kind)) if is_uav_preset(Path(word)) else word for word in argv]
    try:
        (after := settings.updated({"cmd.type": found, "cmd.kind": kind})).cmd.check()
        if driver in NAMESPACES and "state.autopilot_namespace" in settings.given:
            # Of several rules for one name, ROS takes the first.
            topic = driver_topics(after)["cmd_safe"]
            argv[1:1] = "--ros-args", "-r", f"cmd_safe:={topic}", "-r", f"input:={topic}", "--"
    except SettingsError:
        return None  # The warning of the silent topic names both types.
    return Rebuild(argv, {**changes, "cmd.type": found})


def _preset(kind: str) -> Path:
    return config_folder() / f"uav_{kind}.yaml"
