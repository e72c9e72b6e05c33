"""Safe circles and eights with feed-forward, in a box with room for 1.5 true stops."""

from __future__ import annotations

import numpy as np

from benchmarks.parallel import each
from trials.circles import Circled, circled


def _summary(flights: list[Circled]) -> str:
    moved = np.array([flight.moved for flight in flights])
    return (
        f"of {len(flights)}, {np.mean([flight.passed == 1 for flight in flights]):.0%} pass bit "
        f"for bit and {(moved < 0.25).mean():.0%} are moved by under 0.25 m; median "
        f"{np.median(moved):.2f} m, worst {moved.max():.2f} m, "
        f"least clearance {min(flight.clearance for flight in flights):.2f} m"
    )


def run(seeds: range = range(10_000, 10_120)) -> None:
    """Print the figures of all flights, and of each shape and size."""
    flights = each(circled, [(seed,) for seed in seeds])
    print(f"all: {_summary(flights)}")
    groups = {
        "circles": [flight for flight in flights if flight.figure.shape == "circle"],
        "eights": [flight for flight in flights if flight.figure.shape == "eight"],
        "under 5 m": [flight for flight in flights if flight.figure.radius < 5],
        "from 5 m": [flight for flight in flights if flight.figure.radius >= 5],
    }
    for name, group in groups.items():
        if group:
            print(f"  {name}: {_summary(group)}")
