import ast
import subprocess
import sys

import pytest
from helpers import ROOT

PACKAGE = ROOT / "safe_barrier_ros"
LAYERS = [
    {"cli"},
    {"launching"},
    {"nodes", "api"},
    {"offline"},
    {"report"},
    {"recordings"},
    {"simulation"},
    {"messages"},
    {"runtime"},
    {"settings"},
    {"control"},
    {"learning"},
    {"traffic"},
    {"fence", "kernel"},
    {"setpoint", "text_files"},
    {"arrays", "errors", "__init__", "__version__"},
]
USERS = {
    "rclpy": {"cli", "nodes"},
    "launch": {"launching"},
    "launch_ros": {"launching"},
    "rosbags": {"recordings"},
    "pyulog": {"recordings"},
    "pymavlink": {"recordings"},
    "tqdm": {"cli"},
    "rotorpy": set(),
    "yaml": {"settings", "recordings", "cli", "nodes"},
    "matplotlib": {"report"},
    "shapely": {"fence"},
}


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_point_down_only():
    depth = {part: i for i, layer in enumerate(LAYERS) for part in layer}
    for file in PACKAGE.rglob("*.py"):
        part = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for top, *rest in imports(file):
            if top == PACKAGE.name:
                assert rest[0] == part or depth[rest[0]] > depth[part], (file, rest)
            assert part in USERS.get(top, {part}), (file, top)


def test_the_tests_mirror_the_package_and_borrow_nothing_from_the_benchmarks():
    for file in (ROOT / "test").rglob("*.py"):
        folder = file.parent.relative_to(ROOT / "test")
        assert folder.parts[:1] in (("flights",), ("data",)) or (PACKAGE / folder).is_dir(), file
        assert "benchmarks" not in {top for top, *_ in imports(file)}, file


def test_no_setting_is_read_by_a_string():
    for file in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Subscript):
                assert not ast.unparse(node.value).endswith("settings"), (file, node.lineno)


@pytest.mark.parametrize("node", ["estimator", "safety_filter"])
def test_a_flight_node_loads_no_simulator_plot_or_bag(node):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    code = f"import sys, safe_barrier_ros.nodes.{node}; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).split())
    assert "rclpy" in loaded
    assert not loaded & {"safe_barrier_ros.simulation", "matplotlib", "rosbags", "pyulog"}
    assert not loaded & {"shapely", "bs4"}
