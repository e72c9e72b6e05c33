"""The estimator on recorded flights."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.paper.estimator import Estimator
from safe_barrier_ros.learning.paper.samples import Sample
from safe_barrier_ros.offline.interpretation import interpret
from safe_barrier_ros.offline.reproduction import FIRST_INPUTS, paper_prior
from safe_barrier_ros.recordings.formats import open_recording
from safe_barrier_ros.recordings.recording import Hints
from safe_barrier_ros.runtime.learner import Learner
from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.simulation.quadrotor import PlanarQuadrotor

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("SAFE_BARRIER_DATA", ROOT.parent / "shared" / "data"))
"""The folder of real recordings, which are other people's and are not in the repository."""

PLANAR_FLIGHT = ROOT / "test" / "data" / "planar_flight.csv"
CRAZYFLIE = ROOT / "examples" / "crazyflie_attitude.yaml"
CRAZYFLIE_INPUTS = ["pid_controller_roll", "pid_controller_pitch"]


def planar_samples(noise: float = 0.0) -> list[Sample]:
    """Return the samples of `planar_flight.csv`, with seeded uniform noise on the accelerations."""
    rows = np.loadtxt(PLANAR_FLIGHT, delimiter=",", skiprows=1)
    rows[:, 7:10] += np.random.default_rng(0).uniform(-noise, noise, (len(rows), 3))
    return [Sample(row[1:7], row[7:10], row[10:]) for row in rows]


def planar_widths(method: str, noise: float = 0.0, primed: bool = False) -> Array:
    """Return the widths of G's entries at each sample from the 20th on.

    Args:
        primed: Whether exact samples of `FIRST_INPUTS` at the first state come first.
    """
    estimator, widths = (
        Estimator(paper_prior(noise), method=method, capacity=128 if method == "paper" else 64),
        [],
    )
    samples = planar_samples(noise)
    start = list(samples[0].state)
    for inputs in FIRST_INPUTS if primed else ():
        estimator.update(Sample(start, PlanarQuadrotor().acceleration(start, inputs), inputs))
    for sample in samples:
        estimator.update(sample)
        terms = estimator.estimate().at()
        widths.append(terms.g_upper - terms.g_lower)
    return np.array(widths[19:])


def crazyflie(path: Path) -> tuple[float, float, float | None]:
    """Predict each sample of a flight's second half, above 0.3 m, from the estimate before it.

    Returns:
        The share of the variance explained, the share of samples within the bounds, and the delay.
    """
    settings = load_settings(CRAZYFLIE)
    times, heights = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 3), unpack=True)
    times -= times[0]
    learner, estimate, rows = Learner(settings), None, []
    recording = open_recording(path, settings, Hints(columns={"cmd": CRAZYFLIE_INPUTS}))
    for role, time, value, *_ in interpret(recording):
        if role == "input":
            learner.on_input(time, value)
        elif role == "state":
            learner.on_state(time, value)
            if not (newer := learner.on_tick(time)):
                continue
            sample = learner.terms.sample
            if sample and time > times[-1] / 2 and np.interp(time, times, heights) > 0.3:
                terms, regressor = estimate.at(sample.state), np.append(1.0, sample.input)
                ends = np.sort([terms.lower * regressor, terms.upper * regressor], axis=0).sum(
                    axis=2
                )
                beyond = np.abs(sample.acceleration - sample.acceleration.clip(*ends))
                held = (beyond <= learner.prior.noise).all()
                rows.append((*sample.acceleration, *(terms.value @ regressor), held))
            estimate = newer
    table = np.array(rows)
    missed = np.square(table[:, :2] - table[:, 2:4]).mean(axis=0).sum()
    return 1 - missed / table[:, :2].var(axis=0).sum(), table[:, 4].mean(), estimate.delay
