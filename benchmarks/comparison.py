"""This filter and its peers on the same flights: breaches, and the time to the wall."""

from __future__ import annotations

import math
from functools import cache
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
ATTACKS, FIRST_TUNED, DASHES = range(150), range(30), range(5)

PLOT = Path("out/comparison.png")

Setting = tuple[float, ...]


class Entry(NamedTuple):
    """One filter, on one suite with one kind of command."""

    suite: str
    kind: str
    name: str

    def fly(self, course: Course, setting: Setting) -> Track:
        """Fly a course behind this filter."""
        if self.name in PEERS:
            return PEERS[self.name](course, *setting).fly(course.pilot, course.duration)
        loop = ClosedLoop(course.vehicle, course.settings, course.fence)
        return loop.fly(course.pilot, course.duration)


class Score(NamedTuple):
    """A setting's breaches in all attacks, the deepest in metres, and its dashes' median time."""

    setting: Setting
    breaches: int
    depth: float
    dash: float


@cache
def depth(entry: Entry, setting: Setting, attack: int) -> float:
    """Return the metres by which an attack leaves the fence, or zero."""
    course = SUITES[entry.suite].attack(attack, entry.kind)
    return max(0.0, -entry.fly(course, setting).clearances(course.fence).min().item())


@cache
def dash(entry: Entry, setting: Setting) -> float:
    """Return the median time of the dashes, or inf if any of them breaches."""
    times = []
    for course in (SUITES[entry.suite].dash(index, entry.kind) for index in DASHES):
        track = entry.fly(course, setting)
        if track.clearances(course.fence).min() < 0:
            return math.inf
        time, x = np.subtract(track.times, WARM_UP), np.array(track.positions)[:, 0]
        times.append(min(time[(time > 0) & (x >= course.goal)], default=math.inf))
    return round(float(np.median(times)), 2)


def search(entry: Entry, best: Setting, attacks: list[int]) -> Setting:
    """Seek the fewest breaches, then the shallowest, and then the quickest dash.

    It goes on until no step of any value does better, by a factor of 2 and then of √2. The search
    has no bounds, so it cannot end at one.
    """

    def harm(setting: Setting, attacks: list[int]) -> tuple[int, float]:
        depths = [depth(entry, setting, attack) for attack in attacks]
        return sum(map(bool, depths)), round(max(depths), 2)

    def is_better(setting: Setting) -> bool:
        least = harm(best, attacks)
        if not least[0] and dash(entry, setting) >= dash(entry, best):
            return False
        if any(harm(setting, attacks[: i + 1]) > least for i in range(len(attacks))):
            return False
        return harm(setting, attacks) < least or dash(entry, setting) < dash(entry, best)

    for factor in (2.0, math.sqrt(2.0)):
        while better := next(filter(is_better, _around(best, factor)), None):
            best = better
    return best


def tuned(entry: Entry) -> list[Score]:
    """Tune on the first attacks, and again with each further one that the result fails.

    Returns:
        Each round's result. This filter has nothing to tune.
    """
    setting = PEERS[entry.name].START if entry.name in PEERS else ()
    attacks, rounds = [*FIRST_TUNED], []
    while True:
        setting = search(entry, setting, attacks) if setting else ()
        depths = [depth(entry, setting, attack) for attack in ATTACKS]
        rounds.append(Score(setting, sum(map(bool, depths)), max(depths), dash(entry, setting)))
        failed = [attack for attack in ATTACKS if depths[attack] and attack not in attacks]
        if not (failed and setting):
            return rounds
        attacks = failed + attacks


def run() -> None:
    """Print the table, and draw the plot."""
    entries = [Entry(*parts) for parts in product(SUITES, KINDS, (OURS, *PEERS))]
    results = dict(zip(entries, each(tuned, [(entry,) for entry in entries]), strict=True))
    for entry, rounds in results.items():
        print(", ".join(entry))
        for setting, breaches, deepest, seconds in rounds:
            print(
                f"  {breaches} breaches in {len(ATTACKS)}, by up to {deepest:.2f} m, dash "
                f"{seconds:.1f} s, at {', '.join(f'{v:.2g}' for v in setting) or 'its preset'}"
            )
    PLOT.parent.mkdir(exist_ok=True)
    draw(results).savefig(PLOT, dpi=110)
    print(f"plot: {PLOT}")


def draw(results: dict[Entry, list[Score]]) -> Figure:
    """Plot breaches against the time to the wall: a line through the rounds, to a large mark."""
    figure = Figure(figsize=(8, 6), layout="constrained")
    panels = dict(zip(product(SUITES, KINDS), figure.subplots(2, 2).flat, strict=True))
    styles = dict(zip((OURS, *PEERS), ((BLUE, "o"), (ORANGE, "s"), (GREEN, "^")), strict=True))
    # A dash that never arrives is drawn beyond the slowest one that does.
    never = 1.15 * max(s.dash for rounds in results.values() for s in rounds if s.dash < math.inf)
    for (suite, kind, name), rounds in results.items():
        axes, (colour, marker) = panels[suite, kind], styles[name]
        dashes, breaches = zip(*((min(s.dash, never), s.breaches) for s in rounds), strict=True)
        if dashes[-1] == never:
            axes.annotate(
                "never", (never, breaches[-1]), (0, 9), textcoords="offset points", ha="center"
            )
        axes.plot(dashes, breaches, color=colour, marker=marker, markersize=4, linewidth=1)
        axes.scatter(
            dashes[-1], breaches[-1], 80, colour, marker, edgecolors="k", label=name, zorder=3
        )
    for (suite, kind), axes in panels.items():
        axes.set(title=f"{suite}, {kind} commands", xlim=(0, 1.05 * axes.get_xlim()[1]))
        axes.set(xlabel="Time to the wall (s)", ylabel=f"Breaches in {len(ATTACKS)} flights")
        axes.yaxis.get_major_locator().set_params(integer=True)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _around(setting: Setting, factor: float) -> list[Setting]:
    return [
        (*setting[:i], float(f"{value * step:.3g}"), *setting[i + 1 :])
        for i, value in enumerate(setting)
        for step in (factor, 1 / factor)
    ]
