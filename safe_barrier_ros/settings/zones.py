"""Build a fence from the ``fence.*`` parameters."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from safe_barrier_ros.errors import SettingsError, nearest, prefix_errors
from safe_barrier_ros.fence.curved import Ellipsoid, Sphere
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.files.loading import LoadedMap, load_map
from safe_barrier_ros.fence.files.sides import IF_NO_FLY
from safe_barrier_ros.fence.flat import Box, HalfSpace
from safe_barrier_ros.fence.prism import Cylinder, Polygon
from safe_barrier_ros.fence.room import room, search_box
from safe_barrier_ros.fence.union import is_area
from safe_barrier_ros.fence.zone import Zone
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.geography import fence_files, map_options, origin_of
from safe_barrier_ros.settings.parameters import named_values
from safe_barrier_ros.settings.parameters.fence import FenceGroup
from safe_barrier_ros.settings.parameters.topics import Cmd
from safe_barrier_ros.settings.values import Settings

MAX_LISTED = 256

_MARGIN_OF_OTHER_INPUTS = 0.2
"""The default margin in metres, if the commands are not setpoints."""

_SHAPES: dict[str, Callable[..., Zone]] = {
    "box": Box,
    "sphere": Sphere,
    "ellipsoid": Ellipsoid,
    "cylinder": Cylinder,
    "half_space": HalfSpace,
    "polygon": Polygon,
}


def build_fence(settings: Settings) -> Fence:
    """Return the fence of the listed zones, of the files, and of the floor and the ceiling.

    While `awaits_origin`, the files' zones lie about a provisional origin. Their shapes are
    checked, but their place means nothing.

    Raises:
        SettingsError: If there is no fence, a zone is malformed, or the zones leave no room.
    """
    listed = _listed(settings)
    mapped = load_map(fence_files(settings), map_options(settings), listed)
    zones = listed + mapped.zones
    if not zones and mapped.files:
        raise SettingsError("fence.exempt leaves no zone in force: add a fence of your own")
    if not zones:
        raise SettingsError(
            "fence.zones is not set, nor is fence.file: the filter needs a fence, from a second "
            "parameter file"
        )
    zones += _floor_and_ceiling(settings)
    with prefix_errors("fence."):
        fence = Fence(zones, _margin(settings), settings.fence.keep_in, settings.vehicle.radius)
    # Zones in metres, and those of a whole region, meet the others only at the real origin.
    depends_on_origin = listed or any(file.covers_a_region for file in mapped.files)
    if not (depends_on_origin and awaits_origin(settings)):
        _require_room(fence, mapped)
    return fence


def map_of(settings: Settings) -> LoadedMap:
    """Return the part of the fence that comes from files."""
    files = fence_files(settings)
    return load_map(files, map_options(settings), _listed(settings) if files else [])


def adds_position_error(settings: Settings) -> bool:
    """Say whether the position's error widens the margin, as it does the default for setpoints."""
    return settings.fence.if_given(FenceGroup.margin) is None and _takes_setpoints(settings)


def awaits_origin(settings: Settings) -> bool:
    """Say whether the fence has a file, but no origin to place it by."""
    return bool(fence_files(settings)) and origin_of(settings) is None


def require_origin(settings: Settings) -> None:
    """Raise `SettingsError` if the fence awaits an origin, where no autopilot will send one."""
    if awaits_origin(settings):
        raise SettingsError(
            "fence.origin is not set, and a fence file needs it here: give the latitude, longitude "
            "and height of the local frame's zero"
        )


def fence_warnings(settings: Settings) -> list[str]:
    """Return a warning for each zone that is left out, or read more strictly than it is given."""
    listed = settings.fence.if_given(FenceGroup.zones) or ()
    return map_of(settings).warnings + [
        f"the zone '{name}' is not in fence.zones, so it is not in force"
        for name in named_values(settings.given, "fence")
        if name not in listed
    ]


