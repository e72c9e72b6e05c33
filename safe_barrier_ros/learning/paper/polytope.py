"""The bounding box of small polytopes, for which scipy's `linprog` is too slow in flight.

Each row of ``[f | g]`` lies in a polytope of a few unknowns, and its hull takes two linear
programmes per unknown. All of them run side by side through a dual simplex method, which starts at
a corner of the known box and moves only inwards.

The answer never rests on the solver's accuracy. Any multipliers y >= 0 for ``A z <= b`` prove::

    c.z  <=  y.b + max over the box of (c - A'y).z

and that right side is what is returned (Neumaier and Shcherbina's safe bound). A solver that stops
early or picks a poor pivot gives a looser bound, not a wrong one.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.paper.envelope import ROUNDING

_PIVOT = 1e-9
_FEASIBLE = 1e-9


def hull(
    regressors: Array, centres: Array, slack: Array, lower: Array, upper: Array
) -> tuple[Array, Array]:
    """Bound the z with ``|centres - regressors @ z| <= slack`` and ``lower <= z <= upper``.

    Args:
        regressors: (N, k), shared by the n polytopes. No row is zero.
        centres, slack: (N, n).
        lower, upper: (n, k).

    Returns:
        Lower and upper bounds, (n, k). Where a polytope is empty, lower exceeds upper.
    """
    n, k = lower.shape
    start, length = _corners(n, k), np.sqrt(np.square(regressors).sum(axis=1))
    unit, centres, slack = regressors / length[:, None], centres.T / length, slack.T / length
    slack += ROUNDING * (slack + np.abs(centres))
    normals = np.concatenate([start.objectives[: 2 * k], unit, -unit])
    limits = np.concatenate([upper, -lower, centres + slack, slack - centres], axis=1)
    limits = limits.repeat(2 * k, axis=0)

    basis, multipliers = _dual_simplex(normals, limits, start)

    priced = multipliers * limits[start.each[:, None], basis]
    leftover = start.objectives - (multipliers[:, None] @ normals[basis])[:, 0]
    high, low = limits[:, :k], -limits[:, k : 2 * k]
    bound = (priced + ROUNDING * np.abs(priced)).sum(axis=1)
    bound += np.maximum(leftover * low, leftover * high).sum(axis=1)
    extent = np.maximum(-low, high).sum(axis=1)
    bound = (bound + ROUNDING * (1 + multipliers.sum(axis=1)) * extent).reshape(n, 2 * k)
    return np.maximum(lower, -bound[:, k:]), np.minimum(upper, bound[:, :k])


class _Corners(NamedTuple):
    """The P = 2kn programmes, each at the corner of its box that is best for its objective.

    Attributes:
        objectives, basis, sign: (P, k). The corner is `sign` times the limits of the basis.
        tableau: (P, k + 1, k) the inverse of the basis, with the multipliers as one more row, since
            a pivot updates both alike.
    """

    each: np.ndarray
    objectives: Array
    basis: np.ndarray
    sign: Array
    tableau: Array


@cache
def _corners(n: int, k: int) -> _Corners:
    objectives = np.tile(np.concatenate([np.eye(k), -np.eye(k)]), (n, 1))
    # A slight tilt of the objective breaks the ties on which the method could cycle.
    tilted = objectives + 1e-9 * np.sqrt(np.arange(2, k + 2))
    sign = np.sign(tilted)
    tableau = np.concatenate([np.eye(k) * sign[:, None], np.abs(tilted)[:, None]], axis=1)
    return _Corners(np.arange(2 * k * n), objectives, np.arange(k) + k * (sign < 0), sign, tableau)


def _dual_simplex(normals: Array, limits: Array, start: _Corners) -> tuple[np.ndarray, Array]:
    """Maximise each objective under ``normals @ z <= limits``, whose first rows are a box.

    Returns:
        The constraints in each final basis, (P, k), and their multipliers.
    """
    each, basis, tableau, k = start.each, start.basis.copy(), start.tableau.copy(), len(normals.T)
    vertex = start.sign * limits[each[:, None], basis]
    tolerance = _FEASIBLE * (1 + np.abs(limits[:, : 2 * k]).max(axis=1))
    inverse, multipliers = tableau[:, :k], tableau[:, k]
    transposed, ratios = np.ascontiguousarray(normals.T), np.empty_like(vertex)
    # Indices into the flattened arrays are several times quicker than pairs of them.
    rows, cells = each * len(normals), each * k
    for _ in range(12 * k):
        excess = vertex @ transposed
        excess -= limits
        entering = excess.argmax(axis=1)
        worst = excess.take(rows + entering)
        moving = worst > tolerance
        if not np.count_nonzero(moving):
            break
        # A finished programme pivots on a constraint that is in its basis, which changes nothing.
        entering = np.where(moving, entering, basis[:, 0])
        weights = (normals.take(entering, axis=0)[:, None] @ inverse)[:, 0]
        ratios.fill(np.inf)
        leaving = np.divide(multipliers, weights, out=ratios, where=weights > _PIVOT).argmin(axis=1)
        cell = cells + leaving
        pivots = weights.take(cell)
        if np.count_nonzero(blocked := ~(pivots > _PIVOT)):
            return _with_rays(basis, multipliers, blocked, entering, weights, worst, tolerance)
        column = tableau[each, :, leaving] / pivots[:, None]
        weights.put(cell, pivots - 1.0)
        tableau -= column[:, :, None] * weights[:, None]
        vertex -= column[:, :k] * (worst * moving)[:, None]
        basis.put(cell, entering)
    return basis, np.maximum(multipliers, 0.0)


def _with_rays(
    basis: np.ndarray,
    multipliers: Array,
    blocked: np.ndarray,
    entering: np.ndarray,
    weights: Array,
    worst: Array,
    tolerance: Array,
) -> tuple[np.ndarray, Array]:
    """Follow the dual ray of each programme that has no pivot, far enough to prove it empty."""
    step = np.where(blocked, 10 * tolerance / _FEASIBLE / np.maximum(worst, tolerance), 0.0)
    extended = np.column_stack([multipliers - step[:, None] * weights, step])
    return np.column_stack([basis, entering]), np.maximum(extended, 0.0)
