"""Open whatever recording a path points at."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from safe_barrier_ros.fence.geodesy import PROJECTIONS
from safe_barrier_ros.recordings import ulog
from safe_barrier_ros.recordings.bag.reader import Bag, storage_files
from safe_barrier_ros.recordings.bag.storage import is_storage
from safe_barrier_ros.recordings.csv.reader import CsvLog
from safe_barrier_ros.recordings.dataflash.messages import MAGIC as DATAFLASH_MAGIC
from safe_barrier_ros.recordings.dataflash.reader import DataFlashLog
from safe_barrier_ros.recordings.recording import NO_HINTS, Chart, Hints, Recording, RecordingError
from safe_barrier_ros.recordings.tlog.packets import starts_a_log
from safe_barrier_ros.recordings.tlog.reader import TelemetryLog
from safe_barrier_ros.settings.geography import origin_of
from safe_barrier_ros.settings.values import Settings

_TEXT = (".csv", ".tsv", ".txt", ".dat")
_FILES = (".bag", ".ulg", ".bin", ".tlog", ".csv")


def open_recording(
    path: Path,
    settings: Settings,
    columns: Mapping[str, Sequence[str]] | None = None,
    hints: Hints = NO_HINTS,
) -> Recording:
    """Open a bag, an autopilot's log or a CSV file, or the only one that a folder holds.

    Raises:
        RecordingError: If there is none, or if the columns or hints are not for its format.
    """
    try:
        recording = _open(_locate(path), settings, columns or {}, hints)
    except OSError as error:
        raise RecordingError(f"cannot read {error.filename or path}: {error.strerror}") from None
    if not isinstance(recording, CsvLog):
        if columns:
            raise RecordingError(f"--column is for CSV files: use --remap for {recording.path}")
        flash = isinstance(recording, DataFlashLog)
        if hints.units.keys() - {"time"} - ({"cmd"} if flash else set()):
            raise RecordingError(f"the format of {recording.path} settles its units: drop --unit")
        if hints.frames and not (flash or isinstance(recording, Bag)):
            raise RecordingError(f"the format of {recording.path} settles its frames: drop --frame")
    return recording


def _open(
    path: Path, settings: Settings, columns: Mapping[str, Sequence[str]], hints: Hints
) -> Recording:
    if path.is_dir():
        return Bag(path, hints)
    with path.open("rb") as stream:
        start, suffix = stream.read(1024), path.suffix.lower()
    if not start:
        raise RecordingError(f"{path} is empty; topics found: none")
    if is_storage(start):
        return Bag(path, hints)
    if start.startswith(ulog.MAGIC):
        return ulog.Px4Log(path, settings.cmd.kind)
    if start.startswith(DATAFLASH_MAGIC) or suffix == ".bin":
        return DataFlashLog(path, hints)
    chart = Chart(origin_of(settings), PROJECTIONS[settings.fence.projection])
    if suffix == ".tlog" or starts_a_log(start):
        return TelemetryLog(path, chart)
    if columns or suffix in _TEXT:
        names, inputs, kind = settings.state.names, len(settings.limits.lower), settings.cmd.kind
        return CsvLog(path, names, inputs, columns, kind, hints, chart)
    raise RecordingError(
        f"{path} is not a bag, a PX4, DataFlash or telemetry log, or a CSV file; topics found: none"
    )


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
        if (storage_files(child) if child.is_dir() else child.suffix.lower() in _FILES)
    ]
    if not inside:
        raise RecordingError(
            f"{path} holds no .db3, .mcap, {', '.join(_FILES)}; topics found: none"
        )
    if len(inside) > 1:
        names = ", ".join(child.name for child in inside[:20])
        raise RecordingError(f"{path} holds {len(inside)} recordings; name one of them: {names}")
    return inside[0]
