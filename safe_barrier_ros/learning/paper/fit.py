"""A point estimate of the terms: a regularised local linear fit.

Near an anchor state each term is ``value + slope @ (x - anchor)``. The fit is a ridge regression
whose penalties come from the prior: a value is expected within its range, a slope within its
Lipschitz bound, and a sample counts for less the further it lies from the anchor.
"""

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.paper.samples import Samples
from safe_barrier_ros.learning.prior import Prior

_CURVATURE_SHARE = 0.1
"""Share of a term's largest possible variation that a straight line is expected to miss."""


def local_fit(
    prior: Prior, samples: Samples, anchor: Array, magnitude: Array
) -> tuple[Array, Array]:
    """Return the terms' values (n, 1 + m) and slopes (n, 1 + m, 2n) at `anchor`.

    Args:
        magnitude: (n, 1 + m) bound on the terms' size, which weighs the inputs' errors.
    """
    offsets = samples.states - anchor
    guess = prior.guess()
    prior_scale = np.concatenate(
        [(prior.upper - prior.lower)[..., None] / 4, prior.lipschitz[..., None] * prior.depends],
        axis=2,
    ).reshape(prior.n, -1)
    local = np.concatenate([np.ones((len(samples), 1)), offsets], axis=1)
    features = (samples.regressors[:, :, None] * local[:, None]).reshape(len(samples), -1)
    used = prior_scale.any(axis=0)
    scaled = features[:, used] * prior_scale[:, None, used]
    deviation = samples.slack(magnitude) / 2 + _CURVATURE_SHARE * samples.extra_slack(
        prior.variation(offsets)
    )
    # The floor keeps the normal equations well conditioned when the samples are exact.
    deviation = np.maximum(deviation.T, 1e-5 * np.abs(scaled).max(axis=2, initial=0.0) + 1e-12)
    design = (scaled / deviation[..., None]).transpose(0, 2, 1)
    target = (samples.accelerations.T - guess @ samples.regressors.T) / deviation
    gram = design @ design.transpose(0, 2, 1) + np.eye(design.shape[1])
    prior_scale[:, used] *= np.linalg.solve(gram, design @ target[..., None])[..., 0]
    solution = prior_scale.reshape(prior.n, 1 + prior.m, -1)
    return guess + solution[..., 0], solution[..., 1:]
