"""Bring the fence and a recording's positions into one frame."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.files.distances import MAX_REACH
from safe_barrier_ros.fence.geodesy import PROJECTIONS, Origin, px4_east_north
from safe_barrier_ros.offline.conversion import Signal
from safe_barrier_ros.offline.signals import Signals
from safe_barrier_ros.recordings.recording import UNKNOWN_ORIGIN, Recording, RecordingError
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.settings.geography import origin_of
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.settings.zones import awaits_origin, build_fence, require_origin

_DEEP = 0.5
"""Metres below zero that an estimate of the height does not drift to on the ground."""

_SMALLEST_FLIGHT, _LONGEST_STEP = 1e-5, 1e-3
"""In degrees of latitude or longitude: about 1 m and 100 m."""

_NOTICEABLE = 0.05
"""Metres. Writing an origin with seven decimals moves it by less."""

_NO_ORIGIN = "the origin of the local frame is not known"


def place_fence(signals: Signals) -> tuple[Settings, Fence]:
    """Return the settings, with the recording's origin if they need one, and their fence.

    Raises:
        SettingsError: If the fence is wrong, or has no origin.
        RecordingError: If the verdict would rest on a guess about the heights or the unit.
    """
    settings, recording = signals.settings, signals.recording
    if not recording.origin and (awaits_origin(settings) or origin_of(settings)):
        origins = (record.origin for record in recording.read([signals.roles["state"]]))
        recording.origin = next(filter(None, origins), None)
    if (origin := recording.origin) and awaits_origin(settings):
        values = f"[{origin.latitude:.7f}, {origin.longitude:.7f}, {origin.height:.2f}]"
        recording.warn(f"fence.origin is not set, so the recording's is taken: {values}")
        settings = settings.updated({"fence.origin": list(origin if origin.height else origin[:2])})
    require_origin(settings)
    fence, positions = build_fence(settings), np.array(signals.positions)
    if positions.shape[1:] == (3,):
        _check_not_degrees(recording, positions[:, :2])
        _check_heights(recording, fence, positions)
    return settings, fence


def _check_not_degrees(recording: Recording, xy: Array) -> None:
    """A map program calls the longitude x. Read as metres, the vehicle would never leave."""
    is_guess = "position" in recording.assumed_units & recording.assumed_frames
    if recording.has_velocities or not (is_guess and 1 < abs(xy).min() <= abs(xy).max() <= 360):
        return
    if np.ptp(xy, axis=0).max() > _SMALLEST_FLIGHT and abs(np.diff(xy.T)).max() < _LONGEST_STEP:
        raise RecordingError(
            f"in {recording.path}, the position stays near {xy[0, 0]:.4f}, {xy[0, 1]:.4f}, as "
            "degrees would: name the columns lon and lat, or add --unit position=m"
        )


def _check_heights(recording: Recording, fence: Fence, positions: Array) -> None:
    """If a file is consistent, its motion cannot tell ENU from NED, or what heights count from."""

    def inside(points: Array) -> int:
        sample = points[:: len(points) // 50 + 1].tolist()
        return sum(fence.clearance(point) >= 0 for point in sample)

    z = positions[:, 2]
    # The median alone would not do, since a log can spend most of its time on the ground.
    is_negative = min(np.median(z), z.min() + max(z.max(), 0.0)) < -_DEEP
    if "position" in recording.assumed_frames and is_negative:
        cause = "z is mostly negative, as in NED, and nothing says which frame the file is in"
        advice = "add --frame ned, or --frame enu"
        mirrored, as_ned = positions * [1, 1, -1], positions[:, [1, 0, 2]] * [1, 1, -1]
        either_fits = min(map(fence.clearance, positions.tolist() + as_ned.tolist())) >= 0
        # Only a fence that has room below the zero, and not above it, speaks for ENU.
        if not either_fits and max(inside(mirrored), inside(as_ned)) >= inside(positions):
            raise RecordingError(f"in {recording.path}, {cause}: {advice}")
        recording.warn(f"{cause}, so it is read as ENU: {advice}")
    ground = recording.assumed_ground
    if ground and not inside(positions) and inside(positions - [0, 0, ground]):
        raise RecordingError(
            f"the heights in {recording.path} start at {ground:g} m, and may be above the sea: set "
            "fence.origin to the latitude, longitude and height of the local frame's zero"
        )


def in_fence_frame(signals: Signals, settings: Settings) -> Iterator[Signal]:
    """Convert each stretch of a recording from its own origin to ``fence.origin``.

    A fence with no origin is in the local frame and moves with it, as it would in flight.

    Raises:
        RecordingError: If the flight took place far from ``fence.origin``.
    """
    recording, target = signals.recording, origin_of(settings)
    origin, last_known = recording.origin, None
    transform = _transform(signals, settings, origin, warns=True)
    for signal in signals:
        if signal.role == "origin":
            transform = _transform(signals, settings, signal.value, warns=origin is None)
            if (origin := signal.value) is UNKNOWN_ORIGIN:
                continue
            if last_known and (moved := _distance(last_known, origin)) > _NOTICEABLE:
                yield Signal("reset", signal.time, f"the origin moved by {moved:.1f} m")
                if not target:
                    recording.warn(
                        "the origin moves within the recording, and a fence in metres moves with "
                        "it: set fence.origin to fix the fence to the ground"
                    )
            last_known = origin
        elif origin is UNKNOWN_ORIGIN and target and signal.role in ("state", "position"):
            recording.is_incomplete = True
            recording.warn(f"the verdict does not cover a stretch in which {_NO_ORIGIN}")
            yield Signal("state", signal.time, None, _NO_ORIGIN)
        else:
            yield _moved(signal, settings, *transform) if transform else signal


def _distance(first: Origin, second: Origin) -> float:
    return math.hypot(*px4_east_north(first.latitude, first.longitude, second))


def _transform(
    signals: Signals, settings: Settings, origin: Origin | None, warns: bool
) -> tuple[Array, Array] | None:
    """Return the matrix and the offset from one origin's frame to the fence's, if they differ."""
    if not (target := origin_of(settings)) or not origin or origin is UNKNOWN_ORIGIN:
        return None
    if (gap := _distance(origin, target)) > MAX_REACH:
        raise RecordingError(
            f"in {signals.recording.path}, the positions count from {origin.latitude:.7f}, "
            f"{origin.longitude:.7f}, which is {gap / 1e3:,.0f} km from fence.origin: use a fence "
            "for the place of this flight"
        )
    # Unless the user gave its height, the fence's heights count from each origin, as in flight.
    given = origin_of(signals.settings)
    rise = origin.height - target.height if given and given.height and origin.height else 0.0
    if max(gap, abs(rise)) < _NOTICEABLE:
        return None
    if warns:
        signals.recording.warn(
            f"the recording's origin is {gap:.1f} m from fence.origin and {abs(rise):.1f} m "
            f"{'below' if rise < 0 else 'above'} it, so the positions were converted: the live "
            "filter does not convert them, so leave fence.origin unset for a flight"
        )
    # Within a flight's reach, one projection is an affine map of the other.
    places = (origin[:2] + 1e-4 * np.array([(0, 0), (1, 0), (0, 1)])).T
    project = PROJECTIONS[settings.fence.projection]
    own, wanted = (project(places[0], places[1], zero) for zero in (origin, target))
    return np.linalg.solve(own[1:], wanted[1:] - wanted[0]), np.append(wanted[0], rise)


def _moved(signal: Signal, settings: Settings, matrix: Array, offset: Array) -> Signal:
    def move(position: Vector) -> Vector:
        return (np.append(position[:2] @ matrix, position[2:]) + offset[: len(position)]).tolist()

    role, _, value, problem, frame = signal
    in_world = role in ("cmd", "input") and not problem and (frame or settings.cmd.frame) == "world"
    if signal.is_state:
        value = value._replace(position=move(value.position))
    elif in_world and isinstance(value, Setpoint):
        value = Setpoint._make([*move(value.position), *value[3:]])
    elif role == "position" or (in_world and settings.cmd.kind == "position"):
        value = move(value)
    return signal._replace(value=value)
