"""A long flight through the real nodes."""

from __future__ import annotations

import tempfile
from pathlib import Path

from trials.probe import probing
from trials.soak import FAULTS, Soak

_NAMED = {True: "named", False: "NOT NAMED", None: "no name due"}


def run() -> None:
    """Soak for an hour: ten turns of every fault, in rounds of a little over 36 s."""
    with tempfile.TemporaryDirectory() as logs, probing(Path(logs)) as probe:
        for result in Soak(probe).rounds([*FAULTS] * 10, 24.5):
            print(
                f"{result.fault}: {_NAMED[result.named]}, least clearance "
                f"{result.clearance:.2f} m, filter {result.filter_memory:.1f} MB, "
                f"estimator {result.estimator_memory:.1f} MB",
                flush=True,
            )
