"""Draw the manual's two pictures: ``python -m scripts.pictures``."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle
from shapely.geometry import MultiPoint

from safe_barrier_ros.api import Box, Cylinder, Fence, Guard, Mode, load_settings
from safe_barrier_ros.arrays import Array
from safe_barrier_ros.report.drawing import BLUE, GREEN, GREY, ORANGE, RED
from safe_barrier_ros.simulation.airframes import AUTOPILOTS
from safe_barrier_ros.simulation.multirotor import Air
from safe_barrier_ros.simulation.multirotor_world import MultirotorWorld

DOCS = Path(__file__).resolve().parents[1] / "docs"

_FIELD = (18.0, 8.0)
"""Half the length and half the width of the field, in metres."""

_MAST, _MAST_RADIUS = (-4.8, 3.6), 1.3
_HEIGHT, _LAP = 3.0, 44.0
_FORBIDDEN = "#fbe9e0"


def fly(guard: Guard | None) -> tuple[Array, Array]:
    """Fly a figure of eight that is too large for the field, on the simulated PX4.

    Returns:
        The true horizontal positions, and whether the filter changed each command.
    """
    world = MultirotorWorld(
        AUTOPILOTS["px4"], "velocity", (0, 0, _HEIGHT), 0.02, Air((0, 0, 0), 0.3), (0.01, 0.03)
    )
    path, corrected = [], []
    while world.time < _LAP:
        position, velocity = world.measure()
        angle = 2 * math.pi * (world.time + 1) / _LAP
        goal = 21 * math.sin(angle), 10.5 * math.sin(2 * angle), _HEIGHT
        command = np.clip(np.subtract(goal, position), -4, 4).tolist()
        if guard:
            decision = guard.filter(world.time, position, velocity, command)
            command = decision.publish
            corrected.append(decision.mode is Mode.CORRECTING)
        world.command(command)
        world.step()
        path.append(list(world.vehicle.position[:2]))
    return np.array(path), np.array(corrected)


def flight_picture() -> Figure:
    """Show the same controller with and without the filter, from above."""
    x, y = _FIELD
    mast = Cylinder(_MAST, _MAST_RADIUS, keep="out")
    fence = Fence([Box([-x, -y, -2], [x, y, 10]), mast], margin=0.5)
    unfiltered, _ = fly(None)
    path, corrected = fly(Guard(load_settings("uav_velocity"), fence))

    figure = Figure(figsize=(8, 4.5))
    axes = _canvas(figure, (0, 0.09, 1, 0.91), (-23, 23), (-11.7, 11.7))
    axes.add_patch(Rectangle((-23, -11.7), 46, 23.4, color=_FORBIDDEN))
    axes.add_patch(Rectangle((-x, -y), 2 * x, 2 * y, fc="white", ec=RED, lw=2))
    axes.add_patch(Circle(_MAST, _MAST_RADIUS, fc=_FORBIDDEN, ec=RED, lw=2))
    axes.text(0, y + 0.4, "fence", color=RED, ha="center", size=12)
    axes.text(_MAST[0] - 1.6, _MAST[1] - 1.2, "mast", color=RED, ha="right", size=12)
    axes.plot(*unfiltered.T, "--", color=GREY, lw=1.8, label="without the filter")
    axes.plot(*path.T, color=BLUE, lw=2.4, label="with the filter", zorder=3)
    changed = np.where(corrected[:, None], path, np.nan)
    axes.plot(*changed.T, color=ORANGE, lw=8, alpha=0.5, label="the filter changes the command")
    axes.plot(0, 0, "o", color="black", zorder=4)
    axes.text(1.2, -0.5, "start", size=12)
    axes.plot([-2.5, 2.5], [-10.7, -10.7], color="black", lw=1.5)
    axes.text(0, -10.3, "5 m", ha="center")
    figure.legend(loc="lower center", ncol=3, frameon=False, fontsize=11)
    return figure


def tube_picture() -> Figure:
    """Sketch the check of one command. The paths are an illustration, and not a flight."""
    figure = Figure(figsize=(8, 4.4))
    cases = (
        (0.5, 0.0, GREEN, "The tube is inside the fence, so this command may be sent."),
        (0.0, 3.4, RED, "The tube crosses the fence, so this command is not sent."),
    )
    along = np.linspace(0, 1, 40)
    for bottom, start, colour, title in cases:
        axes = _canvas(figure, (0, bottom, 1, 0.49), (-0.8, 11.2), (-1.45, 1.75))
        axes.text(-0.6, 1.35, title, size=12, color=colour, weight="bold")
        axes.add_patch(Rectangle((9.2, -1.3), 0.8, 2.4, color="#eeeeee"))
        axes.add_patch(Rectangle((10, -1.3), 1.2, 2.4, color=_FORBIDDEN))
        axes.plot([10, 10], [-1.3, 1.1], color=RED, lw=2)
        axes.text(9.6, -1.15, "margin", ha="center", color=GREY, size=9)
        axes.text(10.15, -1.15, "fence", color=RED)
        ends = (3.4, 0.15), (4.1, -0.3), (4.9, 0.4), (5.6, -0.1), (6.3, -0.45), (7.1, 0.25)
        paths = [np.column_stack([start + x * along, y * along**2]) for x, y in ends]
        tube = MultiPoint(np.vstack(paths)).convex_hull.buffer(0.22)
        axes.add_patch(Polygon(np.array(tube.exterior.coords), color=BLUE, alpha=0.15))
        for path in paths:
            axes.plot(*path.T, color=BLUE, lw=1, marker="o", markevery=[-1], ms=4)
        axes.plot(start, 0, "o", color="black", ms=10)
        axes.text(start, -0.6, "vehicle", ha="center")
        if not start:
            axes.text(2.0, 0.5, "tube", color=BLUE)
            axes.text(5.2, -1.05, "each dot is where one model stops", color=BLUE, ha="center")
    return figure


def _canvas(
    figure: Figure, box: tuple[float, ...], across: tuple[float, float], up: tuple[float, float]
) -> Axes:
    axes = figure.add_axes(box, xlim=across, ylim=up, aspect="equal")
    axes.set_axis_off()
    return axes


if __name__ == "__main__":
    flight_picture().savefig(DOCS / "demo.png", dpi=110)
    tube_picture().savefig(DOCS / "tube.png", dpi=110)
