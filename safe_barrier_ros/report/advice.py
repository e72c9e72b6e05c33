"""Turn a replay's results into advice on what to change before a flight."""

from __future__ import annotations

import math

from safe_barrier_ros.control.law import SPEED_LIMIT, STOPPED_SPEED, TILT_LIMIT
from safe_barrier_ros.control.limits import INPUT_LIMITS
from safe_barrier_ros.report.flight import Changes, Flight
from safe_barrier_ros.report.labels import counted
from safe_barrier_ros.report.sides import Side
from safe_barrier_ros.runtime.decision import Mode

_LIMITS = {
    INPUT_LIMITS: "limits.lower and limits.upper",
    SPEED_LIMIT: "limits.speed",
    TILT_LIMIT: "filter.tilt.limit",
}

_MOST_SIDES = 4

_UNDER_THE_GROUND = 2.0
"""Metres from the ground to a floor that lets a vehicle land, as in the example fences."""


def advice(flight: Flight) -> list[str]:
    """Return the steps to take, with those that the others depend on first."""
    steps = [
        f"Set {name} to {value}, which is what this recording holds."
        for name, value in flight.parameter_changes.items()
    ]
    if not flight.filter_ran:
        steps.append(
            "Replay a recording that has the controller's commands, to see what the filter would "
            "do. The warnings say why none were used."
        )
    sides, margin = _affected_sides(flight), flight.fence.margin
    near = [(side, seen.least_clearance) for side, seen in sides if seen.least_clearance < margin]
    steps += [_for_side(side, clearance, margin) for side, clearance in near[:_MOST_SIDES]]
    if approached := sides[len(near) :]:
        steps.append(_for_approaches(approached))
    for (mode, cause), changes in flight.changes.items():
        if isinstance(cause, str) and (step := _for_cause(flight, mode, cause, changes.commands)):
            steps.append(step)
    if (commands := flight.streams.get("cmd")) and commands.gaps and flight.filter_ran:
        steps.append(
            f"Publish commands without pauses. They paused for up to {commands.longest_gap:.1f} s, "
            f"and the filter stops the vehicle after cmd.timeout, which is {commands.timeout:g} s."
        )
    if flight.first_fault:
        time, cause = flight.first_fault
        steps.append(
            f"Check the position estimate, on which the fence depends. At {time:.1f} s, {cause}."
        )
    if (state := flight.streams.get("state")) and state.gaps:
        steps.append(
            f"Publish the state more steadily. It paused for up to {state.longest_gap:.1f} s, and "
            f"the filter stops the vehicle after state.timeout, which is {state.timeout:g} s."
        )
    if flight.first_loss and not steps:
        time, reason = flight.first_loss
        steps.append(f"Find out why the guarantee was lost at {time:.1f} s: {reason}.")
    return steps


def _affected_sides(flight: Flight) -> list[tuple[Side, Changes]]:
    """Return the sides that the vehicle crossed or the filter acted for, the nearest first."""
    sides = {side: seen for (_, side), seen in flight.changes.items() if isinstance(side, Side)}
    visits = [(outside.deepest, outside.least_clearance) for outside in flight.excursions]
    if flight.least_clearance < flight.fence.margin:
        visits.append((flight.least_position, flight.least_clearance))
    for position, clearance in visits:
        seen = sides.get(side := flight.sides.nearest(position), Changes())
        sides[side] = Changes(seen.commands, min(seen.least_clearance, clearance), seen.top_speed)
    return sorted(sides.items(), key=lambda pair: pair[1].least_clearance)


def _for_approaches(sides: list[tuple[Side, Changes]]) -> str:
    """Advise on the sides that the filter acted for, although the vehicle kept its margin."""
    (nearest, changes), more = sides[0], len(sides) - 1
    where = f"{nearest} and {counted(more, 'other side')}" if more else nearest
    speed, clearance = max(seen.top_speed for _, seen in sides), changes.least_clearance
    if speed < STOPPED_SPEED:
        return (
            f"Send gentler commands near {where}, or leave more room there. The filter held them "
            f"back with {clearance:.1f} m of clearance."
        )
    return (
        f"Approach {where} more slowly, or leave more room there. The filter acted at up to "
        f"{speed:.1f} m/s towards the fence, and down to {clearance:.1f} m from it. It may allow "
        "more once you have run safe-barrier calibrate on a brisk flight."
    )


def _for_side(side: Side, clearance: float, margin: float) -> str:
    """Advise on a side whose margin the vehicle entered."""
    lacking = math.ceil(10 * (margin - clearance) - 1e-6) / 10
    where = "came within {:.2f} m of" if clearance >= 0 else "was {:.2f} m beyond"
    seen = f"The vehicle {where.format(abs(clearance))} it, and the margin is {margin:g} m."
    if not side.keep_in:
        return f"Keep the route at least {lacking:.1f} m further from {side}. {seen}"
    if side.name == "floor":
        return (
            f"Lower {side} by at least {lacking:.1f} m, or fly that much higher. {seen} To take "
            f"off and land inside the fence, put it {_UNDER_THE_GROUND:g} m under the ground."
        )
    return (
        f"Keep the route at least {lacking:.1f} m further from {side}, or move that out if the "
        f"site allows it. {seen}"
    )


def _for_cause(flight: Flight, mode: Mode, cause: str, count: int) -> str:
    if cause in _LIMITS:
        return (
            f"Send gentler commands, or widen {_LIMITS[cause]} if the vehicle can follow. "
            f"{counted(count, 'command')} asked for more."
        )
    if mode in (Mode.HOLDING, Mode.SILENT) and cause in flight.streams["cmd"].dropped:
        return f"Correct the controller. The filter refuses {count} of its commands: {cause}."
    if mode is Mode.BLIND:
        return f"Check the state. The filter had none for {counted(count, 'command')}: {cause}."
    return ""
