"""`safe-barrier replay`."""

from __future__ import annotations

from argparse import Namespace

from safe_barrier_ros.cli.output import Output, warn
from safe_barrier_ros.cli.source import open_signals
from safe_barrier_ros.offline.replay import replay
from safe_barrier_ros.report.flight_report import OPEN_LOOP, write_report
from safe_barrier_ros.report.summary import verdict
from safe_barrier_ros.settings.config_files import load_settings


def run(arguments: Namespace) -> int:
    """Replay a recording, and write the report, the summary and a bag."""
    signals = open_signals(arguments, load_settings(*arguments.config))
    output = Output(arguments, ("report.html", "summary.json", "bag"), signals.recording.path)
    with output.staging() as folder:
        flight = replay(signals, folder / "bag")
        write_report(flight, folder)
    warn(flight.warnings)
    counts = (f"{s.count} {role} ({s.topic})" for role, s in flight.streams.items())
    print(f"Messages read: {', '.join(counts)}.", verdict(flight), OPEN_LOOP, sep="\n")
    print(f"Report: {output.folder / 'report.html'}")
    return 0
