"""When the data contradicts the prior, find the bounds that would fit.

Lipschitz functions through the samples exist exactly when values at the sampled states exist that
satisfy every sample and every pairwise Lipschitz condition. That is a linear programme, and stays
one when a single bound is left free to be minimised.
"""

from dataclasses import dataclass

import numpy as np

from safe_barrier_ros.learning.paper.envelope import magnitude
from safe_barrier_ros.learning.paper.samples import Samples
from safe_barrier_ros.learning.prior import Prior, term_name

HEADROOM = 1.5
"""The factor on the least value that fits a few samples, which is too small for the next ones."""


@dataclass(frozen=True)
class Advice:
    """One bound that would explain the data if it alone were raised.

    Attributes:
        column: The term whose Lipschitz bound is meant, or None for the row's noise bound.
    """

    row: int
    column: int | None
    current: float
    fitting: float

    def __str__(self) -> str:
        if self.column is None:
            bound = f"noise bound of row {self.row}"
        else:
            bound = f"Lipschitz bound of {term_name(self.row, self.column)}"
        return f"the {bound} is {self.current:.3g}, and {self.fitting:.3g} would fit"


def advise(prior: Prior, samples: Samples, row: int) -> list[Advice]:
    """List the bounds of one row that could each explain the samples, mildest change first."""
    # Imported here so that a healthy estimator never pays for it.
    from scipy import sparse
    from scipy.optimize import linprog

    count, k = samples.regressors.shape
    first, second = np.triu_indices(count, 1)
    squares = np.square(samples.states[first] - samples.states[second])
    distances = np.sqrt(squares @ prior.depends[row].T)
    identity = sparse.identity(count, format="csr")
    # The unknowns are the k terms at every sample, then the increase of the freed bound.
    differences = sparse.kron(identity[first] - identity[second], sparse.identity(k))
    products = sparse.block_diag(list(samples.regressors[:, None]))
    matrix = sparse.vstack([differences, products])
    centres = np.append(np.zeros(distances.size), samples.accelerations[:, row])
    slack = samples.slack(magnitude(prior.lower, prior.upper))[:, row]
    widths = np.append(distances * prior.lipschitz[row], slack)
    ranges = [*zip(prior.lower[row], prior.upper[row], strict=True)] * count

    found = []
    for column in (None, *range(k)):
        freed = np.append(distances * (np.arange(k) == column), np.full(count, column is None))
        result = linprog(
            np.append(np.zeros(count * k), 1.0),
            A_ub=sparse.bmat([[matrix, -freed[:, None]], [-matrix, -freed[:, None]]]),
            b_ub=np.append(widths + centres, widths - centres),
            bounds=[*ranges, (0, None)],
            method="highs",
        )
        if result.status == 0 and result.fun > 1e-9:
            current = float(prior.noise[row] if column is None else prior.lipschitz[row, column])
            found.append(Advice(row, column, current, HEADROOM * (current + result.fun)))
    return sorted(found, key=lambda advice: -advice.current / advice.fitting)
