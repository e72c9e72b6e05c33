"""The hostile flights on trajectory setpoints with random masks."""

from __future__ import annotations

from benchmarks.hostile import report
from trials.hostile import fly_trajectory


def run() -> None:
    """Print the figures of all flights, and of each family and warm-up."""
    report(fly_trajectory, ("family", "warm_up"))
