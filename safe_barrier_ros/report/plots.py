"""The plots of a flight. Each function returns axes with their captions."""

from __future__ import annotations

from itertools import product
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.model_set import ModelSet, Ranges
from safe_barrier_ros.report.drawing import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    draw_fence,
    panel,
)
from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.runtime.decision import Mode
from safe_barrier_ros.setpoint import PARTS, Setpoint

Plots: TypeAlias = list[tuple[Axes, str]]

_TIME = "time (s)"
_UNITS = {
    "velocity": " (m/s)",
    "acceleration": " (m/s²)",
    "rotors": " (N)",
    "position": " (m)",
}
_MODEL_LABELS = {
    "delay": ("delay (s)", "From a command to its effect"),
    "gain": ("gain", "How hard the autopilot answers"),
    "acceleration": ("acceleration (m/s²)", "The limit on braking"),
    "jerk": ("jerk (m/s³)", "The limit on how fast braking builds up"),
}


def path_plots(flight: Flight) -> Plots:
    """Draw the path over the fence, from above and, for a 3-D fence, from the side."""
    names, (times, rows) = flight.settings.state.names, flight.path.table()
    if len(names) == 1:
        axes = panel(_TIME, f"{names[0]} (m)")
        axes.plot(times, rows[:, 1], color=BLUE)
        return [(axes, "The position")]
    plots = []
    for plane in [(0, 1), (0, 2)][: 1 + (flight.fence.dimensions == 3)]:
        axes = panel(f"{names[plane[0]]} (m)", f"{names[plane[1]]} (m)", height=4.2)
        if flight.unfiltered_path:
            unfiltered = flight.unfiltered_path.table()[1][:, 1:][:, plane]
            axes.plot(*unfiltered.T, "--", color=GREY, label="without the filter")
        points = rows[:, 1:][:, plane]
        axes.plot(
            *points.T, color=BLUE, label="recorded" if flight.open_loop else "with the filter"
        )
        acting = np.where(_correcting(flight, times)[:, None], points, np.nan)
        label = "filter would act" if flight.open_loop else "filter acts"
        if flight.filter_ran:
            axes.plot(*acting.T, color=ORANGE, linewidth=5, alpha=0.6, zorder=1.5, label=label)
        axes.plot(*points[0], "o", color="black", markersize=4, label="start")
        if flight.first_crossing:
            crossing = points[np.abs(times - flight.first_crossing[0]).argmin()]
            axes.plot(*crossing, "x", color=RED, markersize=8, markeredgewidth=2, label="left")
        draw_fence(axes, flight.fence, plane)
        plots.append((axes, f"The path in the {names[plane[0]]}–{names[plane[1]]} plane"))
    return plots


def clearance_plots(flight: Flight) -> Plots:
    """Draw the distance to the fence."""
    axes, (times, rows) = panel(_TIME, "clearance (m)"), flight.path.table()
    if flight.unfiltered_path:
        moments, unfiltered = flight.unfiltered_path.table()
        axes.plot(moments, unfiltered[:, 0], "--", color=GREY, label="without the filter")
    axes.plot(times, rows[:, 0], color=BLUE, label="clearance")
    if flight.stopping:
        moments, distances = flight.stopping.table()
        axes.plot(moments, distances[:, 0], color=PURPLE, linewidth=1, label="stopping distance")
    axes.axhline(flight.fence.margin, color=GREEN, linestyle=":", label="margin")
    axes.axhline(0, color=RED, linewidth=1, label="fence")
    spells, full_height = _correcting(flight, times).tolist(), axes.get_xaxis_transform()
    axes.fill_between(times, 0, 1, spells, color=ORANGE, alpha=0.2, lw=0, transform=full_height)
    caption = "Distance to the fence"
    if flight.stopping:
        caption += ", and the longest stop from that motion, in whichever direction it leads"
    return [
        (axes, caption + ". In the shaded spells the filter corrects the command" * any(spells))
    ]


