"""`safe-barrier reproduce`."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import asdict
from typing import Any

import numpy as np

from safe_barrier_ros.cli.output import Output, ProgressBar
from safe_barrier_ros.offline.reproduction import (
    CUBIC,
    SOFTENED,
    Run,
    Setup,
    nominal_path,
    reproduce,
)
from safe_barrier_ros.report.page import Page, Tone
from safe_barrier_ros.report.paper_plots import paper_plots
from safe_barrier_ros.report.summary import write_summary
from safe_barrier_ros.simulation.quadrotor import MAX_THRUST, PAPER_DURATION, PAPER_RADIUS

_SETUPS = {
    "cubic": ("The printed gains, with a cubic φ", CUBIC),
    "printed": ("The printed gains, with a linear φ", Setup()),
    "printed_joint": ("The same, with joint tightening", Setup(method="joint")),
    "softened": ("Other gains, with a linear φ and joint tightening", SOFTENED),
}

_METHOD = (
    "The law is the paper's, with Algorithms 2 and 3, unbounded inputs and the Radau integrator. "
    "The paper states no nominal controller, Lipschitz bounds, range or θ, so these runs use this "
    "package's tracker, the true bounds, ±100 and 0.5. The authors' own run may differ in them. "
    "It also leaves the switching function φ free. The first run takes (1 - h/μ)³, and starts "
    "Algorithm 1 with three samples at the first state. The others show what depends on that."
)
_LIMIT = f"A rotor of this airframe gives 0 to {MAX_THRUST:g} N, so no run here can be flown."


def run(arguments: Namespace) -> int:
    """Integrate each set of gains, say what happened, and draw the paper's figures."""
    output = Output(arguments, ("report.html", "summary.json"))
    runs = {key: reproduce(setup, progress=ProgressBar(key)) for key, (_, setup) in _SETUPS.items()}
    results = {key: _result(run) for key, run in runs.items()}
    verdicts = [f"{_SETUPS[key][0]}: {result['verdict']}" for key, result in results.items()]

    page = Page("The paper's simulation")
    page.banner(verdicts[0], Tone.GOOD if results["cubic"]["held"] else Tone.BAD)
    page.paragraph(_METHOD)
    page.paragraph(_LIMIT)
    nominal = nominal_path()
    for key, result in results.items():
        page.heading(_SETUPS[key][0])
        page.paragraph(f"Result: {result['verdict']}")
        page.table(list(result["settings"]), [list(result["settings"].values())])
        rows, setup = np.array(runs[key].rows), runs[key].setup
        page.plots(paper_plots(rows, nominal, setup.position_band, setup.error_radius))
    with output.staging() as folder:
        page.write(folder / "report.html")
        write_summary(folder, {"runs": results})
    print(*verdicts, _LIMIT, f"Report: {output.folder / 'report.html'}", sep="\n")
    return 0


def _result(run: Run) -> dict[str, Any]:
    rows = np.array(run.rows)
    radius, error = (np.hypot(*rows[:, i : i + 2].T).max() for i in (1, 3))
    largest, end = np.abs(rows[:, 6:8]).max(), rows[-1, 0] if run.stopped else PAPER_DURATION
    held = bool(not run.stopped and radius < PAPER_RADIUS)
    outcome = f"the fence holds for all {end:g} s"
    if not held:
        outcome = (
            f"the law does not hold the fence, as it breaks down at {end:.2f} s ({run.stopped})"
        )
    return {
        "verdict": f"{outcome}. The radius reaches {radius:.3f} m, ‖e_2‖ {error:.3f} of "
        f"{run.setup.error_radius:g} m/s, and the input {largest:.3g} N.",
        "held": held,
        "end_s": end,
        "max_radius_m": radius,
        "max_input_n": largest,
        "settings": asdict(run.setup),
    }
