"""Run a recording through the estimator and the filter, as the nodes would, with no ROS.

In open loop nothing flows back from the filter to the estimator, so the two can run side by side.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from safe_barrier_ros.control.limits import INPUT_LIMITS
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.offline.conversion import Signal
from safe_barrier_ros.offline.estimator_pass import EstimatorPass
from safe_barrier_ros.offline.filter_pass import filter_pass
from safe_barrier_ros.offline.reading import EARLY
from safe_barrier_ros.offline.relocation import Relocation
from safe_barrier_ros.offline.second_process import consume_in_second_process
from safe_barrier_ros.offline.signals import Signals
from safe_barrier_ros.recordings.csv.reader import CsvLog
from safe_barrier_ros.recordings.recording import RecordingError
from safe_barrier_ros.recordings.roles import other_commands
from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.settings.geography import origin_of
from safe_barrier_ros.settings.values import Settings

LONG = 10_000
"""From this many messages on, a second process saves more time than it takes to start."""


def replay(signals: Signals, settings: Settings, fence: Fence, bag: Path) -> Flight:
    """Replay the signals, write a bag at a new path, and return the results.

    Raises:
        RecordingError, SettingsError: If the recording or the parameters are wrong.
    """
    settings = settings.updated({"filter.open_loop": True, "filter.shadow": False})
    estimator, commanded = EstimatorPass(settings), "cmd" in signals.roles
    given = origin_of(signals.settings)
    stream = Relocation(signals.recording, settings, bool(given and given.height)).run(signals)
    stream = _without_repeats(estimator.run(stream)) if commanded else stream
    stream = chain([next(stream)], stream)  # The first signal sets `signals.start`.
    name = f"Replay of {signals.recording.path.resolve().name}"
    flight = Flight(name, settings, fence, open_loop=True, filter_ran=commanded)
    consumer = partial(filter_pass, flight, signals.start, bag)
    in_parallel = signals.total >= LONG and (os.cpu_count() or 1) > 1
    flight = consume_in_second_process(consumer, stream) if in_parallel else consumer(stream)
    if not flight.path:
        raise RecordingError(f"{signals.recording.path} has no usable position")
    flight.streams, flight.samples = signals.streams, estimator.learner.counts
    flight.input_names = signals.recording.input_names
    flight.parameter_changes = signals.recording.parameter_changes
    flight.partly_unseen = signals.recording.partly_unseen or bool(flight.streams["state"].gaps)
    flight.warnings += signals.recording.warnings + _gaps(flight) + _unused(flight)
    if flight.filter_ran:
        flight.warnings += [estimator.advice] * bool(estimator.advice) + _oddities(flight)
    else:
        flight.warnings.append(f"the filter was not run: {_why_not_run(signals, flight)}")
    return flight


def _without_repeats(signals: Iterable[Signal]) -> Iterator[Signal]:
    """Leave out the value of an unchanged estimate, which a second process would take for new."""
    last = None
    for signal in signals:
        if signal.role == "estimate":
            yield signal._replace(value=None) if signal.value is last else signal
            last = signal.value
        else:
            yield signal


def _why_not_run(signals: Signals, flight: Flight) -> str:
    recording, kind = signals.recording, signals.settings.cmd.kind
    if flight.nominal:
        return "no command follows a usable state, with its position and its velocity"
    if "cmd" in signals.roles:
        return f"no message on {signals.roles['cmd']} is a usable {kind} command"
    for topic, other in other_commands(recording, kind).items():
        return f"{topic} holds {other} setpoints, which the preset uav_{other} replays"
    flag = "--column cmd=NAME,..." if isinstance(recording, CsvLog) else "--remap cmd:=TOPIC"
    return f"no {kind} commands were found; if there are any, name them with {flag}"


def _gaps(flight: Flight) -> list[str]:
    state = flight.streams["state"]
    if state.rate * state.timeout < 1 and state.gaps > state.count / 2:
        return ["states come more rarely than state.timeout: check the time's unit"]
    if not state.gaps:
        return []
    return [
        f"the verdict does not cover the gaps in {state.topic}: {state.gaps} beyond state.timeout, "
        f"the longest of {state.longest_gap:.1f} s"
    ]


def _unused(flight: Flight) -> list[str]:
    return [
        f"{count} of {stream.count} messages on {stream.topic} were not used: {cause}"
        for stream in flight.streams.values()
        for cause, count in stream.dropped.most_common(5)
        if cause != EARLY or count == stream.count
    ]


def _oddities(flight: Flight) -> list[str]:
    spells, warnings = flight.interventions, []
    if sum(s.end - s.start for s in spells if s.cause == INPUT_LIMITS) > flight.duration / 4:
        warnings.append("the commands often exceed limits.lower or limits.upper")
    if flight.first_loss:
        time, reason = flight.first_loss
        warnings.append(f"the guarantee would have been lost, first at {time:.1f} s: {reason}")
    return warnings
