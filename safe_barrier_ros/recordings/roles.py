"""Decide which topic of a recording plays which role."""

from __future__ import annotations

from collections.abc import Mapping

from safe_barrier_ros.recordings.recording import Recording, RecordingError
from safe_barrier_ros.settings.values import Settings

ROLES = ("state", "state_twist", "state_derivative", "cmd", "input")

_COMMANDS = {
    "velocity": ("TwistStamped", "Twist"),
    "acceleration": ("Vector3Stamped", "AccelStamped"),
}
_ANY_COMMAND = (*_COMMANDS["velocity"], *_COMMANDS["acceleration"], "Float64MultiArray")
_READABLE = {
    "state": ("Odometry", "JointState", "PoseStamped"),
    "state_twist": ("TwistStamped",),
    "state_derivative": ("JointState", "Imu", "AccelStamped"),
    "cmd": _ANY_COMMAND,
    "input": _ANY_COMMAND,
}


def assign_roles(
    recording: Recording, settings: Settings, remaps: Mapping[str, str]
) -> dict[str, str]:
    """Return the topic of each role. `input` is left out where the vehicle received `cmd` itself.

    Raises:
        RecordingError: If a role has no topic, or several that could be meant.
    """
    if not any(topic.count for topic in recording.topics.values()):
        raise RecordingError(f"{recording.path} holds no messages; {recording.describe_topics()}")
    given = {**recording.roles, **remaps}
    roles = {role: _named(recording, role, name) for role, name in given.items()}

    def find(role: str, *kinds: str) -> None:
        if role not in roles:
            roles[role] = _by_type(recording, role, kinds, set(roles.values()))

    find("state", settings.state.type)
    if _kind(recording, roles["state"]) == "PoseStamped":
        find("state_twist", "TwistStamped")
    else:
        roles.pop("state_twist", None)
    if settings.state.derivative == "differenced":
        roles.pop("state_derivative", None)
    elif not recording.roles:
        find("state_derivative", settings.state.derivative)
    find("cmd", settings.cmd.type, *_COMMANDS.get(settings.cmd.kind, ()))
    # A flight that was filtered live has what the vehicle received beside `cmd`.
    folder, _, name = roles["cmd"].rpartition("/")
    for sibling in (f"{folder}/input", f"{folder}/cmd_safe") if name == "cmd" else ():
        topic = recording.topics.get(sibling)
        if topic and topic.count and _kind(recording, sibling) in _ANY_COMMAND:
            roles.setdefault("input", sibling)
    if roles.get("input") == roles["cmd"]:
        del roles["input"]
    if len(set(roles.values())) < len(roles):
        raise RecordingError(f"one topic cannot have two roles: {roles}")
    return roles


def _kind(recording: Recording, topic: str) -> str:
    return recording.topics[topic].kind.rpartition("/")[2]


def _named(recording: Recording, role: str, name: str) -> str:
    spellings = [n for n in (name, f"/{name}", name.lstrip("/")) if n in recording.topics]
    if not spellings or not recording.topics[spellings[0]].count:
        raise RecordingError(
            f"{recording.path} has no messages on {name} for {role}; {recording.describe_topics()}"
        )
    if not recording.roles and (kind := _kind(recording, spellings[0])) not in _READABLE[role]:
        raise RecordingError(
            f"{name} is a {kind}, and {role} must be one of {', '.join(_READABLE[role])}; "
            f"{recording.describe_topics()}"
        )
    return spellings[0]


def _by_type(recording: Recording, role: str, kinds: tuple[str, ...], taken: set[str]) -> str:
    candidates = [
        name
        for name, topic in sorted(recording.topics.items())
        if topic.count and name not in taken and _kind(recording, name) in kinds
    ]
    candidates = [name for name in candidates if name.rpartition("/")[2] == role] or candidates
    if not candidates:
        raise RecordingError(
            f"{recording.path} has no {' or '.join(dict.fromkeys(kinds))} topic for {role}: choose "
            f"another with --remap {role}:=TOPIC; {recording.describe_topics()}"
        )
    if len(candidates) > 1:
        raise RecordingError(
            f"{role} could be {' or '.join(candidates)}: choose one with --remap {role}:=TOPIC"
        )
    return candidates[0]
