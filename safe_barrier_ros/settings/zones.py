"""Build a fence from the ``fence.*`` parameters."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from safe_barrier_ros.fence.curved import Ellipsoid, Sphere
from safe_barrier_ros.fence.fence import MAX_ZONES, Fence
from safe_barrier_ros.fence.flat import Box, HalfSpace
from safe_barrier_ros.fence.prism import Cylinder, Polygon
from safe_barrier_ros.fence.room import room
from safe_barrier_ros.fence.zone import FenceError, Zone
from safe_barrier_ros.settings.definition import SettingsError
from safe_barrier_ros.settings.parameters import zone_key
from safe_barrier_ros.settings.parameters.fence import FenceGroup
from safe_barrier_ros.settings.values import Settings, nearest

_SHAPES: dict[str, Callable[..., Zone]] = {
    "box": Box,
    "sphere": Sphere,
    "ellipsoid": Ellipsoid,
    "cylinder": Cylinder,
    "half_space": HalfSpace,
    "polygon": Polygon,
}


def build_fence(settings: Settings) -> Fence:
    """Return the fence of the zones that ``fence.zones`` lists.

    Raises:
        SettingsError: If there is no fence, a zone is malformed, or the zones leave no room.
    """
    names, defined = settings.fence.if_given(FenceGroup.zones), _defined(settings)
    if names is None:
        raise SettingsError(
            "fence.zones is not set: the filter needs a fence, from a second parameter file"
        )
    if len(names) > MAX_ZONES:
        raise SettingsError(f"fence.zones lists {len(names)} zones, and the limit is {MAX_ZONES}")
    for name, keys in defined.items():
        if "shape" not in keys and name not in names:
            key = next(iter(keys))
            raise SettingsError(
                f"fence.{name}.{key} belongs to no zone; did you mean "
                f"'fence.{nearest(name, names)}.{key}'? A new zone needs its shape first"
            )
    for name in names:
        if name not in defined:
            hint = f"; did you mean '{nearest(name, defined)}'?" if defined else ""
            raise SettingsError(f"fence.zones lists '{name}', but fence.{name} is not set{hint}")
    zones = [_zone(name, defined[name]) for name in dict.fromkeys(names)]
    fence = Fence(zones, settings.fence.margin)
    if (best := room(fence, fence.margin)) <= fence.margin:
        raise SettingsError(
            f"fence.zones leave no room: the most open point found has {best:.3g} m of "
            f"clearance, and fence.margin is {fence.margin:g} m"
        )
    return fence


def unlisted_zones(settings: Settings) -> list[str]:
    """Return a warning for each zone that is defined but has no effect."""
    listed = settings.fence.if_given(FenceGroup.zones) or ()
    return [
        f"the zone '{name}' is not in fence.zones, so it is not in force"
        for name in _defined(settings)
        if name not in listed
    ]


def change_fence(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """Apply changes. A zone that gets a new shape loses the keys that only its old one had."""
    updated = settings.updated(changes)
    outdated = {
        f"fence.{zone}.{key}": None
        for zone, keys in _defined(updated).items()
        if f"fence.{zone}.shape" in changes and "shape" in keys
        for key in keys.keys() - _keys(keys["shape"]).keys()
        if f"fence.{zone}.{key}" not in changes
    }
    return updated.updated(outdated)


def _defined(settings: Settings) -> dict[str, dict[str, Any]]:
    zones: dict[str, dict[str, Any]] = {}
    for name, value in settings.given.items():
        if split := zone_key(name):
            zones.setdefault(split[0], {})[split[1]] = value
    return zones


def _keys(shape: str) -> dict[str, bool]:
    """Return a shape's keys, and whether each is required."""
    arguments = inspect.signature(_SHAPES[shape]).parameters
    keys = {key: arg.default is arg.empty for key, arg in arguments.items() if key != "name"}
    return {"shape": True, **keys, "keep": True}


def _zone(name: str, given: dict[str, Any]) -> Zone:
    if "shape" not in given:
        raise SettingsError(f"fence.{name}.shape is not set: use one of {', '.join(_SHAPES)}")
    shape, keys = given["shape"], _keys(given["shape"])
    for key in sorted(given.keys() - keys.keys()):
        raise SettingsError(
            f"fence.{name}.{key} does not apply to the shape {shape}; "
            f"did you mean 'fence.{name}.{nearest(key, keys)}'?"
        )
    for key in (key for key, required in keys.items() if required and key not in given):
        raise SettingsError(f"fence.{name}.{key} is not set, and the shape {shape} needs it")
    try:
        return _SHAPES[shape](name=name, **{k: v for k, v in given.items() if k != "shape"})
    except FenceError as error:
        raise SettingsError(f"fence.{name}.{error}") from None
