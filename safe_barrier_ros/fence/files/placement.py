"""Make zones in the local frame, which has x east and y north, out of areas in degrees."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.files.areas import Area, shown
from safe_barrier_ros.fence.files.distances import around, gaps, reach
from safe_barrier_ros.fence.files.heights import Datum, Span
from safe_barrier_ros.fence.geodesy import Origin
from safe_barrier_ros.fence.prism import Cylinder, Polygon
from safe_barrier_ros.fence.union import Union
from safe_barrier_ros.fence.zone import FenceError, Zone

_LONGEST_NAME = 40

_WINDOW = 5.0
"""Degrees of latitude around the origin at which a zone is cut off, as a plane cannot hold it."""

_SPARE = 1e3
"""Metres beyond the vehicle's reach at which a zone with too many corners is cut off."""

_ENLARGED = "these zones are too intricate to be held exactly, and are enlarged"


class Placement:
    """Places the areas of one site, and gives each zone a name of its own.

    Args:
        datum: None leaves out all heights.

    Attributes:
        caveats: The names of the zones that are read more strictly, by the reason.
    """

    def __init__(
        self,
        origin: Origin,
        projection: Callable[[ArrayLike, ArrayLike, Origin], Array],
        datum: Datum | None,
    ) -> None:
        self._origin, self._projection, self._datum = origin, projection, datum
        self._names: Counter[str] = Counter()
        self.caveats: dict[str, list[str]] = {}

    def keep_in(self, areas: Sequence[Area], joins_all: bool) -> list[Zone]:
        """Return the zones of one file's areas to keep in, and of their holes.

        With several inclusion groups, the vehicle must be in all the areas of any one group.

        Args:
            joins_all: Whether the fence will join all its areas anyway.
        """
        zones: list[Zone] = []
        groups: dict[float, list[Zone]] = {}
        for area in areas:
            name, span = self._describe(area, 0.0)
            zones.append(self._simple(area, area.places, span, name))
            groups.setdefault(area.group, []).append(zones[-1])
            for hole in area.rings[1:]:
                hole_name = self._name(f"{area.name}_hole")
                zones.append(self._simple(area._replace(keep="out"), hole, Span(), hole_name))
        if len(groups) <= 1:
            return zones
        from safe_barrier_ros.fence.overlay import intersection

        parts = [part for members in groups.values() for part in intersection(members)]
        return parts if joins_all else [Union(parts, 0.0)]

    def keep_out(self, area: Area, radius: float) -> list[Zone]:
        """Return the zones of an area to keep out of, for a vehicle that stays within a radius."""
        distance = reach([area], self._origin) + (area.radius or 0.0)
        name, span = self._describe(area, min(distance, radius))
        clearing = self._datum.clearing(area) if self._datum else math.inf
        if (
            self._datum
            and clearing < min(distance, radius)
            and gaps([area], self._origin) < clearing
        ):
            over = span._replace(z_min=self._datum.span(area, clearing).z_min)
            around_it = self._combined(area, span, name, radius, clearing)
            zones = self._whole(area, over, name, radius) + around_it
        else:
            zones = self._whole(area, span, name, radius)
        for zone in zones[1:]:  # The filter tells walls apart by their zones' names.
            zone.name = self._name(name)
        return zones

    def _whole(self, area: Area, span: Span, name: str, radius: float) -> list[Zone]:
        if area.radius:
            return [self._simple(area, area.places, span, name)]
        if len(area.rings) == 1 and not self._is_vast(area):
            with suppress(SettingsError):
                return [self._simple(area, area.places, span, name)]
        return self._combined(area, span, name, radius)

    def _combined(
        self, area: Area, span: Span, name: str, radius: float, clearing: float = 0.0
    ) -> list[Zone]:
        """Return the zones of an area that is no simple polygon, less a circle at the origin."""
        from safe_barrier_ros.fence import overlay  # Few files need Shapely.

        parts: list[Sequence[Array]] = [area.rings]
        zones: list[Zone] = []
        try:
            if self._is_vast(area):
                half = _WINDOW / np.array([1, max(np.cos(np.radians(self._origin.latitude)), 0.1)])
                rings = [around(ring, self._origin) for ring in area.rings]
                parts = overlay.cropped(rings, self._origin[:2] - half, self._origin[:2] + half)
            for part in parts:
                rings = [self._metres(ring) for ring in part]
                if area.radius:
                    region = overlay.disc(rings[0][0], area.radius)
                else:
                    region = overlay.outline_of(rings, radius + _SPARE)
                if clearing:
                    region -= overlay.disc(np.zeros(2), clearing)
                obstacles, growth = overlay.obstacles(region, span.z_min, span.z_max, name)
                zones += obstacles
                if growth:
                    self.caveats.setdefault(_ENLARGED, []).append(f"{name} by {growth:.2g} m")
        except FenceError as error:
            raise SettingsError(f"in {shown(name)}, {error}") from None
        return zones

    def _is_vast(self, area: Area) -> bool:
        return not area.radius and reach([area], self._origin) > _WINDOW * 111e3

    def _describe(self, area: Area, distance: float) -> tuple[str, Span]:
        name = self._name(area.name)
        span = self._datum.span(area, distance) if self._datum else Span()
        for caveat in area.caveats + span.caveats:
            self.caveats.setdefault(caveat, []).append(name)
        return name, span

    def _name(self, text: str) -> str:
        name = stem = "".join(
            c if c.isprintable() else "?" for c in " ".join(text.split())[:_LONGEST_NAME]
        )
        while self._names[name]:
            self._names[stem] += 1
            name = f"{stem}_{self._names[stem]}"
        self._names[name] = 1
        return name

    def _metres(self, places: Array) -> Array:
        return self._projection(places[:, 0], places[:, 1], self._origin)

    def _simple(self, area: Area, places: Array, span: Span, name: str) -> Zone:
        points = self._metres(places)
        try:
            if area.radius is None:
                return Polygon(points, span.z_min, span.z_max, keep=area.keep, name=name)
            return Cylinder(points[0], area.radius, *span[:2], keep=area.keep, name=name)
        except FenceError as error:
            raise SettingsError(f"in {shown(name)}, {error}") from None
