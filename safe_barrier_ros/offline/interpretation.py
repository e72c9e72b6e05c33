"""Decide how to read a recording: first by the parameters, flags and names, then by its motion."""

from __future__ import annotations

from typing import Any

from safe_barrier_ros.offline.motion_check import check_commands, check_size, check_velocities
from safe_barrier_ros.offline.signals import NOT_SPATIAL, Signals
from safe_barrier_ros.offline.survey import survey
from safe_barrier_ros.recordings.naming import unusual_frame, words
from safe_barrier_ros.recordings.recording import Recording, RecordingError
from safe_barrier_ros.recordings.roles import POSES, assign_roles
from safe_barrier_ros.setpoint import KINDS


def interpret(recording: Recording) -> Signals:
    """Return the signals of a recording, or raise `RecordingError` if it is ambiguous."""
    signals = _as_declared(recording)
    motion = survey(signals)
    if motion and check_velocities(signals, motion):
        motion = survey(signals)
    if motion and motion.is_spatial:
        check_size(recording, motion)
        check_commands(signals, motion)
    return signals


def _as_declared(recording: Recording) -> Signals:
    roles, settings = assign_roles(recording), recording.settings
    topics = {role: recording.topics[topic] for role, topic in roles.items()}
    recording.select_state(roles["state"])
    # A replay reads any type, but a node hears only the one in its parameters.
    for role, group in (("state", settings.state), ("cmd", settings.cmd)):
        kind = topics[role].type_name if role in roles else ""
        if kind != group.type and kind in type(group).type.choices:
            recording.parameter_changes[f"{role}.type"] = kind
    masked = any(recording.holds_setpoints(roles[r]) for r in ("cmd", "input") if r in roles)
    if masked and settings.cmd.kind in KINDS and len(settings.limits.lower) == 3:
        settings = settings.updated({"cmd.type": "MultiDOFJointTrajectory"})
    in_ned, state = _signals_in_ned(recording, roles), topics["state"]
    # `MessageReader` rotates a ROS acceleration only by the attitude of a state that it has read.
    bypasses_reader = state.convention or (state.type_name in POSES and "state_twist" not in roles)
    is_ros = "state_derivative" in roles and not topics["state_derivative"].convention
    if is_ros and (in_ned or bypasses_reader):
        del roles["state_derivative"]
    if settings.state.derivative != "differenced" and "state_derivative" not in roles:
        recording.warn("it holds no accelerations that can be used, so the velocity is differenced")
        settings = settings.updated({"state.derivative": "differenced"})
    return Signals(recording, settings, roles, in_ned)


def _signals_in_ned(recording: Recording, roles: dict[str, str]) -> frozenset[str]:
    """Return the signals of standard ROS types that a flag or a name like map_ned puts in NED."""
    frames: dict[str, str] = {}
    for signal, name in (("position", roles["state"]), ("cmd", roles.get("cmd"))):
        if not name or (topic := recording.topics[name]).convention:
            continue
        message: Any = next((r.message for r in recording.read([name]) if r.message), None)
        frame_id = message.header.frame_id if hasattr(message, "header") else ""
        named = (w for w in words(f"{frame_id} {name.rpartition('/')[2]}") if w in ("ned", "enu"))
        frame = recording.hints.frames.get(signal) or next(named, "")
        if frame == "neu":
            raise RecordingError("--frame neu is not for bags: use enu or ned")
        if not frame and signal == "position" and unusual_frame(frame_id):
            raise RecordingError(
                f"{name} is in the frame '{frame_id}', which is neither ENU nor NED: choose "
                "another topic with --remap state:=TOPIC, or add --frame enu or --frame ned if "
                "the fence is in that frame"
            )
        is_enu = "mavros" in words(name) or topic.type_name in NOT_SPATIAL
        if not frame and (frames.get("position") == "ned" or not is_enu):
            recording.assumed_frames.add(signal)
        frames[signal] = frame or frames.get("position", "enu")
    return frozenset(signal for signal, frame in frames.items() if frame == "ned")
