"""The quadratic programme of the filter: the nearest command within half-spaces and limits.

This is Goldfarb and Idnani's dual active-set method, on plain floats. It is exact in corners of
any angle, and one pass suffices for the usual single wall.
"""

import math
from collections.abc import Sequence
from operator import mul

from safe_barrier_ros.arrays import Vector

Constraint = tuple[Vector, float]
"""A unit normal and a limit: ``normal . u <= limit``."""

_TOLERANCE = 1e-9


def dot(a: Vector, b: Vector) -> float:
    """Return the inner product, over the shorter of the two."""
    return sum(map(mul, a, b))


def clip(values: Vector, lower: Vector, upper: Vector) -> list[float]:
    """Clip each value to its limits."""
    return [
        low if value < low else high if value > high else value
        for value, low, high in zip(values, lower, upper, strict=True)
    ]


def project(
    point: Vector, constraints: Sequence[Constraint], lower: Vector, upper: Vector
) -> tuple[list[float], float]:
    """Return the nearest point that meets the constraints and the limits, and the shortfall.

    The limits always hold. If the constraints cannot, each is first relaxed to what the limits
    allow, and then all are relaxed equally. The shortfall is the largest violation.
    """
    found = nearest(point, constraints, lower, upper)
    if found is not None:
        return found, 0.0
    relaxed = []
    for normal, limit in constraints:
        least = sum(min(n * a, n * b) for n, a, b in zip(normal, lower, upper, strict=True))
        relaxed.append((normal, max(limit, least + 1e-6)))
    found = nearest(point, relaxed, lower, upper)
    if found is None:
        found = clip(point, lower, upper)
        # Bisect on the relaxation.
        too_little, enough = 0.0, max(dot(normal, found) - limit for normal, limit in relaxed)
        for _ in range(10):
            extra = (too_little + enough) / 2
            trial = nearest(point, [(n, limit + extra) for n, limit in relaxed], lower, upper)
            if trial is None:
                too_little = extra
            else:
                found, enough = trial, extra
    return found, max(dot(normal, found) - limit for normal, limit in constraints)


def nearest(
    point: Vector, constraints: Sequence[Constraint], lower: Vector, upper: Vector
) -> list[float] | None:
    """Solve the projection, or return None if nothing meets all the constraints."""
    u = list(point)
    active: list[Vector] = []
    multipliers: list[float] = []
    for _ in range(8 + 4 * len(u)):
        excess, normal = _most_violated(u, constraints, lower, upper)
        if excess <= _TOLERANCE:
            return clip(u, lower, upper)
        multiplier = 0.0
        while True:
            direction, shares = _split(normal, active)
            square = dot(direction, direction)
            step, leaving = (excess / square if square > 1e-12 else math.inf), None
            for i, share in enumerate(shares):
                if share > 1e-12 and multipliers[i] / share < step:
                    step, leaving = multipliers[i] / share, i
            if step == math.inf:
                return None
            u = [x - step * f for x, f in zip(u, direction, strict=True)]
            multipliers = [w - step * share for w, share in zip(multipliers, shares, strict=True)]
            multiplier, excess = multiplier + step, excess - step * square
            if leaving is None:
                break
            del active[leaving], multipliers[leaving]
        active.append(normal)
        multipliers.append(multiplier)
    return None


def _most_violated(
    u: Vector, constraints: Sequence[Constraint], lower: Vector, upper: Vector
) -> tuple[float, Vector]:
    worst, which = 0.0, u
    for normal, limit in constraints:
        if (excess := sum(map(mul, normal, u)) - limit) > worst:
            worst, which = excess, normal
    for i, value in enumerate(u):
        if value - upper[i] > worst or lower[i] - value > worst:
            sign = 1.0 if value > upper[i] else -1.0
            worst = max(value - upper[i], lower[i] - value)
            which = [sign if j == i else 0.0 for j in range(len(u))]
    return worst, which


def _split(normal: Vector, active: list[Vector]) -> tuple[Vector, list[float]]:
    """Write `normal` as a part orthogonal to the active normals, plus shares of them."""
    if not active:
        return normal, []
    # Modified Gram-Schmidt, which carries along what each vector has had subtracted.
    rows = [(vector, [0.0] * len(active)) for vector in (*active, normal)]
    for i in range(len(active)):
        pivot, pivot_shares = rows[i]
        square = dot(pivot, pivot)
        for j in range(i + 1, len(rows)):
            vector, shares = rows[j]
            share = dot(vector, pivot) / square
            shares = [a - share * b for a, b in zip(shares, pivot_shares, strict=True)]
            shares[i] += share
            rows[j] = [a - share * b for a, b in zip(vector, pivot, strict=True)], shares
    return rows[-1]
