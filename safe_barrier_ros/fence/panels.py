"""The outer walls of overlapping prisms, cut into upright rectangles that are called panels."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.fence.crossings import crossings
from safe_barrier_ros.fence.prism import Polygon
from safe_barrier_ros.fence.zone import (
    LARGEST_COORDINATE,
    Boundary,
    Point,
    between,
    padded,
    shifted,
)

SEAM = 0.02
"""Metres of gap across which two zones still touch. An autopilot rounds each corner to 1 cm."""

_ENDLESS = 2 * LARGEST_COORDINATE
_TINY = 1e-6

_ALIKE = math.cos(math.pi / 8)
"""Of walls that face this nearly the same way only the nearest matters, which bounds the work."""

_MOST_PLANES = 24


class Hit(NamedTuple):
    """The first panel on a line, and how far along the line it is, in lengths of the path."""

    panel: int
    share: float


class Panels:
    """Every part of the prisms' walls that does not lead into another prism.

    A panel's own coordinates are the distance along it, the clearance from its plane, and z.

    Attributes:
        ends: (N, 2, 2), with free space on the left from the first to the second.
    """

    def __init__(self, prisms: Sequence[Polygon], name: str) -> None:
        extents, exposed = np.array([prism.extent for prism in prisms]), []
        for i, prism in enumerate(prisms):
            near = _touching(extents, i)
            others = [prisms[other].footprint.corners for other in near.tolist()]
            exposed.append(_exposed(prism, others, extents[near, :, 2]))
        ends, heights = zip(*exposed, strict=True)
        self.ends, self._heights = np.concatenate(ends), np.concatenate(heights).T.copy()
        self._name, starts = name, self.ends[:, 0]
        edges = self.ends[:, 1] - starts
        self._lengths = np.hypot(*edges.T)
        self._along = edges / self._lengths[:, None]
        self._normals = self._along[:, ::-1] * (1, -1)
        self._axes = np.stack([self._along, -self._normals])
        self._origins = (self._axes * starts).sum(axis=2)

    def distance(self, point: Point) -> float:
        """Return the distance to the nearest panel."""
        along, gaps = self._project(point)
        beside, above = _beyond(along, 0.0, self._lengths), _beyond(point[2], *self._heights)
        return math.sqrt((beside * beside + gaps * gaps + above * above).min())

    def hit(self, start: Point, end: Point) -> Hit | None:
        """Return where the line from `start` through `end` and on first leaves through a panel."""
        (along, gaps), (end_along, end_gaps) = self._project(start), self._project(end)
        nearing = (gaps >= 0) & (gaps - end_gaps > _TINY)
        shares = gaps / np.where(nearing, gaps - end_gaps, 1.0)
        beside = _beyond(along + shares * (end_along - along), 0.0, self._lengths)
        above = _beyond(start[2] + shares * (end[2] - start[2]), *self._heights)
        shares = np.where(nearing & (abs(beside) + abs(above) <= SEAM), shares, np.inf)
        first = int(shares.argmin())
        return Hit(first, shares.item(first)) if shares[first] < np.inf else None

    def plane(self, panel: int, point: Point) -> Boundary:
        """Return a panel's own plane."""
        (nx, ny), (x, y) = self._normals[panel].tolist(), self.ends[panel, 0].tolist()
        return Boundary(nx * (x - point[0]) + ny * (y - point[1]), (nx, ny, 0.0), self._name)

    def separating_planes(
        self, start: Point, end: Point, lookout: float, given: list[Boundary], ahead: list[int]
    ) -> list[Boundary]:
        """Add to the `given` planes until every panel near a free path is behind one.

        The nearest panel goes first. Its own plane is the best constraint, since a vehicle can
        slide along it. Where that would cut through free space beside the path, as at a corner
        that juts out, the panel gets the plane that touches it and faces the path.

        Args:
            ahead: Panels that count even if a nearer one faces much the same way.
        """
        shares, offsets = self._closest_approach(start, end)
        distances = np.sqrt((offsets * offsets).sum(axis=0))
        planes, waiting = list(given), distances <= lookout
        for plane in planes:
            waiting &= self._in_front(plane, start)
        while waiting.any() and len(planes) < _MOST_PLANES:
            panel = int(np.where(waiting, distances, np.inf).argmin())
            plane = self.plane(panel, start)
            if _is_tight(plane, start, end, distances.item(panel), planes):
                unlike = self._normals @ plane.normal[:2] < _ALIKE
                unlike[ahead] = True
                waiting &= unlike
            else:
                beside, gap, above = offsets[:, panel] / distances[panel]
                horizontal = gap * self._normals[panel] - beside * self._along[panel]
                plane = Boundary(distances.item(panel), padded([*horizontal, -above]), self._name)
                plane = plane.moved(between(start, end, shares.item(panel)), start)
            planes.append(plane)
            waiting &= self._in_front(plane, start)
            waiting[panel] = False
        return planes

    def _project(self, point: Point) -> Array:
        """Return a point's distance along each panel, and its clearance from each one's plane."""
        return self._axes @ point[:2] - self._origins

    def _closest_approach(self, start: Point, end: Point) -> tuple[Array, Array]:
        """Return the share of a path at which it is nearest each panel, and its (3, N) offsets.

        The squared distance is convex, and quadratic on each stretch that is nearest to one edge,
        one corner or the face. So the least is the best of those nine quadratics' own.
        """
        along, gaps = first = self._project(start)
        (slide, nearing), z, climb = self._project(end) - first, start[2], end[2] - start[2]
        # The axes are: beyond which side, beyond which of the bottom and the top, and the panel.
        either = np.array([0.0, 1.0, 1.0])[:, None]
        sideways = (either * slide * np.array([along, along, along - self._lengths]))[:, None]
        upwards = either * climb * (z - self._heights[[0, 0, 1]])
        curvature = (either * slide * slide)[:, None] + either * climb * climb + nearing * nearing
        shares = -(sideways + upwards + gaps * nearing) / np.maximum(curvature, _TINY**2)
        shares = shares.reshape(9, -1).clip(0.0, 1.0)
        offsets = np.array(
            [
                _beyond(along + shares * slide, 0.0, self._lengths),
                gaps + shares * nearing,
                _beyond(z + shares * climb, *self._heights),
            ]
        )
        best, panels = (offsets * offsets).sum(axis=0).argmin(axis=0), np.arange(len(gaps))
        return shares[best, panels], offsets[:, best, panels]

    def _in_front(self, plane: Boundary, point: Point) -> np.ndarray:
        """Say of each panel whether some of it is on the allowed side of a plane."""
        (nx, ny, nz), (x, y, z) = plane.normal, point
        least = np.minimum(*(self.ends @ (nx, ny)).T) + nz * self._heights[int(nz < 0)]
        return least < nx * x + ny * y + nz * z + plane.clearance - SEAM


