"""Fit f, g and the delay on the first part of a recording, and check them on the rest.

Each row of the dynamics is fitted by least squares as ``a = f0 + c v + g u``, with the delay that
fits best. A row counts only if the inputs explain it in the part that was not fitted.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.model_set import ModelSet
from safe_barrier_ros.learning.paper.delay import DelaySearch
from safe_barrier_ros.learning.paper.estimator import Estimator, Outcome
from safe_barrier_ros.learning.paper.pairing import Observation, Pairing
from safe_barrier_ros.learning.paper.samples import Sample
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.model import build_prior
from safe_barrier_ros.settings.values import Settings

FITTED_SHARE = 0.6

_FEWEST, _MOST = 50, 6000
_EXPLAINED = 0.5
"""The inputs must explain this share of a row's variance in the part that was not fitted."""

_SIGNIFICANT = 5.0
"""And its strongest gain must be this many standard errors from zero."""

_SPREAD = 2.0
"""A gain's range reaches this factor from the fit, either way."""


class NoFitError(ValueError):
    """The samples hold too little information. The message says what is lacking."""


@dataclass(frozen=True)
class TermFit:
    """The parameters, and how they fared on the part that was not fitted.

    Attributes:
        explained: For each coordinate, the share of its acceleration's variance.
        identified: The coordinates that were calibrated. The others keep the values they had.
        agreement: The share of samples that an estimator with these parameters accepts.
    """

    samples: int
    explained: dict[str, float]
    identified: list[str]
    values: dict[str, Any]
    agreement: float


class TermFitter:
    """Collects samples, each with its velocity and input for every delay up to `longest`."""

    def __init__(self, settings: Settings, longest: float) -> None:
        prior = build_prior(settings)
        self._settings, self._closes_loop = settings, settings.cmd.kind == "velocity"
        self._search = DelaySearch(prior.n, prior.m, longest, self._closes_loop)
        self._rows: list[tuple[Array, ...]] = []

    def add(self, observation: Observation, pairing: Pairing) -> None:
        """Keep an observation, if it is one of commanded motion."""
        if observation.still or len(self._rows) == _MOST:
            return
        velocities = pairing.velocities(observation, self._search.lags)
        inputs = pairing.inputs(observation, self._search.delays)
        if velocities is not None and inputs is not None:
            self._rows.append((observation.state, observation.acceleration, velocities, inputs))

    def fit(self, models: ModelSet | None) -> TermFit:
        """Return what the samples say of the vehicle.

        Args:
            models: For setpoints, the ranges that the same flight has left.

        Raises:
            NoFitError: If they are too few, the inputs explain no row, or a gain is not the set's.
        """
        settings, names, count = self._settings, self._settings.state.names, len(self._rows)
        if count < _FEWEST:
            raise NoFitError(f"it has {count} samples of commanded motion, not {_FEWEST}")
        states, accelerations, velocities, inputs = map(np.array, zip(*self._rows, strict=True))
        n, split = len(names), int(FITTED_SHARE * count)
        if self._closes_loop:
            inputs = inputs - velocities

        def rows(choice: int) -> list[_RowFit]:
            table = np.column_stack([np.ones(count), velocities[:, choice], inputs[:, choice]])
            return [_RowFit(table, accelerations[:, i], i, settings, split) for i in range(n)]

        def misfit(choice: int) -> float:
            return sum(np.log(row.fitted_share) for row in rows(choice))

        choice = min(range(len(self._search.delays)), key=misfit)
        fits = rows(choice)
        identified = [i for i, fit in enumerate(fits) if fit.is_identified]
        explained = {name: max(fit.explained, 0.0) for name, fit in zip(names, fits, strict=True)}
        if not identified:
            raise NoFitError(
                f"the commands explain at most {100 * max(explained.values()):.0f} % of the "
                f"acceleration, and {100 * _EXPLAINED:.0f} % with a clear gain is needed"
            )
        if models and any(fits[i].understates(models) for i in identified):
            raise NoFitError("the autopilot limits its acceleration, which f + g u cannot describe")

        values = _bounds(settings, [fits[i] for i in identified], velocities[:split, choice])
        values["model.delay"] = self._search.delays[choice]
        if self._closes_loop:
            values["model.feedback_lag"] = self._search.lags[choice]
        if settings.cmd.kind == "direct":
            shown = np.linalg.norm(accelerations[:split, identified], axis=1)
            values["filter.braking"] = max(0.8 * np.percentile(shown, 98), 0.01)
        values = rounded(values)
        estimator = Estimator(build_prior(settings.updated(values)))
        rest = zip(states[split:], accelerations[split:], inputs[split:, choice], strict=True)
        outcomes = [estimator.update(Sample(*sample)) for sample in rest]
        agreement = outcomes.count(Outcome.LEARNED) / len(outcomes)
        return TermFit(count, explained, [names[i] for i in identified], values, agreement)


