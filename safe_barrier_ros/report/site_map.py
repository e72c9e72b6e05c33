"""Add the origin, a scale bar and a north arrow to the drawing of a fence."""

from __future__ import annotations

import math

from matplotlib.axes import Axes

from safe_barrier_ros.fence.geodesy import Origin

_BAND = 0.14
"""Share of the height that is added under the zones, for the scale and the arrow."""


def draw_map_marks(axes: Axes, origin: Origin | None) -> None:
    """Mark a plot that has x east and y north. An origin that is not known is not drawn."""
    if origin is None:
        axes.set_title("The origin is not known yet: only the shapes count", size=8, loc="left")
        axes.tick_params(labelbottom=False, labelleft=False)
    else:
        axes.plot(0, 0, "k+", markersize=10, label=f"origin: {place_name(origin)}")
    low, high = axes.dataLim.intervaly
    axes.update_datalim([(axes.dataLim.x0, low - _BAND * (high - low))])
    axes.autoscale_view()
    axes.apply_aspect()
    left, right = axes.get_xlim()
    length = _round_down((right - left) / 3)
    label = f"{length:g} m" if length < 1000 else f"{length / 1000:g} km"
    start, end = 0.04, 0.04 + length / (right - left)
    axes.plot((start, end), (0.02, 0.02), "k|-", transform=axes.transAxes)
    axes.text((start + end) / 2, 0.035, label, size=8, ha="center", transform=axes.transAxes)
    arrow = {"arrowstyle": "-|>", "color": "black"}
    axes.annotate(
        "N", (0.95, 0.13), (0.95, 0.015), "axes fraction", arrowprops=arrow, ha="center", size=9
    )


def place_name(origin: Origin) -> str:
    """Return a latitude and a longitude, with their hemispheres in letters."""
    latitude, longitude, _ = origin
    north, east = "NS"[latitude < 0], "EW"[longitude < 0]
    return f"{abs(latitude):.6f}° {north}, {abs(longitude):.6f}° {east}"


def _round_down(length: float) -> float:
    decade = 10.0 ** math.floor(math.log10(length))
    return max(step * decade for step in (1, 2, 5) if step * decade <= length or step == 1)
