"""The proof's lemma, on strong and sluggish vehicles between the models that are flown."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace
from random import Random

import numpy as np

from benchmarks.parallel import each
from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.stopping.forecast import DRIFTING, Forecast
from safe_barrier_ros.control.stopping.region import StopRegion
from safe_barrier_ros.control.stopping.steering import brakes, steerings
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.flat import Box
from safe_barrier_ros.learning.model_set import Assumption, ModelSet, Range, Ranges
from safe_barrier_ros.settings.assumption import build_assumption
from safe_barrier_ros.settings.model import SETPOINTS
from safe_barrier_ros.simulation.model_vehicle import ModelVehicle
from safe_barrier_ros.simulation.pilots import Pilot
from trials.closed_loop import ClosedLoop, preset

SEEDS = range(100, 160)
_PERIOD, _START = 0.1, (0.0, 0.0, 5.0)
_PUSH = {"velocity": 15.0, "acceleration": 5.0}
_AROUND = np.array([(math.cos(a), math.sin(a), 0.0) for a in np.arange(16) * math.tau / 16])


def run() -> None:
    """Print a line for each kind of command."""
    for kind in ("velocity", "acceleration"):
        flights = [(seed, kind) for seed in SEEDS]
        short, least = np.array(each(shortfall, flights)), np.array(each(clearance, flights))
        print(
            f"{kind}: with no filter, the region is over 0.2 m short in {(short > 0.2).sum()} of "
            f"{len(short)}, by up to {short.max():.2f} m; behind it, {(least < 0).sum()} breaches, "
            f"least clearance {least.min():.2f} m",
            flush=True,
        )


def shortfall(seed: int, kind: str) -> float:
    """Return the most by which the vehicle's own stop leaves the prior's region, with no filter."""
    random, prior = Random(seed), build_assumption(preset(kind))
    own = _draw(random, prior)
    vehicle, pilot = ModelVehicle(random, own, kind, _START, _PERIOD), _swinging(random, kind)
    wide, exact = both = Forecast(prior), Forecast(replace(prior, models=own, start=own))
    for trim in (*wide.trims, *exact.trims):
        trim.listening = False
    limits, worst = Limits([-_PUSH[kind]] * 3, [_PUSH[kind]] * 3), 0.0

    def reaches(forecast: Forecast, mismatch: float) -> Array:
        groups = steerings(wide, SETPOINTS[kind], limits, _PERIOD)
        motion, way = forecast.until_effect(vehicle.time)
        stop = brakes(forecast, groups, SETPOINTS[kind], limits, mismatch).path(motion)
        return np.array(StopRegion.around(way + stop, (0.0, 0.0)).of(DRIFTING).reaches(_AROUND))

    while vehicle.time < 20:
        command = pilot(vehicle.time, *vehicle.measure())
        for forecast in both:
            forecast.observe(vehicle.time, vehicle.velocity)
            forecast.commands.add(vehicle.time, command)
        worst = max(worst, *(reaches(exact, 0.0) - reaches(wide, prior.allowance.mismatch)))
        vehicle.step(command)
    return float(worst)


def clearance(seed: int, kind: str) -> float:
    """Return the least clearance of the same vehicle and pilot behind the filter, on its prior."""
    random, settings = Random(seed), preset(kind, _PUSH[kind])
    own = _draw(random, build_assumption(settings))
    vehicle, pilot = ModelVehicle(random, own, kind, _START, _PERIOD), _swinging(random, kind)
    half = (8, 15, 30, 60)[seed % 4]
    fence = Fence([Box((-half, -half, -5), (half, half, 15))], 0.2)
    track = ClosedLoop(vehicle, settings, fence, learn=False).fly(pilot, 45)
    return float(track.clearances(fence).min())


def _draw(random: Random, prior: Assumption) -> ModelSet:
    """Return one model, which is often the latest and strongest, and has little jerk."""
    delay, gain, acceleration, jerk, _ = prior.models.level

    def among(low: float, high: float) -> float:
        return low * (high / low) ** random.random()

    model = [random.choice((span.high, among(*span))) for span in (delay, gain, acceleration)]
    ranges = Ranges(*(Range(x, x) for x in (*model, among(jerk.low, 3 * jerk.low), 0.0)))
    return ModelSet(ranges, ranges)


def _swinging(random: Random, kind: str) -> Pilot:
    """Return a pilot who pushes for a few seconds at a time, mostly back against the motion."""
    until, push = 0.0, 0j

    def pilot(time: float, _: Vector, velocity: Vector) -> Vector:
        nonlocal until, push
        if time >= until:
            against = cmath.phase(-complex(*velocity[:2]))
            until = time + random.uniform(0.5, 5)
            push = cmath.rect(_PUSH[kind], against + random.uniform(-1.8, 1.8))
        return push.real, push.imag, 0.0

    return pilot
