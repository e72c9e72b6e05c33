import sqlite3
from contextlib import closing

import numpy as np
import pytest

pytest.importorskip("rosbags")

from bags import STEPS, csv_text, flight, ros1_bag, ros2_bag
from helpers import uav

from safe_barrier_ros.offline.interpretation import interpret
from safe_barrier_ros.recordings.formats import open_recording
from safe_barrier_ros.recordings.recording import Hints, RecordingError

POSITIONS = [position for _, position, _ in flight()]
BAGS = {
    "sqlite3": ros2_bag,
    "sqlite3, files compressed": lambda path: ros2_bag(path, compression="FILE"),
    "sqlite3, messages compressed": lambda path: ros2_bag(path, compression="MESSAGE"),
    "mcap": lambda path: ros2_bag(path, "MCAP"),
    "mcap, chunks compressed": lambda path: ros2_bag(path, "MCAP", "STORAGE"),
    "ros1": ros1_bag,
    "ros1, bz2": lambda path: ros1_bag(path, "BZ2"),
    "ros1, lz4": lambda path: ros1_bag(path, "LZ4"),
}


def read(path, **hints):
    """Return the valid states' positions, and the signals after reading."""
    signals = interpret(open_recording(path, uav(), Hints(**hints)))
    states = [signal.value for signal in signals if signal.is_state]
    return [tuple(state.position) for state in states], signals


def storage_of(bag):
    return max(bag.iterdir(), key=lambda file: file.stat().st_size) if bag.is_dir() else bag


@pytest.mark.parametrize("kind", BAGS)
def test_a_bag_and_its_bare_file_give_the_whole_flight(tmp_path, kind):
    bag = BAGS[kind](tmp_path / "bag").rename(tmp_path / "odd #?% name")
    for path in (bag, storage_of(bag)):
        positions, signals = read(path)
        assert positions == POSITIONS
        assert signals.recording.warnings == []


@pytest.mark.parametrize("kind", [kind for kind in BAGS if "chunks" not in kind])
def test_a_bag_that_is_cut_short_gives_its_start_with_a_warning(tmp_path, kind):
    file = storage_of(bag := BAGS[kind](tmp_path / "bag"))
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    positions, signals = read(bag)
    assert STEPS // 4 < len(positions) < STEPS
    assert positions == POSITIONS[: len(positions)]
    assert "cut short" in signals.recording.warnings[0]


@pytest.mark.parametrize("kind", BAGS)
def test_a_bag_that_is_damaged_anywhere_is_read_or_refused_by_name(tmp_path, kind):
    file = storage_of(bag := BAGS[kind](tmp_path / "bag"))
    whole, random = file.read_bytes(), np.random.default_rng(0)
    for at in (0, 5, 20, 100, *random.integers(len(whole), size=4)):
        for damaged in (whole[:at], whole[:at] + random.bytes(64) + whole[at + 64 :]):
            file.write_bytes(damaged)
            try:
                assert read(bag)[0]
            except RecordingError as error:
                assert str(error)


@pytest.mark.parametrize(
    ("edit", "warning"),
    [
        (lambda file: file.unlink(), "missing"),
        (lambda file: file.write_text("{["), "unreadable"),
        (lambda file: file.write_text(file.read_text().replace("800", "900")), "counts 900"),
    ],
)
def test_wrong_metadata_costs_only_a_warning(tmp_path, edit, warning):
    edit(ros2_bag(tmp_path / "bag") / "metadata.yaml")
    positions, signals = read(tmp_path / "bag")
    assert positions == POSITIONS
    assert warning in signals.recording.warnings[0]


def test_a_split_bag_is_read_in_the_order_of_its_numbers(tmp_path):
    whole = storage_of(ros2_bag(tmp_path / "bag"))
    for number, rest in ((2, ">"), (10, "<=")):
        part = whole.with_name(f"bag_{number}.db3")
        part.write_bytes(whole.read_bytes())
        with closing(sqlite3.connect(part)) as database, database:
            database.execute(f"DELETE FROM messages WHERE id {rest} 300")
    whole.unlink()
    assert read(tmp_path / "bag")[0] == POSITIONS


def test_ambiguous_topics_are_listed_with_the_flag_to_use(tmp_path):
    bag = ros2_bag(tmp_path / "bag", commands=("/a", "/b"))
    with pytest.raises(RecordingError, match="/a or /b: choose one with --remap cmd:=TOPIC"):
        read(bag)
    assert read(bag, topics={"cmd": "b"})[1].roles == {"cmd": "/b", "state": "/odom"}
    with pytest.raises(RecordingError, match="/a is a Twist, and state must be"):
        read(bag, topics={"state": "/a"})


def test_what_the_vehicle_received_is_taken_from_cmd_safe(tmp_path):
    bag = ros2_bag(tmp_path / "bag", commands=("/uav/cmd", "/uav/cmd_safe"))
    assert read(bag)[1].roles["input"] == "/uav/cmd_safe"


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace("\n", "\r\n\r\n").encode(),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: f"Flüge, Tag 3\n\n{text.upper()},,,\n".encode("cp1252"),
        lambda text: text.replace("t,x,", "# Time (s), x [m],").replace(",2.0,", ",2,").encode(),
    ],
    ids=["clean", "bom", "utf-16", "blank rows", "semicolons", "title", "units"],
)
def test_a_csv_reads_the_same_however_it_was_saved(tmp_path, save):
    (tmp_path / "a.csv").write_bytes(save(csv_text()))
    assert read(tmp_path / "a.csv")[0] == POSITIONS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (csv_text().replace("vy,", "speed,"), "--column velocity="),
        (csv_text().replace(".", ","), "decimal comma needs semicolons"),
        (csv_text() + "3,0,0,0,0,0,0,0,0,0\n", "line 402: time runs backwards"),
        (csv_text().replace("ux,", "x,"), "more than one column 'x'"),
        ("t,x,y,z\n0 s,0,0,1\n0.1 s,0,0,1\n", "'0 s' is not a plain number"),
        (csv_text().partition("\n")[2], "no header row"),
        (csv_text().partition("\n")[0], "holds no messages"),
    ],
    ids=lambda value: value[:20],
)
def test_a_csv_that_cannot_be_read_says_why(tmp_path, text, cause):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(RecordingError, match=cause):
        read(tmp_path / "a.csv")


def test_a_csvs_columns_can_be_mapped(tmp_path):
    (tmp_path / "a.csv").write_text(csv_text().replace("x,y,z,v", "east,north,up,v"))
    assert read(tmp_path / "a.csv", columns={"position": ["east", "north", "up"]})[0] == POSITIONS


def test_a_px4_log_is_turned_from_ned_to_enu(shared_data):
    pytest.importorskip("pyulog")
    from pyulog import ULog

    path = shared_data / "px4" / "offboard_flight.ulg"
    table = ULog(str(path), ["vehicle_local_position"]).data_list[0].data
    positions, signals = read(path)
    assert positions[-1] == (table["y"][-1], table["x"][-1], -table["z"][-1])
    assert signals.streams["cmd"].dropped["the setpoint is not in use"] > 0


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("split_mcap", 6074),
        ("file_compression", 775),
        ("mcap_zstd", 6),
        ("service_events_mcap", 10),
        ("talker_sqlite3", 20),
        ("empty_bag", 0),
    ],
)
def test_every_message_of_ross_own_fixtures_is_read(shared_data, name, count):
    recording = open_recording(shared_data / "rosbag2" / name, uav())
    assert len(list(recording.read(recording.topics))) == count
    assert recording.warnings == []
