"""The error of the two simulated autopilots on the recordings of the real firmware."""

from __future__ import annotations

import numpy as np

from trials.autopilots import AIRFRAMES, circle_fit, stops, velocity_errors
from trials.learning_runs import DATA


def run() -> None:
    """Print the figures."""
    if not DATA.is_dir():
        raise SystemExit("the recordings are absent: set SAFE_BARRIER_DATA to their folder")
    for name in AIRFRAMES:
        errors = velocity_errors(name)
        print(
            f"{name}: RMS error {np.sqrt(np.square(errors).mean()):.2f} m/s over the axes, "
            f"{errors.round(2)} on each, {np.linalg.norm(errors):.2f} as a vector"
        )
        for speed, (recorded, simulated) in stops(name).items():
            print(f"  stop after {speed:g} m/s: {simulated:.1f} m, recorded {recorded:.1f} m")
    fit = circle_fit()
    print(
        f"arducopter on a circle with feed-forward: RMS error {fit.position_error:.2f} m and "
        f"{fit.velocity_error:.2f} m/s; stop {fit.stop[1]:.2f} m, recorded {fit.stop[0]:.2f} m; "
        f"outside the circle by {fit.outside[1]:.2f} m, recorded {fit.outside[0]:.2f} m"
    )
