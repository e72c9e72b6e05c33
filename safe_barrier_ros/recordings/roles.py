"""Decide which topic of a recording plays which role."""

from __future__ import annotations

from collections.abc import Callable

from safe_barrier_ros.recordings.naming import is_command_name, is_measurement_name, is_sent
from safe_barrier_ros.recordings.recording import (
    ACCELERATIONS,
    COMMANDS,
    STATES,
    VELOCITIES,
    Recording,
    RecordingError,
)
from safe_barrier_ros.setpoint import KINDS

POSES = ("PoseStamped", "PoseWithCovarianceStamped")

_STATES = ("Odometry", "VehicleLocalPosition", "VehicleOdometry", *POSES)
"""The types of a state in three dimensions, in order of preference."""

COMMAND_KINDS = {
    "PoseStamped": "position",
    "TwistStamped": "velocity",
    "Twist": "velocity",
    "Vector3Stamped": "acceleration",
    "AccelStamped": "acceleration",
}
"""The types that can hold only one ``cmd.kind``."""

_MASKED = ("TrajectorySetpoint", "PositionTarget", "VehicleLocalPositionSetpoint")
_TRAJECTORY = "MultiDOFJointTrajectory"
_COMMANDS = (*COMMAND_KINDS, *_MASKED, _TRAJECTORY, "Float64MultiArray")
_READABLE = {
    "state": (*_STATES, "JointState", STATES),
    "state_twist": ("TwistStamped", VELOCITIES),
    "state_derivative": ("JointState", "Imu", "AccelStamped", ACCELERATIONS),
    "cmd": (*_COMMANDS, COMMANDS),
    "input": (*_COMMANDS, COMMANDS),
}
ROLES = tuple(_READABLE)


def assign_roles(recording: Recording) -> dict[str, str]:
    """Return the topic of each role. ``input`` is left out if the vehicle received ``cmd`` itself.

    Raises:
        RecordingError: If there is no state, or if several topics could be meant.
    """
    if not any(topic.count for topic in recording.topics.values()):
        raise recording.error(f"{recording.path} holds no messages")
    roles = {role: _lookup(recording, role, name) for role, name in recording.hints.topics.items()}
    if defaults := recording.default_roles(roles.get("state")):
        roles = {role: _lookup(recording, role, name) for role, name in (defaults | roles).items()}
    else:
        _BagSearch(recording, roles).complete()
    if recording.settings.state.derivative == "differenced":
        roles.pop("state_derivative", None)
    if "cmd" not in roles or roles.get("input") == roles["cmd"]:
        roles.pop("input", None)
    for topic in (roles[role] for role in ("cmd", "input") if role in roles):
        _check_command_kind(recording, topic)
    if len(set(roles.values())) < len(roles):
        raise RecordingError(f"one topic cannot have two roles: {roles}")
    return {role: roles[role] for role in ROLES if role in roles}


