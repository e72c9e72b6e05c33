"""Switch to nested barriers where control authority is lost (Algorithms 2 and 3)."""

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.control.paper.ellipsoid import ErrorBarrier, nested

NO_ELLIPSOID = "no nested ellipsoid restores control authority"
EXHAUSTED = "all 2n + 1 nested barriers have lost control authority"

_GAMMA = 2.0
"""A new barrier starts with at least this multiple of the switching threshold."""


class Adaptation:
    """A stack of barriers h_1 = h_v, h_2, ..., each inside the one before.

    Args:
        low: At or below this authority ``‖ĝᵀ∇h_j‖``, a new barrier is sought.
        high: Above this, an earlier barrier is used again.

    Attributes:
        barriers: The stack. The last one is in use.
        failure: Why the last update left the barrier in use without authority, or "".
    """

    def __init__(self, outer: ErrorBarrier, low: float, high: float) -> None:
        if not 0 < low < high:
            raise ValueError(f"the thresholds need 0 < low < high, not {low} and {high}")
        self.low, self.high = low, high
        self.barriers, self.failure = [outer], ""
        self._cap = 2 * len(outer.center) + 1

    @property
    def rho(self) -> list[int]:
        """The paper's ρ: 0 for each barrier that has been set aside."""
        return [int(j >= len(self.barriers) - 1) for j in range(self._cap)]

    def reset(self) -> None:
        """Go back to h_v, as Algorithm 3 does whenever a sample brings a new ĝ."""
        del self.barriers[1:]
        self.failure = ""

    def update(self, error: Array, g: Array) -> ErrorBarrier:
        """Run one pass of Algorithm 2, and return the barrier to use."""
        barriers, self.failure = self.barriers, ""
        for j in range(1, len(barriers)):
            # Between two control steps the error can also leave a barrier, which then is void.
            if barriers[j - 1].authority(error, g) > self.high or barriers[j].value(error) <= 0:
                del barriers[j:]
                break
        if barriers[-1].authority(error, g) <= self.low:
            if len(barriers) == self._cap:
                self.failure = EXHAUSTED
            elif found := nested(barriers[-1], error, g, _GAMMA * self.low):
                barriers.append(found)
            else:
                self.failure = NO_ELLIPSOID
        return barriers[-1]
