"""Turn a file's heights into the local z. What cannot be resolved is read the stricter way."""

import math
from typing import NamedTuple

from safe_barrier_ros.errors import SettingsError, shown
from safe_barrier_ros.fence.files.areas import Area, Height

SLOPE = 0.1
"""How steeply the ground may rise or fall from the origin, unless its relief is given."""

_GEOID = 110.0
"""Metres by which mean sea level may differ from the WGS 84 ellipsoid, anywhere on Earth."""

_UNLIMITED = 9000.0
"""Publishers write a height such as 9999 m or 99999 m for a zone that has no top."""

_SLOPED = (
    "the terrain is not known, so these zones reach further up and down than their heights above "
    f"the ground, by {SLOPE * 100:g} % of their distance from the origin (see fence.terrain_relief)"
)
_FLAT = "these areas' heights count from the ground at the origin (see fence.terrain_relief)"
_OTHER_DATUM = (
    "the heights of these zones have another datum than fence.origin, so they reach "
    f"{_GEOID:g} m further up and down (see fence.origin_datum)"
)
_NO_ORIGIN_HEIGHT = "the origin's height is not known, so these zones lack a top or a bottom"
_BURIED = "these zones end below the origin, so the vehicle may fly over them at any height"
_UNCLEAR = "these zones have a top or a bottom that is unclear, and so have none"


class Span(NamedTuple):
    """The local z of a zone's bottom and top, and what had to be assumed for them."""

    z_min: float = -math.inf
    z_max: float = math.inf
    caveats: tuple[str, ...] = ()


class Datum(NamedTuple):
    """What is known of the heights at a site.

    Attributes:
        origin: The height of the local frame's zero, above ``AMSL`` or ``WGS84``.
        terrain: Metres by which the ground may lie above or below that zero.
    """

    origin: Height | None
    terrain: float | None

    def span(self, area: Area, distance: float) -> Span:
        """Return the span of an area that reaches this far from the origin."""
        bottom, top, sign = area.bottom, area.top, 1
        if area.keep == "in":
            top, sign = area.ceiling or top, -1
        elif top and top.metres >= _UNLIMITED:
            top = None
        low, below = self._limit(area, bottom, distance, -sign, -math.inf)
        high, above = self._limit(area, top, distance, sign, math.inf)
        if area.keep == "out" and (low >= high or _is_flat(bottom, top)):
            return Span(caveats=(_UNCLEAR,))
        # What starts at the ground has no bottom: a vehicle must land, and cannot escape downwards.
        if bottom and bottom.reference == "AGL" and bottom.metres <= 0:
            low, below = -math.inf, ""
        elif bottom and bottom.reference != "local" and area.keep == "out":
            low = -math.inf if min(low, bottom.metres) <= 0 else low
        buried = _BURIED if area.keep == "out" and high <= 0 else ""
        return Span(low, high, tuple(sorted({below, above, buried} - {""})))

    def split_radius(self, area: Area) -> float:
        """Return the distance at which unknown terrain takes half of the room under a zone.

        A wide zone with a raised floor is split there, so that one can fly under it at the origin.
        """
        floor = area.bottom
        if self.terrain is None and floor and floor.reference == "AGL" and floor.metres > 1:
            return floor.metres / 2 / SLOPE
        return math.inf

    def _limit(
        self, area: Area, height: Height | None, distance: float, stricter: int, default: float
    ) -> tuple[float, str]:
        """Return a height's z, moved the `stricter` way by its uncertainty, and any caveat."""
        if height is None:
            return default, ""
        metres, reference = height
        if reference == "local":
            return metres, ""
        if reference == "AGL":
            if self.terrain is not None:
                return metres + stricter * self.terrain, ""
            if area.keep == "in":
                return metres, _FLAT
            return metres + stricter * SLOPE * distance, _SLOPED
        if reference not in ("AMSL", "WGS84"):
            return default, _UNCLEAR
        if self.origin and self.origin.reference == reference:
            return metres - self.origin.metres, ""
        if area.keep == "in":
            raise SettingsError(
                f"{shown(area.name)} has heights above {reference}: give the origin's height above "
                "that as the third number of fence.origin, and set fence.origin_datum to "
                + reference.lower()
            )
        if self.origin:
            return metres - self.origin.metres + stricter * _GEOID, _OTHER_DATUM
        return default, _NO_ORIGIN_HEIGHT


def _is_flat(bottom: Height | None, top: Height | None) -> bool:
    return bool(bottom and top and bottom.reference == top.reference and top <= bottom)
