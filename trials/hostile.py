"""One hostile flight, with the shipped presets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from trials.closed_loop import ClosedLoop, preset
from trials.hostile_flight import HostileFlight


class Result(NamedTuple):
    """One flight. `speed` is its mean, and `unannounced` means a breach before any loss."""

    flight: HostileFlight
    clearance: float
    speed: float
    lost: bool
    unannounced: bool


def fly(seed: int, learn: bool = True) -> Result:
    """Fly one seed on velocities or accelerations."""
    return _flown(HostileFlight.draw(seed), learn)


def fly_trajectory(seed: int, learn: bool = True) -> Result:
    """Fly one seed on trajectory setpoints with random masks."""
    return _flown(HostileFlight.draw(seed, trajectory=True), learn)


def _flown(flight: HostileFlight, learn: bool) -> Result:
    fence, settings = flight.fence(), preset(flight.kind, flight.level, flight.vertical)
    track = ClosedLoop(flight.vehicle(), settings, fence, learn).fly(
        flight.pilot(), flight.duration
    )
    speed = float(np.linalg.norm(track.velocities, axis=1).mean())
    least = float(track.clearances(fence).min())
    return Result(flight, least, speed, bool(track.lost), least < 0 and track.warning(fence) < 0)
