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
from safe_barrier_ros.offline.placement import in_fence_frame
from safe_barrier_ros.offline.second_process import consume_in_second_process
from safe_barrier_ros.offline.signals import EARLY, Signals
from safe_barrier_ros.recordings.csv.reader import CsvLog
from safe_barrier_ros.recordings.naming import is_command_name
from safe_barrier_ros.recordings.recording import RecordingError
from safe_barrier_ros.recordings.roles import COMMAND_KINDS
from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.settings.values import Settings

LONG = 10_000
"""From this many messages on, a second process saves more time than it takes to start."""


def replay(signals: Signals, settings: Settings, fence: Fence, bag: Path) -> Flight:
    """Replay the signals, write a bag at a new path, and return the results.

    Raises:
        RecordingError, SettingsError: If the recording or the parameters are wrong.
    """
    settings = settings.updated({"filter.open_loop": True, "filter.shadow": False})
    recording, estimator = signals.recording, EstimatorPass(settings)
    name = f"Replay of {recording.path.resolve().name}"
    flight = Flight(name, settings, fence, open_loop=True, filter_ran="cmd" in signals.roles)
    stream = in_fence_frame(signals, settings)
    stream = _without_repeats(estimator.run(stream)) if flight.filter_ran else stream
    stream = chain([next(stream)], stream)  # The first signal sets `signals.start`.
    consumer = partial(filter_pass, flight, signals.start, bag)
    in_parallel = signals.total >= LONG and (os.cpu_count() or 1) > 1
    flight = consume_in_second_process(consumer, stream) if in_parallel else consumer(stream)
    if not flight.path:
        raise RecordingError(f"{recording.path} has no usable position")
    flight.streams, flight.samples = signals.streams, estimator.learner.counts
    flight.input_names = recording.input_names
    flight.parameter_changes = recording.parameter_changes
    flight.is_incomplete = recording.is_incomplete or bool(flight.streams["state"].gaps)
    flight.warnings += [*recording.warnings, *_data_warnings(flight)]
    if flight.filter_ran:
        flight.warnings += filter(None, [estimator.advice, *_filter_warnings(flight)])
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
    for name, topic in sorted(recording.topics.items()):
        other = COMMAND_KINDS.get(topic.type_name, kind)
        if topic.count and other != kind and is_command_name(name):
            return f"{name} holds {other} setpoints, which the preset uav_{other} replays"
    flag = "--column cmd=NAME,..." if isinstance(recording, CsvLog) else "--remap cmd:=TOPIC"
    return f"no {kind} commands were found; if there are any, name them with {flag}"


def _data_warnings(flight: Flight) -> Iterator[str]:
    state = flight.streams["state"]
    if state.rate * state.timeout < 1 and state.gaps > state.count / 2:
        yield "states come more rarely than state.timeout: check the time's unit"
    elif state.gaps:
        yield (
            f"the verdict does not cover the gaps in {state.topic}: {state.gaps} beyond "
            f"state.timeout, the longest of {state.longest_gap:.1f} s"
        )
    for stream in flight.streams.values():
        for cause, count in stream.dropped.most_common(5):
            if cause != EARLY or count == stream.count:
                yield f"{count} of {stream.count} messages on {stream.topic} were not used: {cause}"


def _filter_warnings(flight: Flight) -> Iterator[str]:
    limited = sum(s.end - s.start for s in flight.interventions if s.cause == INPUT_LIMITS)
    if limited > flight.duration / 4:
        yield "the commands often exceed limits.lower or limits.upper"
    if flight.first_loss:
        time, reason = flight.first_loss
        yield f"the guarantee would have been lost, first at {time:.1f} s: {reason}"
