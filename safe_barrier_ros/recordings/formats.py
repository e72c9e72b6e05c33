"""Open whatever recording a path points at."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from safe_barrier_ros.recordings import ulog
from safe_barrier_ros.recordings.bag import Bag, storage_files
from safe_barrier_ros.recordings.csv_log import CsvLog
from safe_barrier_ros.recordings.recording import Recording, RecordingError
from safe_barrier_ros.recordings.storage import is_storage
from safe_barrier_ros.settings.values import Settings

_TEXT = (".csv", ".tsv", ".txt")


def open_recording(
    path: Path,
    settings: Settings,
    columns: Mapping[str, Sequence[str]] | None = None,
    time_unit: str = "s",
) -> Recording:
    """Open a bag, a PX4 log or a CSV file, or the only one that a folder holds.

    Raises:
        RecordingError: If there is none.
    """
    try:
        path = _locate(path)
        if path.is_dir():
            return Bag(path)
        with path.open("rb") as stream:
            start = stream.read(16)
        if is_storage(start):
            return Bag(path)
        if start.startswith(ulog.MAGIC):
            return ulog.Px4Log(path, settings.cmd.kind)
        if start and (columns or path.suffix.lower() in _TEXT):
            inputs = len(settings.limits.lower)
            return CsvLog(path, settings.state.names, inputs, columns or {}, time_unit)
    except OSError as error:
        raise RecordingError(f"cannot read {error.filename or path}: {error.strerror}") from None
    cause = "is not a bag, a PX4 log or a CSV file" if start else "is empty"
    raise RecordingError(f"{path} {cause}; topics found: none")


def _locate(path: Path) -> Path:
    if not path.exists():
        raise RecordingError(f"{path} does not exist; topics found: none")
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.is_dir() or storage_files(path):
        return path
    inside = [
        child
        for child in sorted(path.iterdir())
        if (storage_files(child) if child.is_dir() else child.suffix in (".bag", ".ulg", ".csv"))
    ]
    if not inside:
        raise RecordingError(f"{path} holds no .db3, .mcap, .bag, .ulg or .csv; topics found: none")
    if len(inside) > 1:
        names = ", ".join(child.name for child in inside[:20])
        raise RecordingError(f"{path} holds {len(inside)} recordings; name one of them: {names}")
    return inside[0]
