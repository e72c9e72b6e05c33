"""A long flight through the real nodes."""

from __future__ import annotations

import tempfile
from pathlib import Path

from trials.probe import probing
from trials.soak import soak


def run() -> None:
    """Soak for 15 minutes."""
    with tempfile.TemporaryDirectory() as logs, probing(Path(logs)) as probe:
        for minute, result in enumerate(soak(probe, 15, 60.0), 1):
            print(
                f"minute {minute}: least clearance {result.clearance:.3f} m, filter "
                f"{result.filter_memory:.1f} MB, estimator {result.estimator_memory:.1f} MB"
            )
