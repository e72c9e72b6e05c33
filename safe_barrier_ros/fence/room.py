"""Find how much room a fence leaves, by searching for its most open point."""

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.fence.fence import Fence


def search_box(fence: Fence) -> tuple[Array, Array]:
    """Return finite corners around the keep-in zones, or around all zones where those are open."""
    lines = [line for zone in fence.zones for line in zone.outline()] or [np.zeros((1, 3))]
    points = np.concatenate(lines)
    low, high = points.min(axis=0), points.max(axis=0)
    spare = 0.25 * (high - low).max() + 2 * fence.margin + 1.0
    low, high = low - spare, high + spare
    for zone in fence.constraints:
        if zone.keep_in:
            low, high = np.maximum(low, zone.extent.low), np.minimum(high, zone.extent.high)
    low[fence.dimensions :] = high[fence.dimensions :] = 0.0
    return low, high


def room(fence: Fence, enough: float) -> float:
    """Return the largest clearance found, stopping early once it exceeds `enough`.

    Seeded samples are followed by a shrinking random search around the best of them. The result
    is the clearance of a real point, so it can only understate the room.
    """
    low, high = search_box(fence)
    random = np.random.default_rng(0)
    point = (low + high) / 2
    best = fence.clearance(point.tolist())
    for trial in range(1500):
        if best > enough:
            break
        if trial < 500:
            candidate = low + (high - low) * random.random(3)
        else:
            spread = max(np.abs(high - low).max() * 0.985 ** (trial - 400), abs(enough - best) / 4)
            candidate = point + min(spread, np.abs(high - low).max()) * random.normal(size=3)
        if (clearance := fence.clearance(candidate.tolist())) > best:
            best, point = clearance, candidate
    return best
