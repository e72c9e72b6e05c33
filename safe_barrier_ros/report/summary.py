"""The results as numbers, in `summary.json`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.report.advice import advice
from safe_barrier_ros.report.answers import acted_before_crossing, verdict
from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.settings.model import build_prior

_FORMAT_VERSION = 1


def write_summary(folder: Path, values: dict[str, Any]) -> None:
    """Write any command's `summary.json`."""
    text = json.dumps({"format_version": _FORMAT_VERSION} | values, indent=2, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n")


def summary(flight: Flight) -> dict[str, Any]:
    """Return a flight's results. Nothing in them depends on when or where they were made."""
    estimate = flight.estimate or Estimate.from_prior(build_prior(flight.settings))
    terms, start = estimate.at(), acted_before_crossing(flight)
    return {
        "verdict": verdict(flight),
        "open_loop": flight.open_loop,
        "duration_s": round(flight.duration, 3),
        "messages": {role: stream.count for role, stream in flight.streams.items()},
        "min_clearance_m": flight.least_clearance,
        "min_clearance_side": str(flight.sides.nearest(flight.least_position)),
        "filter_ran": flight.filter_ran,
        "intervention_fraction": flight.intervention_fraction if flight.filter_ran else None,
        "first_crossing_s": round(flight.first_crossing[0], 3) if flight.first_crossing else None,
        "acted_before_crossing_s": None if start is None else round(start, 3),
        "guarantee_lost_s": round(flight.first_loss[0], 3) if flight.first_loss else None,
        "advice": advice(flight) if flight.open_loop else [],
        "outside": [
            {
                "start_s": round(period.start, 3),
                "end_s": None if period.end is None else round(period.end, 3),
                "zone": period.zone,
                "min_clearance_m": round(period.least_clearance, 4),
            }
            for period in flight.excursions
        ],
        "findings": [{"time_s": round(time, 3), "cause": cause} for time, cause in flight.findings],
        **flight.figures,
        "g_hat": terms.g_hat.tolist(),
        "g_lower": terms.g_lower.tolist(),
        "g_upper": terms.g_upper.tolist(),
        "delay_s": estimate.delay,
        "outliers": estimate.outliers,
        "changes": estimate.changes,
        "samples": dict(sorted(flight.samples.items())),
        "conditions": {name: dict(counts) for name, counts in flight.conditions.items()},
        "data_quality": {
            role: {
                "topic": stream.topic,
                "read_as": stream.read_as,
                "rate_hz": round(stream.rate, 2),
                "longest_gap_s": round(stream.longest_gap, 3),
                "gaps": stream.gaps,
                "dropped": dict(stream.dropped),
            }
            for role, stream in flight.streams.items()
        },
        "warnings": flight.warnings,
        "interventions": [
            {
                "start_s": round(period.start, 3),
                "end_s": round(period.end, 3),
                "mode": period.mode,
                "cause": period.cause,
                "sides": [str(side) for side, _ in period.sides.most_common()],
                "largest_correction": round(period.largest_correction, 4),
                "guarantee_lost": period.lost_at is not None,
            }
            for period in flight.interventions
        ],
    }
