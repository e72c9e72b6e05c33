"""Where many lines cross the edges of a polygon."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from safe_barrier_ros.arrays import Array

_TOUCHING = 1e-9
"""Metres within which a corner is on a line."""

_BLOCK = 1 << 16
"""So many pairs of a line and a corner fit the processor's cache."""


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


def crossings(starts: Array, directions: Array, corners: Array) -> Crossings:
    """Cross (N, 2) endless lines of unit direction with the polygon of (M, 2) corners."""
    starts, ring = starts - corners[0], np.vstack([corners, corners[:1]]) - corners[0]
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
    within_a_line = pair % len(ring) < len(corners)
    line, edge = np.divmod(pair[within_a_line], len(ring))
    share = (before / (before - after))[within_a_line].clip(0, 1)[:, None]
    places = ring[edge] + share * (ring[edge + 1] - ring[edge])
    position = ((places - starts[line]) * directions[line]).sum(axis=1)
    return Crossings(line, edge, position, change[within_a_line] / 2)
