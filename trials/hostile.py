"""One hostile flight, with the shipped presets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from safe_barrier_ros.simulation.hostile import HostileFlight
from trials.closed_loop import ClosedLoop, preset


class Result(NamedTuple):
    """One flight. `speed` is its mean, and `unannounced` means a breach before any loss."""

    flight: HostileFlight
    clearance: float
    speed: float
    lost: bool
    unannounced: bool


def fly(seed: int, learn: bool = True) -> Result:
    """Fly one seed."""
    flight = HostileFlight.draw(seed)
    fence, settings = flight.fence(), preset(flight.kind, flight.level, flight.vertical)
    track = ClosedLoop(flight.vehicle(), settings, fence, learn).fly(
        flight.pilot(), flight.duration
    )
    speed = float(np.linalg.norm(track.velocities, axis=1).mean())
    least = float(track.clearances(fence).min())
    return Result(flight, least, speed, bool(track.lost), track.warning(fence) < 0)
