import json
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

pytest.importorskip("rosbags")

from bags import STEPS, flight, ros2_bag
from helpers import ARENA, RELEASED, ROOT, parameter_file, uav

from safe_barrier_ros.api import decode_estimate
from safe_barrier_ros.recordings.formats import open_recording
from trials.learning_runs import CRAZYFLIE, CRAZYFLIE_INPUTS, PLANAR_FLIGHT

CONFIG = ("--config", "uav_velocity", "--config", ARENA)


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_the_turtlebot_would_have_been_stopped_before_it_crossed(cli, shared_data, tmp_path):
    box = "{shape: box, keep: in, min: [-3, -3, -2], max: [3, 3, 2]}"
    fence = parameter_file(tmp_path / "f.yaml", f"fence: {{zones: [room], room: {box}}}")
    remaps = "--remap", "state:=/odom", "--remap", "cmd:=/cmd_vel"
    config = "--config", ROOT / "config" / "uav_velocity.yaml", "--config", fence
    status, output, errors = cli(
        "replay", shared_data / "turtlebot3", *config, *remaps, "--out", "."
    )
    result = summary(tmp_path)
    assert (status, result["messages"]) == (0, {"state": 976, "cmd": 666})
    assert result["min_clearance_m"] == pytest.approx(-0.97, abs=0.005)
    assert result["acted_before_crossing_s"] < result["first_crossing_s"]
    assert "open-loop" in output
    assert "cmd.frame: body" in errors


@pytest.mark.parametrize("name", ["neato", "px4/offboard_flight.ulg", "px4/noisy_hover.ulg"])
def test_real_recordings_give_a_report(cli, shared_data, tmp_path, name):
    if name.endswith(".ulg"):
        pytest.importorskip("pyulog")
    assert cli("replay", shared_data / name, *CONFIG, "--out", ".")[0] == 0
    assert min(summary(tmp_path)["messages"].values()) > 150


def test_a_real_csv_teaches_the_crazyflies_gain(cli, shared_data, tmp_path):
    circle = "{shape: sphere, keep: in, center: [0, 0], radius: 1}"
    fence = parameter_file(tmp_path / "f.yaml", f"fence: {{zones: [a], a: {circle}}}")
    options = (
        "--config",
        CRAZYFLIE,
        "--config",
        fence,
        "--column",
        "cmd=" + ",".join(CRAZYFLIE_INPUTS),
    )
    path = shared_data / "crazyflie" / "B8_star_fast_rep1.csv"
    assert cli("replay", path, *options, "--out", ".")[0] == 0
    assert summary(tmp_path)["g_hat"][0][1] == pytest.approx(-0.13, abs=0.04)


def test_the_planar_flight_replays_with_its_preset(cli, tmp_path):
    assert cli("replay", PLANAR_FLIGHT, "--config", "planar_quadrotor", "--out", ".")[0] == 0
    assert summary(tmp_path)["min_clearance_m"] < 0


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("split_mcap", "no Odometry topic"),
        ("file_compression", "no Odometry topic"),
        ("mcap_zstd", "no Odometry topic"),
        ("service_events_mcap", "no Odometry topic"),
        ("talker_sqlite3", "/topic (std_msgs/msg/String, 10)"),
        ("empty_bag", "holds no messages"),
        ("nowhere", "does not exist"),
    ],
)
def test_a_bag_with_no_flight_exits_2_with_one_line(cli, shared_data, tmp_path, name, cause):
    status, _, errors = cli("replay", shared_data / "rosbag2" / name, *CONFIG)
    (line,) = errors.splitlines()
    assert status == 2
    assert cause in line
    assert "topics found" in line
    assert not list(tmp_path.iterdir())


def test_it_is_repeatable_and_touches_neither_the_recording_nor_earlier_output(cli, tmp_path):
    bag = ros2_bag(tmp_path / "bag")
    before = {file: file.read_bytes() for file in bag.iterdir()}
    assert cli("replay", bag, *CONFIG, "--out", "a")[0] == 0
    first = summary(tmp_path / "a")
    assert "--overwrite" in cli("replay", bag, *CONFIG, "--out", "a")[2]
    for out in (".", "bag"):
        assert "change the recording" in cli("replay", bag, *CONFIG, "--out", out, "--overwrite")[2]
    assert cli("replay", bag, *CONFIG, "--out", "a", "--overwrite")[0] == 0
    assert summary(tmp_path / "a") == first
    assert {file: file.read_bytes() for file in bag.iterdir()} == before


