"""Estimate a vehicle's parameters from the first part of a recording, and check them on the rest.

Each row of the dynamics is fitted by least squares as ``a = f0 + c v + g u``, with the delay that
fits best. A row counts only if the inputs explain it in the part that was not fitted.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.delay import DelaySearch
from safe_barrier_ros.learning.estimator import Estimator, Outcome
from safe_barrier_ros.learning.samples import Sample
from safe_barrier_ros.offline.signals import Signals
from safe_barrier_ros.recordings.recording import RecordingError
from safe_barrier_ros.runtime.learner import Learner
from safe_barrier_ros.settings.model import SETPOINTS, build_prior
from safe_barrier_ros.settings.values import Settings

FITTED_SHARE = 0.6

_FEWEST, _MOST = 50, 6000
_EXPLAINED = 0.5
"""The inputs must explain this share of a row's variance in the part that was not fitted."""

_SURE = 5.0
"""And its strongest gain must be this many standard errors from zero."""


@dataclass
class Calibration:
    """The parameters, and how they fared on the part that was not fitted.

    Attributes:
        explained: For each coordinate, the share of its acceleration's variance.
        informed: The coordinates that were calibrated. The others keep the values they had.
        agreement: The share of samples that an estimator with these parameters accepts.
    """

    samples: int
    explained: dict[str, float]
    informed: list[str]
    values: dict[str, Any] = field(default_factory=dict)
    agreement: float = 0.0


def calibrate(signals: Signals) -> Calibration:
    """Return what a recording says of the vehicle.

    Raises:
        RecordingError: If it holds too little information.
    """
    settings, names = signals.settings, signals.settings.state.names
    search, (states, accelerations, velocities, inputs) = _collect(signals)
    count, n = len(states), len(names)
    split = int(FITTED_SHARE * count)

    def features(choice: int) -> Array:
        commands = inputs[:, choice].astype(float)
        if settings.cmd.kind == "velocity":
            commands -= velocities[:, choice]
        return np.column_stack([np.ones(count), velocities[:, choice], commands])

    def misfit(choice: int) -> float:
        fits = [_Fit(features(choice), accelerations[:, i], i, settings, split) for i in range(n)]
        return sum(np.log(fit.fitted_share) for fit in fits)

    choice = min(range(len(search.delays)), key=misfit)
    table = features(choice)
    fits = [_Fit(table, accelerations[:, i], i, settings, split) for i in range(n)]
    informed = [i for i, fit in enumerate(fits) if fit.informed]
    explained = {name: max(fit.explained, 0.0) for name, fit in zip(names, fits, strict=True)}
    if not informed:
        raise _too_little(
            signals,
            f"the commands explain at most {100 * max(explained.values()):.0f} % of the "
            f"acceleration, and {100 * _EXPLAINED:.0f} % with a clear gain is needed",
        )

    result = Calibration(count, explained, [names[i] for i in informed])
    result.values = _bounds(settings, [fits[i] for i in informed], velocities[:split, choice])
    result.values["model.delay"] = search.delays[choice]
    if settings.cmd.kind == "velocity":
        result.values["model.feedback_lag"] = search.lags[choice]
    if settings.cmd.kind != "rotors":
        shown = np.linalg.norm(accelerations[:split, informed], axis=1)
        result.values["filter.braking"] = max(0.8 * np.percentile(shown, 98), 0.01)
    result.values = {name: _rounded(value) for name, value in result.values.items()}
    estimator = Estimator(build_prior(settings.updated(result.values)))
    rest = zip(states[split:], accelerations[split:], table[split:, 1 + n :], strict=True)
    outcomes = [estimator.update(Sample(*sample)) for sample in rest]
    result.agreement = outcomes.count(Outcome.LEARNED) / len(outcomes)
    return result


