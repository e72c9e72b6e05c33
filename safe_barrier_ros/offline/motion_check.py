"""Check a recording's frames and units against its motion.

If the motion shows the right reading, that is used, with a warning. If it shows only that something
is wrong, and a flag could say what, the recording is refused with a `RecordingError`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.offline.signals import Signals
from safe_barrier_ros.offline.survey import MOVING, Motion
from safe_barrier_ros.recordings.naming import is_command_name, is_measurement_name
from safe_barrier_ros.recordings.recording import Recording, RecordingError
from safe_barrier_ros.runtime.frames import Rotation, command_rotation, to_body, to_world

_ALIKE, _UNLIKE = 0.05, 0.25
"""The `_misfit` of two motions that differ by about a third of their size, and by two thirds."""

_FAR_BETTER = 3.0
"""One reading replaces another if its misfit is less by this factor."""

_SMALLEST_RATIO = 1.5
"""No two units of length, speed or time that a log might mix differ by less."""

_MOST_SPEED, _MOST_ACCELERATION = 100.0, 50.0
"""No vehicle behind an autopilot keeps up this many m/s, or m/s²."""

_MIX_UPS = (([1, 0, 2], [1, 1, -1]), ([1, 0, 2], [1, 1, 1]), ([0, 1, 2], [1, 1, -1]))
"""The order and the signs of the axes, for each mix-up between ENU, NED and north-east-up."""


def check_velocities(signals: Signals, motion: Motion) -> bool:
    """Compare the velocities with the steps in position. Say whether that changed the reading."""
    recording, topic = signals.recording, signals.roles.get("state_twist", signals.roles["state"])
    slopes, velocities = motion.slopes, (motion.velocities + motion.next_velocities) / 2
    misfit = _misfit(velocities, slopes)
    if motion.is_spatial and not recording.topics[topic].convention:
        in_body = signals.settings.state.twist_frame == "body"
        other, rotate = ("world", to_body) if in_body else ("body", to_world)
        if _FAR_BETTER * _misfit(_rotated(rotate, motion.attitudes, velocities), slopes) < misfit:
            recording.warn(
                f"the positions show that the twist of {topic} is in the {other} frame, so it is "
                f"read that way: set state.twist_frame: {other} before a flight"
            )
            recording.parameter_changes["state.twist_frame"] = other
            signals.settings = signals.settings.updated({"state.twist_frame": other})
            return True
    speeds_agree = _misfit(_norms(velocities), _norms(slopes)) < _ALIKE / _FAR_BETTER**2
    if motion.is_spatial and _mixed_up(velocities, slopes) < min(misfit / _FAR_BETTER, _ALIKE):
        _wrong_frame(signals, "the positions move against the velocities", "position", "velocity")
    elif "velocity" in recording.assumed_frames and speeds_agree and misfit > _ALIKE / _FAR_BETTER:
        recording.warn(
            "the velocities have the speed of the motion but not its direction, as in a body "
            "frame, so the positions are differenced instead"
        )
        signals.ignores_velocities = True
        return True
    elif ratio := _scale_error(velocities, slopes):
        cause = f"the position moves {ratio:.3g} times as fast as the velocity says"
        _wrong_unit(recording, cause, "time", "position", "velocity")
        return False
    if misfit > _UNLIKE:
        recording.warn(f"the velocities of {topic} do not match its positions")
    return False


def check_size(recording: Recording, motion: Motion) -> None:
    """Notice a flight whose lengths agree with each other, but are too large to be metres."""
    changes = _norms(motion.next_velocities - motion.velocities)[:, 0] / motion.seconds
    speed, acceleration = np.quantile(_norms(motion.slopes), 0.75), np.quantile(changes, 0.75)
    if speed > _MOST_SPEED or acceleration > _MOST_ACCELERATION:
        cause = f"the vehicle flies at {speed:.0f} m/s and accelerates at {acceleration:.0f} m/s²"
        _wrong_unit(recording, cause, "position", "velocity", "cmd")


def check_commands(signals: Signals, motion: Motion) -> None:
    """Compare the commands with the motion that followed, and drop them if they are measured."""
    is_set = np.isfinite(motion.commands)
    by_position = is_set[:, :3].all(axis=1)
    by_velocity = is_set[:, 3:6].all(axis=1) & ~is_set[:, :3].any(axis=1)
    if are_positions := by_position.sum() > by_velocity.sum():
        rows, raw = by_position, motion.commands[by_position, :3]
        now = motion.positions[rows]
        later = now + motion.slopes[rows] * motion.seconds[rows, None]
    else:
        rows, raw = by_velocity, motion.commands[by_velocity, 3:6]
        now, later = motion.velocities[rows], motion.next_velocities[rows]
    if rows.sum() <= 5:
        return
    recording, frame, topic = signals.recording, signals.settings.cmd.frame, signals.roles["cmd"]
    readings, is_converted = {"world": raw}, bool(recording.topics[topic].convention)
    if not (are_positions or is_converted):
        headings = np.array([command_rotation("body", q) for q in motion.attitudes[rows]])
        readings["body"] = _rotated(to_world, headings, raw)
        readings["body_tilted"] = _rotated(to_world, motion.attitudes[rows], raw)
    # A command leads the motion, and a measurement does not.
    closest = min(readings.values(), key=lambda commands: _misfit(commands, now))
    lags = _misfit(closest, now) <= min(_misfit(closest, later), _ALIKE)
    if lags and not ("input" in signals.roles or is_converted or is_command_name(topic)):
        _drop_measurement(signals, topic)
        return
    commands, other = readings.get(frame, raw), "body" if frame == "world" else "world"
    misfit = _misfit(commands, later)
    if other in readings and _misfit(readings[other], later) < misfit / 2:
        recording.warn(
            f"the vehicle follows its commands far better if they are in the {other} frame: "
            f"consider cmd.frame: {other}"
        )
        recording.parameter_changes["cmd.frame"] = other
    elif misfit > _UNLIKE and _mixed_up(commands, later) < min(misfit, 1) / 2:
        _wrong_frame(signals, "the vehicle moves against its commands", "cmd")
    elif misfit > _UNLIKE:
        for factor in (1e2, 1e3, 1e-2, 1e-3):
            if _misfit(commands / factor, later) < min(misfit, 1) / 2:
                _wrong_unit(recording, f"the commands are {factor:g} times the motion", "cmd")


def _drop_measurement(signals: Signals, topic: str) -> None:
    """Stop reading a topic as the commands, unless the user chose it."""
    cause = f"{topic} moves with the vehicle and not ahead of it, as a measurement does"
    if "cmd" not in signals.recording.hints.topics:
        cause += f": if it is the command, add --remap cmd:={topic}"
        del signals.roles["cmd"]
    elif is_measurement_name(topic):
        raise RecordingError(f"{cause}: name the commands with --remap cmd:=TOPIC")
    signals.recording.warn(cause)


def _wrong_frame(signals: Signals, cause: str, *suspects: str) -> None:
    recording = signals.recording
    guessed = [signal for signal in suspects if signal in recording.assumed_frames]
    is_ros = not recording.topics[signals.roles["state"]].convention
    if is_ros and "cmd" in guessed and "position" in recording.assumed_frames:
        guessed.insert(0, "position")  # In a bag, either may be the one in NED.
    if guessed or is_ros:
        cause += ", as if one were in ENU and the other in NED"
    frames = "enu|ned" if is_ros else "enu|ned|neu"
    _refuse_or_warn(recording, cause, [f"--frame {signal}={frames}" for signal in guessed])


def _wrong_unit(recording: Recording, cause: str, *suspects: str) -> None:
    guessed = [signal for signal in suspects if signal in recording.assumed_units]
    flags = ["--time-unit UNIT" if s == "time" else f"--unit {s}=UNIT" for s in guessed]
    if "position" in guessed:
        flags.append("or units in the columns' names")
    _refuse_or_warn(recording, f"{cause}, so a unit seems wrong", flags)


def _refuse_or_warn(recording: Recording, cause: str, flags: Sequence[str]) -> None:
    if flags:
        raise RecordingError(
            f"in {recording.path}, {cause}: say what it holds with {', '.join(flags)}"
        )
    recording.warn(cause)


def _misfit(claimed: Array, seen: Array) -> float:
    """Return how much two (N, n) motions differ: 0 if equal, 1 if unrelated, and 2 if opposite.

    It is ``Σ|a - b|² / Σ(|a|² + |b|²)``, with the largest tenth of the rows weighted down to the
    rest, so that a jump of the estimate decides nothing.
    """
    power = np.square(claimed).sum(axis=1) + np.square(seen).sum(axis=1) + 1e-12
    weights = np.minimum(power, np.quantile(power, 0.9))
    return float(np.average(np.square(claimed - seen).sum(axis=1) / power, weights=weights))


def _mixed_up(claimed: Array, seen: Array) -> float:
    """Return the least misfit if the two motions are in different frames."""
    return min(_misfit(claimed[:, order] * signs, seen) for order, signs in _MIX_UPS)


def _scale_error(velocities: Array, slopes: Array) -> float | None:
    """Return the factor by which the two clearly differ along some axis, if there is one."""
    for claimed, seen in zip(velocities.T[:, :, None], slopes.T[:, :, None], strict=True):
        sizes = [np.quantile(np.abs(values), 0.9) for values in (claimed, seen)]
        if min(sizes) > 0 and max(sizes) > MOVING:
            ratio = float(sizes[1] / sizes[0])
            if max(ratio, 1 / ratio) > _SMALLEST_RATIO and _misfit(ratio * claimed, seen) < _ALIKE:
                return ratio
    return None


def _rotated(rotate: Callable[[Rotation, Vector], Vector], rotations: Array, rows: Array) -> Array:
    return np.array([*map(rotate, rotations.tolist(), rows.tolist())])


def _norms(vectors: Array) -> Array:
    return np.linalg.norm(vectors, axis=1, keepdims=True)
