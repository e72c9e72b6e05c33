"""`safe-barrier calibrate`."""

from __future__ import annotations

import json
import textwrap
from argparse import Namespace
from pathlib import Path

from safe_barrier_ros.cli.output import ProgressBar, protect, warn
from safe_barrier_ros.cli.source import open_signals
from safe_barrier_ros.offline.calibration import Calibration, calibrate
from safe_barrier_ros.offline.model_ranges import Stop
from safe_barrier_ros.offline.term_fit import FITTED_SHARE, TermFit
from safe_barrier_ros.report.labels import AXES
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.settings.model import learns_terms
from safe_barrier_ros.settings.values import Settings

_GOOD_AGREEMENT = 0.9

_COMMENTS = {
    "model.start.level.delay": "The ranges that fit the flight. Relied on until contradicted.",
    "model.level.gain": "Unchanged: a contradiction widens the set up to this prior.",
    "model.f_min": "The fitted drift with room to spare, and never narrower than it was.",
    "model.f_lipschitz": "Twice the fitted drag, and a little more.",
    "model.g_min": "Half to twice each gain that the data shows clearly, by rows.",
    "model.g_lipschitz": "Unchanged: one fit cannot tell how g varies with the state.",
    "model.noise": "1.5 times the 99th percentile of what the fit leaves unexplained.",
    "model.delay": "Seconds from a command to its effect: the delay that fits best.",
    "model.feedback_lag": "The part of that inside the autopilot's velocity loop.",
    "filter.braking": "80 % of the acceleration shown. The vehicle may be able to do more.",
}

_MANOEUVRES = {
    "acceleration": "the brakes, reverse the largest command at speed, {way}",
    "gain": "the gain, reverse a moderate command every 2 s for half a minute, {way}",
    "delay": "the delay, reverse a small command every second for half a minute, {way}",
    "jerk": "the jerk, reverse the largest command every second for half a minute, {way}",
}
_DIRECTIONS = {"level": "back and forth", "vertical": "up and down"}


def run(arguments: Namespace) -> int:
    """Write a commented parameter file."""
    progress = ProgressBar("reading")
    signals = open_signals(arguments, load_settings(*(arguments.config or ["uav_velocity"])))
    signals.progress = progress
    path: Path = arguments.out or Path("calibration.yaml")
    path = path / "calibration.yaml" if path.is_dir() or not path.suffix else path
    protect(path, arguments.overwrite, signals.recording.path)
    result = calibrate(signals)
    findings = _findings(result, signals.settings)
    source = json.dumps(signals.recording.path.resolve().name)
    opening = (
        f"Estimates from {source}, not guarantees. Load this file after the preset. It holds for "
        f"cmd.kind {signals.settings.cmd.kind} only."
    )
    lines = [f"# {line}" for text in (opening, *findings) for line in textwrap.wrap(text, 98)]
    lines += ["/**:", "  ros__parameters:"]
    for name, value in result.values.items():
        lines += [f"    # {_COMMENTS[name]}"] if name in _COMMENTS else []
        lines.append(f"    {name}: {value}")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    warn(signals.recording.warnings)
    print(*findings, f"These are estimates, not guarantees. Wrote {path}", sep="\n")
    return 0


def _findings(result: Calibration, settings: Settings) -> list[str]:
    findings = [_describe_stop(stop, settings.model.mismatch) for stop in result.stops]
    if settings.cmd.kind in KINDS and not findings:
        findings.append(
            "The flight has hardly shortened the stop, so the filter starts on the prior. To show "
            f"{_MANOEUVRES['acceleration'].format(way=' and '.join(_DIRECTIONS.values()))}."
        )
    findings += [
        f"Only the slowest value of {name} fits, and the vehicle may be slower still. Widen that "
        "range, and calibrate again."
        for name in result.outside_prior
    ]
    if result.beyond_limits:
        findings.append(
            f"Left out: {result.beyond_limits:.1f} s with setpoints beyond limits.*, which the "
            "filter never sends. If you raise the limits, calibrate again with them."
        )
    if not learns_terms(settings):
        return findings
    if not result.fit:
        return [*findings, f"The ranges of f and g are unchanged: {result.no_fit}."]
    return findings + _describe_fit(result.fit, settings.filter.braking)


def _describe_stop(stop: Stop, mismatch: float) -> str:
    text = (
        f"The {AXES[stop.axes]} stopping distance at the top speed of {stop.speed:.3g} m/s is "
        f"{stop.after:.1f} m, from {stop.before:.1f} m on the prior. "
    )
    if stop.at_best >= (1 - mismatch) * stop.after:
        return text + "Another flight has little to add."
    manoeuvre = _MANOEUVRES[stop.costliest].format(way=_DIRECTIONS[stop.axes])
    return text + f"To show {manoeuvre}. That could bring it down to {stop.at_best:.1f} m."


def _describe_fit(fit: TermFit, braking: float) -> list[str]:
    shares = ", ".join(f"{name} {100 * share:.0f} %" for name, share in fit.explained.items())
    findings = [
        f"f and g were fitted on the first {100 * FITTED_SHARE:.0f} % of {fit.samples} samples, "
        f"and checked on the rest. There, the acceleration's variance explained is: {shares}. The "
        f"bounds held for {100 * fit.agreement:.0f} % of those samples."
    ]
    if missing := [name for name in fit.explained if name not in fit.identified]:
        findings.append(
            f"Too little information on {', '.join(missing)}: its values are unchanged."
        )
    if fit.agreement < _GOOD_AGREEMENT:
        findings.append("The bounds held too rarely: do not fly on them without widening them.")
    if (shown := fit.values.get("filter.braking", braking)) < braking / 2:
        findings.append(
            f"The flight was gentle, and shows a filter.braking of only {shown:g} m/s² where "
            f"{braking:g} was set. That makes the filter slow: record harder stops, or remove it."
        )
    return findings
