"""Open the recording that the arguments describe."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence

from safe_barrier_ros.cli.output import ProgressBar, UsageError
from safe_barrier_ros.offline.signals import Signals
from safe_barrier_ros.recordings.csv_log import SIGNALS, CsvLog
from safe_barrier_ros.recordings.formats import open_recording
from safe_barrier_ros.recordings.recording import RecordingError
from safe_barrier_ros.recordings.roles import ROLES
from safe_barrier_ros.settings.model import build_prior
from safe_barrier_ros.settings.values import Settings


def open_signals(arguments: Namespace, settings: Settings) -> Signals:
    """Apply ``--remap``, ``--column`` and ``--time-unit``."""
    build_prior(settings)
    remaps = _pairs("--remap", arguments.remap, ":=", ROLES)
    columns = _pairs("--column", arguments.column, "=", SIGNALS)
    names = {signal: text.split(",") for signal, text in columns.items()}
    recording = open_recording(arguments.recording, settings, names, arguments.time_unit)
    if columns and not isinstance(recording, CsvLog):
        raise UsageError(f"--column is for CSV files: use --remap for {recording.path}")
    try:
        return Signals(recording, settings, remaps, ProgressBar("reading"))
    except RecordingError as error:
        raise RecordingError("; ".join([str(error), *recording.warnings])) from None


def _pairs(flag: str, items: Sequence[str], separator: str, keys: Sequence[str]) -> dict[str, str]:
    pairs = {}
    for item in items:
        key, _, value = item.partition(separator)
        if key.strip("/ ") not in keys or not value:
            raise UsageError(
                f"{flag} {item} must be one of {', '.join(keys)}, then {separator}NAME"
            )
        pairs[key.strip("/ ")] = value.strip()
    return pairs
