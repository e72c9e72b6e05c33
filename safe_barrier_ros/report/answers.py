"""Answer a pilot's questions about a flight, for the top of the report and for the terminal."""

from __future__ import annotations

from collections import Counter

from safe_barrier_ros.report.advice import advice
from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.report.labels import correction_unit, counted
from safe_barrier_ros.report.page import Answer, Tone

_MOST_CAUSES = 3

_LONGEST_BREAK = 0.5
"""Seconds between two interventions that still count as one reaction to a crossing."""


def answers(flight: Flight) -> list[Answer]:
    """Return the answers. A demo gets no advice, because its pilot is hostile on purpose."""
    given = [_stayed_inside(flight), _got_in_the_way(flight)]
    return [*given, _to_change(flight)] if flight.open_loop else given


def verdict(flight: Flight) -> str:
    """Say in a few sentences whether the vehicle stayed inside, and what the filter did."""
    parts = _whereabouts, _reaction, _least_clearance, _changed_share
    return " ".join(sentence for part in parts if (sentence := part(flight)))


def acted_before_crossing(flight: Flight) -> float | None:
    """Return when the filter began to act for the crossed zone, without a break since."""
    if flight.first_crossing is None:
        return None
    (time, zone), start = flight.first_crossing, None
    for period in sorted(flight.interventions, key=lambda period: -period.end):
        if period.start < time <= period.end + _LONGEST_BREAK:
            time = period.start
            start = time if period.cause == zone else start
    return start


def _stayed_inside(flight: Flight) -> Answer:
    word, tone = "Yes", Tone.GOOD
    if flight.least_clearance < 0:
        word, tone = "No", Tone.BAD
    elif flight.is_incomplete:
        word, tone = "Only a part is known", Tone.CAUTION
    details = [_whereabouts(flight), _least_clearance(flight)]
    return Answer("Did the flight stay inside?", word, details, tone)


def _got_in_the_way(flight: Flight) -> Answer:
    question = "Did the filter get in the way?"
    if flight.open_loop:
        question = "Would the filter have got in the way?"
    details = [
        _changed_share(flight),
        _causes(flight),
        _largest_correction(flight),
        _reaction(flight),
    ]
    if not flight.filter_ran:
        word, tone = "Not known", Tone.CAUTION
    elif flight.first_loss:
        time, reason = flight.first_loss
        was = "would have been" if flight.open_loop else "was"
        details.append(f"The guarantee {was} lost, first at {time:.1f} s: {reason}.")
        word = "Yes, and" if flight.intervention_fraction else "No, but"
        word, tone = f"{word} it lost its guarantee", Tone.BAD
    elif flight.intervention_fraction:
        word, tone = "Yes", Tone.CAUTION
    else:
        word, tone = "No", Tone.GOOD
    return Answer(question, word, [*filter(None, details)], tone)


def _to_change(flight: Flight) -> Answer:
    question, steps = "What should I change before I fly?", advice(flight)
    if steps:
        return Answer(question, counted(len(steps), "change"), steps, Tone.CAUTION)
    if flight.warnings:
        return Answer(question, "Read the warnings", ["They are listed below."], Tone.CAUTION)
    return Answer(question, "Nothing", ["This recording shows no need for a change."], Tone.GOOD)


def _whereabouts(flight: Flight) -> str:
    if flight.first_crossing:
        before = "started outside, came in and " if flight.starts_outside else ""
        return f"The vehicle {before}left the fence at {flight.first_crossing[0]:.1f} s."
    if flight.starts_outside:
        return "The vehicle started outside the fence."
    if flight.is_incomplete:
        return (
            "The vehicle stayed inside the fence wherever it was recorded, which is not throughout."
        )
    return "The vehicle stayed inside the fence."


def _least_clearance(flight: Flight) -> str:
    side = flight.sides.nearest(flight.least_position)
    return f"The least clearance was {flight.least_clearance:.2f} m, at {side}."


def _changed_share(flight: Flight) -> str:
    if not flight.filter_ran:
        return "The filter was not run, as it had no command to check against a state."
    changed = "would have changed" if flight.open_loop else "changed"
    return f"The filter {changed} {100 * flight.intervention_fraction:.1f} % of the commands."


def _reaction(flight: Flight) -> str:
    if not (flight.first_crossing and flight.filter_ran):
        return ""
    acted = "would have acted" if flight.open_loop else "acted"
    if (start := acted_before_crossing(flight)) is None:
        return f"Nothing shows that the filter {acted} for that zone before the crossing."
    return f"The filter {acted} {flight.first_crossing[0] - start:.1f} s before the crossing."


def _causes(flight: Flight) -> str:
    counts: Counter[str] = Counter()
    for (_, cause), changes in flight.changes.items():
        counts[str(cause)] += changes.commands
    listed = [
        f"{cause} ({counted(count, 'command')})"
        for cause, count in counts.most_common(_MOST_CAUSES)
    ]
    lead = "Main causes:" if len(listed) > 1 else "Cause:"
    return f"{lead} {'; '.join(listed)}." if listed and flight.filter_ran else ""


def _largest_correction(flight: Flight) -> str:
    size = max((period.largest_correction for period in flight.interventions), default=0.0)
    unit = correction_unit(flight)
    unit = f"({unit} combined)" if "," in unit else unit
    return f"The largest correction was {size:.2f} {unit}." if size else ""
