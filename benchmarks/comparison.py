"""One table of this filter and its peers, on the same RotorPy flights."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np

from benchmarks.parallel import each
from benchmarks.peers import Cbfpy, Clamp
from safe_barrier_ros.simulation.reckless import Case
from trials.uav_flights import RUNS, TUNING, Filter, Ours, dash, reckless_run

_DASHES, _TUNING_RUNS = 12, 36
_RATES = list(product((0.2, 0.3, 0.5, 0.8, 1.2), (2.0, 4.0, 8.0, 16.0, 32.0)))
GRIDS: dict[str, list[Any]] = {
    "this filter": [None],
    "this filter, estimator off": [None],
    "no filter": [None],
    "braking-distance clamp": list(product((0.12, 0.25, 0.5, 1, 2), (0.15, 0.3, 0.6, 1, 1.6))),
    "cbfpy, right model": _RATES,
    "cbfpy, gain off by 2": _RATES,
}


def make(name: str, case: Case, setting: Any) -> Filter:
    """Build a filter. The wrong gain is too high in half of the flights, and else too low."""
    if name.startswith("this"):
        return Ours(case, learn=name == "this filter")
    if name.startswith("cbfpy"):
        return Cbfpy(case, setting, 1.0 if "right" in name else (2.0, 0.5)[case.seed // 12 % 2])
    return Clamp(case, *setting) if setting else lambda _t, _p, _v, command: command


def row(name: str, kind: str) -> str:
    """Tune a peer, for the fewest breaches and then the quickest dash, and measure it."""
    setting = GRIDS[name][0]
    if setting is not None:
        scores = each(_score, [(name, kind, candidate) for candidate in GRIDS[name]])
        setting = GRIDS[name][scores.index(min(scores))]
    cases = [Case.random(seed, kind) for seed in range(RUNS[kind])]
    clearances, corrections = np.transpose(each(_flight, [(name, c, setting) for c in cases]))
    times = each(_dash, [(name, case.calm(), setting) for case in cases[:_DASHES]])
    return (
        f"| {kind} | {name} | {(clearances < 0).sum()} of {len(cases)} | {clearances.min():.2f} "
        f"| {np.median(times):.1f} | {corrections.mean():.2f} | {setting or ''} |"
    )


def run() -> None:
    """Print the table."""
    print("| Commands | Filter | Breaches | Least clearance (m) | Time to the wall (s) ", end="")
    print("| Mean correction | Tuned to |\n|---|---|---|---|---|---|---|")
    for kind, name in product(RUNS, GRIDS):
        print(row(name, kind), flush=True)


def _flight(name: str, case: Case, setting: Any) -> tuple[float, float]:
    return reckless_run(case, make(name, case, setting))


def _dash(name: str, case: Case, setting: Any) -> float:
    warm_up = 20.0 if name == "this filter" else 0.0
    return dash(case, make(name, case, setting), warm_up, duration=25.0)[0]


def _score(name: str, kind: str, setting: Any) -> tuple[int, float]:
    cases = [Case.random(TUNING + i, kind, quick=True) for i in range(_TUNING_RUNS)]
    breaches = sum(_flight(name, case, setting)[0] < 0 for case in cases)
    return breaches, float(np.median([_dash(name, case.calm(), setting) for case in cases[:6]]))
