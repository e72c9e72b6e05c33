"""The plots of a flight. Each function returns axes with their captions."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.learning.model_set import ModelSet, Ranges
from safe_barrier_ros.report import labels
from safe_barrier_ros.report.drawing import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    draw_fence,
    literal,
    panel,
    zoom,
)
from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.runtime.decision import Mode

Plots: TypeAlias = list[tuple[Axes, str]]

_TIME = "time (s)"
_MODEL_LABELS = {
    "delay": ("delay (s)", "From a command to its effect"),
    "gain": ("gain ({})", "How hard the autopilot answers"),
    "acceleration": ("acceleration (m/s²)", "The limit on braking"),
    "jerk": ("jerk (m/s³)", "The limit on how fast braking builds up"),
}


def path_plots(flight: Flight) -> Plots:
    """Draw the path from above and, for a 3-D fence, from the side.

    If the fence is much larger than the flight, these zoom in, and one more shows the whole.
    """
    if len(flight.settings.state.names) == 1:
        axes, (times, rows) = panel(_TIME, str(labels.coordinate(flight, 0))), flight.path.table()
        axes.plot(times, rows[:, 1], color=BLUE)
        return [(axes, "The position")]
    plots, overview = [], []
    for plane in [(0, 1), (0, 2)] if flight.fence.dimensions == 3 else [(0, 1)]:
        axes, names = _path_plot(flight, plane), flight.settings.state.names
        caption = f"The path in the {names[plane[0]]}–{names[plane[1]]} plane"
        if zoom(axes, _surroundings(flight)[:, plane]):
            caption += ", zoomed to the flight"
            if plane == (0, 1):
                overview = [(_path_plot(flight, plane), "The whole fence")]
        plots.append((axes, caption))
    return plots + overview


def _path_plot(flight: Flight, plane: tuple[int, int]) -> Axes:
    across, along = (str(labels.coordinate(flight, axis)) for axis in plane)
    axes, (times, rows) = panel(across, along, height=4.2), flight.path.table()
    if flight.unfiltered_path:
        unfiltered = flight.unfiltered_path.table()[1][:, 1:][:, plane]
        axes.plot(*unfiltered.T, "--", color=GREY, label="without the filter")
    points = rows[:, 1:][:, plane]
    axes.plot(*points.T, color=BLUE, label="recorded" if flight.open_loop else "with the filter")
    if (correcting := _correcting(flight, times)).any():
        label = "filter would act" if flight.open_loop else "filter acts"
        acting = np.where(correcting[:, None], points, np.nan)
        axes.plot(*acting.T, color=ORANGE, linewidth=5, alpha=0.6, zorder=1.5, label=label)
    axes.plot(*points[0], "o", color="black", markersize=4, label="start")
    if flight.first_crossing:
        crossing = points[np.abs(times - flight.first_crossing[0]).argmin()]
        axes.plot(*crossing, "x", color=RED, markersize=8, markeredgewidth=2, label="left")
    draw_fence(axes, flight.fence, plane)
    return axes


def _surroundings(flight: Flight) -> Array:
    """Return the points that a view of the flight must hold, with the fence if that is near."""
    paths = (path.table()[1][:, 1:4] for path in (flight.path, flight.unfiltered_path) if path)
    points = np.concatenate(list(paths))
    closest, reach = padded(flight.least_position), np.ptp(points, axis=0).max()
    clearance, normal, _ = min(flight.fence.nearest(closest)[1].boundaries(closest))
    if abs(clearance) > reach + flight.fence.margin:
        return points
    return np.vstack([points, (closest + clearance * np.array(normal))[: points.shape[1]]])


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
    shaded, full_height = _correcting(flight, times).tolist(), axes.get_xaxis_transform()
    axes.fill_between(times, 0, 1, shaded, color=ORANGE, alpha=0.2, lw=0, transform=full_height)
    caption = "Distance to the fence"
    if flight.stopping:
        caption += ", and the longest stop from that motion, in whichever direction it leads"
    if any(shaded):
        caption += ". In the shaded periods the filter corrects the command"
    return [(axes, caption)]


def command_plots(flight: Flight) -> Plots:
    """Draw each input, as commanded and as filtered, except those that are never set."""
    tables = [
        (*series.table(), colour, label)
        for series, colour, label in (
            (flight.nominal, ORANGE, "commanded"),
            (flight.safe, BLUE, "after the filter"),
        )
        if series
    ]
    plots = []
    for i, quantity in enumerate(labels.commands(flight)):
        if all(np.isnan(values[:, i]).all() for _, values, _, _ in tables):
            continue
        axes = panel(_TIME, str(quantity), height=2.4)
        for times, values, colour, label in tables:
            axes.plot(times, values[:, i], color=colour, linewidth=1, label=label)
        plots.append((axes, f"The {quantity.name}, before and after the filter"))
    return plots


def model_plots(flight: Flight) -> Plots:
    """Draw the range of each of the models' parameters, horizontally and vertically."""
    times, rows = flight.models.table()
    ranges = rows.reshape(len(times), len(ModelSet._fields), len(Ranges._fields), 2)
    plots = []
    for name, (label, caption) in _MODEL_LABELS.items():
        axes = panel(_TIME, label.format(labels.gain_unit(flight, 0)), height=2.4)
        for i, (group, colour) in enumerate(zip(ModelSet._fields, COLOURS, strict=False)):
            low, high = ranges[:, i, Ranges._fields.index(name)].T
            axes.fill_between(times, low, high, color=colour, alpha=0.2, lw=0)
            slowest = high if name == "delay" else low
            axes.plot(times, slowest, color=colour, label=labels.AXES[group])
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
    plots, inputs = [], labels.inputs(flight)
    for row, name in enumerate(names):
        axes = panel(_TIME, f"gain on {name} ({labels.gain_unit(flight, row)})", height=2.6)
        for i in range(value.shape[1]):
            colour = COLOURS[i % len(COLOURS)]
            axes.fill_between(times, lower[row, i], upper[row, i], color=colour, alpha=0.18, lw=0)
            axes.plot(times, value[row, i], color=colour, label=literal(inputs[i].name))
        if flight.true_gains:
            moments, truth = flight.true_gains.table()
            truth = truth.reshape(len(moments), len(names), -1)[:, row]
            axes.plot(moments, truth, "k--", lw=1)[0].set_label("truth")
        plots.append((axes, f"How the inputs accelerate {name}. The bands are the bounds"))
    return plots


def monitor_plots(flight: Flight) -> Plots:
    """Draw the two sides of the main theorem's conditions."""
    if not flight.monitor:
        return []
    axes = panel(_TIME, f"gain towards the fence ({labels.gain_unit(flight, 0)})")
    times, rows = flight.monitor.table()
    axes.plot(times, rows[:, 0], color=BLUE, label="authority")
    axes.plot(times, rows[:, 1], color=ORANGE, label="bound on the error")
    axes.axhline(flight.settings.paper.switch_below, color=GREY, linestyle=":", label="ε")
    caption = "Controllability holds where the authority is above ε, accuracy where above the bound"
    return [(axes, caption)]


def _correcting(flight: Flight, times: Array) -> np.ndarray:
    """Return, for each of the sorted times, whether the filter was correcting the command."""
    inside = np.zeros(len(times), dtype=bool)
    for period in flight.interventions:
        if period.mode == Mode.CORRECTING.value:
            inside[times.searchsorted(period.start) : times.searchsorted(period.end) + 1] = True
    return inside
