"""A patrol through real pedestrians, who were filmed with no vehicle there.

The tracks are those of Lerner, Chrysanthou and Lischinski, "Crowds by Example" (2007), as
``datasets/UCY`` of OpenTraj has them. They are not part of this repository.
"""

from __future__ import annotations

import math
from functools import cache
from pathlib import Path
from random import Random

import numpy as np

from benchmarks.parallel import each
from benchmarks.people import SEEDS, summary
from safe_barrier_ros.arrays import Array, Vector
from trials.people import Patrol, fly_among
from trials.swarm import Drone, vehicle_of

SCENES = ("zara01", "zara02", "students03")
_FLIGHTS, _DURATION, _HALF_LENGTH, _FRAME_RATE = 50, 30.0, 4.0, 25


@cache
def tracks(path: Path) -> list[Array]:
    """Return each person's rows of time, x and y, with the middle of the scene at the origin."""
    frame, person, x, _, y, *_ = np.loadtxt(path).T
    rows = np.column_stack([frame / _FRAME_RATE, x - np.median(x), y - np.median(y)])
    return [rows[person == number] for number in np.unique(person)]


def present(people: list[Array], time: float) -> dict[str, tuple[Vector, Vector]]:
    """Return the positions of those who are in the scene. Their velocities are not used."""
    return {
        f"person{i}": ([float(np.interp(time, track[:, 0], track[:, a])) for a in (1, 2)], ())
        for i, track in enumerate(people)
        if track[0, 0] <= time <= track[-1, 0]
    }


def patrol(path: Path, seed: int, is_empty: bool) -> Patrol:
    """Patrol a line of 8 m through the middle, from a random time with nobody within 2 m."""
    random, people = Random(seed), tracks(path)
    while True:
        began = random.uniform(0, max(track[-1, 0] for track in people) - _DURATION)
        angle = random.uniform(0, math.tau)
        x, y = _HALF_LENGTH * math.cos(angle), _HALF_LENGTH * math.sin(angle)
        if all(math.dist(at, (x, y)) > 2 for at, _ in present(people, began).values()):
            break
    drone, ends = Drone(vehicle_of(random, (x, y, 1.5))), [(-x, -y, 1.5), (x, y, 1.5)]
    people = [] if is_empty else people
    return fly_among(drone, lambda t: present(people, began + t), ends, _DURATION, False)


def run(folder: Path) -> None:
    """Print the figures of each scene. The filter estimates the velocities."""
    for scene in SCENES:
        path = folder / scene / "obsmat.txt"
        flights, alone = (
            each(patrol, [(path, seed, is_empty) for seed in SEEDS[:_FLIGHTS]])
            for is_empty in (False, True)
        )
        seen = sum(track[-1, 0] - track[0, 0] for track in tracks(path))
        crowd = seen / max(track[-1, 0] for track in tracks(path))
        print(f"{scene}, {crowd:.0f} people at a time: {summary(flights, alone)}", flush=True)
