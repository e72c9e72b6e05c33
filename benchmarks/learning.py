"""The estimator: tightness, soundness, real flights, and time and memory per update."""

from __future__ import annotations

import copy
import pickle
import time
from itertools import product

import numpy as np

from safe_barrier_ros.learning.paper.estimator import METHODS, Estimator
from safe_barrier_ros.learning.paper.samples import Sample
from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.settings.parameters import PARAMETERS
from trials.adversary import Adversary
from trials.learning_runs import DATA, crazyflie, planar_widths
from trials.planar_flights import tightness
from trials.plants.random_plant import RandomPlant

_SIDE_INFORMATION = "model.f_rest_min", "model.f_rest_max", "model.g_imbalance"
_ADVERSARIES = range(1000, 1400)


def run() -> None:
    """Print the figures."""
    for method, (noise, primed) in product(METHODS, ((0.0, False), (0.0, True), (0.05, False))):
        widths = planar_widths(method, noise, primed)
        print(
            f"median width of G, {method}, noise ±{noise:g}{', primed' * primed}: "
            f"{np.median(widths):.4f}, by rows {np.median(widths, axis=(0, 2)).round(4)}"
        )
    _planar()
    _adversaries()
    flights = sorted(DATA.glob("crazyflie/*.csv"))
    if not flights:
        print("the Crazyflie flights are absent: set SAFE_BARRIER_DATA")
    for path in flights:
        explained, held, delay = crazyflie(path)
        print(f"{path.stem}: {explained:.1%} explained, bounds held {held:.1%}, delay {delay} s")
    _cost()


def _planar() -> None:
    shipped = load_settings("planar_quadrotor")
    plain = shipped.updated(dict.fromkeys(_SIDE_INFORMATION))
    for name, settings in (("planar preset", shipped), ("without side information", plain)):
        for mass, filtered in product((0.9, 1.25, 1.8), (True, False)):
            run = tightness(mass, filtered, settings)
            rows = np.median(run.widths, axis=(0, 2)).round(2)
            print(
                f"{name}, {mass:g} kg, {'filtered' if filtered else 'in shadow'}: median width "
                f"{np.median(run.widths):.2f}, by rows {rows}, "
                f"ĝ off by {run.relative_error():.1%} ({run.relative_error(slice(2)):.1%} in px "
                f"and py), truth {'always inside' if run.enclosed else 'OUTSIDE'}"
            )


def _adversaries() -> None:
    missed, widths = 0, []
    for adversary in map(Adversary.draw, _ADVERSARIES):
        inside = True
        for estimate, state in adversary.fly(3.0):
            terms, truth = estimate.at(state), adversary.terms(*state)
            inside &= bool(((terms.lower <= truth) & (truth <= terms.upper)).all())
            inside &= not (estimate.outliers or estimate.changes)
        missed += not inside
        widths.append((terms.g_upper - terms.g_lower).item())
    print(
        f"adversaries: the truth outside or contradicted in {missed} of {len(widths)} flights, "
        f"last width of g {np.median(widths):.2f} (median), {max(widths):.2f} (worst), from 9.9"
    )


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
