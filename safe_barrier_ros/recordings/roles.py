"""Decide which topic of a recording plays which role."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from safe_barrier_ros.recordings.naming import says_command, says_measured, says_sent
from safe_barrier_ros.recordings.recording import (
    ACCELERATIONS,
    COMMANDS,
    STATES,
    VELOCITIES,
    Recording,
    RecordingError,
)
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.parameters.topics import Cmd
from safe_barrier_ros.settings.values import Settings

ROLES = ("state", "state_twist", "state_derivative", "cmd", "input")
POSES = ("PoseStamped", "PoseWithCovarianceStamped")

_STATES = ("Odometry", "VehicleLocalPosition", "VehicleOdometry", *POSES)
"""The types of a vehicle in space, the most telling first."""

_OF_ONE_KIND = {
    "position": ("PoseStamped",),
    "velocity": ("TwistStamped", "Twist"),
    "acceleration": ("Vector3Stamped", "AccelStamped"),
}
_OF_ANY_KIND = ("TrajectorySetpoint", "PositionTarget", "VehicleLocalPositionSetpoint")
_TRAJECTORY = "MultiDOFJointTrajectory"
_ANY_COMMAND = (*sum(_OF_ONE_KIND.values(), ()), *_OF_ANY_KIND, _TRAJECTORY, "Float64MultiArray")
_READABLE = {
    "state": (*_STATES, "JointState", STATES),
    "state_twist": ("TwistStamped", VELOCITIES),
    "state_derivative": ("JointState", "Imu", "AccelStamped", ACCELERATIONS),
    "cmd": (*_ANY_COMMAND, COMMANDS),
    "input": (*_ANY_COMMAND, COMMANDS),
}


def assign_roles(
    recording: Recording, settings: Settings, remaps: Mapping[str, str]
) -> dict[str, str]:
    """Return the topic of each role that the recording has.

    `input` is left out where the vehicle received `cmd` itself.

    Raises:
        RecordingError: If there is no state, or if several topics could be meant.
    """
    if not any(topic.count for topic in recording.topics.values()):
        raise RecordingError(f"{recording.path} holds no messages; {recording.describe_topics()}")
    roles = {role: _named(recording, role, name) for role, name in remaps.items()}
    if usual := recording.usual_roles(roles.get("state")):
        roles = {role: _named(recording, role, name) for role, name in (usual | roles).items()}
    else:
        _Search(recording, settings, roles).complete()
    if settings.state.derivative == "differenced":
        roles.pop("state_derivative", None)
    if "cmd" not in roles or roles.get("input") == roles["cmd"]:
        roles.pop("input", None)
    for topic in (roles[role] for role in ("cmd", "input") if role in roles):
        _check_meaning(topic, kind_of(recording, topic), settings.cmd)
    if len(set(roles.values())) < len(roles):
        raise RecordingError(f"one topic cannot have two roles: {roles}")
    return {role: roles[role] for role in ROLES if role in roles}


def kind_of(recording: Recording, topic: str) -> str:
    """Return the short name of a topic's type."""
    return recording.topics[topic].kind.rpartition("/")[2]


def other_commands(recording: Recording, kind: str) -> dict[str, str]:
    """Return the topics that look like setpoints of another ``cmd.kind``, each with its kind."""
    return {
        name: other
        for name, topic in sorted(recording.topics.items())
        for other, types in _OF_ONE_KIND.items()
        if topic.count and other != kind and kind_of(recording, name) in types
        if says_command(name)
    }


