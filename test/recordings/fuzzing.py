"""Read seeded mutations of the small recordings, under caps on CPU time and memory.

python test/recordings/fuzzing.py FIRST_SEED SEEDS [--replay]
"""

import contextlib
import io
import random
import resource
import signal
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path[:0] = [str(Path(__file__).resolve().parents[up]) for up in (2, 1)]

from cases import CASES, FENCE, Read

from safe_barrier_ros.cli.main import main
from safe_barrier_ros.recordings.recording import RecordingError

SAMPLES = (
    "logs/flight.bin",
    "logs/flight.tlog",
    "logs/nan_setpoints.ulg",
    "bags/px4_local_position/px4_local_position.mcap",
    "bags/pose_only/pose_only.mcap",
    "csv/lat_lon.csv",
    "csv/ulog2csv.csv",
    "csv/iso_times.csv",
)
MOST_SECONDS, MOST_BYTES = 20, 2 << 30
PIECES = (b"\xff" * 8, bytes(8), b"\0\0\xc0\x7f", b"\0\0\x80\x7f", b"1e308", b"nan", b"9" * 30)
PIECES += (b",", b"\n", b'"', b"-", b"[", b"\xa3\x95\x80", b"\xfd", b":")


class TooSlow(BaseException):
    """No reader's handler for damaged input catches it."""


def mutated(data, chance):
    """Change some places, half of them near the start, where a format declares itself."""
    data = bytearray(data)
    for _ in range(chance.choice((1, 3, 30))):
        at = chance.randrange(min(len(data), chance.choice((150, 1500, 1 << 30, 1 << 30))) + 1)
        other = chance.randrange(len(data) + 1)
        piece = chance.choice(
            (chance.randbytes(1), chance.randbytes(16), chance.choice(PIECES), data[other:][:200])
        )
        data[at : at + chance.choice((len(piece), len(piece), 0, 50))] = piece
    return data[: chance.choice((len(data), len(data), chance.randrange(len(data) + 1)))]


def outcome(path, whole):
    if whole:
        options = "--config", "uav_velocity", "--config", FENCE, "--out", path.parent / "out"
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            return {0: "read", 2: "refused"}[
                main(["replay", *map(str, (path, *options)), "--overwrite"])
            ]
    try:
        Read(path)
    except RecordingError:
        return "refused"
    return "read"


def too_slow(*_):
    raise TooSlow


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGPROF, too_slow)
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, first + count):
            sample = CASES / SAMPLES[seed % len(SAMPLES)]
            path = Path(folder, sample.name)
            path.write_bytes(mutated(sample.read_bytes(), random.Random(seed)))
            signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
            try:
                outcomes[outcome(path, "--replay" in sys.argv)] += 1
            except (Exception, TooSlow) as error:
                outcomes[f"seed {seed}, {sample.name}: {error!r}"] += 1
    print(*(f"{number} {name}" for name, number in sorted(outcomes.items())), sep="\n")