def change_fence(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """Apply changes. A zone that gets a new shape loses the keys that only its old shape had."""
    updated = settings.updated(changes)
    outdated = {
        f"fence.{zone}.{key}": None
        for zone, keys in named_values(updated.given, "fence").items()
        if f"fence.{zone}.shape" in changes and "shape" in keys
        for key in keys.keys() - _keys(keys["shape"]).keys()
        if f"fence.{zone}.{key}" not in changes
    }
    return updated.updated(outdated)


def _takes_setpoints(settings: Settings) -> bool:
    return settings.cmd.if_given(Cmd.kind) in KINDS


def _margin(settings: Settings) -> float:
    if settings.fence.if_given(FenceGroup.margin) is None and not _takes_setpoints(settings):
        return _MARGIN_OF_OTHER_INPUTS
    return settings.fence.margin


def _listed(settings: Settings) -> list[Zone]:
    """Return the zones of ``fence.zones``."""
    if (names := settings.fence.if_given(FenceGroup.zones)) is None:
        return []
    defined = named_values(settings.given, "fence")
    if len(names) > MAX_LISTED:
        raise SettingsError(f"fence.zones lists {len(names)} zones, and the limit is {MAX_LISTED}")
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
    return [_zone(name, defined[name]) for name in dict.fromkeys(names)]


def _floor_and_ceiling(settings: Settings) -> list[Zone]:
    low, high = (settings.fence.if_given(key) for key in (FenceGroup.z_min, FenceGroup.z_max))
    if low is not None and high is not None and high <= low:
        raise SettingsError(f"fence.z_max must exceed fence.z_min, but they are {high} and {low}")
    return [
        HalfSpace((0, 0, height), (0, 0, inwards), name=name)
        for name, height, inwards in (("floor", low, 1), ("ceiling", high, -1))
        if height is not None
    ]


def _require_room(fence: Fence, mapped: LoadedMap) -> None:
    if (best := room(fence, fence.margin)) > fence.margin:
        return
    problem = (
        f"the fence's zones leave no room: the most open point found has {best:.3g} m of "
        f"clearance, and fence.margin is {fence.margin - fence.radius:g} m"
    )
    if fence.radius:
        problem += f", with a vehicle.radius of {fence.radius:g} m"
    if sum(map(is_area, fence.constraints)) > 1:
        for file in (file for file in mapped.files if file.is_assumed):
            problem += f". {file.path} does not say which side to keep on. {IF_NO_FLY}"
        problem += ". Keep-in zones intersect, unless fence.keep_in is any"
    else:
        clearance, zone = fence.nearest(np.mean(search_box(fence), axis=0).tolist())
        if clearance < 0 and not zone.keep_in and zone in mapped.zones:
            problem += (
                f". The site lies in '{zone.name}': see fence.exempt and fence.terrain_relief"
            )
    raise SettingsError(problem)


def _keys(shape: str) -> dict[str, bool]:
    """Return a shape's keys, and whether each is required."""
    arguments = inspect.signature(_SHAPES[shape]).parameters
    keys = {key: arg.default is arg.empty for key, arg in arguments.items() if key != "name"}
    return {"shape": True, **keys, "keep": True}


def _zone(name: str, given: dict[str, Any]) -> Zone:
    if "shape" not in given:
        raise SettingsError(f"fence.{name}.shape is not set: use one of {', '.join(_SHAPES)}")
    shape, keys = given["shape"], _keys(given["shape"])
    if key := min(given.keys() - keys.keys(), default=""):
        raise SettingsError(
            f"fence.{name}.{key} does not apply to the shape {shape}; "
            f"did you mean 'fence.{name}.{nearest(key, keys)}'?"
        )
    if missing := [key for key, required in keys.items() if required and key not in given]:
        raise SettingsError(f"fence.{name}.{missing[0]} is not set, and the shape {shape} needs it")
    with prefix_errors(f"fence.{name}."):
        return _SHAPES[shape](name=name, **{k: v for k, v in given.items() if k != "shape"})
