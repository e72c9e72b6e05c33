"""`safe-barrier reproduce`."""

from __future__ import annotations

import json
from argparse import Namespace
from dataclasses import asdict
from typing import Any

import numpy as np

from safe_barrier_ros.cli.output import Output, ProgressBar
from safe_barrier_ros.offline.reproduction import HOLDING, Run, Setup, reproduce
from safe_barrier_ros.report.page import Page
from safe_barrier_ros.report.paper_plots import paper_plots
from safe_barrier_ros.report.summary import FORMAT_VERSION
from safe_barrier_ros.simulation.quadrotor import PAPER_DURATION, PAPER_RADIUS

_SETUPS = {
    "printed": ("The printed gains", Setup()),
    "printed_joint": ("The printed gains, with joint tightening", Setup(method="joint")),
    "softened": ("Softer position gains, with joint tightening", HOLDING),
}

_METHOD = (
    "The law is the paper's, with Algorithms 2 and 3, unbounded inputs and the Radau integrator. "
    "The paper states no nominal controller, Lipschitz bounds, range or θ, so these runs use this "
    "package's tracker, the true bounds, ±100 and 0.5. The authors' own run may differ in them."
)


def run(arguments: Namespace) -> int:
    """Integrate each set of gains, say what happened, and draw the paper's figures."""
    output = Output(arguments, ("report.html", "summary.json"))
    runs = {key: reproduce(setup, progress=ProgressBar(key)) for key, (_, setup) in _SETUPS.items()}
    results = {key: _result(run) for key, run in runs.items()}
    verdicts = [f"{_SETUPS[key][0]}: {result['verdict']}" for key, result in results.items()]

    page = Page("The paper's simulation", verdicts[0], good=results["printed"]["held"])
    page.paragraph(_METHOD)
    for key, result in results.items():
        page.heading(_SETUPS[key][0])
        page.paragraph(f"Result: {result['verdict']}")
        page.table(list(result["settings"]), [list(result["settings"].values())])
        page.plots(paper_plots(np.array(runs[key].rows), runs[key].setup.error_radius))
    with output.staging() as folder:
        page.write(folder / "report.html")
        text = json.dumps({"format_version": FORMAT_VERSION, "runs": results}, indent=2)
        (folder / "summary.json").write_text(text + "\n")
    print(*verdicts, f"Report: {output.folder / 'report.html'}", sep="\n")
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
        "verdict": f"{outcome}. The radius reaches {radius:.3f} m, ‖e_2‖ {error:.2f} of "
        f"{run.setup.error_radius:g} m/s, and the input {largest:.2g} N.",
        "held": held,
        "end_s": end,
        "max_radius_m": radius,
        "max_input_n": largest,
        "settings": asdict(run.setup),
    }
