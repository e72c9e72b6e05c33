"""Check a recording's frames and units against its motion.

What the motion settles is corrected, with a warning. Where it shows only that something is wrong,
and a flag could say what, the recording is refused.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.offline.reading import Interpretation
from safe_barrier_ros.offline.survey import MOVING, Survey, misfit
from safe_barrier_ros.recordings.naming import says_command, says_measured
from safe_barrier_ros.recordings.recording import Recording, RecordingError
from safe_barrier_ros.runtime.frames import Rotation, command_rotation, to_body, to_world
from safe_barrier_ros.setpoint import KINDS

_ALIKE, _UNLIKE = 0.05, 0.25
"""Misfits of two motions that differ by about a third of their size, and by two thirds."""

_FAR_BETTER = 3.0
"""A reading replaces another if its misfit is less by this factor."""

_SMALLEST_RATIO = 1.5
"""No two units of length, speed or time that a log might mix differ by less."""

_FASTEST, _HARDEST = 100.0, 50.0
"""No vehicle behind an autopilot keeps up this many m/s, or m/s²."""

_MIRRORS: tuple[Callable[[Array], Array], ...] = (
    lambda vectors: vectors[:, [1, 0, 2]] * [1, 1, -1],
    lambda vectors: vectors[:, [1, 0, 2]],
    lambda vectors: vectors * [1, 1, -1],
)
"""Each mix-up between ENU, NED and north-east-up."""


class MotionCheck:
    """Compares one interpretation with the survey that it gave.

    Each method returns a better interpretation, or None. It raises `RecordingError` if the
    recording is ambiguous.
    """

    def __init__(self, recording: Recording, way: Interpretation, survey: Survey) -> None:
        self._recording, self._way, self._survey = recording, way, survey
        self._spatial = survey.slopes.shape[1] == 3 and way.settings.cmd.kind in KINDS

    def check_velocities(self) -> Interpretation | None:
        """Compare the recorded velocities with the steps in position."""
        recording, way, survey = self._recording, self._way, self._survey
        slopes, velocities = survey.slopes, (survey.velocities + survey.next_velocities) / 2
        given, topic = misfit(velocities, slopes), way.roles.get("state_twist", way.roles["state"])
        if self._spatial and not recording.topics[topic].form:
            frame = way.settings.state.twist_frame
            other, turn = ("world", to_body) if frame == "body" else ("body", to_world)
            if _FAR_BETTER * misfit(_turned(turn, survey.attitudes, velocities), slopes) < given:
                recording.warn(
                    f"the positions show that the twist of {topic} is in the {other} frame, so it "
                    f"is read that way: set state.twist_frame: {other} before a flight"
                )
                recording.parameter_changes["state.twist_frame"] = other
                return replace(way, settings=way.settings.updated({"state.twist_frame": other}))
        if self._spatial and _mirror_fits(velocities, slopes):
            self._doubt_frames(
                "the positions move against the velocities", ("position", "velocity")
            )
        elif "velocity" in recording.assumed_frames and _only_speeds_agree(velocities, slopes):
            recording.warn(
                "the velocities have the speed of the motion but not its direction, as in a body "
                "frame, so the positions are differenced instead"
            )
            return replace(way, differenced=True)
        elif ratio := _odd_ratio(velocities, slopes):
            self._doubt_units(
                f"the position moves {ratio:.3g} times as fast as the velocity says",
                ("time", "position", "velocity"),
            )
            return None
        if given > _UNLIKE:
            recording.warn(f"the velocities of {topic} do not match its positions")
        return None

    def check_size(self) -> None:
        """Notice a flight whose lengths, all alike, are too large to be metres."""
        survey = self._survey
        speed = np.quantile(_speeds(survey.slopes), 0.75)
        changes = _speeds(survey.next_velocities - survey.velocities)[:, 0] / survey.seconds
        if self._spatial and (speed > _FASTEST or np.quantile(changes, 0.75) > _HARDEST):
            self._doubt_units(
                f"the vehicle flies at {speed:.0f} m/s and accelerates at "
                f"{np.quantile(changes, 0.75):.0f} m/s²",
                ("position", "velocity", "cmd"),
            )

    def check_commands(self, chosen: bool) -> Interpretation | None:
        """Compare the commands with the motion that followed. `chosen` says that the user did."""
        recording, way, survey = self._recording, self._way, self._survey
        cmd, (part, rows, raw) = way.settings.cmd, _tracked(survey.commands)
        if not (self._spatial and rows.sum() > 5):
            return None
        topic, attitudes = way.roles["cmd"], [survey.attitudes[i] for i in np.flatnonzero(rows)]
        now, later = survey.velocities[rows], survey.next_velocities[rows]
        if part == "position":
            now = survey.positions[rows]
            later = now + survey.slopes[rows] * survey.seconds[rows, None]
        readings = {"world": raw}
        if part == "velocity" and not recording.topics[topic].form:
            headings = [command_rotation("body", attitude) or attitude for attitude in attitudes]
            readings["body"] = _turned(to_world, headings, raw)
            readings["body_tilted"] = _turned(to_world, attitudes, raw)
        # A command leads the motion, and a measurement does not.
        closest = min(readings.values(), key=lambda commands: misfit(commands, now))
        lags = misfit(closest, now) <= min(misfit(closest, later), _ALIKE)
        if lags and "input" not in way.roles and not _is_commands(recording, topic):
            return self._without_commands(chosen)
        commands = readings.get(cmd.frame, raw)
        given, other = misfit(commands, later), "body" if cmd.frame == "world" else "world"
        if other in readings and misfit(readings[other], later) < given / 2:
            recording.warn(
                f"the vehicle follows its commands far better if they are in the {other} frame: "
                f"consider cmd.frame: {other}"
            )
            recording.parameter_changes["cmd.frame"] = other
        elif given > _UNLIKE and _mirror_fits(commands, later, given / 2):
            self._doubt_frames("the vehicle moves against its commands", ("cmd",))
        elif given > _UNLIKE:
            for factor in (1e2, 1e3, 1e-2, 1e-3):
                if misfit(commands / factor, later) < min(given, 1) / 2:
                    self._doubt_units(f"the commands are {factor:g} times the motion", ("cmd",))
        return None

    def _without_commands(self, chosen: bool) -> Interpretation | None:
        way, topic = self._way, self._way.roles["cmd"]
        cause = f"{topic} moves with the vehicle and not ahead of it, as a measurement does"
        if chosen and says_measured(topic):
            raise RecordingError(f"{cause}: name the commands with --remap cmd:=TOPIC")
        if chosen:
            self._recording.warn(cause)
            return None
        self._recording.warn(f"{cause}: if it is the command, add --remap cmd:={topic}")
        return replace(way, roles={role: t for role, t in way.roles.items() if role != "cmd"})

    def _doubt_frames(self, what: str, signals: Sequence[str]) -> None:
        unsettled = [signal for signal in signals if signal in self._recording.assumed_frames]
        form = self._recording.topics[self._way.roles["state"]].form
        if not form and "cmd" in unsettled and "position" in self._recording.assumed_frames:
            unsettled.insert(0, "position")  # In a bag, either may be the one in NED.
        flags = [f"--frame {signal}=enu|ned{'|neu' * bool(form)}" for signal in unsettled]
        settled = not flags and form
        self._doubt(what + ", as if one were in ENU and the other in NED" * (not settled), flags)

    def _doubt_units(self, cause: str, signals: Sequence[str]) -> None:
        unsettled = [signal for signal in signals if signal in self._recording.assumed_units]
        flags = ["--time-unit UNIT" if s == "time" else f"--unit {s}=UNIT" for s in unsettled]
        if "position" in unsettled:
            flags.append("or units in the columns' names")
        self._doubt(f"{cause}, so a unit seems wrong", flags)

    def _doubt(self, cause: str, flags: list[str]) -> None:
        if flags:
            raise RecordingError(
                f"in {self._recording.path}, {cause}: say what it holds with {', '.join(flags)}"
            )
        self._recording.warn(cause)


def _tracked(setpoints: Array) -> tuple[str, np.ndarray, Array]:
    """Return whether more setpoints track a position or a velocity, which do, and those vectors."""
    positions, velocities = setpoints[:, :3], setpoints[:, 3:6]
    is_set = np.isfinite(setpoints)
    by_position = is_set[:, :3].sum(axis=1) == 3
    by_velocity = (is_set[:, :6] == [False] * 3 + [True] * 3).sum(axis=1) == 6
    if by_position.sum() > by_velocity.sum():
        return "position", by_position, positions[by_position]
    return "velocity", by_velocity, velocities[by_velocity]


def _is_commands(recording: Recording, topic: str) -> bool:
    return bool(recording.topics[topic].form) or says_command(topic)


def _turned(
    turn: Callable[[Rotation, Vector], Vector], rotations: Sequence[Rotation], vectors: Array
) -> Array:
    return np.array([turn(*pair) for pair in zip(rotations, vectors.tolist(), strict=True)])


def _speeds(vectors: Array) -> Array:
    return np.linalg.norm(vectors, axis=1, keepdims=True)


def _mirror_fits(claimed: Array, seen: Array, within: float | None = None) -> bool:
    """Say whether the motions agree once their frames are mixed up, by default far better."""
    within = min(misfit(claimed, seen) / _FAR_BETTER, _ALIKE) if within is None else within
    return min(misfit(mirror(claimed), seen) for mirror in _MIRRORS) < min(within, 2 * _UNLIKE)


def _only_speeds_agree(velocities: Array, slopes: Array) -> bool:
    speeds, whole = misfit(_speeds(velocities), _speeds(slopes)), misfit(velocities, slopes)
    return speeds < _ALIKE / _FAR_BETTER**2 < whole / _FAR_BETTER


def _odd_ratio(velocities: Array, slopes: Array) -> float | None:
    """Return the factor by which the two clearly differ along some axis, if there is one."""
    for claimed, seen in zip(velocities.T[:, :, None], slopes.T[:, :, None], strict=True):
        sizes = [np.quantile(np.abs(values), 0.9) for values in (claimed, seen)]
        if min(sizes) > 0 and max(sizes) > MOVING:
            ratio = float(sizes[1] / sizes[0])
            if max(ratio, 1 / ratio) > _SMALLEST_RATIO and misfit(ratio * claimed, seen) < _ALIKE:
                return ratio
    return None
