"""A file past a limit is refused, in a process whose memory is capped."""

import struct
import subprocess
import sys

import pytest

for library in ("rosbags", "pyulog", "matplotlib"):
    pytest.importorskip(library)

import bags
import lz4.frame
from cases import CASES, FENCE
from helpers import ROOT
from rosbags.rosbag1 import Writer as Ros1Writer
from rosbags.rosbag2.storage_mcap import McapReader

from safe_barrier_ros.recordings.bag.compression import zstd

CAPPED = """
import resource, sys
from safe_barrier_ros.cli.main import main
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
for path in sys.argv[2:]:
    print(main(["replay", path, "--config", "uav_velocity", "--config", sys.argv[1]]))
"""


def with_a_huge_chunk(folder):
    """Return an MCAP file whose index says that its chunk unpacks to 8 GiB."""
    (file,) = bags.ros2_bag(folder / "bag", "MCAP", "STORAGE").glob("*.mcap")
    reader = McapReader(file)
    reader.open()
    size = struct.pack("<Q", reader.chunks[0].uncompressed_size)
    reader.close()
    file.write_bytes(file.read_bytes().replace(size, struct.pack("<Q", 8 << 30)))
    return file


def with_an_understated_chunk(folder, monkeypatch):
    """Return an MCAP file and a ROS 1 bag whose chunks claim kilobytes, and unpack to 4 GiB."""
    zeros = bytes(1 << 24)
    as_zstd, as_lz4 = zstd.compress(zeros) * 256, lz4.frame.compress(zeros) * 256
    monkeypatch.setattr(zstd, "compress", lambda _: as_zstd)
    (mcap,) = bags.ros2_bag(folder / "understated", "MCAP", "STORAGE").glob("*.mcap")
    writer = Ros1Writer(folder / "understated.bag")
    writer.set_compression(Ros1Writer.CompressionFormat.LZ4)
    writer.compressor = lambda _: as_lz4
    return mcap, bags.write_ros1(writer)


@pytest.mark.skipif(sys.platform != "linux", reason="The cap on memory needs Linux")
def test_each_limit_gives_one_line_that_names_it(tmp_path, monkeypatch):
    (tmp_path / "line.csv").write_text("t,x,y,z\n" + "1," * 600_000)
    (tmp_path / "bomb.db3.zstd").write_bytes(zstd.compress(bytes(1 << 24)) * 6000)
    with (tmp_path / "long.ulg").open("wb") as stream:
        stream.write((CASES / "logs" / "nan_setpoints.ulg").read_bytes())
        stream.truncate(3 << 30)
    limits = {
        tmp_path / "line.csv": "1,000,000 characters",
        tmp_path / "bomb.db3.zstd": "1,000 times its size",
        tmp_path / "long.ulg": "2 GiB",
        with_a_huge_chunk(tmp_path): "256 MiB",
    }
    limits |= dict.fromkeys(with_an_understated_chunk(tmp_path, monkeypatch), "256 MiB")
    command = [sys.executable, "-c", CAPPED, FENCE, *limits]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, cwd=ROOT)
    assert done.stdout.split() == ["2"] * len(limits)
    for line, limit in zip(done.stderr.splitlines(), limits.values(), strict=True):
        assert f"limit of {limit}" in line
