"""Turn a recording into parameters: the fit of f and g, and for setpoints the set of models."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from safe_barrier_ros.control.rollout.bounds import SetpointLimits
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.learning.model_set import ModelSet
from safe_barrier_ros.offline.conversion import Signal
from safe_barrier_ros.offline.estimator_pass import EstimatorPass
from safe_barrier_ros.offline.model_ranges import (
    RangeHistory,
    Stop,
    outside_prior,
    stops,
    top_speeds,
)
from safe_barrier_ros.offline.signals import Signals
from safe_barrier_ros.offline.term_fit import NoFitError, TermFit, TermFitter, rounded
from safe_barrier_ros.recordings.recording import RecordingError
from safe_barrier_ros.setpoint import KINDS, Setpoint
from safe_barrier_ros.settings.assumption import as_parameters, build_assumption
from safe_barrier_ros.settings.model import build_limits, learns_terms


@dataclass
class Calibration:
    """What a recording says of the vehicle.

    Attributes:
        values: The parameters to write.
        fit: That of f and g, if the law relies on them. If it fails, `no_fit` says why.
        stops: For setpoints, if the flight has made one shorter by more than the mismatch.
        outside_prior: The parameters of the prior of which only the slowest value fits.
        beyond_limits: Seconds that were left out, as the filter would not have flown them.
    """

    values: dict[str, Any] = field(default_factory=dict)
    fit: TermFit | None = None
    no_fit: str = ""
    stops: list[Stop] = field(default_factory=list)
    outside_prior: list[str] = field(default_factory=list)
    beyond_limits: float = 0.0


def calibrate(signals: Signals) -> Calibration:
    """Run the estimator over a recording, and return the parameters that it supports.

    Raises:
        RecordingError: If it holds too little information.
    """
    settings, result = signals.settings, Calibration()
    longest = settings.estimator.max_delay or max(2 * settings.model.delay, 0.05)
    stream: Iterable[Signal] = signals
    if assumption := build_assumption(settings) if settings.cmd.kind in KINDS else None:
        # Start from the prior, so that an earlier calibration does not pass for evidence.
        prior, speeds = assumption.models, top_speeds(settings, assumption.closes_loop)
        settings = settings.updated(as_parameters("model.start", prior))
        history = RangeHistory(prior)
        if settings.cmd.kind != "position":  # The filter passes a waypoint however far it is.
            stream = _within_limits(signals, speeds, result)

    estimator = EstimatorPass(settings.updated({"estimator.max_delay": longest}))
    fitter, learner = TermFitter(settings, longest), estimator.learner
    for signal in estimator.run(stream):
        if signal.role == "estimate" and learner.terms and learner.terms.observation:
            fitter.add(learner.terms.observation, learner.terms.pairing)
        if signal.role == "estimate" and signal.value.models:
            history.add(signal.value.models)

    models = None
    if assumption and learner.elimination:
        history.add(learner.elimination.selection().ranges)
        models = history.hull()
        result.outside_prior = outside_prior(models, prior)
        found = stops(settings, prior, models, speeds)
        if any(stop.after < (1 - settings.model.mismatch) * stop.before for stop in found):
            result.values, result.stops = rounded(as_parameters("model.start", models)), found
    if learns_terms(settings):
        try:
            result.fit = fitter.fit(models)
        except NoFitError as error:
            result.no_fit = str(error)
        else:
            result.values |= (_prior_gains(prior) if assumption else {}) | result.fit.values
    if not result.values:
        raise _too_little(signals, result)
    return result


def _within_limits(
    signals: Signals, speeds: tuple[float, float], result: Calibration
) -> Iterator[Signal]:
    """Make the input unknown from a setpoint beyond the limits until the speed is back in them.

    The filter sends no such setpoint. An autopilot that is asked for more than it can fly winds
    up, and then is slower than it will ever be behind the filter.
    """
    settings = signals.settings
    kind = settings.cmd.kind
    limits = SetpointLimits(kind, build_limits(settings), math.inf)
    beyond, fast, before = False, False, 0.0
    for signal in signals:
        if signal.is_state:
            x, y, z = padded(signal.value.velocity)
            fast = math.hypot(x, y) > speeds[0] > 0 or abs(z) > speeds[1] > 0
        elif signal.role == "input" and not signal.problem:
            result.beyond_limits += beyond * min(signal.time - before, settings.cmd.timeout)
            asked, before = Setpoint.of(kind, signal.value), signal.time
            given, allowed = (
                np.nan_to_num(each[3:]) for each in (asked, limits.clip_with_cause(asked)[0])
            )
            excess = math.dist(given, allowed)
            beyond = excess > settings.model.mismatch * math.hypot(*allowed) or (beyond and fast)
        yield signal._replace(value=None) if beyond and signal.role == "input" else signal


def _prior_gains(prior: ModelSet) -> dict[str, list[float]]:
    """Return the prior's gains, which would otherwise narrow with the fitted g."""
    return {name: ends for name, ends in as_parameters("model", prior).items() if "gain" in name}


def _too_little(signals: Signals, result: Calibration) -> RecordingError:
    cause = result.no_fit or "it shortens no stop"
    if result.outside_prior:
        cause += f"; the vehicle may be slower than {' or '.join(result.outside_prior)} allows"
    if result.beyond_limits:
        cause += f"; {result.beyond_limits:.1f} s were left out, with setpoints beyond limits.*"
    return RecordingError(
        f"not enough information in {signals.recording.path}: {cause}; record brisk manoeuvres "
        "along every axis, and check cmd.kind and cmd.frame"
    )
