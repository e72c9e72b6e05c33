"""A dash 2 m from a wall, at the first command, in 10 m/s of wind."""

from __future__ import annotations

from itertools import product

import numpy as np

from benchmarks.parallel import each
from trials.wind import PD_GAINS, windy_dash


def run(seeds: range = range(60)) -> None:
    """Print how many vehicles the filter holds, beside the best PD rule for each."""
    for kind, sudden in product(PD_GAINS, (False, True)):
        ours, rule = np.transpose(each(windy_dash, [(seed, kind, sudden) for seed in seeds]))
        missed = np.array(seeds)[(ours < 0) & (rule >= 0)].tolist()
        print(
            f"{kind}, {'sudden' if sudden else 'steady'} wind: of {len(seeds)}, the filter holds "
            f"{(ours >= 0).sum()} and a PD rule {(rule >= 0).sum()}; only a PD rule holds {missed}"
        )
