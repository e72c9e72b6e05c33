"""Open the recording that the arguments describe."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence

from safe_barrier_ros.cli.output import ProgressBar, UsageError
from safe_barrier_ros.offline.reading import Progress
from safe_barrier_ros.offline.signals import Signals
from safe_barrier_ros.recordings.csv.names import SIGNALS
from safe_barrier_ros.recordings.csv.vectors import FRAMES
from safe_barrier_ros.recordings.formats import open_recording
from safe_barrier_ros.recordings.recording import Hints, RecordingError
from safe_barrier_ros.recordings.roles import ROLES
from safe_barrier_ros.settings.model import build_prior
from safe_barrier_ros.settings.values import Settings

_VECTORS = SIGNALS[1:]


def open_signals(
    arguments: Namespace, settings: Settings, progress: Progress | None = None
) -> Signals:
    """Apply the flags that say what a recording holds. By default, reading shows its progress."""
    progress = progress or ProgressBar("reading")
    build_prior(settings)
    remaps = flag_pairs("--remap", arguments.remap, ":=", ROLES)
    columns = flag_pairs("--column", arguments.column, "=", SIGNALS)
    names = {signal: text.split(",") for signal, text in columns.items()}
    recording = open_recording(arguments.recording, settings, names, _hints(arguments))
    try:
        return Signals(recording, settings, remaps, progress)
    except RecordingError as error:
        raise RecordingError("; ".join([str(error), *recording.warnings])) from None


def _hints(arguments: Namespace) -> Hints:
    units = flag_pairs("--unit", arguments.unit, "=", SIGNALS)
    if arguments.time_unit:
        units["time"] = arguments.time_unit
    for_all = [
        f"{signal}={item}" for item in arguments.frame if "=" not in item for signal in _VECTORS
    ]
    for_one = [item for item in arguments.frame if "=" in item]
    frames = {
        k: v.lower() for k, v in flag_pairs("--frame", for_all + for_one, "=", _VECTORS).items()
    }
    for frame in sorted(set(frames.values()) - FRAMES.keys()):
        raise UsageError(f"--frame must be one of {', '.join(FRAMES)}, not {frame}")
    return Hints(units, frames)


def flag_pairs(
    flag: str, items: Sequence[str], separator: str, keys: Sequence[str]
) -> dict[str, str]:
    """Split the values of a flag that is repeated, each into one of `keys` and a name."""
    pairs = {}
    for item in items:
        key, _, value = item.partition(separator)
        if key.strip("/ ") not in keys or not value:
            raise UsageError(
                f"{flag} {item} must be one of {', '.join(keys)}, then {separator}NAME"
            )
        pairs[key.strip("/ ")] = value.strip()
    return pairs
