"""A bag of a simulated flight, to replay."""

from __future__ import annotations

import math
from pathlib import Path

from safe_barrier_ros.messages.outgoing import header, xyz
from safe_barrier_ros.recordings.writer import BagWriter
from trials.plants.point_mass import Autopilot
from trials.reckless import Case
from trials.uav_flights import Ours

_START = 1.7e9
_SWINGS = (3.0, 0.9), (2.0, 1.3), (0.3, 2.1)


def record(
    path: Path,
    duration: float,
    state_topic: str = "/state",
    hover_from: float = math.inf,
    calm: bool = False,
) -> Autopilot:
    """Write a 50 Hz bag of a filtered flight from wall to wall, and return the true vehicle."""
    case = Case.random(0, "velocity", quick=True)
    case = case.calm() if calm else case
    vehicle, safety = case.vehicle(), Ours(case)
    with BagWriter(path) as bag:
        while vehicle.time < duration:
            now, (position, velocity) = _START + vehicle.time, vehicle.measure()
            pose = {"position": xyz(position), "orientation": {"w": 1.0}}
            state = {"pose": {"pose": pose}, "twist": {"twist": {"linear": xyz(velocity)}}}
            bag.write(state_topic, "Odometry", now, {"header": header(now), **state})
            nominal = [size * math.sin(rate * vehicle.time) for size, rate in _SWINGS]
            nominal[2] += math.copysign(0.6, math.sin(5 * vehicle.time))  # Steps show the delay.
            if vehicle.time >= hover_from:
                nominal = [0.0, 0.0, 0.0]
            safe = safety(vehicle.time, position, velocity, nominal)
            for topic, command in (("/cmd", nominal), ("/cmd_safe", safe)):
                bag.write(topic, "TwistStamped", now + 1e-3, {"twist": {"linear": xyz(command)}})
            vehicle.step(safe)
    return case.autopilot