class _BagSearch:
    """Fills in the roles that the user left open, by the topics' types and then by their names."""

    def __init__(self, recording: Recording, roles: dict[str, str]) -> None:
        self._recording, self._roles = recording, roles

    def complete(self) -> None:
        state, roles = self._recording.settings.state, self._roles
        for kind in (state.type, *(() if state.type == "JointState" else _STATES)):
            # PX4 receives other estimators' odometry under /fmu/in.
            names = [name for name in self._unused(kind) if "/fmu/in/" not in name]
            measured = [name for name in names if not is_command_name(name)]
            self._choose("state", measured if kind in POSES else measured or names)
        self._require("state", state.type)
        self._find_commands()
        kind, folder = self._recording.topics[roles["state"]].type_name, _folder(roles["state"])
        if kind not in POSES:
            roles.pop("state_twist", None)
        elif kind == "PoseStamped":
            twists = [name for name in self._unused("TwistStamped") if not is_command_name(name)]
            twists = _preferring(twists, lambda name: _folder(name) == folder)
            in_body = state.twist_frame == "body"
            self._choose("state_twist", _preferring(twists, lambda n: ("body" in n) == in_body))
        if state.derivative != "differenced":
            self._choose("state_derivative", self._unused(state.derivative))
            self._require("state_derivative", state.derivative)

    def _find_commands(self) -> None:
        cmd, roles = self._recording.settings.cmd, self._roles
        types = [name for name, kind in COMMAND_KINDS.items() if kind == cmd.kind]
        names = [name for name in self._unused(cmd.type, *types) if not is_measurement_name(name)]
        if cmd.kind in KINDS:
            names += [name for name in self._unused(*_MASKED) if name not in names]
            # Beside other commands, this type is more likely to be a planner's whole path.
            names = names or self._unused(_TRAJECTORY)
        self._choose("cmd", _preferring(_preferring(names, is_command_name), is_sent))
        # If the flight was filtered live, what the vehicle received is beside `cmd`.
        folder, _, name = roles.get("cmd", "").rpartition("/")
        for sibling in (f"{folder}/input", f"{folder}/cmd_safe") if name == "cmd" else ():
            if sibling in self._unused(*_COMMANDS):
                roles.setdefault("input", sibling)

    def _unused(self, *types: str) -> list[str]:
        return [
            name
            for name, topic in sorted(self._recording.topics.items())
            if topic.type_name in types and topic.count and not topic.error
            if name not in self._roles.values()
        ]

    def _choose(self, role: str, names: list[str]) -> None:
        """Give a role that is still open to the only one of these topics, if there is one."""
        if role in self._roles or not names:
            return
        names = _preferring(names, lambda name: name.rpartition("/")[2] == role)
        if len(names) > 1:
            raise RecordingError(
                f"{role} could be {' or '.join(names)}: choose one with --remap {role}:=TOPIC"
            )
        self._roles[role] = names[0]

    def _require(self, role: str, kind: str) -> None:
        if role not in self._roles:
            errors = {f"; {t.error}" for t in self._recording.topics.values() if t.error}
            raise self._recording.error(
                f"{self._recording.path} has no {kind} topic for {role}: choose another with "
                f"--remap {role}:=TOPIC{''.join(sorted(errors))}"
            )


def _preferring(names: list[str], test: Callable[[str], bool]) -> list[str]:
    return [name for name in names if test(name)] or names


def _folder(name: str) -> str:
    return name.rpartition("/")[0]


def _check_command_kind(recording: Recording, topic: str) -> None:
    """Refuse to read a position as a rate, a rate as a position, or either as a trajectory."""
    name, cmd = recording.topics[topic].type_name, recording.settings.cmd
    kind = COMMAND_KINDS.get(name, cmd.kind)
    if name != cmd.type and kind != cmd.kind and {kind, cmd.kind} & {"position", "trajectory"}:
        raise RecordingError(
            f"{topic} is a {name}, and cmd.kind is {cmd.kind}: use the preset uav_{kind}"
        )


def _lookup(recording: Recording, role: str, name: str) -> str:
    """Return the topic that a name stands for, if it can play this role."""
    spellings = [n for n in (name, f"/{name}", name.lstrip("/")) if n in recording.topics]
    # A telemetry log's topic needs its sender only if there are several.
    senders = [topic for topic in recording.topics if topic.startswith(f"{name}@")]
    found = spellings or (senders if len(senders) == 1 else [])
    if not (found and (topic := recording.topics[found[0]]).count):
        raise recording.error(f"{recording.path} has no messages on {name} for {role}")
    if topic.type_name not in _READABLE[role]:
        *types, kind = _READABLE[role]
        if topic.kind == topic.type_name:
            raise recording.error(f"{name} holds {topic.kind}, and {role} needs {kind}")
        raise recording.error(
            f"{name} is a {topic.type_name}, and {role} must be one of {', '.join(types)}"
        )
    if topic.error:
        raise RecordingError(f"{name} cannot be read: {topic.error}")
    return found[0]
