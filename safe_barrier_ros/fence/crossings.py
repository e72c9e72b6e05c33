"""Where many lines cross the edges of polygons."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from safe_barrier_ros.arrays import Array

_TOUCHING = 1e-9
"""Metres within which a corner is on a line."""

_BLOCK = 1 << 16
"""Pairs of a line and a corner that are tested at once. This many fit the processor's cache."""


class Crossings(NamedTuple):
    """One entry for each meeting of a line and an edge.

    Attributes:
        position: Metres along the line, from its start.
        step: ±1 by the direction of the crossing, or ±0.5 if the edge only starts or ends on the
            line. Summed along a line, the steps are zero where it is outside the polygon.
    """

    line: NDArray[np.intp]
    edge: NDArray[np.intp]
    position: Array
    step: Array
    polygon: NDArray[np.intp]


def crossings(starts: Array, directions: Array, *polygons: Array) -> Crossings:
    """Cross (N, 2) endless lines of unit direction with polygons of (M, 2) corners."""
    rings = [part for corners in polygons for part in (corners, corners[:1])]
    starts, ring = starts - polygons[0][0], np.concatenate(rings) - polygons[0][0]
    firsts = np.cumsum([0, *(len(corners) + 1 for corners in polygons)])
    left = directions[:, ::-1] * (-1, 1)
    # One product with (x, y, 1) gives how far every corner is to the left of every line.
    lines = np.column_stack([left, -(left * starts).sum(axis=1)])
    points = np.vstack([ring.T, np.ones(len(ring))])
    rows, found = max(1, _BLOCK // len(ring)), []
    for first in range(0, len(lines), rows):
        gaps = (lines[first : first + rows] @ points).ravel()
        sides = (gaps > _TOUCHING).view(np.int8) - (gaps < -_TOUCHING).view(np.int8)
        at = np.flatnonzero(sides[1:] != sides[:-1])
        found.append((at + first * len(ring), gaps[at], gaps[at + 1], sides[at + 1] - sides[at]))
    pair, before, after, change = map(np.concatenate, zip(*found, strict=True))
    # From the end of one ring to the start of the next there is no edge.
    is_edge = np.ones(len(ring), bool)
    is_edge[firsts[1:] - 1] = False
    real = is_edge[pair % len(ring)]
    line, corner = np.divmod(pair[real], len(ring))
    share = (before / (before - after))[real].clip(0, 1)[:, None]
    places = ring[corner] + share * (ring[corner + 1] - ring[corner])
    position = ((places - starts[line]) * directions[line]).sum(axis=1)
    polygon = np.digitize(corner, firsts) - 1
    return Crossings(line, corner - firsts[polygon], position, change[real] / 2, polygon)