def command_plots(flight: Flight) -> Plots:
    """Draw each input, as commanded and as filtered, but for those that are never set."""
    tables = [
        (*series.table(), colour, label)
        for series, colour, label in (
            (flight.nominal, ORANGE, "cmd"),
            (flight.safe, BLUE, "cmd_safe"),
        )
        if series
    ]
    plots = []
    for i, (name, caption) in enumerate(_input_labels(flight)):
        if all(np.isnan(values[:, i]).all() for _, values, _, _ in tables):
            continue
        axes = panel(_TIME, name, height=2.4)
        for times, values, colour, label in tables:
            axes.plot(times, values[:, i], color=colour, linewidth=1, label=label)
        plots.append((axes, caption))
    return plots


def _input_labels(flight: Flight) -> list[tuple[str, str]]:
    if flight.has_setpoints:
        values = zip(Setpoint._fields, product(PARTS, "xyz"), strict=True)
        return [(name + _UNITS[part], f"The {part} in {axis}") for name, (part, axis) in values]
    unit, inputs = _UNITS.get(flight.settings.cmd.kind, ""), len(flight.settings.limits.lower)
    return [(f"u{i + 1}{unit}", f"Input {i + 1}") for i in range(inputs)]


def model_plots(flight: Flight) -> Plots:
    """Draw the range of each of the models' numbers, for the level axes and for the vertical."""
    times, rows = flight.models.table()
    ranges = rows.reshape(len(times), len(ModelSet._fields), len(Ranges._fields), 2)
    plots = []
    for name, (label, caption) in _MODEL_LABELS.items():
        axes = panel(_TIME, label, height=2.4)
        for i, (group, colour) in enumerate(zip(ModelSet._fields, COLOURS, strict=False)):
            low, high = ranges[:, i, Ranges._fields.index(name)].T
            axes.fill_between(times, low, high, color=colour, alpha=0.2, lw=0)
            axes.plot(times, high if name == "delay" else low, color=colour, label=group)
        if name != "delay":
            axes.set_yscale("log")
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.minorticks_off()
        plots.append((axes, f"{caption}. The line is the slowest model"))
    return plots


def gain_plots(flight: Flight) -> Plots:
    """Draw each row of ĝ inside its bounds, with the truth where that is known."""
    if not flight.gains:
        return []
    names, (times, rows) = flight.settings.state.names, flight.gains.table()
    lower, value, upper = rows.reshape(len(times), 3, len(names), -1).transpose(1, 2, 3, 0)
    plots = []
    for row, name in enumerate(names):
        axes = panel(_TIME, f"g, row of {name}", height=2.6)
        for i in range(value.shape[1]):
            colour = COLOURS[i % len(COLOURS)]
            axes.fill_between(times, lower[row, i], upper[row, i], color=colour, alpha=0.18, lw=0)
            axes.plot(times, value[row, i], color=colour, label=f"u{i + 1}")
        if flight.true_gains:
            moments, truth = flight.true_gains.table()
            lines = axes.plot(
                moments, truth.reshape(len(moments), len(names), -1)[:, row], "k--", lw=1
            )
            lines[0].set_label("truth")
        plots.append((axes, f"How the inputs accelerate {name}. The bands are the bounds"))
    return plots


def monitor_plots(flight: Flight) -> Plots:
    """Draw the two sides of the main theorem's conditions."""
    if not flight.monitor:
        return []
    axes, (times, rows) = panel(_TIME, "gain towards the boundary"), flight.monitor.table()
    axes.plot(times, rows[:, 0], color=BLUE, label="authority")
    axes.plot(times, rows[:, 1], color=ORANGE, label="bound on the error")
    axes.axhline(flight.settings.paper.switch_below, color=GREY, linestyle=":", label="ε")
    caption = "Controllability holds where the authority is above ε, accuracy where above the bound"
    return [(axes, caption)]


def _correcting(flight: Flight, times: Array) -> np.ndarray:
    inside = np.zeros(len(times), dtype=bool)
    for spell in flight.interventions:
        if spell.mode == Mode.CORRECTING.value:
            inside[times.searchsorted(spell.start) : times.searchsorted(spell.end) + 1] = True
    return inside
