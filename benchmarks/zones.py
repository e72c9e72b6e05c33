"""How the time to load a fence grows with the number of its zones."""

from __future__ import annotations

import json
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from safe_barrier_ros.api import Box, Fence
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.settings.zones import build_fence
from trials.national_files import ORIGIN, ed318_zones

_REPEATS = 3


def run() -> None:
    """Time each load with some zones, and with ten times as many."""
    _compare("ED-318 zones over a country", 500, partial(_load, spread=200e3))
    _compare("ED-318 zones that are all in range", 500, partial(_load, spread=7e3))
    _compare("joined boxes in a row", 25, partial(_join, layout="row"))
    _compare("joined boxes of many heights, scattered", 25, partial(_join, layout="scattered"))
    _compare(
        "joined boxes of many heights, each overlapping all", 25, partial(_join, layout="heap")
    )


def _compare(name: str, count: int, measure: Callable[[int, int], float]) -> None:
    few, many = (min(measure(n, repeat) for repeat in range(_REPEATS)) for n in (count, 10 * count))
    print(f"{name}: {count} in {few:.3f} s, {10 * count} in {many:.3f} s, {many / few:.1f} times")


def _load(count: int, repeat: int, spread: float) -> float:
    """Return the seconds of CPU from a file of 40-sided zones to a fence."""
    # A title of its own keeps each file from being taken for one that has been parsed.
    features, title = ed318_zones(count, spread, corners=40), str(repeat)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "zones.json")
        path.write_text(
            json.dumps({"type": "FeatureCollection", "title": title, "features": features})
        )
        start = time.process_time()
        build_fence(Settings({"fence.file": str(path), "fence.origin": ORIGIN}))
        return time.process_time() - start


def _join(count: int, repeat: int, layout: str) -> float:
    """Return the seconds of CPU to join boxes that are 10 m wide."""
    random = np.random.default_rng(repeat)
    width = 5 if layout == "heap" else 8 * count**0.5
    lows = random.uniform(0, (width, width, 3), (count, 3))
    if layout == "row":
        lows = np.outer(range(count), (8.0, 0.0, 0.0))
    boxes = [Box(low, low + 10) for low in lows]
    start = time.process_time()
    Fence(boxes, keep_in="any")
    return time.process_time() - start
