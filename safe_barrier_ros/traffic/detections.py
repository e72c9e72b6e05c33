"""Decide which obstacle each of a detector's detections is, as its ids may be empty or change."""

import math
from collections.abc import Sequence
from itertools import count

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.traffic.obstacles import LOST_AFTER, Obstacles

_JITTER = 0.5
"""Metres by which a detector's box may move while its object stands still."""


class Tracks:
    """The obstacles that one detector has shown, named ``<source>/1``, ``<source>/2`` and so on."""

    def __init__(self, source: str, obstacles: Obstacles) -> None:
        self._obstacles, self._new_names = obstacles, (f"{source}/{n}" for n in count(1))
        self._ids: dict[str, str] = {}

    def assign(self, time: float, detections: Sequence[tuple[str, Vector]]) -> list[str]:
        """Return a track's name for each id and position of one frame.

        A detection only continues a track that could have reached it. Among those it takes the one
        with its id, or else the nearest one that is left over, and a lost one last.
        """
        seen = self._obstacles.seen
        self._ids = {name: label for name, label in self._ids.items() if name in seen}
        pairs = []
        for name, last_label in self._ids.items():
            track = seen[name]
            age = max(time - track.time, 0.0)
            for i, (label, position) in enumerate(detections):
                if (distance := math.dist(position, track.position)) <= track.speed * age + _JITTER:
                    has_other_id = not label or label != last_label
                    pairs.append((has_other_id, age > LOST_AFTER, distance, i, name))
        continued: dict[int, str] = {}
        for *_, i, name in sorted(pairs):
            if i not in continued and name not in continued.values():
                continued[i] = name
        names = [continued.get(i) or next(self._new_names) for i in range(len(detections))]
        self._ids.update(zip(names, (label for label, _ in detections), strict=True))
        return names
