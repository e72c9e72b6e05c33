"""A flight's verdict, and its `summary.json`."""

from __future__ import annotations

from typing import Any

from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.settings.model import build_prior

FORMAT_VERSION = 1

_BREAK = 0.5


def acted_before_crossing(flight: Flight) -> float | None:
    """Return when the filter began to act for the crossed zone, without a break since."""
    if flight.first_crossing is None:
        return None
    (time, zone), start = flight.first_crossing, None
    for spell in sorted(flight.interventions, key=lambda spell: -spell.end):
        if spell.start < time <= spell.end + _BREAK:
            time = spell.start
            start = time if spell.cause == zone else start
    return start


def verdict(flight: Flight) -> str:
    """Say in a few sentences whether the vehicle stayed inside, and what the filter did."""
    least = f"The least clearance was {flight.least_clearance:.2f} m, at {flight.least_zone}."
    changed = "would have changed" if flight.open_loop else "changed"
    share = f"The filter {changed} {100 * flight.intervention_fraction:.1f} % of the commands."
    if not flight.filter_ran:
        share = "The filter was not run, as it had no command to check against a state."
    if flight.first_crossing is None:
        if flight.starts_outside:
            return f"The vehicle started outside the fence. {least} {share}"
        unseen = " wherever it was recorded, which is not throughout" * flight.partly_unseen
        return f"The vehicle stayed inside the fence{unseen}. {least} {share}"
    time, start = flight.first_crossing[0], acted_before_crossing(flight)
    before = "started outside, came in and " * flight.starts_outside
    left = f"The vehicle {before}left the fence at {time:.1f} s."
    if not flight.filter_ran:
        return f"{left} {least} {share}"
    acted = "would have acted" if flight.open_loop else "acted"
    if start is None:
        reaction = f"Nothing shows that the filter {acted} for that zone before the crossing."
    else:
        reaction = f"The filter {acted} {time - start:.1f} s before the crossing."
    return f"{left} {reaction} {least} {share}"


def summary(flight: Flight) -> dict[str, Any]:
    """Return the contents of `summary.json`. Nothing in it depends on when or where it was made."""
    estimate = flight.estimate or Estimate.from_prior(build_prior(flight.settings))
    terms, start = estimate.at(), acted_before_crossing(flight)
    return {
        "format_version": FORMAT_VERSION,
        "verdict": verdict(flight),
        "open_loop": flight.open_loop,
        "duration_s": round(flight.duration, 3),
        "messages": {role: stream.count for role, stream in flight.streams.items()},
        "min_clearance_m": flight.least_clearance,
        "filter_ran": flight.filter_ran,
        "intervention_fraction": flight.intervention_fraction if flight.filter_ran else None,
        "first_crossing_s": round(flight.first_crossing[0], 3) if flight.first_crossing else None,
        "acted_before_crossing_s": None if start is None else round(start, 3),
        "outside": [
            {
                "start_s": round(spell.start, 3),
                "end_s": None if spell.end is None else round(spell.end, 3),
                "zone": spell.zone,
                "min_clearance_m": round(spell.least_clearance, 4),
            }
            for spell in flight.excursions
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
        "conditions": {name: dict(counts) for name, counts in flight.verdicts.items()},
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
                "start_s": round(spell.start, 3),
                "end_s": round(spell.end, 3),
                "mode": spell.mode,
                "cause": spell.cause,
                "largest_correction": round(spell.largest_correction, 4),
                "guarantee_lost": spell.guarantee_lost,
            }
            for spell in flight.interventions
        ],
    }
