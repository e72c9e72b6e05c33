"""The interval hull of small polytopes, fast enough for flight.

Each row of ``[f | g]`` lies in a polytope of a few unknowns, and its hull takes two linear
programmes per unknown. All of them run side by side through a dual simplex method, which starts at
a corner of the known box and moves only inwards.

The answer never rests on the solver's accuracy. Any multipliers y >= 0 for ``A z <= b`` prove::

    c.z  <=  y.b + max over the box of (c - A'y).z

and that right side is what is returned (Neumaier and Shcherbina's safe bound). A solver that stops
early or picks a poor pivot gives a looser bound, not a wrong one.
"""

from __future__ import annotations

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.envelope import ROUNDING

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
    length = np.sqrt(np.square(regressors).sum(axis=1, keepdims=True))
    unit, directions = regressors / length, np.concatenate([np.eye(k), -np.eye(k)])
    slack = slack + ROUNDING * (slack + np.abs(centres))
    normals = np.concatenate([directions, unit, -unit])
    limits = np.concatenate(
        [upper, -lower, ((centres + slack) / length).T, ((slack - centres) / length).T], axis=1
    ).repeat(2 * k, axis=0)
    objectives = np.tile(directions, (n, 1))

    basis, multipliers = _dual_simplex(normals, limits, objectives)

    priced = multipliers * np.take_along_axis(limits, basis, axis=1)
    leftover = objectives - (multipliers[:, None] @ normals[basis])[:, 0]
    high, low = limits[:, :k], -limits[:, k : 2 * k]
    bound = priced.sum(axis=1) + np.maximum(leftover * low, leftover * high).sum(axis=1)
    extent = np.maximum(np.abs(low), np.abs(high)).sum(axis=1)
    bound += ROUNDING * (np.abs(priced).sum(axis=1) + (1 + multipliers.sum(axis=1)) * extent)
    bound = bound.reshape(n, 2 * k)
    return np.maximum(lower, -bound[:, k:]), np.minimum(upper, bound[:, :k])


def _dual_simplex(normals: Array, limits: Array, objectives: Array) -> tuple[np.ndarray, Array]:
    """Maximise each objective (P, k) under ``normals @ z <= limits``, whose first rows are a box.

    Returns:
        The constraints in each final basis, (P, k), and their multipliers.
    """
    count, k = objectives.shape
    each = np.arange(count)
    # A slight tilt of the objective breaks the ties on which the method could cycle.
    tilted = objectives + 1e-9 * np.sqrt(np.arange(2, k + 2))
    sign = np.sign(tilted)
    basis = np.arange(k) + k * (sign < 0)
    vertex = sign * np.take_along_axis(limits, basis, axis=1)
    tolerance = _FEASIBLE * (1 + np.abs(limits[:, : 2 * k]).max(axis=1))
    # The inverse of the basis, with the multipliers as one more row: a pivot updates both alike.
    tableau = np.concatenate([np.eye(k) * sign[:, None], np.abs(tilted)[:, None]], axis=1)
    inverse, multipliers = tableau[:, :k], tableau[:, k]
    transposed = np.ascontiguousarray(normals.T)
    for _ in range(12 * k):
        excess = vertex @ transposed - limits
        entering = excess.argmax(axis=1)
        worst = excess[each, entering]
        moving = worst > tolerance
        if not moving.any():
            break
        # A finished programme pivots on a constraint that is in its basis, which changes nothing.
        entering = np.where(moving, entering, basis[:, 0])
        weights = (normals[entering][:, None] @ inverse)[:, 0]
        usable = weights > _PIVOT
        ratios = np.where(usable, multipliers / np.where(usable, weights, 1.0), np.inf)
        leaving = ratios.argmin(axis=1)
        blocked = ~usable[each, leaving]
        if blocked.any():
            return _with_rays(basis, multipliers, blocked, entering, weights, worst, tolerance)
        column = tableau[each, :, leaving] / weights[each, leaving][:, None]
        weights[each, leaving] -= 1.0
        tableau -= column[:, :, None] * weights[:, None]
        vertex -= column[:, :k] * (worst * moving)[:, None]
        basis[each, leaving] = entering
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