def _collect(signals: Signals) -> tuple[DelaySearch, list[Array]]:
    """Return each sample's state and acceleration, and its velocity and input for every delay."""
    settings = signals.settings
    longest = settings.estimator.max_delay or max(2 * settings.model.delay, 0.05)
    learner = Learner(settings.updated({"estimator.max_delay": longest}))
    prior, due = learner.prior, 0.0
    rows: list[tuple[Array, ...]] = []
    search = DelaySearch(prior.n, prior.m, longest, settings.cmd.kind == "velocity")
    for role, time, value, problem in signals:
        if role == "input":
            learner.on_input(time, value)
        elif role == "state_derivative" and not problem:
            learner.on_acceleration(*value)
        elif role == "state" and not problem:
            learner.on_state(time, value)
            if time >= due - 1e-6 and len(rows) < _MOST:
                due = max(due + settings.estimator.period, time)
                seen = learner.pairing.observe(settings.model.delay)
                if seen is None or seen.still:
                    continue
                velocities = learner.pairing.velocities(seen, search.lags)
                inputs = learner.pairing.inputs(seen, search.delays)
                if velocities is not None and inputs is not None:
                    rows.append((seen.state, seen.acceleration, velocities, inputs))
    if len(rows) < _FEWEST:
        raise _too_little(signals, f"it has {len(rows)} samples of commanded motion, not {_FEWEST}")
    return search, [np.array(column) for column in zip(*rows, strict=True)]


class _Fit:
    """One row, fitted on the samples before `split`. A setpoint acts on its own axis only."""

    def __init__(
        self, table: Array, target: Array, row: int, settings: Settings, split: int
    ) -> None:
        n = len(settings.state.names)
        self.row, setpoints = row, settings.cmd.kind in SETPOINTS
        self.inputs = [row] if setpoints else list(range(table.shape[1] - 1 - n))
        design = table[:, [0, 1 + row, *(1 + n + i for i in self.inputs)]]
        scale = np.abs(design[:split]).max(axis=0) + 1e-9
        inverse = np.linalg.pinv(design[:split] / scale, 1e-8) / scale[:, None]
        self.offset, self.slope, *gains = weights = inverse @ target[:split]
        misses = target - design @ weights
        self.gains, self.misses = np.array(gains), misses[:split]
        # Neighbouring windows overlap, so only about every second sample is independent.
        self.errors = np.sqrt(2 * np.square(inverse[2:]).sum(axis=1)) * self.misses.std()
        self.fitted_share = (self.misses.var() + 1e-6) / (target[:split].var() + 1e-6)
        self.explained = float(
            1 - (np.mean(misses[split:] ** 2) + 1e-6) / (target[split:].var() + 1e-6)
        )
        strength = self.gains if setpoints else np.abs(self.gains)
        self.informed = self.explained >= _EXPLAINED and (strength > _SURE * self.errors).any()


def _bounds(settings: Settings, fits: list[_Fit], velocities: Array) -> dict[str, Any]:
    """Put generous ranges around the fitted rows, and leave the others as they are."""
    prior = build_prior(settings)
    lower, upper, noise = prior.lower.copy(), prior.upper.copy(), prior.noise.copy()
    lipschitz = prior.lipschitz[:, 0].copy()
    for fit in fits:
        row = fit.row
        noise[row] = max(1.5 * np.percentile(np.abs(fit.misses), 99), 0.01)
        lipschitz[row] = 2 * abs(fit.slope) + 0.1
        # A calm day shows neither wind nor top speed, so f keeps at least the width that it had.
        reach = lipschitz[row] * np.abs(velocities[:, row]).max() + noise[row]
        lower[row, 0] = min(lower[row, 0], fit.offset - reach)
        upper[row, 0] = max(upper[row, 0], fit.offset + reach)
        for i, gain, error in zip(fit.inputs, fit.gains, fit.errors, strict=True):
            if abs(gain) > _SURE * error:
                lower[row, 1 + i], upper[row, 1 + i] = sorted((gain / 2, 2 * gain))
    return {
        "model.f_min": lower[:, 0],
        "model.f_max": upper[:, 0],
        "model.f_lipschitz": lipschitz,
        "model.g_min": lower[:, 1:].ravel(),
        "model.g_max": upper[:, 1:].ravel(),
        "model.g_lipschitz": prior.lipschitz[:, 1:].ravel(),
        "model.noise": noise,
    }


def _rounded(value: Any) -> Any:
    return [_rounded(item) for item in value] if np.ndim(value) else float(f"{value:.3g}")


def _too_little(signals: Signals, cause: str) -> RecordingError:
    return RecordingError(
        f"not enough information in {signals.recording.path}: {cause}; record brisk manoeuvres "
        "along every axis, and check cmd.kind and cmd.frame"
    )
