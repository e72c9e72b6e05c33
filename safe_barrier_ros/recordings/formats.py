"""Open a recording of any format."""

from __future__ import annotations

from pathlib import Path

from safe_barrier_ros.recordings import ulog
from safe_barrier_ros.recordings.bag.reader import Bag, storage_files
from safe_barrier_ros.recordings.bag.storage import MAGICS as BAG_MAGICS
from safe_barrier_ros.recordings.csv.reader import CsvLog
from safe_barrier_ros.recordings.dataflash.messages import MAGIC as DATAFLASH_MAGIC
from safe_barrier_ros.recordings.dataflash.reader import DataFlashLog
from safe_barrier_ros.recordings.recording import Hints, Recording, RecordingError
from safe_barrier_ros.recordings.tlog.packets import starts_a_log
from safe_barrier_ros.recordings.tlog.reader import TelemetryLog
from safe_barrier_ros.settings.values import Settings

_TEXT = (".csv", ".tsv", ".txt", ".dat")
_SUFFIXES = (".bag", ".ulg", ".bin", ".tlog", ".csv")
_NO_TOPICS = "topics found: none"


def open_recording(path: Path, settings: Settings, hints: Hints | None = None) -> Recording:
    """Open a bag, an autopilot's log or a CSV file, or the only one that a folder holds.

    Raises:
        RecordingError: If there is none, or if a hint does not apply to its format.
    """
    hints = hints or Hints()
    try:
        path = _locate(path)
        reader = Bag if path.is_dir() else _reader_for(path, hints)
        if reader is not CsvLog:
            _check_hints(path, reader, hints)
        return reader(path, settings, hints)
    except OSError as error:
        raise RecordingError(f"cannot read {error.filename or path}: {error.strerror}") from None


def _reader_for(path: Path, hints: Hints) -> type[Recording]:
    with path.open("rb") as stream:
        start, suffix = stream.read(1024), path.suffix.lower()
    if not start:
        raise RecordingError(f"{path} is empty; {_NO_TOPICS}")
    if start.startswith(BAG_MAGICS):
        return Bag
    if start.startswith(ulog.MAGIC):
        return ulog.Px4Log
    if start.startswith(DATAFLASH_MAGIC) or suffix == ".bin":
        return DataFlashLog
    if suffix == ".tlog" or starts_a_log(start):
        return TelemetryLog
    if hints.columns or suffix in _TEXT:
        return CsvLog
    raise RecordingError(
        f"{path} is not a bag, a PX4, DataFlash or telemetry log, or a CSV file; {_NO_TOPICS}"
    )


def _check_hints(path: Path, reader: type[Recording], hints: Hints) -> None:
    if hints.columns:
        raise RecordingError(f"--column is for CSV files: use --remap for {path}")
    if hints.units.keys() - ({"time", "cmd"} if reader is DataFlashLog else {"time"}):
        raise RecordingError(f"the format of {path} settles its units: drop --unit")
    if hints.frames and reader not in (Bag, DataFlashLog):
        raise RecordingError(f"the format of {path} settles its frames: drop --frame")


def _locate(path: Path) -> Path:
    if not path.exists():
        raise RecordingError(f"{path} does not exist; {_NO_TOPICS}")
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.is_dir() or storage_files(path):
        return path
    inside = [
        child
        for child in sorted(path.iterdir())
        if (storage_files(child) if child.is_dir() else child.suffix.lower() in _SUFFIXES)
    ]
    if not inside:
        raise RecordingError(f"{path} holds no .db3, .mcap, {', '.join(_SUFFIXES)}; {_NO_TOPICS}")
    if len(inside) > 1:
        names = ", ".join(child.name for child in inside[:20])
        raise RecordingError(f"{path} holds {len(inside)} recordings; name one of them: {names}")
    return inside[0]
