"""What is known about ``x2' = f(x) + g(x) u`` before any data.

The learning code keeps f and g side by side in one (n, 1 + m) matrix ``[f | g]``, called the
*terms*, so that ``x2' = terms @ [1, u]``. The state is ``x = [x1, x2]``, of length 2n.
"""

import numpy as np
from numpy.typing import ArrayLike

from safe_barrier_ros.arrays import Array

MAX_DIMENSION = 12


class Prior:
    """Side information on the terms ``[f | g]``.

    Every array argument is broadcast, so one number serves all entries.

    Args:
        n: Length of the position x1.
        m: Length of the input.
        f_lipschitz: (n,) Lipschitz bounds of f.
        g_lipschitz: (n, m) Lipschitz bounds of g.
        f_range: Lower and upper bounds (n,) of f. The default is the paper's M = 100.
        g_range: Lower and upper bounds (n, m) of g.
        f_depends: (n, 2n) True where a row of f may depend on a state variable.
        g_depends: (n, m, 2n) likewise for an entry of g.
        noise: (n,) bound on the error of a measured acceleration.
        f_at_rest: Lower and upper bounds (n,) of f wherever the velocity is zero, if known.
        g_imbalance: (n,) bound on ``|a - b| / (|a| + |b|)`` for any two entries of a row of g.
            0 makes the columns equal in that row, and 1 says nothing. The estimator relies on
            it until the dynamics change.

    Attributes:
        lower, upper, lipschitz: (n, 1 + m).
        depends: (n, 1 + m, 2n), as zeros and ones.
    """

    def __init__(
        self,
        n: int,
        m: int,
        *,
        f_lipschitz: ArrayLike,
        g_lipschitz: ArrayLike,
        f_range: tuple[ArrayLike, ArrayLike] = (-100.0, 100.0),
        g_range: tuple[ArrayLike, ArrayLike] = (-100.0, 100.0),
        f_depends: ArrayLike = True,
        g_depends: ArrayLike = True,
        noise: ArrayLike = 0.0,
        f_at_rest: tuple[ArrayLike, ArrayLike] | None = None,
        g_imbalance: ArrayLike = 1.0,
    ) -> None:
        if not (1 <= n <= MAX_DIMENSION and 1 <= m <= MAX_DIMENSION):
            raise ValueError(f"n and m must be from 1 to {MAX_DIMENSION}, not {n} and {m}")
        self.n, self.m = n, m
        self.lower = self._terms("range", f_range[0], g_range[0])
        self.upper = self._terms("range", f_range[1], g_range[1])
        self.lipschitz = self._terms("lipschitz", f_lipschitz, g_lipschitz)
        self.depends = (self._terms("depends", f_depends, g_depends, 2 * n) != 0).astype(float)
        self.noise = _broadcast("noise", noise, (n,))
        self.f_at_rest = (
            None if f_at_rest is None else [_broadcast("f_at_rest", f, (n,)) for f in f_at_rest]
        )
        self.g_imbalance = _broadcast("g_imbalance", g_imbalance, (n,))
        for row, column in np.argwhere(self.lower > self.upper):
            raise ValueError(f"the range of {term_name(row, column)} ends below its start")
        for row, column in np.argwhere(self.lipschitz < 0):
            raise ValueError(f"the Lipschitz bound of {term_name(row, column)} is negative")
        if (self.noise < 0).any():
            raise ValueError("noise must not be negative")
        if self.f_at_rest and (self.f_at_rest[0] > self.f_at_rest[1]).any():
            raise ValueError("the range of f at rest ends below its start")
        if (self.g_imbalance < 0).any():
            raise ValueError("g_imbalance must not be negative")

    def _terms(self, what: str, f: ArrayLike, g: ArrayLike, *tail: int) -> Array:
        f_part = _broadcast(f"f_{what}", f, (self.n, *tail))
        g_part = _broadcast(f"g_{what}", g, (self.n, self.m, *tail))
        return np.concatenate([f_part[:, None], g_part], axis=1)

    def variation(self, offsets: Array) -> Array:
        """Bound how far each term can move, (N, n, 1 + m), over state offsets (N, 2n)."""
        squares = np.square(offsets) @ self.depends.reshape(-1, 2 * self.n).T
        return self.lipschitz * np.sqrt(squares).reshape(len(offsets), self.n, 1 + self.m)

    def guess(self) -> Array:
        """Guess the terms: the geometric mean of a range with a known sign, else its middle."""
        product = self.lower * self.upper
        geometric = np.sign(self.upper) * np.sqrt(np.abs(product))
        return np.where(product > 0, geometric, (self.lower + self.upper) / 2)


def term_name(row: int, column: int) -> str:
    """Name an entry of the terms, such as ``f[2]`` or ``g[0,1]``."""
    return f"f[{row}]" if column == 0 else f"g[{row},{column - 1}]"


def _broadcast(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    array = np.asarray(value, dtype=float)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    try:
        return np.broadcast_to(array, shape).copy()
    except ValueError:
        raise ValueError(f"{name} must have shape {shape}, not {array.shape}") from None
