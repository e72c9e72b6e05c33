"""The fence in force, as parameters change and as the autopilot reports its origin."""

from collections.abc import Mapping
from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.settings.geography import fence_files
from safe_barrier_ros.settings.laws import check_dimensions
from safe_barrier_ros.settings.model import build_limits
from safe_barrier_ros.settings.traffic import members_of
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.settings.zones import (
    adds_position_error,
    awaits_origin,
    build_fence,
    change_fence,
)

_NO_ORIGIN = "the fence's origin is not known yet: set fence.origin, or let the autopilot send it"


class Site:
    """One filter's settings, and the fence that they give.

    Args:
        fence: Replaces the ``fence.*`` parameters.

    Attributes:
        takes_origin: Whether the fence is on a map, and its origin is to come from the autopilot.
        problem: Why the fence's place is not known, or "".
        frame_name, origin: Those of the state's frame, once the state and the autopilot give them.
    """

    def __init__(self, settings: Settings, fence: Fence | None) -> None:
        self.settings, self.fence = settings, fence or build_fence(settings)
        self.takes_origin = fence is None and awaits_origin(settings)
        self.problem = _NO_ORIGIN if self.takes_origin else ""
        self.frame_name = ""
        self.origin: Vector = ()

    @property
    def adds_position_error(self) -> bool:
        """See `settings.zones.adds_position_error`."""
        return adds_position_error(self.settings)

    def place(self, origin: Vector) -> None:
        """Place the fence at the latitude, longitude and height that the autopilot counts from."""
        # MAVROS gives a height above the ellipsoid. A height of 0 means that none is known.
        datum = "wgs84" if self.settings.state.autopilot == "mavros" else "amsl"
        self.origin = place = list(origin if any(origin[2:]) else origin[:2])
        settings = self.settings.updated({"fence.origin": place, "fence.origin_datum": datum})
        if self.takes_origin and settings.given != self.settings.given:
            self.settings = settings
            try:
                self.fence, self.problem = build_fence(settings), ""
            except SettingsError as error:
                self.problem = f"the autopilot's origin does not fit: {error}"

    def project(self, projection: str) -> None:
        """Place a fence from a map as this autopilot does, even if the filter is locked."""
        self.settings = self.settings.updated({"fence.projection": projection})
        if fence_files(self.settings) and not self.problem:
            self.fence = build_fence(self.settings)

    def change(self, changes: Mapping[str, Any]) -> None:
        """Change the fence, the limits, the members or shadow mode, all at once or not at all.

        Raises:
            SettingsError: If the filter is locked, or a change is bad or needs a restart.
        """
        settings = change_fence(self.settings, changes)
        changed = [n for n in changes if settings.given.get(n) != self.settings.given.get(n)]
        for name in changed:
            if not (name.startswith(("fence.", "limits.", "swarm.")) or name == "filter.shadow"):
                raise SettingsError(f"{name} cannot be changed while the filter runs")
            if self.settings.filter.locked:
                raise SettingsError(f"{name} cannot be changed, because filter.locked is set")
        members_of(settings)
        if build_limits(settings).inputs != build_limits(self.settings).inputs:
            raise SettingsError("limits.* cannot add or remove an input while the filter runs")
        if self.takes_origin and "fence.origin" in changed:  # The autopilot's datum goes with it.
            settings = settings.updated({"fence.origin_datum": changes.get("fence.origin_datum")})
        if any(name.startswith("fence.") for name in changed):
            fence = build_fence(settings)
            check_dimensions(settings, fence)
            awaits, given = awaits_origin(settings), "fence.origin" in changed
            self.takes_origin = awaits or (self.takes_origin and not given)
            self.fence, self.problem = fence, _NO_ORIGIN if awaits else ""
        self.settings = settings
