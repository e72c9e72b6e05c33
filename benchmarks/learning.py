"""The estimator: tightness, real flights, and time and memory per update."""

from __future__ import annotations

import copy
import pickle
import time

import numpy as np

from safe_barrier_ros.learning.estimator import Estimator
from safe_barrier_ros.learning.samples import Sample
from safe_barrier_ros.settings.parameters import PARAMETERS
from safe_barrier_ros.simulation.random_plant import RandomPlant
from trials.learning_runs import DATA, crazyflie, planar_widths


def run() -> None:
    """Print the figures."""
    for method, noise in (("paper", 0.0), ("joint", 0.0), ("joint", 0.05)):
        width = np.median(planar_widths(method, noise))
        print(f"median width of G, {method}, noise ±{noise:g}: {width:.3f}")
    flights = sorted(DATA.glob("crazyflie/*.csv"))
    if not flights:
        print("the Crazyflie flights are absent: set SAFE_BARRIER_DATA")
    for path in flights:
        explained, held, delay = crazyflie(path)
        print(f"{path.stem}: {explained:.1%} explained, bounds held {held:.1%}, delay {delay} s")
    _cost()


def _cost() -> None:
    """Time a young and an old estimator in turns, on the same samples."""
    random = np.random.default_rng(0)
    plant = RandomPlant(random, 3, 3, 0.05)
    state, estimators = np.zeros(6), {}
    old = Estimator(plant.prior)

    def sample() -> Sample:
        state[:] = 0.99 * state + 0.05 * random.normal(size=6)
        return plant.sample(state.copy(), random.normal(size=3))

    for count in range(1, 100_001):
        old.update(sample())
        if count in (10_000, 100_000):
            estimators[count] = copy.deepcopy(old)
    times: dict[int, list[float]] = {count: [] for count in estimators}
    for new in [sample() for _ in range(2000)]:
        for count, estimator in estimators.items():
            start = time.perf_counter()
            estimator.update(new)
            estimator.estimate()
            times[count].append(time.perf_counter() - start)
    period = PARAMETERS["estimator.period"].default
    for count, estimator in estimators.items():
        median, slow = np.percentile(times[count], (50, 99))
        print(
            f"after {count:,} samples: {len(pickle.dumps(estimator)):,} bytes, median "
            f"{1e3 * median:.2f} ms, 99th percentile {slow / period:.3f} of the sample period"
        )
