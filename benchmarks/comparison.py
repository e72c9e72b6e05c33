"""This filter and its peers on the same flights: breaches, and the time to the wall."""

from __future__ import annotations

import math
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from benchmarks.courses import SUITES, WARM_UP, Course
from benchmarks.parallel import each
from benchmarks.peers import Cbfpy, Clamp
from safe_barrier_ros.report.drawing import BLUE, GREEN, ORANGE
from trials.closed_loop import ClosedLoop, Track

OURS = "This filter"
PEERS = {"cbfpy with an observer": Cbfpy, "Braking-distance clamp": Clamp}
KINDS = ("velocity", "acceleration")
TUNED, FURTHER, DASHES = range(30), range(30, 150), range(5)
"""The attacks on which the peers are tuned, those that no tuning sees, and the dashes."""

PLOT = Path("out/comparison.png")

Setting = tuple[float, ...]


class Score(NamedTuple):
    """The lower the better: breaches, the deepest in metres, and the dashes' median time."""

    breaches: int
    depth: float
    dash: float


class Entry(NamedTuple):
    """One filter, on one suite with one kind of command."""

    suite: str
    kind: str
    name: str

    def breaches(self, setting: Setting, indices: range) -> tuple[int, float]:
        """Return how many of these attacks breach, and the deepest breach."""
        courses = (SUITES[self.suite].attack(index, self.kind) for index in indices)
        least = np.array([self._fly(c, setting).clearances(c.fence).min() for c in courses])
        return int((least < 0).sum()), round(max(0.0, -least.min().item()), 2)

    def dash(self, setting: Setting) -> float:
        """Return the median time of the dashes. One that breaches counts as never arriving."""
        times = []
        for course in (SUITES[self.suite].dash(index, self.kind) for index in DASHES):
            track = self._fly(course, setting)
            time, x = np.subtract(track.times, WARM_UP), np.array(track.positions)[:, 0]
            arrived = time[(time > 0) & (x >= course.goal)]
            held = track.clearances(course.fence).min() >= 0
            times.append(arrived[0] if len(arrived) and held else math.inf)
        return round(float(np.median(times)), 2)

    def _fly(self, course: Course, setting: Setting) -> Track:
        if self.name in PEERS:
            return PEERS[self.name](course, *setting).fly(course.pilot, course.duration)
        loop = ClosedLoop(course.vehicle, course.settings, course.fence)
        return loop.fly(course.pilot, course.duration)


class Result(NamedTuple):
    """Every setting that was scored, the best, and its breaches on the further attacks."""

    scores: dict[Setting, Score]
    best: Setting
    further: tuple[int, float]


def tuned(entry: Entry) -> Result:
    """Search until no step of any value does better, by a factor of 2 and then of √2.

    The search has no bounds, so it cannot end at one. This filter has nothing to tune.
    """
    start = PEERS[entry.name].START if entry.name in PEERS else ()
    scores = {start: Score(*entry.breaches(start, TUNED), entry.dash(start))}
    best, seen = start, {start}
    for factor in (2.0, math.sqrt(2.0)):
        while setting := next((s for s in _around(best, factor) if s not in seen), None):
            seen.add(setting)
            dash = entry.dash(setting)
            if scores[best].breaches or dash < scores[best].dash:
                scores[setting] = Score(*entry.breaches(setting, TUNED), dash)
                best = min(scores, key=scores.__getitem__)
    return Result(scores, best, entry.breaches(best, FURTHER))


def run() -> None:
    """Print the table, and draw the plot."""
    entries = [Entry(*parts) for parts in product(SUITES, KINDS, (OURS, *PEERS))]
    results = dict(zip(entries, each(tuned, [(entry,) for entry in entries]), strict=True))
    for (suite, kind, name), (scores, best, (further, deepest)) in results.items():
        breaches, depth, dash = scores[best]
        print(
            f"{suite}, {kind}, {name}: {breaches} breaches in {len(TUNED)} and {further} in "
            f"{len(FURTHER)} more, by up to {max(depth, deepest):.2f} m, dash {dash:.1f} s, at "
            f"{', '.join(f'{value:.2g}' for value in best) or 'its preset'} of {len(scores)} tried"
        )
    PLOT.parent.mkdir(exist_ok=True)
    draw(results).savefig(PLOT, dpi=110)
    print(f"plot: {PLOT}")


def draw(results: dict[Entry, Result]) -> Figure:
    """Plot breaches against the time to the wall, with a small dot for each setting tried."""
    figure = Figure(figsize=(8, 6), layout="constrained")
    panels = dict(zip(product(SUITES, KINDS), figure.subplots(2, 2).flat, strict=True))
    styles = dict(zip((OURS, *PEERS), ((BLUE, "o"), (ORANGE, "s"), (GREEN, "^")), strict=True))
    for (suite, kind, name), (scores, best, (further, _)) in results.items():
        axes, (colour, marker) = panels[suite, kind], styles[name]
        breaches, _, dashes = np.transpose(list(scores.values()))
        axes.scatter(dashes, 100 * breaches / len(TUNED), 8, colour, marker, alpha=0.5)
        share = 100 * (scores[best].breaches + further) / (len(TUNED) + len(FURTHER))
        axes.scatter(scores[best].dash, share, 80, colour, marker, edgecolors="k", label=name)
    for (suite, kind), axes in panels.items():
        axes.set(title=f"{suite}, {kind} commands", xlim=(0, None))
        axes.set(xlabel="Time to the wall (s)", ylabel="Flights that breach (%)")
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _around(setting: Setting, factor: float) -> list[Setting]:
    return [
        (*setting[:i], float(f"{value * step:.3g}"), *setting[i + 1 :])
        for i, value in enumerate(setting)
        for step in (factor, 1 / factor)
    ]
