"""Check the main theorem's two conditions at the present state::

    1.  ‖ĝᵀ∇h_v‖ >= ε
    2.  ‖ĝ - g‖ ‖∇h_v‖ < ε σ(μ'_v)

The theorem lets ε be as large as the first condition allows and μ'_v as small as one likes, so the
second is tested against ``‖ĝᵀ∇h_v‖`` itself. The true error is unknown and the intervals only bound
it, so the second condition either holds or cannot be shown; it is never known to fail.
"""

from dataclasses import dataclass

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.estimate import Terms

HOLDS, FAILS, CANNOT_BE_SHOWN = "holds", "fails", "cannot be shown"


@dataclass(frozen=True)
class Conditions:
    """The two verdicts, with ``‖ĝᵀ∇h_v‖`` and the bound on ``‖ĝ - g‖ ‖∇h_v‖``."""

    controllability: str
    accuracy: str
    authority: float
    error_bound: float


def check_conditions(terms: Terms, rows: slice, gradient: Array, epsilon: float) -> Conditions:
    """Evaluate both conditions for a barrier on some rows of x2."""
    g_hat = terms.g_hat[rows]
    worst = np.maximum(terms.g_upper[rows] - g_hat, g_hat - terms.g_lower[rows])
    authority = float(np.linalg.norm(gradient @ g_hat))
    error_bound = float(np.linalg.norm(worst, 2) * np.linalg.norm(gradient))
    return Conditions(
        HOLDS if authority >= epsilon else FAILS,
        HOLDS if error_bound < authority else CANNOT_BE_SHOWN,
        authority,
        error_bound,
    )
