"""Write the swarm demo's `report.html` and `summary.json`."""

from collections.abc import Mapping
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.report.drawing import BLUE, GREY, ORANGE, PURPLE, RED, draw_fence, panel
from safe_barrier_ros.report.page import Page, Tone
from safe_barrier_ros.report.summary import write_summary

ARRIVED = 0.3
"""Metres from its goal within which a vehicle has arrived."""

_COLOURS = BLUE, ORANGE, PURPLE, "black"
"""For the vehicles. Green is the fence's."""

_MARK_EVERY = 2.0
"""Seconds between the dots on a path."""


class SwarmFlight(NamedTuple):
    """True positions (N, 3) at the same times (N,). A gap is from one surface to the other."""

    times: Array
    paths: Mapping[str, Array]
    person: Array
    radius: float
    person_radius: float

    def gaps(self) -> Array:
        """Return the least gap between two vehicles at each time. Each is an upright cylinder."""
        apart = np.array([a - b for a, b in combinations(self.paths.values(), 2)])
        sides = np.array([np.hypot(apart[..., 0], apart[..., 1]), np.abs(apart[..., 2])])
        sides -= 2 * self.radius
        return (np.hypot(*sides.clip(min=0)) + sides.max(axis=0).clip(max=0)).min(axis=0)

    def person_gaps(self) -> Array:
        """Return the least gap between a vehicle and the person, who is not to be flown over."""
        distances = [np.hypot(*(path - self.person)[:, :2].T) for path in self.paths.values()]
        return np.min(distances, axis=0) - self.radius - self.person_radius


def write_swarm_report(
    flight: SwarmFlight,
    unfiltered: SwarmFlight,
    fence: Fence,
    vehicles: Mapping[str, tuple[str, Vector]],
    folder: Path,
) -> dict[str, Any]:
    """Write both files, given each vehicle's description and goal. Return the summary."""
    gap, person_gap = flight.gaps().min(), flight.person_gaps().min()
    points = np.concatenate(list(flight.paths.values())).tolist()
    clearance = min(map(fence.clearance, points)) - flight.radius
    arrivals = {name: _arrival(flight, name, goal) for name, (_, goal) in vehicles.items()}
    is_safe, arrived = min(gap, person_gap, clearance) > 0, len(vehicles)
    arrived -= list(arrivals.values()).count(None)
    summary = {
        "verdict": f"{'No contact' if is_safe else 'Contact'}. The least gaps were {gap:.2f} m "
        f"between vehicles, {person_gap:.2f} m to the person and {clearance:.2f} m to the fence. "
        f"{arrived} of {len(vehicles)} vehicles arrived.",
        "contact": not is_safe,
        "duration_s": round(flight.times[-1], 3),
        "min_gap_m": gap,
        "min_person_gap_m": person_gap,
        "min_clearance_m": clearance + flight.radius,
        "unfiltered_min_gap_m": unfiltered.gaps().min(),
        "unfiltered_min_person_gap_m": unfiltered.person_gaps().min(),
        "arrival_s": arrivals,
    }
    write_summary(folder, summary)

    page = Page("A swarm swaps places while a person walks through")
    tone = Tone.GOOD if arrived == len(vehicles) else Tone.CAUTION
    page.banner(summary["verdict"], tone if is_safe else Tone.BAD)
    page.paragraph(
        "Each controller heads straight for the far side of the circle, and the person takes no "
        "notice. No filter was given a model of its vehicle. All positions are the simulators' "
        "true ones, and gaps are from surface to surface. With no filter, the least gaps were "
        f"{summary['unfiltered_min_gap_m']:.2f} m between vehicles and "
        f"{summary['unfiltered_min_person_gap_m']:.2f} m to the person."
    )
    rows = [(n, text, arrivals[n] or "never") for n, (text, _) in vehicles.items()]
    page.table(("Vehicle", "Autopilot and setpoints", "Arrived at (s)"), rows)
    page.plots(_plots(flight, unfiltered, fence))
    page.write(folder / "report.html")
    return summary


def _arrival(flight: SwarmFlight, name: str, goal: Vector) -> float | None:
    is_there = np.linalg.norm(flight.paths[name] - goal, axis=1) < ARRIVED
    return round(flight.times[is_there.argmax()], 2) if is_there.any() else None


def _plots(flight: SwarmFlight, unfiltered: SwarmFlight, fence: Fence) -> list[tuple[Any, str]]:
    above, gaps = panel("x (m)", "y (m)", height=4.2), panel("time (s)", "gap (m)", height=4.2)
    marks = flight.times.searchsorted(np.arange(0, flight.times[-1], _MARK_EVERY)).tolist()
    paths = [*zip(flight.paths.items(), _COLOURS, strict=False), (("person", flight.person), GREY)]
    for (name, path), colour in paths:
        above.plot(*path[:, :2].T, ".-", color=colour, linewidth=1, markevery=marks, label=name)
        above.plot(*path[0, :2], "s", color=colour)
    draw_fence(above, fence)
    for label, of, colour in (
        ("between vehicles", SwarmFlight.gaps, BLUE),
        ("to the person", SwarmFlight.person_gaps, ORANGE),
    ):
        gaps.plot(flight.times, of(flight), color=colour, label=label)
        gaps.plot(unfiltered.times, of(unfiltered), "--", color=colour, linewidth=0.8)
    gaps.plot([], [], "--", color=GREY, linewidth=0.8, label="with no filter")
    gaps.axhline(0, color=RED, linewidth=1, label="contact")
    gaps.set_ylim(-1, 5)
    return [
        (above, f"The paths from above, from the squares on, with a dot every {_MARK_EVERY:g} s"),
        (gaps, "The least gaps over time"),
    ]
