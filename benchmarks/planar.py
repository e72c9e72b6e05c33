"""The planar quadrotor: the paper's scenario, hostile pilots and a failing rotor."""

from __future__ import annotations

import numpy as np

from benchmarks.parallel import each
from safe_barrier_ros.settings.config_files import load_settings
from trials.planar_flights import failure_run, false_alarms, hostile_run, paper_scenario


def run() -> None:
    """Print the figures."""
    for name, settings in (("no filter", None), ("filter", load_settings("planar_quadrotor"))):
        radius, error = paper_scenario(settings)
        print(f"paper's scenario, {name}: radius {radius:.3f} m, RMS error {error:.3f} m")
    clearances = np.array(each(hostile_run, [(seed,) for seed in range(200)]))
    print(f"hostile: {(clearances < 0).sum()} breaches in 200, least {clearances.min():.3f} m")
    for attack, pilot in ((False, "tracker"), (True, "hostile pilot")):
        for frozen, estimate in ((False, "learning"), (True, "frozen")):
            runs = each(failure_run, [(seed, frozen, attack) for seed in range(100)])
            least, flagged, enclosed, error = np.transpose([[*vars(r).values()] for r in runs])
            print(
                f"rotor failure, {pilot}, {estimate}: {(least >= 0).sum()} of 100 inside, least "
                f"{least.min():.3f} m, median RMS error {np.median(error):.3f} m; flagged within "
                f"0.3 s in {(flagged <= 0.3).sum()} (worst {flagged.max():.2f} s), enclosed within "
                f"1 s in {(enclosed <= 1).sum()} (worst {enclosed.max():.2f} s)",
                flush=True,
            )
    print("10 healthy minutes: {} changes, {} outliers".format(*false_alarms(600.0)))
