"""A kernel that is missing or stale stops the import, with the remedy."""

import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from safe_barrier_ros.kernel import library


@pytest.fixture
def installed(tmp_path):
    """A folder with copies of the loader, the sources and the compiled library."""
    for path in Path(library.__file__).parent.iterdir():
        if path.suffix in (".c", ".h") or path.name == "library.py":
            shutil.copy(path, tmp_path)
    shutil.copy(find_spec(library.NAME).origin, tmp_path)
    return tmp_path


def import_error(folder):
    """Import the loader where Python can find no other copy of the kernel."""
    command = [sys.executable, "-E", "-S", "-c", "import library"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=30).stderr


def test_a_kernel_that_matches_its_sources_loads(installed):
    assert import_error(installed) == ""


def test_a_missing_kernel_is_refused(installed):
    next(installed.glob(f"{library.NAME}.*")).unlink()
    assert "the kernel is not compiled: install the package again" in import_error(installed)


@pytest.mark.parametrize("pattern", ["*.c", "*.h"])
def test_a_kernel_older_than_its_sources_is_refused(installed, pattern):
    source = next(installed.glob(pattern))
    source.write_bytes(source.read_bytes() + b"\n")
    assert "compiled from other sources: install the package again" in import_error(installed)
