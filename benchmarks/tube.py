"""Whether a vehicle's stop lies within the tube, and whether the check alone holds the fence."""

from __future__ import annotations

from itertools import chain

import numpy as np

from benchmarks.parallel import each
from trials.tube import check_alone, forks


def run(forked: range = range(10_000, 10_200), checked: range = range(10_000, 11_000)) -> None:
    """Print the figures of both trials."""
    misses, lengths, slacks = np.transpose([*chain(*each(forks, [(seed,) for seed in forked]))])
    print(
        f"forks: {(misses <= 0).mean():.2%} of {len(misses)} stops inside the tube, worst miss "
        f"{misses.max():.2f} m, median slack {np.median(slacks):.2f} m beyond a median stop of "
        f"{np.median(lengths):.2f} m",
        flush=True,
    )
    clearances = np.array(each(check_alone, [(seed,) for seed in checked]))
    print(
        f"the check alone: {(clearances < 0).sum()} breaches in {len(clearances)}, least clearance "
        f"{clearances.min():.3f} m, breaching seeds {np.array(checked)[clearances < 0].tolist()}"
    )