@pytest.mark.parametrize("law", ["braking", "paper"])
def test_a_second_process_changes_nothing(cli, tmp_path, monkeypatch, law):
    zones = {
        "hall": "shape: polygon, keep: in, vertices: [-5, -5, 5, -5, 5, 5, 0, 3, -5, 5]",
        "floor": "shape: half_space, keep: in, point: [0, 0, 0], normal: [0, 0, 1]",
        "mast": "shape: cylinder, keep: out, center: [-3, 2], radius: 0.5",
        "crowd": "shape: box, keep: out, min: [1, -4], max: [2, -3]",
        "balloon": "shape: ellipsoid, keep: out, center: [2, 2, 3], radii: [1, 0.5, 0.5]",
        "dome": "shape: sphere, keep: in, center: [0, 0, 0], radius: 9",
    }
    lines = [f"fence.{name}: {{{zone}}}" for name, zone in zones.items()]
    lines += [f"fence.zones: [{', '.join(zones)}]", f"filter.law: {law}"]
    config = "--config", "uav_velocity", "--config", parameter_file(tmp_path / "f.yaml", *lines)
    bag = ros2_bag(tmp_path / "bag")
    assert cli("replay", bag, *config, "--out", "one")[0] == 0
    monkeypatch.setattr("safe_barrier_ros.offline.replay.LONG", 0)
    assert cli("replay", bag, *config, "--out", "two")[0] == 0
    assert summary(tmp_path / "one") == summary(tmp_path / "two")

    status, _, errors = cli("replay", bag, "--config", "uav_velocity", "--out", "three")
    assert (status, "fence.zones" in errors, len(errors.splitlines())) == (2, True, 1)


def test_the_summary_keeps_the_keys_of_version_1_and_the_bag_holds_everything(cli, tmp_path):
    cli("replay", ros2_bag(tmp_path / "bag"), *CONFIG, "--out", "flight #3?")
    result = summary(tmp_path / "flight #3?")
    stored = json.loads((RELEASED / "summary.json").read_text())
    stored["delay_s"] = 0.2  # Version 1 has a number or null here, and the stored one is null.
    assert {key: type(result[key]) for key in stored} == {k: type(v) for k, v in stored.items()}
    for key, entry in (("outside", 0), ("interventions", 0), ("data_quality", "state")):
        assert stored[key][entry].keys() <= result[key][entry].keys()
    assert result["min_clearance_m"] == pytest.approx(-1)

    written = open_recording(tmp_path / "flight #3?" / "bag", uav())
    topics = {"state", "cmd", "input", "cmd_safe", "estimate", "safety_status", "markers"}
    assert written.topics.keys() == {f"/replay/{topic}" for topic in topics}
    assert written.topics["/replay/state"].count == STEPS
    for (_, position, velocity), state, command in zip(
        flight(), written.read(["/replay/state"]), written.read(["/replay/cmd"]), strict=True
    ):
        point, linear = state.message.pose.pose.position, command.message.twist.linear
        assert (point.x, point.y, point.z, linear.x, linear.y, linear.z) == (*position, *velocity)
        stamp = state.message.header.stamp
        assert stamp.sec + 1e-9 * stamp.nanosec == pytest.approx(state.time, abs=1e-5)
    *_, last = written.read(["/replay/estimate"])
    assert decode_estimate(last.message).at().g_hat.tolist() == result["g_hat"]


def test_in_a_browser_the_report_fits_needs_no_network_and_shows_names_as_text(cli, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if browser is None:
        pytest.skip("Chromium is not installed")
    hostile = "<img src=x onerror=alert(1)>$\\frac{"
    box = "{shape: box, keep: in, min: [-5, -5, 0], max: [5, 5, 4]}"
    fence = parameter_file(
        tmp_path / "f.yaml", f"fence: {{zones: ['{hostile}'], '{hostile}': {box}}}"
    )
    bag = ros2_bag(tmp_path / "<b>bag", state="/<script>" + "long" * 40)
    assert cli("replay", bag, "--config", "uav_velocity", "--config", fence, "--out", "o")[0] == 0

    (tmp_path / "frames.html").write_text(
        """<body><script>for (const width of [400, 1400]) {
          const frame = document.body.appendChild(document.createElement("iframe"));
          Object.assign(frame, {width, src: "o/report.html", onload() {
            const page = frame.contentDocument, root = page.documentElement;
            document.body.appendChild(document.createElement("output")).textContent =
              JSON.stringify({
                overflow: Math.max(...[root, ...page.querySelectorAll(".table")].map(
                  box => box.scrollWidth - box.clientWidth)),
                drawn: [...page.images].map(i => i.src.startsWith("data:") && i.naturalWidth > 0),
                foreign: page.querySelectorAll("script, b, link, [href]").length,
                text: page.body.innerText});
          }});
        }</script>"""
    )
    flags = "headless no-sandbox dump-dom allow-file-access-from-files no-first-run disable-sync"
    flags += " disable-background-networking disable-component-update disable-quic disable-gpu"
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}/u"]
    command.append((tmp_path / "frames.html").as_uri())
    parser, texts = HTMLParser(), []
    parser.handle_data = texts.append
    parser.feed(subprocess.run(command, capture_output=True, text=True, timeout=120).stdout)
    pages = [json.loads(text) for text in texts if text.startswith('{"overflow"')]
    assert len(pages) == 2
    for page in pages:
        assert (page["overflow"], page["foreign"]) == (0, 0)
        assert len(page["drawn"]) > 8
        assert all(page["drawn"])
        order = ("<b>bag", "left the fence", hostile, "open-loop", "Interventions", "/<script>")
        assert "The limit on braking" in page["text"]
        assert (places := [page["text"].index(part) for part in order]) == sorted(places)