class _Search:
    """Fills in a bag's roles by the topics' types, and then by their names."""

    def __init__(self, recording: Recording, settings: Settings, roles: dict[str, str]) -> None:
        self._recording, self._settings, self._roles = recording, settings, roles

    def complete(self) -> None:
        settings, roles = self._settings, self._roles
        if "state" not in roles:
            self._find_state()
        self._find_commands()
        if kind_of(self._recording, roles["state"]) not in POSES:
            roles.pop("state_twist", None)
        elif "state_twist" not in roles and kind_of(self._recording, roles["state"]) == POSES[0]:
            in_body = settings.state.twist_frame == "body"
            twists = [name for name in self._free("TwistStamped") if not says_command(name)]
            twists = _preferring(twists, lambda name: _folder(name) == _folder(roles["state"]))
            self._take("state_twist", _preferring(twists, lambda n: ("body" in n) == in_body))
        if settings.state.derivative != "differenced" and "state_derivative" not in roles:
            self._take("state_derivative", self._free(settings.state.derivative))
            self._require("state_derivative", settings.state.derivative)

    def _find_state(self) -> None:
        wanted = self._settings.state.type
        for kind in (wanted, *(() if wanted == "JointState" else _STATES)):
            # PX4 receives other estimators' odometry under /fmu/in.
            names = [name for name in self._free(kind) if "/fmu/in/" not in name]
            measured = [name for name in names if not says_command(name)]
            if self._take("state", measured if kind in POSES else measured or names):
                return
        self._require("state", wanted)

    def _find_commands(self) -> None:
        cmd, roles = self._settings.cmd, self._roles
        kinds = _OF_ONE_KIND.get(cmd.kind, ())
        if "cmd" not in roles:
            names = [name for name in self._free(cmd.type, *kinds) if not says_measured(name)]
            if cmd.kind in KINDS:
                names += [name for name in self._free(*_OF_ANY_KIND) if name not in names]
                # Beside other commands, this type is more likely a planner's whole path.
                names = names or self._free(_TRAJECTORY)
            names = _preferring(_preferring(names, says_command), says_sent)
            if not self._take("cmd", names):
                return
        # A flight that was filtered live has what the vehicle received beside `cmd`.
        folder, _, name = roles["cmd"].rpartition("/")
        for sibling in (f"{folder}/input", f"{folder}/cmd_safe") if name == "cmd" else ():
            if sibling in self._free(*_ANY_COMMAND):
                roles.setdefault("input", sibling)

    def _free(self, *kinds: str) -> list[str]:
        return [
            name
            for name, topic in sorted(self._recording.topics.items())
            if topic.count and not topic.obstacle and name not in self._roles.values()
            if kind_of(self._recording, name) in kinds
        ]

    def _take(self, role: str, names: list[str]) -> bool:
        names = _preferring(names, lambda name: name.rpartition("/")[2] == role)
        if len(names) > 1:
            raise RecordingError(
                f"{role} could be {' or '.join(names)}: choose one with --remap {role}:=TOPIC"
            )
        self._roles.update((role, name) for name in names)
        return bool(names)

    def _require(self, role: str, kind: str) -> None:
        recording = self._recording
        if role not in self._roles:
            obstacles = {topic.obstacle for topic in recording.topics.values() if topic.obstacle}
            cause = f"has no {kind} topic for {role}: choose another with --remap {role}:=TOPIC"
            raise RecordingError(
                "; ".join(
                    [f"{recording.path} {cause}", *sorted(obstacles), recording.describe_topics()]
                )
            )


def _check_meaning(topic: str, kind: str, cmd: Cmd) -> None:
    """Refuse to read a position as a rate, a rate as a position, or either as a trajectory."""
    holds = next((name for name, types in _OF_ONE_KIND.items() if kind in types), cmd.kind)
    if kind != cmd.type and holds != cmd.kind and {holds, cmd.kind} & {"position", "trajectory"}:
        raise RecordingError(
            f"{topic} is a {kind}, and cmd.kind is {cmd.kind}: use the preset uav_{holds}"
        )


def _preferring(names: list[str], test: Callable[[str], bool]) -> list[str]:
    return [name for name in names if test(name)] or names


def _folder(name: str) -> str:
    return name.rpartition("/")[0]


def _named(recording: Recording, role: str, name: str) -> str:
    spellings = [n for n in (name, f"/{name}", name.lstrip("/")) if n in recording.topics]
    # A telemetry log's topic needs its sender only if there are several.
    senders = [topic for topic in recording.topics if topic.startswith(f"{name}@")]
    found = next(iter(spellings or (senders if len(senders) == 1 else ())), None)
    if found is None or not recording.topics[found].count:
        raise RecordingError(
            f"{recording.path} has no messages on {name} for {role}; {recording.describe_topics()}"
        )
    if (kind := kind_of(recording, found)) not in _READABLE[role]:
        *types, plain = _READABLE[role]
        in_ros = "/" in recording.topics[found].kind
        cause = f"is a {kind}, and {role} must be one of {', '.join(types)}"
        raise RecordingError(
            f"{name} {cause if in_ros else f'holds {kind}, and {role} needs {plain}'}; "
            f"{recording.describe_topics()}"
        )
    if obstacle := recording.topics[found].obstacle:
        raise RecordingError(f"{name} cannot be read: {obstacle}")
    return found
