"""Made-up official zones, in any number."""

from __future__ import annotations

from typing import Any

import numpy as np

ORIGIN = [50.5, 9.5, 200.0]

_METRES_PER_DEGREE = 70_951.6, 111_242.3
"""East and north, at the origin."""


def degrees(east: float, north: float) -> list[float]:
    """Return the longitude and latitude of a place that is about so many metres from the origin."""
    return [ORIGIN[1] + east / _METRES_PER_DEGREE[0], ORIGIN[0] + north / _METRES_PER_DEGREE[1]]


def square(east: float, north: float, half_width: float) -> list[list[float]]:
    """Return a closed ring."""
    corners = (-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)
    return [degrees(east + half_width * x, north + half_width * y) for x, y in corners]


def ed318_zones(count: int, spread: float, corners: int = 12) -> list[dict[str, Any]]:
    """Return prohibited zones of 100 m radius, in a square whose half-width is `spread`."""
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    ring = 100 * np.column_stack([np.cos(angles), np.sin(angles)])[[*range(corners), 0]]
    layer = {"lower": 0, "lowerReference": "AGL", "upper": 120, "upperReference": "AGL", "uom": "m"}
    return [
        {
            "type": "Feature",
            "properties": {"identifier": f"Z{number}", "type": "PROHIBITED"},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[degrees(*corner) for corner in (centre + ring).tolist()]],
                "layer": layer,
            },
        }
        for number, centre in enumerate(
            np.random.default_rng(0).uniform(-spread, spread, (count, 2))
        )
    ]
