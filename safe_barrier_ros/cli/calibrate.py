"""`safe-barrier calibrate`."""

from __future__ import annotations

import json
import textwrap
from argparse import Namespace
from pathlib import Path

from safe_barrier_ros.cli.output import protect, warn
from safe_barrier_ros.cli.source import open_signals
from safe_barrier_ros.offline.calibration import FITTED_SHARE, Calibration, calibrate
from safe_barrier_ros.settings.config_files import load_settings

_GOOD_AGREEMENT = 0.9

_REMARKS = {
    "model.f_min": "The fitted drift with room to spare, and never narrower than it was.",
    "model.f_lipschitz": "Twice the fitted drag, and a little more.",
    "model.g_min": "Half to twice each gain that the data shows clearly, by rows.",
    "model.g_lipschitz": "Unchanged: one fit cannot tell how g varies with the state.",
    "model.noise": "1.5 times the 99th percentile of what the fit leaves unexplained.",
    "model.delay": "Seconds from a command to its effect: the delay that fits best.",
    "model.feedback_lag": "The part of that inside the autopilot's velocity loop.",
    "filter.braking": "80 % of the acceleration shown. The vehicle may be able to do more.",
}


def run(arguments: Namespace) -> int:
    """Write a commented parameter file."""
    signals = open_signals(arguments, load_settings(*(arguments.config or ["uav_velocity"])))
    path: Path = arguments.out or Path("calibration.yaml")
    path = path / "calibration.yaml" if path.is_dir() or not path.suffix else path
    protect(path, arguments.overwrite, signals.recording.path)
    result = calibrate(signals)
    findings = _findings(result, signals.settings.filter.braking)
    source = json.dumps(signals.recording.path.resolve().name)
    opening = f"Estimates from {source}, not guarantees. Load this file after the preset."
    lines = [f"# {line}" for text in (opening, *findings) for line in textwrap.wrap(text, 98)]
    lines += ["/**:", "  ros__parameters:"]
    for name, value in result.values.items():
        lines += [f"    # {_REMARKS[name]}"] if name in _REMARKS else []
        lines.append(f"    {name}: {value}")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    warn(signals.recording.warnings)
    print(*findings, f"These are estimates, not guarantees. Wrote {path}", sep="\n")
    return 0


def _findings(result: Calibration, braking: float) -> list[str]:
    shares = ", ".join(f"{name} {100 * share:.0f} %" for name, share in result.explained.items())
    findings = [
        f"Fitted on the first {100 * FITTED_SHARE:.0f} % of {result.samples} samples, and checked "
        f"on the rest. There, the acceleration's variance explained is: {shares}. The bounds held "
        f"for {100 * result.agreement:.0f} % of those samples."
    ]
    if missing := [name for name in result.explained if name not in result.informed]:
        findings.append(
            f"Too little information on {', '.join(missing)}: its values are unchanged."
        )
    if result.agreement < _GOOD_AGREEMENT:
        findings.append("The bounds held too rarely: do not fly on them without widening them.")
    if (shown := result.values.get("filter.braking", braking)) < braking / 2:
        findings.append(
            f"The flight was gentle, and shows a filter.braking of only {shown:g} m/s² where "
            f"{braking:g} was set. That makes the filter slow: record harder stops, or remove it."
        )
    return findings
