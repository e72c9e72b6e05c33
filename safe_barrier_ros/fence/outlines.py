"""Draw a fence's zones between its floor and its ceiling."""

import math

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.flat import HalfSpace
from safe_barrier_ros.fence.zone import ZERO, Zone, extruded


def horizontal_planes(fence: Fence) -> dict[Zone, float]:
    """Return the half-spaces that are floors or ceilings, with their heights."""
    planes = {z: z.boundaries(ZERO)[0] for z in fence.zones if isinstance(z, HalfSpace)}
    return {zone: p.clearance * p.normal[2] for zone, p in planes.items() if not any(p.normal[:2])}


def outlines(fence: Fence) -> dict[Zone, list[Array]]:
    """Return `Zone.outline` of each zone. One with no heights spans the horizontal planes."""
    heights = horizontal_planes(fence).values()
    bottom = min(heights, default=-math.inf)
    top = max((height for height in heights if height > bottom), default=math.inf)
    lines = {zone: zone.outline() for zone in fence.zones}
    for zone in fence.zones:
        if zone.dimensions < 3 and math.isfinite(zone.extent.low[0]):
            lines[zone] = [line for loop in lines[zone] for line in extruded(loop, bottom, top)]
    return lines
