"""Run a recording through the estimator and the filter, as the nodes would, with no ROS.

In open loop nothing flows back from the filter to the estimator, so the two can run side by side.
"""

from __future__ import annotations

import os
from functools import partial
from itertools import chain
from pathlib import Path

from safe_barrier_ros.control.limits import INPUT_LIMITS
from safe_barrier_ros.offline.estimator_pass import EstimatorPass
from safe_barrier_ros.offline.filter_pass import filter_pass
from safe_barrier_ros.offline.second_process import consume_in_second_process
from safe_barrier_ros.offline.signals import Signals
from safe_barrier_ros.recordings.recording import RecordingError
from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.settings.assumption import idle_parameters
from safe_barrier_ros.settings.zones import unlisted_zones

LONG = 10_000
"""From this many messages on, a second process saves more time than it takes to start."""


def replay(signals: Signals, bag: Path) -> Flight:
    """Replay the signals, write a bag at a new path, and return the results.

    Raises:
        RecordingError, SettingsError: If the recording or the parameters are wrong.
    """
    settings = signals.settings.updated({"filter.open_loop": True, "filter.shadow": False})
    estimator = EstimatorPass(settings)
    stream = estimator.run(signals)
    stream = chain([next(stream)], stream)  # The first signal sets `signals.start`.
    name = f"Replay of {signals.recording.path.resolve().name}"
    consumer = partial(filter_pass, settings, name, signals.start, bag)
    in_parallel = signals.total >= LONG and (os.cpu_count() or 1) > 1
    flight = consume_in_second_process(consumer, stream) if in_parallel else consumer(stream)
    if not flight.path:
        raise RecordingError("no pose and twist lie close enough in time to make a state")
    flight.streams, flight.samples = signals.streams, estimator.learner.counts
    flight.warnings[:0] = (
        signals.recording.warnings + unlisted_zones(settings) + idle_parameters(settings)
    )
    flight.warnings += [estimator.advice] * bool(estimator.advice) + _oddities(flight)
    return flight


def _oddities(flight: Flight) -> list[str]:
    spells, warnings = flight.interventions, []
    if sum(s.end - s.start for s in spells if s.cause == INPUT_LIMITS) > flight.duration / 4:
        warnings.append("the commands often exceed limits.lower or limits.upper")
    if lost := [spell.start for spell in spells if spell.guarantee_lost]:
        warnings.append(
            f"the guarantee would have been lost in {len(lost)} of the interventions, "
            f"first at {lost[0]:.1f} s"
        )
    if flight.streams["state"].rate * flight.settings.state.timeout < 1:
        warnings.append("states come more rarely than state.timeout: check the time's unit")
    return warnings
