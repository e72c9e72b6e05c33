"""Whether the guarantee holds, and if not, why.

The proof needs one moment at which every model of the set could stop inside the fence, and the
filter's commands from then on. It does not need every model to stay able to: one that the vehicle
is not may fall behind. So a worst stop that crosses the fence loses the guarantee only if the
proof's chain is broken too.
"""

from __future__ import annotations

from safe_barrier_ros.learning.model_set import ModelSet, Ranges


class Certificate:
    """Remembers the last set for which every stop was inside the fence.

    Args:
        prior: The widest set that the estimator may give.
    """

    def __init__(self, prior: ModelSet) -> None:
        self._prior = prior
        self._proved: ModelSet | None = None

    def grant(self, models: ModelSet) -> None:
        """Note that every stop is inside."""
        self._proved = models

    def revoke(self) -> None:
        """Note that the vehicle has been moved, or commanded, outside the filter's reckoning."""
        self._proved = None

    def lost_at(self, zone: str, models: ModelSet, middle_crosses: bool) -> str:
        """Return why the guarantee is lost now that the worst stop crosses a zone, or ""."""
        if self._proved is None:
            return f"it may be too late to stop for {zone}"
        if any(map(Ranges.is_slower_than, models, self._proved)):
            return f"the vehicle has contradicted its models, and may not stop for {zone}"
        return (
            f"the vehicle is not stopping for {zone} as its models would" if middle_crosses else ""
        )

    def beyond_prior(self, models: ModelSet) -> str:
        """Return a range of which only the worst value still fits the vehicle, or ""."""
        for axes, learned, prior in zip(ModelSet._fields, models, self._prior, strict=True):
            if learned.acceleration.high <= prior.acceleration.low < prior.acceleration.high:
                return f"the brakes may be weaker than model.{axes}.acceleration allows"
            if learned.delay.low >= prior.delay.high > prior.delay.low:
                return f"the delay may be longer than model.{axes}.delay allows"
        return ""
