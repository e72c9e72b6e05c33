"""Put the fence where a recording's positions are."""

from __future__ import annotations

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.offline.signals import Signals
from safe_barrier_ros.recordings.recording import Recording, RecordingError
from safe_barrier_ros.settings.geography import origin_of
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.settings.zones import awaits_origin, build_fence, require_origin

_DEEP = 0.5
"""Metres below zero that an estimate of the height does not drift to on the ground."""

_A_METRE, _A_STEP = 1e-5, 1e-3
"""In degrees: a flight spans more than the first, and moves less than the second at a time."""


def place_fence(signals: Signals) -> tuple[Settings, Fence]:
    """Return the settings, with the recording's origin if they need one, and their fence.

    Raises:
        SettingsError: If the fence is wrong, or has no origin.
        RecordingError: If the verdict would rest on a guess about the heights or the unit.
    """
    settings, recording = signals.settings, signals.recording
    if awaits_origin(settings) or origin_of(settings):
        logged = recording.find_origin(signals.roles["state"])
        if logged and awaits_origin(settings):
            values = f"[{logged.latitude:.7f}, {logged.longitude:.7f}, {logged.height:.2f}]"
            recording.warn(f"fence.origin is not set, so the recording's is taken: {values}")
            settings = settings.updated({"fence.origin": list(logged[: 2 + bool(logged.height)])})
    require_origin(settings)
    fence = build_fence(settings)
    if signals.positions.shape[1:] == (3,):
        if not recording.has_velocities:
            _check_degrees(recording, signals.positions[:, :2])
        _check_heights(recording, fence, signals.positions)
    return settings, fence


def _check_degrees(recording: Recording, level: Array) -> None:
    """A map program calls the longitude x. Read as metres, the vehicle would never leave."""
    unmarked = "position" in recording.assumed_units & recording.assumed_frames
    in_range = np.abs(level).max() <= 360 and np.abs(level).min() > 1
    moves = np.ptp(level, axis=0).max() > _A_METRE
    if unmarked and in_range and moves and np.abs(np.diff(level, axis=0)).max() < _A_STEP:
        raise RecordingError(
            f"in {recording.path}, the position stays near {level[0, 0]:.4f}, {level[0, 1]:.4f}, "
            "as degrees would: name the columns lon and lat, or add --unit position=m"
        )


def _check_heights(recording: Recording, fence: Fence, positions: Array) -> None:
    """Motion cannot tell ENU from NED, or where heights count from, if the file is consistent."""

    def inside(points: Array) -> int:
        return sum(
            fence.clearance(point) >= 0 for point in points[:: len(points) // 50 + 1].tolist()
        )

    z = positions[:, 2]
    # A log can spend most of its time on the ground.
    negative = min(np.median(z), z.min() + max(z.max(), 0.0)) < -_DEEP
    if "position" in recording.assumed_frames and negative:
        cause = "z is mostly negative, as in NED, and nothing says which frame the file is in"
        advice = "add --frame ned, or --frame enu"
        # Only a fence that has room below the zero, and not above it, speaks for ENU.
        mirrored = positions * [1, 1, -1]
        as_ned = mirrored[:, [1, 0, 2]]
        moot = all(fence.clearance(point) >= 0 for point in [*positions.tolist(), *as_ned.tolist()])
        if not moot and max(inside(mirrored), inside(as_ned)) >= inside(positions):
            raise RecordingError(f"in {recording.path}, {cause}: {advice}")
        recording.warn(f"{cause}, so it is read as ENU: {advice}")
    ground = recording.assumed_ground
    if ground and not inside(positions) and inside(positions - [0, 0, ground]):
        raise RecordingError(
            f"the heights in {recording.path} start at {ground:g} m, and may be above the sea: set "
            "fence.origin to the latitude, longitude and height of the local frame's zero"
        )
