"""Write a flight's `report.html` and `summary.json`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from safe_barrier_ros.report import plots
from safe_barrier_ros.report.answers import answers
from safe_barrier_ros.report.flight import Flight, Intervention
from safe_barrier_ros.report.labels import correction_unit
from safe_barrier_ros.report.page import Page
from safe_barrier_ros.report.summary import summary, write_summary
from safe_barrier_ros.settings.model import learns_terms

OPEN_LOOP = (
    "A replay is open-loop. It shows when the filter would have acted on the recorded path, and "
    "not the path that would have followed."
)

_LISTED = 200


def write_report(flight: Flight, folder: Path) -> None:
    """Write both files into a folder."""
    write_summary(folder, summary(flight))
    page = Page(flight.name)
    page.answers(answers(flight))
    if flight.open_loop and flight.filter_ran:
        page.paragraph(OPEN_LOOP)
    if flight.warnings:
        page.heading("Warnings")
        page.bullets([f"{warning}." for warning in flight.warnings])
    page.heading("Path and clearance")
    page.plots(plots.path_plots(flight) + plots.clearance_plots(flight))
    _excursions(page, flight)
    if flight.findings:
        page.heading("Resets and faults of the state")
        rows = [(f"{time:.2f}", cause) for time, cause in flight.findings]
        _listing(page, ("Time (s)", "Finding"), rows)
    if flight.filter_ran:
        _filter_sections(page, flight)
    _data_quality(page, flight)
    page.write(folder / "report.html")


def _excursions(page: Page, flight: Flight) -> None:
    rows = [
        (
            f"{s.start:.2f}",
            "never" if s.end is None else f"{s.end:.2f}",
            flight.sides.nearest(s.deepest),
            f"{-s.least_clearance:.2f}",
        )
        for s in flight.excursions
    ]
    if rows:
        _listing(page, ("Outside from (s)", "Back at (s)", "Deepest at", "Depth (m)"), rows)


def _filter_sections(page: Page, flight: Flight) -> None:
    page.heading("Interventions")
    _interventions(page, flight)
    page.plots(plots.command_plots(flight))
    page.heading("What was learned")
    if flight.models:
        page.paragraph(
            "The filter relies on the slowest of the models that the flight has not ruled out. "
            "The bands are that set."
        )
        page.plots(plots.model_plots(flight))
    _learning(page, flight)
    page.plots(plots.gain_plots(flight))
    if learns_terms(flight.settings):
        _paper_conditions(page, flight)


def _paper_conditions(page: Page, flight: Flight) -> None:
    page.heading("The conditions of the paper's theorem")
    page.paragraph(
        "Accuracy is tested with the bounds, so where it cannot be shown it may still hold. The "
        "default law does not wait for either condition."
    )
    page.table(("Condition", "Checks"), [(k, _counts(v)) for k, v in flight.conditions.items()])
    page.plots(plots.monitor_plots(flight))


def _data_quality(page: Page, flight: Flight) -> None:
    page.heading("What was read")
    streams = flight.streams.items()
    page.bullets([f"{role}, from {s.topic}: {s.read_as}." for role, s in streams if s.read_as])
    page.table(
        ("Role", "Messages", "Rate (Hz)", "Longest gap (s)", "Time-outs", "Not used"),
        [
            (role, s.count, f"{s.rate:.1f}", f"{s.longest_gap:.2f}", s.gaps, s.dropped.total())
            for role, s in streams
        ],
    )


def _listing(page: Page, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    page.table(header, rows[:_LISTED])
    if (more := len(rows) - _LISTED) > 0:
        page.paragraph(f"{more} more are in summary.json.")


def _interventions(page: Page, flight: Flight) -> None:
    if not flight.interventions:
        page.paragraph("None: every command passed unchanged.")
        return
    rows = [
        (
            f"{period.start:.2f}–{period.end:.2f}",
            f"{period.mode}: {_cause(period)}",
            f"{period.largest_correction:.2f}" if period.largest_correction else "–",
            "held" if period.lost_at is None else f"lost at {period.lost_at:.1f} s",
        )
        for period in flight.interventions
    ]
    size = f"Largest correction ({correction_unit(flight)})"
    _listing(page, ("Time (s)", "Mode and cause", size, "Guarantee"), rows)


def _cause(period: Intervention) -> str:
    sides = [side for side, _ in period.sides.most_common(2)]
    others = [] if any(side.zone == period.cause for side in sides) else [period.cause]
    return ", and ".join(map(str, [*others, *sides]))


def _learning(page: Page, flight: Flight) -> None:
    if (estimate := flight.estimate) is None:
        page.paragraph("No estimate arrived.")
        return
    samples = f" The sample instants: {_counts(flight.samples)}." if flight.samples else ""
    if (selection := estimate.selection) and not learns_terms(flight.settings):
        delays = selection.ranges.level.delay
        page.paragraph(
            f"At the end, the horizontal models had delays of {delays.low:.2f} to "
            f"{delays.high:.2f} s.{samples}"
        )
        return
    delay = "could not be told" if estimate.delay is None else f"was taken as {estimate.delay:g} s"
    page.paragraph(
        f"The input's delay {delay}. Outliers dropped: {estimate.outliers}. "
        f"Changes of the dynamics: {estimate.changes}.{samples}"
    )


def _counts(counts: Counter[str]) -> str:
    return "; ".join(f"{name}: {count}" for name, count in counts.most_common()) or "none"
