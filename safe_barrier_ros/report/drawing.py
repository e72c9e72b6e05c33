"""The look that all plots share, and the fence on a plot."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.outlines import horizontal_planes, outlines
from safe_barrier_ros.fence.union import Union

# Okabe and Ito's colours, which stay distinct under colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7"
GREY = "#777777"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED, GREY)

_MOST_LABELS, _LETTERS_PER_INCH = 12, 10

_SMALLEST_VIEW = 1.0
"""In metres. A closer view of a hover would show only the noise."""


def panel(xlabel: str, ylabel: str, height: float = 3.0) -> Axes:
    """Return the axes of a new figure that is still legible on a phone."""
    figure = Figure(figsize=(4.8, height))
    axes = figure.add_axes((0.18, 0.5 / height, 0.79, 1 - 0.95 / height))
    axes.set_xlabel(literal(xlabel))
    name, bracket, unit = literal(ylabel).rpartition(" (")
    if len(ylabel) > _LETTERS_PER_INCH * height and bracket:
        axes.set_ylabel(f"{name[: round(_LETTERS_PER_INCH * height)]}\n({unit}", size=8)
    else:
        axes.set_ylabel(literal(ylabel))
    axes.grid(color="#e6e6e6")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def literal(text: str) -> str:
    """Keep a user's text from being read as mathematics, or from breaking the picture."""
    return "".join(c if c.isprintable() else "?" for c in text).replace("$", r"\$")


def draw_fence(axes: Axes, fence: Fence, plane: tuple[int, int] = (0, 1)) -> None:
    """Draw the zones' outlines and names, seen along the third axis.

    Seen from above, joined areas are dotted, and only the walls around them all are solid.
    """
    levels, side_view = horizontal_planes(fence), 2 in plane
    unions = [zone for zone in fence.constraints if isinstance(zone, Union) and not side_view]
    for union in unions:
        axes.add_line(_strokes(union.walls(), GREEN))
    for zone, lines in outlines(fence).items():
        colour, name = GREEN if zone.keep_in else RED, literal(zone.name[:30])
        style: dict[str, Any] = {"color": colour, "size": 8, "va": "bottom", "clip_on": True}
        if zone in levels:
            if side_view:
                axes.axhline(levels[zone], color=colour, linewidth=1.5)
                axes.text(
                    1, levels[zone], name, ha="right", transform=axes.get_yaxis_transform(), **style
                )
        elif lines and (levels or not side_view or zone.dimensions == 3):
            outline = _strokes([line[:, plane] for line in lines], colour)
            if any(zone in union.areas for union in unions):
                outline.set(linestyle=":", linewidth=0.8)
            # A plane has no extent of its own, so it must not stretch the view.
            bounded = np.isfinite(zone.extent.low).any()
            axes.add_line(outline) if bounded else axes.add_artist(outline)
            if len(fence.zones) <= _MOST_LABELS and (not side_view or zone.dimensions == 3):
                points = np.concatenate(lines)[:, plane]
                x, y = points[np.argmax(points[:, 1] - 1e-3 * points[:, 0])]
                side = "right" if x > np.quantile(points[:, 0], 0.7) else "left"
                axes.text(x, y, name, ha=side, **style)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.08)
    axes.autoscale_view()


def zoom(axes: Axes, points: Array) -> bool:
    """Narrow the view to some (N, 2) points if they fill little of it, and say whether they did."""
    axes.apply_aspect()
    view = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    low, high = points.min(axis=0), points.max(axis=0)
    share = max(*(1.2 * (high - low) / view), _SMALLEST_VIEW / view.min())
    if share > 1 / 2:
        return False
    (left, bottom), (right, top) = (low + high - share * view) / 2, (low + high + share * view) / 2
    axes.set_aspect("equal", adjustable="box")
    axes.set(xlim=(left, right), ylim=(bottom, top))
    return True


def _strokes(lines: Iterable[Array], colour: str) -> Line2D:
    points = np.concatenate([part for line in lines for part in (line, np.full((1, 2), np.nan))])
    return Line2D(points[:, 0], points[:, 1], color=colour, linewidth=1.5)


def render(axes: Axes, file_format: str = "svg") -> bytes:
    """Add the legend above the axes, and return the picture."""
    if labels := axes.get_legend_handles_labels()[1]:
        style = {"frameon": False, "fontsize": 8, "handlelength": 1.5, "columnspacing": 1.0}
        axes.legend(loc="lower left", bbox_to_anchor=(-0.1, 1), ncol=min(len(labels), 4), **style)
    stream, figure = io.BytesIO(), axes.get_figure()
    assert isinstance(figure, Figure)
    with rc_context({"svg.hashsalt": "", "svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        undated = {"Date": None} if file_format == "svg" else None
        figure.savefig(stream, format=file_format, dpi=130, metadata=undated)
    return stream.getvalue()
