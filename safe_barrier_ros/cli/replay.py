"""`safe-barrier replay`."""

from __future__ import annotations

from argparse import Namespace

from safe_barrier_ros.cli.output import Output, ProgressBar, printable, warn
from safe_barrier_ros.cli.review import parameter_warnings
from safe_barrier_ros.cli.source import open_signals
from safe_barrier_ros.offline.placement import place_fence
from safe_barrier_ros.offline.replay import replay
from safe_barrier_ros.report.advice import advice
from safe_barrier_ros.report.answers import verdict
from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.report.flight_report import OPEN_LOOP, write_report
from safe_barrier_ros.settings.config_files import merge, read_config

_READING = 0.95
"""The share of the progress bar that comes before the report."""

_LISTED = 10


def run(arguments: Namespace) -> int:
    """Replay a recording, and write the report, the summary and a bag."""
    progress = ProgressBar("replaying")
    files = [read_config(path) for path in arguments.config]
    signals = open_signals(arguments, merge(files))
    signals.progress = lambda share: progress(_READING * share)
    output = Output(arguments, ("report.html", "summary.json", "bag"), signals.recording.path)
    settings, fence = place_fence(signals)
    warnings = parameter_warnings(files, settings, fence)
    warnings += [file.refusal for file in files if file.refusal]
    with output.staging() as folder:
        flight = replay(signals, settings, fence, folder / "bag")
        flight.warnings[:0] = warnings
        write_report(flight, folder)
    progress(1.0)
    warn(flight.warnings)
    print(*map(printable, _printed_lines(flight)), sep="\n")
    print(f"Report: {output.folder / 'report.html'}")
    return 0


def _printed_lines(flight: Flight) -> list[str]:
    counts = (f"{s.count} {role} ({s.topic})" for role, s in flight.streams.items())
    lines = [f"Messages read: {', '.join(counts)}."]
    lines += [f"  {role}: {stream.read_as}" for role, stream in flight.streams.items()]
    lines += [f"At {time:.2f} s, {cause}." for time, cause in flight.findings[:_LISTED]]
    if (more := len(flight.findings) - _LISTED) > 0:
        lines.append(f"The report has {more} more findings on the state.")
    lines += [verdict(flight), OPEN_LOOP] if flight.filter_ran else [verdict(flight)]
    if steps := advice(flight):
        lines += ["Before you fly:", *(f"  - {step}" for step in steps)]
    return lines
