"""Make zones in the local frame, which has x east and y north, out of areas in degrees."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.errors import SettingsError, prefix_errors, shown
from safe_barrier_ros.fence.files import distances
from safe_barrier_ros.fence.files.areas import Area
from safe_barrier_ros.fence.files.heights import Datum, Span
from safe_barrier_ros.fence.geodesy import Origin, Projection
from safe_barrier_ros.fence.prism import Cylinder, Polygon
from safe_barrier_ros.fence.union import Union
from safe_barrier_ros.fence.zone import Zone

_LONGEST_NAME = 40

_WINDOW = 5.0
"""Degrees of latitude around the origin at which a zone is cut off, as a plane cannot hold it."""

_SPARE = 1e3
"""Metres beyond the vehicle's reach at which a zone with too many corners is cut off."""

_ENLARGED = "these zones are too intricate to be held exactly, and are enlarged"


class Placement:
    """Places the areas of one site, and gives each zone a unique name.

    Args:
        datum: None leaves out all heights.

    Attributes:
        caveats: The names of the zones that are read more strictly, by the reason.
    """

    def __init__(self, origin: Origin, projection: Projection, datum: Datum | None) -> None:
        self._origin, self._projection, self._datum = origin, projection, datum
        self._names: Counter[str] = Counter()
        self.caveats: dict[str, list[str]] = {}

    def keep_in(self, areas: Sequence[Area], joins_areas: bool) -> list[Zone]:
        """Return the zones of one file's areas to keep in, and of their holes.

        With several inclusion groups, the vehicle must be in all the areas of any one group.
        `joins_areas` says that the fence will join all its areas anyway.
        """
        zones: list[Zone] = []
        groups: dict[float, list[Zone]] = {}
        for area in areas:
            name, span = self._name_and_span(area, 0.0)
            zones.append(self._simple(area, area.places, span, name))
            groups.setdefault(area.group, []).append(zones[-1])
            for hole in area.rings[1:]:
                hole_name = self._unique_name(f"{area.name}_hole")
                zones.append(self._simple(area._replace(keep="out"), hole, Span(), hole_name))
        if len(groups) <= 1:
            return zones
        from safe_barrier_ros.fence.files.overlay import intersection

        parts = [part for members in groups.values() for part in intersection(members)]
        return parts if joins_areas else [Union(parts, 0.0)]

    def keep_out(self, area: Area, radius: float) -> list[Zone]:
        """Return the zones of an area to keep out of, for a vehicle that stays within a radius."""
        distance = min(distances.reach([area], self._origin) + (area.radius or 0.0), radius)
        name, span = self._name_and_span(area, distance)
        datum, split = self._datum, self._datum.split_radius(area) if self._datum else math.inf
        if datum and split < distance and distances.least_distances([area], self._origin) < split:
            # Near the origin the terrain is better known, which leaves more room under the zone.
            outer = self._with_shapely(area, span, name, radius, hole_radius=split)
            raised = span._replace(z_min=datum.span(area, split).z_min)
            zones = self._whole(area, raised, name, radius) + outer
        else:
            zones = self._whole(area, span, name, radius)
        for zone in zones[1:]:  # The filter tells walls apart by their zones' names.
            zone.name = self._unique_name(name)
        return zones

    def _whole(self, area: Area, span: Span, name: str, radius: float) -> list[Zone]:
        if area.radius:
            return [self._simple(area, area.places, span, name)]
        if len(area.rings) == 1 and not self._is_vast(area):
            with suppress(SettingsError):  # It may cross itself, or have too many corners.
                return [self._simple(area, area.places, span, name)]
        return self._with_shapely(area, span, name, radius)

    def _with_shapely(
        self, area: Area, span: Span, name: str, radius: float, hole_radius: float = 0.0
    ) -> list[Zone]:
        """Return the zones of an area that is no simple polygon, less a circle at the origin."""
        from safe_barrier_ros.fence.files import overlay  # Few files need Shapely.

        parts: list[Sequence[Array]] = [area.rings]
        zones: list[Zone] = []
        with prefix_errors(f"in {shown(name)}, "):
            if self._is_vast(area):
                half = _WINDOW / np.array([1, max(np.cos(np.radians(self._origin.latitude)), 0.1)])
                rings = [distances.unwrapped(ring, self._origin) for ring in area.rings]
                parts = overlay.cropped(rings, self._origin[:2] - half, self._origin[:2] + half)
            for part in parts:
                rings = [self._metres(ring) for ring in part]
                if area.radius:
                    region = overlay.disc(rings[0][0], area.radius)
                else:
                    region = overlay.region_of(rings, radius + _SPARE)
                if hole_radius:
                    region -= overlay.disc(np.zeros(2), hole_radius)
                obstacles, growth = overlay.obstacles(region, span.z_min, span.z_max, name)
                zones += obstacles
                if growth:
                    self.caveats.setdefault(_ENLARGED, []).append(f"{name} by {growth:.2g} m")
        return zones

    def _is_vast(self, area: Area) -> bool:
        window = _WINDOW * distances.METRES_PER_DEGREE
        return not area.radius and distances.reach([area], self._origin) > window

    def _name_and_span(self, area: Area, distance: float) -> tuple[str, Span]:
        name = self._unique_name(area.name)
        span = self._datum.span(area, distance) if self._datum else Span()
        for caveat in area.caveats + span.caveats:
            self.caveats.setdefault(caveat, []).append(name)
        return name, span

    def _unique_name(self, text: str) -> str:
        short = " ".join(text.split())[:_LONGEST_NAME]
        name = stem = "".join(c if c.isprintable() else "?" for c in short)
        while self._names[name]:
            self._names[stem] += 1
            name = f"{stem}_{self._names[stem]}"
        self._names[name] = 1
        return name

    def _metres(self, places: Array) -> Array:
        return self._projection(places[:, 0], places[:, 1], self._origin)

    def _simple(self, area: Area, places: Array, span: Span, name: str) -> Zone:
        points = self._metres(places)
        with prefix_errors(f"in {shown(name)}, "):
            if area.radius is None:
                return Polygon(points, span.z_min, span.z_max, keep=area.keep, name=name)
            return Cylinder(points[0], area.radius, *span[:2], keep=area.keep, name=name)
