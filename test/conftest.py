import os
import sys
from pathlib import Path

import pytest

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Humble's pytest has no `pythonpath` option.
sys.path[:0] = [str(Path(__file__).resolve().parents[up]) for up in (1, 0)]


@pytest.fixture(scope="session")
def shared_data():
    from trials.learning_runs import DATA

    if not DATA.is_dir():
        pytest.skip("the real recordings are absent: set SAFE_BARRIER_DATA to their folder")
    return DATA


@pytest.fixture
def probe(tmp_path):
    """A real node in a namespace of its own. `probe.group` starts the package's nodes there."""
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    from trials.probe import probing

    with probing(tmp_path) as node:
        yield node
    for name in node.group.processes:
        assert "Traceback" not in node.group.log(name)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run `safe-barrier` in an empty folder, and return its status, output and errors."""
    from safe_barrier_ros.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run
