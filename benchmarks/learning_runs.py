"""The estimator on recorded flights."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.estimator import Estimator
from safe_barrier_ros.learning.prior import Prior
from safe_barrier_ros.learning.samples import Sample
from safe_barrier_ros.offline.reproduction import paper_prior
from safe_barrier_ros.offline.signals import Signals
from safe_barrier_ros.recordings.csv_log import CsvLog
from safe_barrier_ros.runtime.config_files import load_settings
from safe_barrier_ros.runtime.learner import Learner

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


def planar_widths(method: str, noise: float = 0.0) -> Array:
    """Return the widths of G's entries at each sample from the 20th on."""
    estimator, widths = (
        Estimator(paper_prior(noise), method=method, capacity=128 if method == "paper" else 64),
        [],
    )
    for sample in planar_samples(noise):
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
    recording = CsvLog(path, settings["state.names"], 2, {"cmd": CRAZYFLIE_INPUTS})
    for role, time, value in Signals(recording, settings):
        if role == "input":
            learner.on_input(time, value)
        elif role == "state":
            learner.on_state(time, value)
            if not (newer := learner.on_tick(time)):
                continue
            sample = learner.sample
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


class RandomPlant:
    """A plant whose terms are sinusoids of the state, with the tightest prior that is true."""

    def __init__(self, random: np.random.Generator, n: int, m: int, noise: float) -> None:
        shape = n, 1 + m
        self._random, self._noise = random, noise
        depends = random.random((*shape, 2 * n)) < 0.5
        self._waves = random.normal(size=(*shape, 2 * n)) * depends
        self._offset, self._size = random.uniform(-5, 5, shape), random.uniform(0, 1, shape)
        lipschitz = self._size * np.linalg.norm(self._waves, axis=2)
        self.prior = Prior(
            n,
            m,
            f_lipschitz=lipschitz[:, 0],
            g_lipschitz=lipschitz[:, 1:],
            f_depends=depends[:, 0],
            g_depends=depends[:, 1:],
            noise=noise,
        )

    def terms(self, state: Array) -> Array:
        """Return the true ``[f | g]``."""
        return self._offset + self._size * np.sin(self._waves @ state)

    def sample(self, state: Array, command: Array) -> Sample:
        """Measure, with noise that is often at its very bound."""
        noise = self._noise * self._random.uniform(-2, 2, self.prior.n).clip(-1, 1)
        return Sample(state, self.terms(state) @ np.append(1.0, command) + noise, command)
