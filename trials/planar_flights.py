"""Seeded flights of the planar quadrotor under the shipped preset, without ROS."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.runtime.guard import Guard
from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.simulation.planar_world import Failure, PlanarWorld
from safe_barrier_ros.simulation.quadrotor import (
    PAPER_DURATION,
    PAPER_RADIUS,
    PlanarQuadrotor,
)
from safe_barrier_ros.simulation.tracker import paper_reference
from trials.planar_pilots import Pilot, hostile, tracker

PERIOD = 0.005
NOISE = (0.002, 0.01, 0.05)


def fly(world: PlanarWorld, guard: Guard | None, pilot: Pilot, duration: float) -> Iterator[float]:
    """Fly, and yield the true clearance after each step."""
    while world.time < duration:
        position, velocity, acceleration = world.measure()
        command = pilot(world.time, [*position, *velocity])
        if guard:
            command = guard.filter(world.time, position, velocity, command, acceleration).publish
        world.command(command)
        world.step()
        yield PAPER_RADIUS - math.hypot(*world.state[:2])


def paper_scenario(settings: Settings | None) -> tuple[float, float]:
    """Return the largest radius and the RMS tracking error. None flies with no filter."""
    world = PlanarWorld(PlanarQuadrotor(), PERIOD, noise=NOISE)
    guard = Guard(settings) if settings else None
    steps = [
        (PAPER_RADIUS - clearance, math.dist(world.state[:2], paper_reference(world.time).position))
        for clearance in fly(world, guard, tracker(world.vehicle), PAPER_DURATION)
    ]
    radii, errors = np.transpose(steps)
    return radii.max(), math.sqrt(np.mean(errors**2))


@dataclass(frozen=True)
class Tightness:
    """The estimates of one flight, each at the true state when it came.

    Attributes:
        widths: (N, 3, 2) of G's entries.
        errors: (N, 3, 2) of ĝ, and `truths` the true g.
        enclosed: Whether the bounds held f and g every time.
    """

    widths: Array
    errors: Array
    truths: Array
    enclosed: bool

    def relative_error(self, rows: slice = slice(None)) -> float:
        """Return the median of ``‖ĝ - g‖ / ‖g‖`` over some rows."""
        error, size = (np.linalg.norm(g[:, rows], axis=(1, 2)) for g in (self.errors, self.truths))
        return float(np.median(error / size))


def tightness(mass: float, filtered: bool, settings: Settings | None = None) -> Tightness:
    """Track the paper's figure of eight with another mass. A filter adds to the excitation."""
    world = PlanarWorld(PlanarQuadrotor(mass=mass), PERIOD, noise=NOISE)
    settings = settings or load_settings("planar_quadrotor")
    guard = Guard(settings.updated({"filter.shadow": not filtered}))
    estimate, rows, enclosed = guard.estimate, [], True
    for _ in fly(world, guard, tracker(world.vehicle), PAPER_DURATION):
        if guard.estimate is not estimate:
            estimate = guard.estimate
            terms, truth = estimate.at(world.state), world.vehicle.terms(world.state)
            enclosed &= bool(((terms.lower <= truth) & (truth <= terms.upper)).all())
            rows.append((terms.upper - terms.lower, terms.value - truth, truth))
    widths, errors, truths = np.swapaxes(rows, 0, 1)[..., 1:]
    return Tightness(widths, errors, truths, enclosed)


def hostile_run(seed: int, settings: Settings | None = None, learn: bool = True) -> float:
    """Return the least clearance of a random vehicle under a hostile pilot."""
    random = np.random.default_rng(seed)
    vehicle = PlanarQuadrotor(mass=random.uniform(0.9, 1.8), inertia=random.uniform(0.02, 0.05))
    world = PlanarWorld(vehicle, PERIOD, noise=NOISE, seed=seed)
    guard = Guard(settings or load_settings("planar_quadrotor"), learn=learn)
    return min(fly(world, guard, hostile(vehicle, random, seed % 3), PAPER_DURATION))


@dataclass(frozen=True)
class FailureRun:
    """A flight with a weakened rotor. Times are from the failure, and inf if it never came."""

    clearance: float
    flagged_after: float
    enclosed_after: float
    rms_error: float


def failure_run(seed: int, frozen: bool = False, attack: bool = False) -> FailureRun:
    """Lose 30 % of one rotor at a random time. `frozen` stops the learning at that moment."""
    random = np.random.default_rng(seed)
    failure = Failure(random.uniform(2.0, 6.5), int(random.integers(1, 3)), 0.3)
    world = PlanarWorld(PlanarQuadrotor(), PERIOD, noise=NOISE, failure=failure, seed=seed)
    guard = Guard(load_settings("planar_quadrotor"))
    pilot = hostile(world.vehicle, random, seed % 3) if attack else tracker(world.vehicle)
    least, flagged, last_miss, errors, estimate = math.inf, math.inf, 0.0, [], guard.estimate
    for clearance in fly(world, guard, pilot, PAPER_DURATION):
        least, since = min(least, clearance), world.time - failure.time
        if since < 0:
            changes = guard.estimate.changes
            continue
        guard.learn = not frozen
        errors.append(math.dist(world.state[:2], paper_reference(world.time).position))
        if guard.estimate.changes > changes:
            flagged = min(flagged, since)
        if frozen or guard.estimate is not estimate:
            estimate = guard.estimate
            terms, truth = estimate.at(world.state), world.vehicle.terms(world.state)[:, 1:]
            if not ((terms.g_lower <= truth) & (truth <= terms.g_upper)).all():
                last_miss = math.inf
            elif last_miss == math.inf:
                last_miss = since
    return FailureRun(least, flagged, last_miss, math.sqrt(np.mean(np.square(errors))))


def false_alarms(duration: float, seed: int = 0) -> tuple[int, int]:
    """Return the changes and the outliers reported in healthy flight."""
    world = PlanarWorld(PlanarQuadrotor(), PERIOD, noise=NOISE, seed=seed)
    guard = Guard(load_settings("planar_quadrotor"))
    for _ in fly(world, guard, tracker(world.vehicle), duration):
        pass
    return guard.estimate.changes, guard.estimate.outliers
