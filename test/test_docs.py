"""The manual's examples run, and its tables agree with the code."""

import json
import pkgutil
import re
import runpy
import shlex
import shutil

import pytest
import yaml
from helpers import RELEASED, ROOT, parameter_file, uav

from safe_barrier_ros.api import Guard, load_settings
from safe_barrier_ros.cli.main import _parser
from safe_barrier_ros.messages.markers import fence_markers, markers_of, traffic_markers
from safe_barrier_ros.messages.outgoing import status_fields
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.settings.parameters import definition
from scripts import reference

PAGES = {
    path.name: path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md")))
}
FENCE = ROOT / "examples" / "fence.yaml"


def blocks(language, text):
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", text, re.S | re.M)


def examples(language):
    found = [(name, block) for name, text in PAGES.items() for block in blocks(language, text)]
    return [pytest.param(block, id=name) for name, block in found]


def commands(start, pages=None):
    text = "".join(PAGES[name] for name in pages or PAGES)
    lines = (shlex.split(line, comments=True) for b in blocks("sh", text) for line in b.split("\n"))
    return [words[len(start) :] for words in lines if words[: len(start)] == start]


def test_the_parameter_reference_is_current():
    assert PAGES["reference.md"] == reference.page(), "run python -m scripts.reference"


@pytest.mark.parametrize("code", examples("python"))
def test_a_python_example_meets_its_own_assertions(code):
    assert "assert " in code
    exec(code, {})


@pytest.mark.parametrize("text", examples("yaml"))
def test_a_yaml_example_passes_the_check(cli, tmp_path, text):
    pytest.importorskip("matplotlib")
    (tmp_path / "example.yaml").write_text(text)
    status, output, errors = cli("check", "uav_velocity", FENCE, "example.yaml")
    assert status == 0, errors
    assert "valid" in output


@pytest.mark.parametrize("page", [name for name in PAGES if commands(["safe-barrier"], [name])])
def test_a_pages_commands_run_in_their_order(cli, tmp_path, page):
    pytest.importorskip("rosbags")
    lines = commands(["safe-barrier"], [page])
    provide_inputs(tmp_path, page, {word for line in lines for word in line})
    for arguments in lines:
        if arguments[0] == "demo":
            pytest.importorskip("rclpy", reason="ROS 2 is not installed")
            short = parameter_file(tmp_path / "short.yaml", "sim: {duration: 2.0, rate: 25.0}")
            arguments += ["--config", short]
        status, output, errors = cli(*arguments)
        assert status == 0, (arguments, errors)
        if (page, arguments[0]) == ("tutorial.md", "check"):
            assert output in blocks("text", PAGES[page])


def provide_inputs(folder, page, words):
    """Write the files that a page tells its reader to save, and the logs that its commands name."""
    from bags import csv_text

    from trials.recorded import record

    shutil.copytree(ROOT / "examples", folder / "examples")
    for text in blocks("yaml", PAGES[page]):
        if name := re.match(r"# (\w+\.yaml)\n", text):
            (folder / name[1]).write_text(text)
    if "my_flight" in words:
        record(folder / "my_flight", 30 if "calibrate" in words else 5, state_topic="/odom")
    (folder / "log.csv").write_text(csv_text())


def test_the_commands_that_need_a_live_system_are_well_formed():
    lines = re.findall(r"^\$ safe-barrier (.*)", "".join(PAGES.values()), re.M)
    parsed = [_parser().parse_args(shlex.split(line)) for line in lines]
    assert {"demo", "doctor"} <= {arguments.command for arguments in parsed}


def test_the_launch_lines_use_declared_arguments():
    lines = commands(["ros2", "launch", "safe_barrier_ros"])
    assert len({file for file, *_ in lines}) == len(list((ROOT / "launch").glob("*.py")))
    shared = (ROOT / "safe_barrier_ros" / "launching.py").read_text()
    for file, *arguments in lines:
        source = (ROOT / "launch" / file).read_text()
        source += shared * ("FILTER_ARGUMENTS" in source or "describe_driver" in source)
        for name, _, _ in (argument.partition(":=") for argument in arguments):
            assert f'"{name}": ' in source, (file, name)


def test_the_fence_can_be_changed_one_parameter_at_a_time():
    safety = SafetyFilter(load_settings("uav_velocity", FENCE))
    for name, value in commands(["ros2", "param", "set", "/safety_filter"]):
        safety.change({name: yaml.safe_load(value)})
    assert [zone.name for zone in safety.fence.zones] == ["hall"]


def test_the_own_plant_stays_on_its_rail_and_its_mass_is_learned():
    names = runpy.run_path(str(ROOT / "examples" / "own_plant.py"))
    assert 0.9 < names["furthest"] < 1
    assert names["guard"].estimate.at().g_hat.item() == pytest.approx(1 / 2.5, abs=0.05)


def test_every_name_in_the_manual_exists():
    modules = "learning|control|offline|api"
    groups = "cmd|state|limits|model|estimator|filter|fallback|paper|sim|vehicle|lifecycle"
    text = "".join(PAGES.values())
    code = re.findall(rf"`((?:{modules})\.(?!py`)[\w.]+)`", text)
    parameters = re.findall(rf"`((?:{groups})\.[a-z_.]+)[`:]", text)
    assert len(code) > 10
    assert all(pkgutil.resolve_name(f"safe_barrier_ros.{name}") for name in code)
    assert parameters
    assert [name for name in parameters if not definition(name) and "launch" not in name] == []


def test_the_architecture_names_only_files_that_exist():
    package, text = ROOT / "safe_barrier_ros", PAGES["architecture.md"]
    paths = re.findall(r"`(?!test/|safe_barrier_ros/)([\w/]+(?:/|\.py|\.c))`", text)
    assert "control/rollout/decide.py" in paths
    assert [path for path in paths if not (package / path).exists()] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    folder = ROOT if page in ("README.md", "CHANGELOG.md") else ROOT / "docs"
    for link in re.findall(r"\]\((?!https:)([^)]+)\)", PAGES[page]):
        path, _, anchor = link.partition("#")
        assert (folder / path).exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", PAGES[(folder / (path or page)).name], re.M)
            assert anchor in [h.lower().replace("'", "").replace(" ", "-") for h in headings], link


def test_every_key_of_the_status_and_the_summary_is_described():
    fields = status_fields(Guard(uav()).status(), 0.0, "filter")
    assert [
        v["key"] for v in fields["values"] if f"`{v['key']}`" not in PAGES["reference.md"]
    ] == []
    summary = json.loads((RELEASED / "summary.json").read_text())
    assert [key for key in summary if f"`{key}`" not in PAGES["recordings.md"]] == []


def test_rviz_shows_the_markers_that_are_published():
    manager = yaml.safe_load((ROOT / "config" / "safe_barrier.rviz").read_text())
    manager = manager["Visualization Manager"]
    (display,) = (d for d in manager["Displays"] if d["Class"].endswith("MarkerArray"))
    safety = SafetyFilter(load_settings("uav_velocity", FENCE).updated({"vehicle.name": "a"}))
    safety.traffic.see("anna", 0.0, (2, 2, 1))
    safety.on_state(0.0, State(0.0, (0, 0, 1), (0, 0, 0)))
    safety.on_command(0.0, (1, 0, 0))
    markers = markers_of(safety) + fence_markers(safety.fence, "map")
    markers += traffic_markers(safety, 0.0, "map")
    assert {marker["ns"] for marker in markers} == set(display["Namespaces"])
    assert markers[0]["header"]["frame_id"] == manager["Global Options"]["Fixed Frame"]
