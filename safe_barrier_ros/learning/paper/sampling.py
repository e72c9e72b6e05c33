"""Turn an observation into a sample whose bounds cover every error of its regressor.

The regressor w is the input u, or ``u - v`` where an autopilot closes a velocity loop. A sample
has the means over a window, and::

    mean(a) = f(x) + g(x) mean(w) + mean(δf + δg w)

for δ the change of a term from the reported state x. So the sample bounds the error of ``mean(w)``,
which the estimator multiplies by the size of g, and the size of w, which it multiplies by δg.
"""

from dataclasses import dataclass

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.paper.pairing import Observation, Pairing
from safe_barrier_ros.learning.paper.samples import LARGEST_VALUE, Sample, Samples
from safe_barrier_ros.learning.prior import Prior


@dataclass(frozen=True)
class Sampler:
    """Makes the samples of one vehicle.

    Attributes:
        state_noise: (2n,) bound on the error of a reported state.
        closes_loop: Whether the regressor is ``u - v``.
        busy_window: See `best_sample`.
    """

    prior: Prior
    pairing: Pairing
    state_noise: Array
    closes_loop: bool
    busy_window: float

    def sample(self, motion: Observation, delay: float, lag: float) -> Sample | None:
        """Return the sample, or None if the signals do not reach back to what caused the motion.

        Args:
            delay, lag: The ages of the input, and of the velocity that is fed back.
        """
        pairing, state_noise, noise = self.pairing, self.state_noise, np.zeros(self.prior.m)
        if (paired := pairing.input_range(motion, delay)) is None:
            return None
        (middle, error), extremes = paired, pairing.input_extremes(motion, delay)
        velocity_noise = state_noise[self.prior.n :]
        if self.closes_loop:
            if (fed_back := pairing.velocity_range(motion, lag)) is None:
                return None
            (low, high), velocities = fed_back
            middle, error = middle - (low + high) / 2, error + (high - low) / 2
            extremes, noise = extremes - velocities[::-1], noise + velocity_noise
        spread = np.maximum(np.abs(extremes).max(axis=0) - np.abs(middle) - error, 0.0)
        differencing = velocity_noise * (2 / motion.span if motion.measured_at is None else 0.0)
        errors = motion.state_spread + state_noise, error + noise
        values = motion.state, motion.acceleration, middle, *errors, spread, differencing
        return Sample(*(np.minimum(np.maximum(v, -LARGEST_VALUE), LARGEST_VALUE) for v in values))

    def best_sample(
        self, motion: Observation, delay: float, lag: float, terms: Array
    ) -> tuple[Observation, Sample | None]:
        """Sample a measurement, or the last `busy_window` seconds if that has smaller errors.

        If the input changes at every step, it is unclear which one caused a measurement. But its
        mean over a window hardly depends on the delay, since only the window's ends move.

        Args:
            terms: (n, 1 + m) the present estimate, which weighs the errors.
        """
        sample = self.sample(motion, delay, lag)
        if not (sample and self.busy_window) or motion.measured_at is None:
            return motion, sample
        size, least = np.abs(terms), 2 * self.state_noise[self.prior.n :] / self.busy_window
        if (size[:, 1:] @ sample.input_error <= least).all():
            return motion, sample
        window = self.pairing.differenced(self.busy_window)
        if not (window and (mean := self.sample(window, delay, lag))):
            return motion, sample
        single, busy = (Samples.of(self.prior, each).slack(size).sum() for each in (sample, mean))
        return (window, mean) if busy < single else (motion, sample)