def rounded(values: dict[str, Any]) -> dict[str, Any]:
    """Return parameters that are numbers or lists of them, with three digits each."""
    short = np.vectorize(lambda number: float(f"{number:.3g}"))
    return {name: short(value).tolist() for name, value in values.items()}


class _RowFit:
    """One row, fitted on the samples before `split`. A setpoint acts on its own axis only."""

    def __init__(
        self, table: Array, target: Array, row: int, settings: Settings, split: int
    ) -> None:
        n = len(settings.state.names)
        self.row, setpoints = row, settings.cmd.kind in KINDS
        self.inputs = [row] if setpoints else list(range(table.shape[1] - 1 - n))
        design = table[:, [0, 1 + row, *(1 + n + i for i in self.inputs)]]
        scale = np.abs(design[:split]).max(axis=0) + 1e-9
        inverse = np.linalg.pinv(design[:split] / scale, 1e-8) / scale[:, None]
        self.offset, self.slope, *gains = weights = inverse @ target[:split]
        residuals = target - design @ weights
        self.gains, self.residuals = np.array(gains), residuals[:split]
        # Neighbouring windows overlap, so only about every second sample is independent.
        self.errors = np.sqrt(2 * np.square(inverse[2:]).sum(axis=1)) * self.residuals.std()
        self.fitted_share = (self.residuals.var() + 1e-6) / (target[:split].var() + 1e-6)
        held_out = np.mean(residuals[split:] ** 2)
        self.explained = float(1 - (held_out + 1e-6) / (target[split:].var() + 1e-6))
        strength = self.gains if setpoints else np.abs(self.gains)
        is_significant = (strength > _SIGNIFICANT * self.errors).any()
        self.is_identified = self.explained >= _EXPLAINED and is_significant

    def understates(self, models: ModelSet) -> bool:
        """Say whether the range around this gain would lie below every model's of the set."""
        return _SPREAD * self.gains.item() < models[self.row // 2].gain.low


def _bounds(settings: Settings, fits: list[_RowFit], velocities: Array) -> dict[str, Any]:
    """Put generous ranges around the fitted rows, and leave the others as they are."""
    prior = build_prior(settings)
    lower, upper, noise = prior.lower.copy(), prior.upper.copy(), prior.noise.copy()
    lipschitz = prior.lipschitz[:, 0].copy()
    for fit in fits:
        row = fit.row
        noise[row] = max(1.5 * np.percentile(np.abs(fit.residuals), 99), 0.01)
        lipschitz[row] = 2 * abs(fit.slope) + 0.1
        # A calm day shows neither wind nor top speed, so f keeps at least the width that it had.
        reach = lipschitz[row] * np.abs(velocities[:, row]).max() + noise[row]
        lower[row, 0] = min(lower[row, 0], fit.offset - reach)
        upper[row, 0] = max(upper[row, 0], fit.offset + reach)
        for i, gain, error in zip(fit.inputs, fit.gains, fit.errors, strict=True):
            if abs(gain) > _SIGNIFICANT * error:
                lower[row, 1 + i], upper[row, 1 + i] = sorted((gain / _SPREAD, _SPREAD * gain))
    return {
        "model.f_min": lower[:, 0],
        "model.f_max": upper[:, 0],
        "model.f_lipschitz": lipschitz,
        "model.g_min": lower[:, 1:].ravel(),
        "model.g_max": upper[:, 1:].ravel(),
        "model.g_lipschitz": prior.lipschitz[:, 1:].ravel(),
        "model.noise": noise,
    }
