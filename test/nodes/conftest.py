import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import interfaces
import pytest


@pytest.fixture(scope="session")
def built_types(pytestconfig):
    """A folder with the optional message packages. They are built once, and kept in the cache."""
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    sources = [Path(interfaces.__file__), *sorted(interfaces.DEFINITIONS.rglob("*.*"))]
    environment = f"{sys.prefix} {sys.version} {interfaces.missing()}".encode()
    key = hashlib.sha256(environment + b"".join(path.read_bytes() for path in sources))
    folder = pytestconfig.rootpath / ".pytest_cache" / "interfaces" / key.hexdigest()[:16]
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if interfaces.missing() and not (folder / "done").exists():
            if not shutil.which("c++"):
                pytest.skip("px4_msgs and mavros_msgs are absent, and so is a compiler")
            reason = "px4_msgs and mavros_msgs are absent, and so are rosidl's generators"
            pytest.importorskip("rosidl_generator_type_description.cli", reason=reason)
            shutil.rmtree(folder / "packages", ignore_errors=True)
            command = [sys.executable, interfaces.__file__, folder / "packages"]
            subprocess.run(command, check=True, timeout=600)
            (folder / "done").touch()
    return folder / "packages"


@pytest.fixture
def autopilot_types(built_types, monkeypatch):
    """Let this test, and the nodes that it starts, import px4_msgs and mavros_msgs."""
    monkeypatch.syspath_prepend(built_types)
    monkeypatch.setenv("PYTHONPATH", str(built_types), prepend=os.pathsep)
