"""Read a recording as the signals that the nodes would have received."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.offline.conversion import Signal
from safe_barrier_ros.offline.frame_check import MotionCheck
from safe_barrier_ros.offline.reading import Interpretation, Progress, Reading
from safe_barrier_ros.offline.survey import survey
from safe_barrier_ros.recordings.csv.reader import CsvLog
from safe_barrier_ros.recordings.naming import odd_frame, words
from safe_barrier_ros.recordings.recording import Recording, RecordingError
from safe_barrier_ros.recordings.roles import POSES, assign_roles, kind_of
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.values import Settings

__all__ = ["Signal", "Signals"]

_NOT_SPATIAL = ("JointState", "Float64MultiArray")


class Signals:
    """Settles how to read a recording, and checks that against the motion. Iterate over it once.

    Attributes:
        settings: The given ones, adjusted to what this recording holds.
        roles: The topic of each role that it has. It may have no ``cmd``.
        positions: (N, n) from the start of the flight.
        streams: The quality of each role's messages so far.
        total: How many messages the recording promises.

    Raises:
        RecordingError: If the recording has no state, or is ambiguous.
    """

    def __init__(
        self,
        recording: Recording,
        settings: Settings,
        remaps: Mapping[str, str] | None = None,
        progress: Progress = lambda _: None,
    ) -> None:
        self.recording, self._progress, remaps = recording, progress, remaps or {}
        way = _first_interpretation(recording, settings, remaps)
        way, self.positions = _corrected(recording, way, chosen="cmd" in remaps)
        self.settings, self.roles, self._way = way.settings, dict(way.roles), way
        self._reading = Reading(recording, way, progress)
        self.streams, self.total = self._reading.streams, self._reading.total

    @property
    def start(self) -> float:
        """The recording's own time at the first signal, once that has been read."""
        return self._reading.start

    def __iter__(self) -> Iterator[Signal]:
        try:
            yield from self._reading
        finally:
            self._progress(1.0)
        for role, stream in self.streams.items():
            stream.read_as = self._form(role)
        if self.recording.clock:
            self.streams["state"].read_as += f"; {self.recording.clock}"
        if count := self._reading.differencing.count:
            state = self.streams["state"]
            state.read_as += f"; the velocity of {count} states is differenced from the positions"

    def _form(self, role: str) -> str:
        """Say in which frame and units a role was read."""
        if form := self.recording.topics[self.roles[role]].form:
            return form
        state, cmd, kind = (
            self.settings.state,
            self.settings.cmd,
            kind_of(self.recording, self.roles[role]),
        )
        commands = role in ("cmd", "input")
        if kind in _NOT_SPATIAL:
            return f"{kind}, as it is"
        parts = [kind, "NED" if ("cmd" if commands else "position") in self._way.in_ned else "ENU"]
        parts.append("SI units")
        if commands:
            masked = self.recording.holds_setpoints(self.roles[role])
            parts.append(f"{'setpoints' if masked else cmd.kind} in the {cmd.frame} frame")
        elif role == "state_derivative":
            parts.append(f"in the {'body' if kind == 'Imu' else state.derivative_frame} frame")
        elif kind not in POSES:
            parts.append(f"twist in the {state.twist_frame} frame")
        return ", ".join(parts)


def _first_interpretation(
    recording: Recording, settings: Settings, remaps: Mapping[str, str]
) -> Interpretation:
    """Return what the parameters, the flags and the names say."""
    roles = assign_roles(recording, settings, remaps)
    if "cmd" in roles and isinstance(recording, CsvLog) and settings.cmd.frame != "world":
        raise RecordingError(f"{recording.path} is read in the world frame: set cmd.frame: world")
    recording.follow(roles["state"])
    _note_types(recording, settings, roles)
    masked = any(recording.holds_setpoints(roles[r]) for r in ("cmd", "input") if r in roles)
    if masked and settings.cmd.kind in KINDS and len(settings.limits.lower) == 3:
        settings = settings.updated({"cmd.type": "MultiDOFJointTrajectory"})
    in_ned = _in_ned(recording, roles)
    in_ros = not recording.topics[roles["state"]].form
    derivative = roles.get("state_derivative")
    # An accelerometer is turned by the attitude in the nodes' own reading of the state.
    whole = in_ros and ("state_twist" in roles or kind_of(recording, roles["state"]) not in POSES)
    if derivative and not recording.topics[derivative].form and (in_ned or not whole):
        del roles["state_derivative"]
    if settings.state.derivative != "differenced" and "state_derivative" not in roles:
        recording.warn("it holds no accelerations that can be used, so the velocity is differenced")
        settings = settings.updated({"state.derivative": "differenced"})
    return Interpretation(settings, roles, in_ned)


def _note_types(recording: Recording, settings: Settings, roles: Mapping[str, str]) -> None:
    """A replay reads any of a bag's types, but a node hears only those of its parameters."""
    for role, group in (("state", settings.state), ("cmd", settings.cmd)):
        kind = kind_of(recording, roles[role]) if role in roles else ""
        if kind != group.type and kind in type(group).type.choices:
            recording.parameter_changes[f"{role}.type"] = kind


def _in_ned(recording: Recording, roles: Mapping[str, str]) -> frozenset[str]:
    """Return the signals of ROS's own types that a flag or a name like map_ned puts in NED."""
    frames: dict[str, str] = {}
    for signal, role in (("position", "state"), ("cmd", "cmd")):
        if role not in roles or recording.topics[roles[role]].form:
            continue
        message: Any = next((r.message for r in recording.read([roles[role]]) if r.message), None)
        frame_id = message.header.frame_id if hasattr(message, "header") else ""
        named = words(frame_id) + words(roles[role].rpartition("/")[2])
        frame = recording.hints.frames.get(signal) or next(
            (w for w in named if w in ("ned", "enu")), ""
        )
        if frame == "neu":
            raise RecordingError("--frame neu is not for bags: use enu or ned")
        if not frame and role == "state" and odd_frame(frame_id):
            raise RecordingError(
                f"{roles[role]} is in the frame '{frame_id}', which is neither ENU nor NED: choose "
                "another topic with --remap state:=TOPIC, or add --frame enu or --frame ned if "
                "the fence is in that frame"
            )
        is_enu = "mavros" in words(roles[role]) or kind_of(recording, roles[role]) in _NOT_SPATIAL
        if not frame and (frames.get("position") == "ned" or not is_enu):
            recording.assumed_frames.add(signal)
        frames[signal] = frame or frames.get("position", "enu")
    return frozenset(signal for signal, frame in frames.items() if frame == "ned")


def _corrected(
    recording: Recording, way: Interpretation, chosen: bool
) -> tuple[Interpretation, Array]:
    """Return the interpretation that the motion bears out, and some of the positions."""
    positions, check = _surveyed(recording, way)
    if check and (better := check.check_velocities()):
        way, (positions, check) = better, _surveyed(recording, better)
    if check:
        check.check_size()
        way = check.check_commands(chosen) or way
    return way, positions


def _surveyed(recording: Recording, way: Interpretation) -> tuple[Array, MotionCheck | None]:
    needed = {role: topic for role, topic in way.roles.items() if role != "state_derivative"}
    reading = Reading(recording, replace(way, roles=needed))
    positions, spans = survey(reading, way.settings.cmd)
    return positions, MotionCheck(recording, way, spans) if spans else None
