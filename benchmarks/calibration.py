"""`calibrate` on each autopilot's step flights, tried on its random flight and in simulation."""

from __future__ import annotations

import numpy as np

from benchmarks.parallel import each
from safe_barrier_ros.settings.config_files import load_settings
from trials.autopilots import AIRFRAMES
from trials.calibrated import Values, attacked, calibrated, dash, foreseen, slower_for
from trials.learning_runs import DATA

_FOLDER = DATA / "autopilots"
_SPEEDS, _WARM_UPS = (3.0, 5.0, 12.0), range(5)
_SEEDS = range(4000, 4200)


def run() -> None:
    """Print the figures."""
    if not _FOLDER.is_dir():
        print("the autopilots' flights are absent: set SAFE_BARRIER_DATA")
        return
    files = {
        name: {
            kind: calibrated(_FOLDER / f"{name}_{kind}_steps.csv", kind).values
            for kind in ("velocity", "acceleration")
        }
        for name in AIRFRAMES
    }
    for name in AIRFRAMES:
        _random_flight(name, {"the prior": {}} | {key: files[key]["velocity"] for key in files})
        _dashes(name, files[name]["velocity"])
    for i, (name, airframe) in enumerate(AIRFRAMES.items()):
        least = np.array(each(attacked, [(seed, airframe, files[name]) for seed in _SEEDS[i::2]]))
        print(f"{name}: {(least < 0).sum()} breaches in {len(least)}, least {least.min():.2f} m")


def _random_flight(name: str, starts: dict[str, Values]) -> None:
    rows = np.loadtxt(_FOLDER / f"{name}_velocity_random.csv", delimiter=",", skiprows=1)
    for start, values in starts.items():
        settings = load_settings("uav_velocity").updated(values)
        level, vertical = foreseen(settings, rows)
        print(
            f"{name}'s random flight, from {start}: foreseen {level:.1%} (level) and "
            f"{vertical:.1%} (vertical), a slower model needed for {slower_for(settings, rows):.1%}"
        )


def _dashes(name: str, values: Values) -> None:
    for speed in _SPEEDS:
        starts = [({}, None), (values, None), *(({}, seed) for seed in _WARM_UPS)]
        prior, first, *learned = each(dash, [(AIRFRAMES[name], speed, *start) for start in starts])
        print(
            f"{name}, dash at {speed:g} m/s: {prior:.1f} s on the prior, {first:.1f} s calibrated, "
            f"{np.median(learned):.1f} s learned, ratio {first / np.median(learned):.2f}",
            flush=True,
        )
