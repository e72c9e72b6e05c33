"""Open the recording that the arguments describe."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence

from safe_barrier_ros.cli.output import UsageError
from safe_barrier_ros.offline.interpretation import interpret
from safe_barrier_ros.offline.signals import Signals
from safe_barrier_ros.recordings.csv.columns import SIGNALS
from safe_barrier_ros.recordings.csv.vectors import FRAMES
from safe_barrier_ros.recordings.formats import open_recording
from safe_barrier_ros.recordings.recording import Hints, RecordingError
from safe_barrier_ros.recordings.roles import ROLES
from safe_barrier_ros.settings.model import build_prior
from safe_barrier_ros.settings.values import Settings

_VECTORS = SIGNALS[1:]


def open_signals(arguments: Namespace, settings: Settings) -> Signals:
    """Open a recording, with the flags that say what it holds."""
    build_prior(settings)  # Wrong parameters must not be reported as a fault of the recording.
    recording = open_recording(arguments.recording, settings, _hints(arguments))
    try:
        return interpret(recording)
    except RecordingError as error:
        raise RecordingError("; ".join([str(error), *recording.warnings])) from None


def _hints(arguments: Namespace) -> Hints:
    topics = flag_pairs("--remap", arguments.remap, ":=", ROLES)
    columns = flag_pairs("--column", arguments.column, "=", SIGNALS)
    units = flag_pairs("--unit", arguments.unit, "=", SIGNALS)
    if arguments.time_unit:
        units["time"] = arguments.time_unit
    for_all = [f"{name}={item}" for item in arguments.frame if "=" not in item for name in _VECTORS]
    for_one = [item for item in arguments.frame if "=" in item]
    frames = flag_pairs("--frame", [item.lower() for item in for_all + for_one], "=", _VECTORS)
    if unknown := set(frames.values()) - FRAMES.keys():
        raise UsageError(f"--frame must be one of {', '.join(FRAMES)}, not {min(unknown)}")
    return Hints(topics, {name: text.split(",") for name, text in columns.items()}, units, frames)


def flag_pairs(
    flag: str, items: Sequence[str], separator: str, keys: Sequence[str]
) -> dict[str, str]:
    """Split each value of a repeated flag into one of `keys` and a name."""
    pairs = {}
    for item in items:
        key, _, value = item.partition(separator)
        if key.strip("/ ") not in keys or not value:
            raise UsageError(
                f"{flag} {item} must be one of {', '.join(keys)}, then {separator}NAME"
            )
        pairs[key.strip("/ ")] = value.strip()
    return pairs