def _beyond(value: Array | float, low: Array | float, high: Array | float) -> Array:
    """Return how far a value lies outside a range, with its sign."""
    return value - np.minimum(np.maximum(value, low), high)


def _is_tight(
    plane: Boundary, start: Point, end: Point, distance: float, others: list[Boundary]
) -> bool:
    """Say whether a panel's own plane is nearest to a path on the panel, or behind other planes."""
    gap, point = min((plane.clearance, start), (plane.moved(start, end).clearance, end))
    foot = shifted(point, gap, plane.normal)
    hidden = gap > 0 and any(other.moved(start, foot).clearance < 0 for other in others)
    return hidden or gap >= distance - _TINY or distance < _TINY


def _exposed(prism: Polygon, others: Sequence[Array], spans: Array) -> tuple[Array, Array]:
    """Return the (N, 2, 2) ends and the (N, 2) heights of one prism's panels.

    Args:
        others: The corners of the prisms that it may lead into.
        spans: Their (M, 2) bottoms and tops.
    """
    corners = prism.footprint.corners
    edges = np.roll(corners, -1, axis=0) - corners
    lengths = np.hypot(*edges.T)
    along = edges / lengths[:, None]
    stretches, owners = _stretches_inside(corners + SEAM * along[:, ::-1] * (1, -1), edges, others)
    cuts = np.unique(np.append(np.arange(2.0 * len(corners)), stretches))

    own = np.clip([prism.extent.low[2], prism.extent.high[2]], -_ENDLESS, _ENDLESS)
    levels = np.unique(np.append(own, spans.clip(*own)))
    lowest = levels.searchsorted(spans[owners, 0] - SEAM)
    highest = levels.searchsorted(spans[owners, 1] + SEAM, "right") - 1
    # Each stretch hides a rectangle of cuts and levels. Two running sums of its corners fill it.
    covers = np.zeros((len(cuts), len(levels)), np.int16)
    for cut, sign in zip(cuts.searchsorted(stretches.T), (1, -1), strict=True):
        np.add.at(covers, (cut, lowest), sign)
        np.add.at(covers, (cut, highest), -sign)
    exposed = covers.cumsum(axis=0, dtype=np.int16).cumsum(axis=1, dtype=np.int16)[:-1, :-1] == 0
    exposed[cuts[:-1] % 2 >= 1] = False

    piece, level = np.diff(exposed, axis=1, prepend=False, append=False).nonzero()
    edge, shares = np.divmod(np.column_stack([cuts[:-1], cuts[1:]])[piece[::2]], 2)
    edge = edge[:, 0].astype(int)
    ends = corners[edge, None] + shares[:, :, None] * edges[edge, None]
    long_enough = (shares[:, 1] - shares[:, 0]) * lengths[edge] > _TINY / 100
    return ends[long_enough], levels[level].reshape(-1, 2)[long_enough]


def _stretches_inside(
    starts: Array, edges: Array, polygons: Sequence[Array]
) -> tuple[Array, np.ndarray]:
    """Return the (N, 2) stretches of some edges that lie in a polygon, and that polygon's index.

    The edges are laid end to end with gaps, so that one number names a place on any of them: edge
    k runs from 2k to 2k + 1.
    """
    if not polygons:
        return np.empty((0, 2)), np.empty(0, int)
    lengths = np.hypot(*edges.T)
    marks = crossings(starts, edges / lengths[:, None], *polygons)
    places = 2 * marks.line + (marks.position / lengths[marks.line]).clip(0, 1)
    order = np.lexsort((places, marks.polygon))
    inside = marks.step[order].cumsum().nonzero()[0]
    return places[order][inside[:, None] + (0, 1)], marks.polygon[order][inside]


def _touching(extents: Array, one: int) -> np.ndarray:
    """Return the indices of the other (N, 2, 3) boxes that share some height with one, and meet."""
    shared = np.minimum(extents[:, 1], extents[one, 1]) - np.maximum(extents[:, 0], extents[one, 0])
    touches = (shared[:, :2].min(axis=1) >= -SEAM) & (shared[:, 2] > 0)
    touches[one] = False
    return touches.nonzero()[0]
