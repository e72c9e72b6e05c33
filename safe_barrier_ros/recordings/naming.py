"""What the name of a topic or a column says about its contents."""

from __future__ import annotations

import re

_COMMAND = {"cmd", "command", "commands", "commanded", "setpoint", "setpoints"}
_COMMAND_IF_LAST = {"sp", "target", "ref", "reference", "desired", "goal", "input", "nominal"}
"""These also name vehicles and frames, so they count only at the end of a path."""

_UNUSUAL_FRAMES = {"nwu", "frd", "ecef", "optical"}

_MEASURED = re.compile(
    r"\b(local position|global position|velocity (local|body)|odom|odometry|filtered|measured"
    r"|estimated?|state|ekf\d?|gps|gnss|imu|mocap|vrpn|vicon|optitrack|qualisys|ground ?truth)\b"
)


def words(name: str) -> list[str]:
    """Split a name at its punctuation, and where a capital follows a small letter."""
    return re.findall(r"[^\W_]+|°", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def is_command_name(name: str) -> bool:
    """Say whether a name suggests a command or a setpoint."""
    last = words(name.rpartition("/")[2])
    return not (_COMMAND.isdisjoint(words(name)) and _COMMAND_IF_LAST.isdisjoint(last))


def is_sent(topic: str) -> bool:
    """Say whether a topic goes to the autopilot, and is not its report of what it follows."""
    return "/fmu/out/" not in topic and not topic.endswith("/setpoint_raw/target_local")


def unusual_frame(name: str) -> str:
    """Return the word, if any, by which a name says that its axes are neither ENU nor NED."""
    return next((word for word in words(name) if word in _UNUSUAL_FRAMES), "")


def is_measurement_name(name: str) -> bool:
    """Say whether a name suggests the output of a sensor or of an estimator."""
    return bool(_MEASURED.search(" ".join(words(name)))) and not is_command_name(name)
